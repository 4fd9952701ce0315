"""Bifurcations of cycles: the places on a branch where a multiplier crosses the unit circle."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from preycore.analyse.cycles.cycle import Cycle
from preycore.analyse.cycles.stepping import Station
from preycore.numerics.collocation import NoOrbit
from preycore.numerics.floquet import Multipliers, multipliers_of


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
    numbers = np.nan_to_num(_CRITICAL[kind](multipliers), posinf=1e300, neginf=-1e300)
    return float(np.prod((numbers - 1) / (np.abs(numbers) + 1)).real)


def crossings(here: Station, there: Station) -> list[str]:
    """The kinds of point whose test changes sign, by more than rounding, between two stations."""
    ends = here.cycle.multipliers[1:], there.cycle.multipliers[1:]
    tests = {kind: [_test(kind, end) for end in ends] for kind in _CRITICAL}
    return [kind for kind, (a, b) in tests.items() if a * b < 0 and abs(a - b) > 1e-8]


def locate(kind: str, here: Station, there: Station, length: float) -> CyclePoint | None:
    """Find the point within a step. None if the sign change was no bifurcation."""

    def test(distance: float) -> float:
        return _test(kind, multipliers_of(here.field, here.step(distance).loop))

    try:
        station = here.step(brentq(test, 0, length, xtol=1e-10 * length, disp=False))
    except ValueError:  # the signs differed only through a change of mesh
        raise NoOrbit from None
    multipliers = station.cycle.multipliers[1:]
    if not np.abs(_CRITICAL[kind](multipliers) - 1).min() < 1e-3:
        raise NoOrbit
    on_circle = np.abs(np.abs(multipliers) - 1) < 1e-3
    if kind == "torus" and not multipliers[on_circle].imag.any():
        return None  # two real multipliers whose product is 1
    if kind == "fold" and here.tangent.value * there.tangent.value > (1e-9 * here.span) ** 2:
        kind = "branch"
    value = float(station.loop.value)
    return CyclePoint(kind, str(here.field.parameter), value, station.loop.period, station.cycle)
