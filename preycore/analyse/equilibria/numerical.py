"""Equilibria from a numerical search, sorted into points, families and undefined points."""

import numpy as np

from preycore.analyse.equilibria.result import Equilibria, Family
from preycore.analyse.equilibria.search import search_equilibria
from preycore.analyse.stability import Equilibrium
from preycore.analyse.stability.numerical import linearise_numerically
from preycore.dynamics.formulas import evaluate
from preycore.model import Model
from preycore.numerics.arrays import Array

#: Each point costs about the cube of the number of states to analyse.
_MOST_POINTS, _MOST_WORK = 40, 30_000
#: This many separate points with a zero eigenvalue are taken to lie on a curve.
_CROWD = 12


def solve_numerically(model: Model) -> Equilibria:
    size = len(model.states)
    most = min(_MOST_POINTS, max(3, _MOST_WORK // size**3))
    candidates = [np.zeros(size), *(x for x in search_equilibria(model) if x.any())]
    candidates.sort(key=lambda x: x.min() < 0)
    points: list[Equilibrium] = []
    singular: list[dict[str, float]] = []
    warnings, families = [], []
    # Rounding scatters the candidates round a repeated root: this is how far, for each point.
    blur: dict[Equilibrium, Array] = {}
    tried = 0
    for done, candidate in enumerate(candidates):
        if any((abs(candidate - p.vector) <= 2 * reach).all() for p, reach in blur.items()):
            continue
        if len(points) + len(singular) == most or tried == 5 * most:
            warnings.append(f"Only {done} of the {len(candidates)} points found were analysed.")
            break
        tried += 1
        if candidate.min() >= 0 and _is_indeterminate(model, candidate):
            singular.append(dict(zip(model.states, candidate.tolist(), strict=True)))
        elif point := linearise_numerically(model, candidate):
            same = (p for p in points if np.allclose(point.vector, p.vector, rtol=1e-6, atol=0))
            if (known := next(same, None)) is None:
                points.append(point)
            else:
                scatter = np.maximum(abs(candidate - known.vector), 1e-6 * abs(known.vector))
                blur[known] = np.maximum(blur.get(known, 0), scatter)

    flat = [point for point in points if 0 in point.eigenvalues]
    if len(flat) >= _CROWD:
        member = max(flat, key=lambda point: (point.feasible, len(point.present)))
        dimension = max(1, size - int(np.linalg.matrix_rank(np.asarray(member.jacobian))))
        words = "what appears to be a curve or region of equilibria, or several"
        families.append(Family((), dimension, member.feasible, words, member.point))
        points = [point for point in points if point not in flat]
    return Equilibria(
        model, tuple(points), tuple(families), tuple(singular), False, tuple(warnings)
    )


def _is_indeterminate(model: Model, point: Array) -> bool:
    """Whether a rate is 0/0 or the like at the point, though defined beside it."""
    rates = evaluate(model, model.rates, point)
    undefined = np.isnan(rates)
    defined_beside = np.isfinite(evaluate(model, model.rates, point + 1e-9)).all()
    return bool(undefined.any() and defined_beside and (abs(rates[~undefined]) < 1e-9).all())
