"""Equilibria on switches: where a weighted mean of the rates on the different sides is zero.

Each switch adds an unknown, the share of time spent on its positive side, and an equation, that
the point is on it. The solutions are the equilibria of a larger model, and are found as any are.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np
import sympy as sp
from scipy.linalg import null_space

from preycore.analyse.equilibria.result import Equilibria
from preycore.analyse.stability import Equilibrium
from preycore.analyse.stability.numerical import with_eigenvalues
from preycore.analyse.stability.sliding import Push, SlidingEquilibrium
from preycore.dynamics.formulas import evaluate, jacobian_of
from preycore.model.model import Model, with_rates
from preycore.numerics.arrays import Array
from preycore.numerics.tolerances import ON_AXIS, SAME_POINT

#: Each switch, and each meeting of several, takes a search. This is all there are for five.
_MOST_SEARCHES = 31
#: A speed across a switch this small beside its terms is rounding: the rates run along the switch.
_TANGENT = 1e-9

#: The steps that jump on one switch, and whether each is 1 on its positive side.
Steps = dict[sp.Expr, bool]


def with_sliding(found: Equilibria, solve: Callable[[Model], Equilibria]) -> Equilibria:
    """Add the equilibria on the switches. `solve` finds the ordinary equilibria of a model."""
    model, points, switches = found.model, list(found), _switches(found.model)
    sizes = range(1, min(len(switches), len(model.states)) + 1)
    meetings = (chosen for size in sizes for chosen in combinations(switches, size))
    for chosen in islice(meetings, _MOST_SEARCHES):
        for point in _on_switches(model, {h: switches[h] for h in chosen}, solve):
            same = [p for p in points if np.allclose(p.vector, point.vector, SAME_POINT, 0)]
            if all(p.jacobian is None and point.verdict != "undecided" for p in same):
                points = [p for p in points if p not in same] + [point]
    notes = []
    if next(meetings, None):
        notes.append("There are too many switches to search them all for sliding equilibria.")
    if any(step.has(*model.state_symbols) for step in sp.Tuple(*model.rates).atoms(sp.floor)):
        notes.append("Sliding equilibria were not sought on the steps of floor or mod.")
    return replace(found, points=tuple(points), caveats=(*found.caveats, *notes))


def _switches(model: Model) -> dict[sp.Expr, Steps]:
    """The formulas whose sign decides a step. Multiples of one, as in sign(x), are one switch."""
    switches: dict[sp.Expr, Steps] = {}
    for step in sorted(sp.Tuple(*model.exact_rates).atoms(sp.Heaviside), key=sp.default_sort_key):
        if (h := step.args[0]).has(*model.state_symbols):
            ratios = ((known, sp.cancel(h / known)) for known in switches)
            known, ratio = next(((k, r) for k, r in ratios if r.is_number), (h, 1))
            switches.setdefault(known, {})[step] = bool(ratio > 0)
    return switches


def _on_switches(
    model: Model, switches: dict[sp.Expr, Steps], solve: Callable[[Model], Equilibria]
) -> Iterator[Equilibrium]:
    shares = [sp.Symbol(f"share {k}", real=True) for k in range(len(switches))]
    rates = sp.Matrix(model.exact_rates)
    for share, steps in zip(shares, switches.values(), strict=True):
        above, below = (
            rates.xreplace({step: sp.Integer(up == side) for step, up in steps.items()})
            for side in (True, False)
        )
        rates = share * above + (1 - share) * below
    unknowns = (*model.state_symbols, *shares)
    larger = with_rates(model, dict(zip(unknowns, (*rates, *switches), strict=True)), {})
    size, words = len(model.states), tuple(map(_in_words, switches))
    for root in solve(larger):
        if ((root.vector[size:] < 0) | (root.vector[size:] > 1)).any():
            continue
        slopes = evaluate(larger, tuple(jacobian_of(larger.rates, unknowns)), root.vector)
        (along, jumps), (normals, _) = (
            np.hsplit(rows, [size]) for rows in np.vsplit(slopes.reshape(len(unknowns), -1), [size])
        )
        if not jumps.any(axis=0).all():
            continue  # the rates do not jump here, so it is an equilibrium of some other kind
        point = {name: root.point[name] for name in model.states}
        found = SlidingEquilibrium(
            point,
            root.exact and {name: root.exact[name] for name in model.states},
            min(point.values()) >= 0,
            tuple(name for name in point if name in root.present),
            None,
            (),
            (),
            None,
            switches=words,
            # Without a Jacobian, there is a further switch or corner here.
            push="unclear" if root.jacobian is None else _push(larger, root.vector, normals),
        )
        if found.push == "towards" and len(switches) < size:
            eigenvalues = sorted(_sliding_eigenvalues(along, jumps, normals), key=abs)
            if 0 in root.eigenvalues:  # which is known more surely than floats can tell
                eigenvalues[0] = 0j
            found = with_eigenvalues(found, eigenvalues)
        yield found


def _push(larger: Model, root: Array, normals: Array) -> Push:
    """Compare the speed across each switch with the side, on every combination of sides."""
    count, size = normals.shape
    sides = np.array(list(product([0, 1], repeat=count))).T
    corners = np.vstack([np.tile(root[:size, None], sides.shape[1]), sides])
    rates = evaluate(larger, larger.rates[:size], corners)
    outwards = (normals @ rates) * (2 * sides - 1)
    noise = _TANGENT * (abs(normals) @ abs(rates)).max(axis=1, keepdims=True)
    if (outwards < -noise).all():
        return "towards"
    return "away" if (outwards > noise).all(axis=1).any() else "unclear"


def _sliding_eigenvalues(along: Array, jumps: Array, normals: Array) -> list[complex]:
    """Of the motion on the switches, where the shares adjust so as to keep an orbit on them."""
    sliding = along - jumps @ np.linalg.solve(normals @ jumps, normals @ along)
    tangents = null_space(normals)
    noise = ON_AXIS * abs(np.linalg.eigvals(along)).max()
    return [
        complex(
            *(part if abs(part) > max(noise, ON_AXIS * abs(z)) else 0 for part in (z.real, z.imag))
        )
        for z in np.linalg.eigvals(tangents.T @ sliding @ tangents)
    ]


def _in_words(switch: sp.Expr) -> str:
    constant, rest = switch.as_coeff_Add()
    scale = rest.as_ordered_terms()[0].as_coeff_Mul()[0]
    return f"{rest / scale} = {float(-constant / scale):.6g}".replace("**", "^")
