"""A periodic orbit as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import CubicSpline

from preycore.analyse.conservation import LevelSet, on_level_set
from preycore.analyse.cycles.field import CycleField
from preycore.display import Displayed
from preycore.model.lookup import state_index
from preycore.model.model import Model
from preycore.numerics.arrays import Array
from preycore.numerics.floquet import Multipliers, multipliers_of
from preycore.numerics.loop import AT_GAUSS, Loop, phases_in

NEUTRAL = 1e-6  # a modulus this close to 1 is not trusted to lie on either side

_REASONS = {
    "stable": "Every multiplier but the trivial one lies inside the unit circle.",
    "unstable": "A multiplier lies outside the unit circle.",
    "undecided": "A second multiplier has modulus 1, as round a centre or at a bifurcation, "
    "so linearisation cannot tell.",
}


@dataclass(frozen=True, eq=False)
class Cycle(Displayed):
    """A periodic orbit. ``cycle["x"]`` gives one state at the times `t`.

    Attributes
    ----------
    model : Model
    period : float
        The least period.
    t, values : array
        One lap, ending where it began; `values` has a row for each state. The times are closer
        where the orbit changes quickly.
    multipliers : complex array
        The Floquet multipliers. The first is the trivial one, exactly 1, which belongs to a shift
        along the orbit. The rest follow by decreasing modulus. Those that belong to conserved
        totals are left out.
    verdict : str
        ``"stable"``, ``"unstable"``, or ``"undecided"`` when the largest of the rest has
        modulus within 1e-6 of 1.
    reason : str
        The grounds for the verdict, in a sentence.
    minimum, maximum, mean : mapping of str to float
        The extremes and the time average of each state. A trough below about 1e-308 reads as 0.

    Examples
    --------
    >>> import preycore as pc
    >>> cycle = pc.limit_cycle(pc.load("lotka-volterra"))
    >>> cycle.verdict
    'undecided'
    """

    model: Model = field(repr=False)
    period: float
    t: Array = field(repr=False)
    values: Array = field(repr=False)
    multipliers: Multipliers
    verdict: str
    reason: str = field(repr=False)
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean: Mapping[str, float]
    _field: CycleField = field(repr=False)
    _loop: Loop = field(repr=False)

    def __getitem__(self, state: str) -> Array:
        return self.values[state_index(self.model, state)]


def describe(field: CycleField, loop: Loop, multipliers: Multipliers | None = None) -> Cycle:
    """Measure a computed orbit."""
    model = field.model
    if field.parameter:
        model = model.with_parameters({field.parameter: loop.value})
    multipliers = multipliers_of(field, loop) if multipliers is None else multipliers
    excess = abs(multipliers[0]) - 1
    verdict = "stable" if excess < -NEUTRAL else "unstable" if excess > NEUTRAL else "undecided"
    each = max(8, 400 // len(loop.mesh))
    phases = np.append(phases_in(loop.mesh, np.arange(each) / each), 1)
    lowest, highest = np.split(loop.least(lambda u: np.concatenate([u, -u], axis=-1)), 2)
    mean = np.tensordot(loop.gauss_weights, field.on_face(AT_GAUSS @ loop.pieces, loop.value))

    def named(values: Array) -> dict[str, float]:
        return dict(zip(model.states, values.tolist(), strict=True))

    return Cycle(
        model=model,
        period=loop.period,
        t=phases * loop.period,
        values=field.on_face(loop(phases), loop.value).T,
        multipliers=np.append(1, multipliers),
        verdict=verdict,
        reason=_REASONS[verdict],
        minimum=named(field.on_face(lowest, loop.value)),
        maximum=named(field.on_face(-highest, loop.value)),
        mean=named(mean),
        _field=field,
        _loop=loop,
    )


def lift_cycle(level: LevelSet, cycle: Cycle) -> Cycle:
    """Turn a cycle of the reduced model into one of the model itself."""
    model, value = level.model, None
    if level.reduced is model:
        return cycle
    if level.parameter:
        value = cycle.model.parameters[level.parameter]
        model = model.with_parameters({level.parameter: value})
    values, lowest, highest = level.lift(cycle.values, value), {}, {}
    for name, row in zip(model.states, values, strict=True):
        spline = CubicSpline(cycle.t, row)
        turns = np.append(row, spline(spline.derivative().roots(extrapolate=False)))
        lowest[name] = cycle.minimum.get(name, float(np.nanmin(turns)))
        highest[name] = cycle.maximum.get(name, float(np.nanmax(turns)))
    return replace(
        cycle,
        model=model,
        values=values,
        reason=f"{cycle.reason} {on_level_set(level.totals)}",
        minimum=lowest,
        maximum=highest,
        mean=level.lift_point(cycle.mean, value),
    )
