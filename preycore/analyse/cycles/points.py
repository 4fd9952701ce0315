"""Bifurcations of cycles: the places on a branch where a multiplier crosses the unit circle."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from preycore.analyse.cycles.cycle import Cycle
from preycore.numerics.collocation import Collocation
from preycore.numerics.continuation import NoConvergence, Point
from preycore.numerics.floquet import Multipliers, multipliers_of

NOISE = 1e-8  # a test that changes by less than the multipliers' own error has not changed sign
LOCATED = 1e-10  # of a step: beyond the accuracy of the orbit
ON_CIRCLE = 1e-3  # a located multiplier further off than this jumped, and did not cross
HALTED = 1e-9  # of the range for each unit of length: the parameter's direction is rounding error
HUGE = 1e300  # stands in for a multiplier that overflowed


@dataclass(frozen=True, eq=False)
class CyclePoint:
    """A bifurcation of a cycle.

    Attributes
    ----------
    kind : str
        ``"period doubling"`` (a multiplier passes -1), ``"fold"`` (one passes 1 and the branch
        turns back), ``"branch"`` (one passes 1 and the branch goes on, as when another species
        becomes able to invade) or ``"torus"`` (a complex pair crosses the unit circle).
    parameter : str
    value, period : float
    cycle : Cycle
    """

    kind: str
    parameter: str
    value: float
    period: float
    cycle: Cycle = field(repr=False)


def _pairs(multipliers: Multipliers) -> Multipliers:
    return np.array([a * b for a, b in combinations(multipliers, 2)])


# Each kind happens where one of these numbers passes through 1.
_CRITICAL: dict[str, Callable[[Multipliers], Multipliers]] = {
    "period doubling": np.negative,
    "fold": np.positive,
    "torus": _pairs,
}


def _test(kind: str, multipliers: Multipliers) -> float:
    """A bounded function of the multipliers that changes sign at this kind of point."""
    numbers = np.nan_to_num(_CRITICAL[kind](multipliers), posinf=HUGE, neginf=-HUGE)
    return float(np.prod((numbers - 1) / (np.abs(numbers) + 1)).real)


def crossings(before: Cycle, after: Cycle) -> list[str]:
    """The kinds of point whose test changes sign between two cycles."""
    tests = {kind: [_test(kind, c.multipliers[1:]) for c in (before, after)] for kind in _CRITICAL}
    return [kind for kind, (a, b) in tests.items() if a * b < 0 and abs(a - b) > NOISE]


def locate(
    kind: str, here: Point[Collocation], there: Point[Collocation], length: float
) -> tuple[str, Point[Collocation]] | None:
    """Find the point within a step, and its true kind. None if it is no bifurcation."""
    equations = here.equations

    def multipliers_at(distance: float) -> Multipliers:
        return multipliers_of(equations.field, equations.loop(here.step(distance).u))

    try:
        distance = brentq(
            lambda d: _test(kind, multipliers_at(d)), 0, length, xtol=LOCATED * length, disp=False
        )
    except ValueError:  # the signs differed only through a change of mesh
        raise NoConvergence from None
    multipliers = multipliers_at(distance)
    if not np.abs(_CRITICAL[kind](multipliers) - 1).min() < ON_CIRCLE:
        raise NoConvergence
    if kind == "torus" and not multipliers[np.abs(np.abs(multipliers) - 1) < ON_CIRCLE].imag.any():
        return None  # two real multipliers whose product is 1
    goes_on = here.tangent[-1] * there.tangent[-1] > (HALTED * equations.span) ** 2
    return "branch" if kind == "fold" and goes_on else kind, here.step(distance)
