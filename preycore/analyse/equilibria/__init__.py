"""All the equilibria of a model: exactly if its rates are rational, and otherwise by a search."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preycore.analyse.algebra.curves import Unsettled
from preycore.analyse.arguments import require_autonomous
from preycore.analyse.equilibria.exact import solve_exactly
from preycore.analyse.equilibria.numerical import solve_numerically
from preycore.analyse.equilibria.result import Equilibria, Family
from preycore.analyse.stability import Equilibrium
from preycore.model import Model
from preycore.numerics.budget import OutOfTime

__all__ = ["Equilibria", "Family", "equilibria"]


def equilibria(model: Model, *, budget: float = 10.0) -> Equilibria:
    """Find the real equilibria and their stability.

    If the rates are ratios of polynomials with rational coefficients, all are found exactly, and
    whether an eigenvalue's real part is zero is decided exactly. Otherwise, or after `budget`
    seconds of processor time, a numerical search is made and ``complete`` is False.

    Examples
    --------
    >>> import preycore as pc
    >>> for found in pc.equilibria(pc.load("rosenzweig-macarthur")):
    ...     print(found.exact, found.kind)
    {'x': 0, 'y': 0} saddle
    {'x': 4, 'y': 0} saddle
    {'x': 1, 'y': 3/2} unstable focus
    """
    require_autonomous(model, "equilibria")
    found, why = None, "The rates are not ratios of polynomials with rational coefficients"
    try:
        found = solve_exactly(model, budget)
    except OutOfTime:
        why = f"Exact solving was stopped after {budget:g} s"
    except Unsettled:
        why = "The equations are too degenerate for exact solving"
    if found is None:
        found = solve_numerically(model)
        note = f"{why}, so the equilibria come from a numerical search and some may be missing."
        found = replace(found, warnings=(note, *found.warnings))
    singular = tuple(
        f"The rates are 0/0, or otherwise undefined, at {_where(point)}. There is no Jacobian "
        "there and so there are no eigenvalues, but orbits may still approach it."
        for point in found.singular_points
    )
    if any(map(_is_out_of_range, found)):
        note = "Some numbers are too large or small for floating point. Change the model's units."
        found = replace(found, warnings=(*found.warnings, note))
    ordered = sorted(found, key=lambda e: (not e.feasible, len(e.present), tuple(e.vector[::-1])))
    return replace(found, points=tuple(ordered), warnings=found.warnings + singular)


def _is_out_of_range(found: Equilibrium) -> bool:
    overflows = not np.isfinite([*found.vector, *found.eigenvalues]).all()
    return overflows or not all(found.point[state] for state in found.present)


def _where(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
