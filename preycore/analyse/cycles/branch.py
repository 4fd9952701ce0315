"""Following a cycle as a parameter changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from preycore.analyse.arguments import checked_limits, require_autonomous, state_vector
from preycore.analyse.cycles.continuation import Walk
from preycore.analyse.cycles.cycle import Cycle
from preycore.analyse.cycles.field import CycleField
from preycore.analyse.cycles.points import CyclePoint
from preycore.analyse.cycles.stepping import Station, from_doubling, from_hopf
from preycore.display import Displayed
from preycore.errors import InputError
from preycore.model.model import Model
from preycore.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class CycleBranch(Displayed):
    """A family of cycles, in the order met along it.

    Attributes
    ----------
    model : Model
    parameter : str
    values, periods : array
        The parameter and the period of each cycle. The values turn back at a fold.
    minima, maxima : mapping of str to array
        The extremes of each state on each cycle.
    verdicts : tuple of str
    cycles : tuple of Cycle
    points : tuple of CyclePoint
        Period doublings, folds and other bifurcations. Their cycles are among `cycles`.
    ending : str
        Why the branch stops, in a sentence.
    warnings : tuple of str

    Examples
    --------
    >>> import preycore as pc
    >>> model = pc.load("rosenzweig-macarthur")
    >>> (hopf,) = pc.bifurcations(model, "K", (2, 4)).points
    >>> pc.cycle_branch(model, hopf, (2, 4)).ending
    'The branch reaches the end of the range at K = 4.'
    """

    model: Model = field(repr=False)
    parameter: str
    values: Array = field(repr=False)
    periods: Array = field(repr=False)
    minima: Mapping[str, Array] = field(repr=False)
    maxima: Mapping[str, Array] = field(repr=False)
    verdicts: tuple[str, ...] = field(repr=False)
    cycles: tuple[Cycle, ...] = field(repr=False)
    points: tuple[CyclePoint, ...]
    ending: str
    warnings: tuple[str, ...]


def cycle_branch(model: Model, start: Any, interval: tuple[float, float]) -> CycleBranch:
    """Follow the cycles born at a Hopf point or a period doubling, stable or not.

    The branch is followed round folds until it leaves the interval, shrinks to another Hopf
    point, or its period grows without bound. The work is limited, and `ending` says what
    happened. Bifurcations are found as sign changes between steps, so two of one kind that are
    very close together can be missed.

    Parameters
    ----------
    model
        The model that `start` was found in.
    start
        A Hopf point from `bifurcations`, or a period doubling from the `points` of another
        branch, to follow the cycle of twice the period. It names the parameter.
    interval
        ``(low, high)`` for the parameter.

    Examples
    --------
    >>> import preycore as pc
    >>> model = pc.load("rosenzweig-macarthur")
    >>> (hopf,) = pc.bifurcations(model, "K", (2, 5)).points
    >>> branch = pc.cycle_branch(model, hopf, (2, 5))
    >>> print(f"{branch.periods[-1]:.6f}", branch.verdicts[-1])
    21.592050 stable
    """
    kind = getattr(start, "kind", type(start).__name__)
    if kind not in ("hopf", "period doubling"):
        raise InputError(f"start must be a Hopf point or a period doubling, not a {kind}.")
    parameter = start.parameter
    at_start = model.with_parameters({parameter: start.value})
    require_autonomous(at_start, "limit cycles")
    low, high = checked_limits(interval, "the range")
    if not low <= start.value <= high:
        raise InputError(
            f"the branch starts at {parameter} = {start.value:g}, outside ({low:g}, {high:g}). "
            "Widen the range."
        )
    with np.errstate(all="ignore"):
        walk = Walk(_first_station(at_start, start, high - low), low, high)
        ending = walk.run()
    cycles = tuple(walk.cycles)
    return CycleBranch(
        model=model,
        parameter=parameter,
        values=np.array([cycle.model.parameters[parameter] for cycle in cycles]),
        periods=np.array([cycle.period for cycle in cycles]),
        minima={x: np.array([cycle.minimum[x] for cycle in cycles]) for x in model.states},
        maxima={x: np.array([cycle.maximum[x] for cycle in cycles]) for x in model.states},
        verdicts=tuple(cycle.verdict for cycle in cycles),
        cycles=cycles,
        points=tuple(walk.points),
        ending=ending,
        warnings=tuple(walk.warnings),
    )


def _first_station(model: Model, start: Any, span: float) -> Station:
    if start.kind == "period doubling":
        if start.cycle.model.exact_rates != model.exact_rates:
            raise InputError(
                "start is not a period doubling of this model. "
                "Pass the model that its branch was computed for."
            )
        return from_doubling(start.cycle, span)
    state = state_vector(model, start.point)
    state[np.abs(state) < 1e-13 * np.abs(state).max()] = 0  # absent, but for rounding
    field = CycleField.around(model, state, start.parameter)
    return from_hopf(field, state, start.value, start.frequency, span)
