"""Finding the cycle that an orbit settles on, or the one near a guess."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from preycore.analyse.arguments import State, positive, require_autonomous, state_vector
from preycore.analyse.conservation import LevelSet
from preycore.analyse.cycles.cycle import NEUTRAL, Cycle, describe, lift_cycle
from preycore.analyse.cycles.field import CycleField
from preycore.analyse.cycles.track import Lap, Track
from preycore.dynamics.formulas import evaluate
from preycore.errors import InputError
from preycore.model.model import Model
from preycore.numerics.arrays import Array
from preycore.numerics.collocation import polish
from preycore.numerics.continuation import NoConvergence

# The integrator's steps between one look for a cycle and the next.
_STAGES = (700, 1000, 1500, 2500, 4000, 6000, 9000, 12000, 15000)


def limit_cycle(
    model: Model,
    initial: State | None = None,
    *,
    period: float | None = None,
    backwards: bool = False,
) -> Cycle | None:
    """Find the periodic orbit that the solution from `initial` settles on.

    The solution is followed until it nearly repeats. Collocation then gives the orbit, to about
    eight digits even in the deepest trough.

    Parameters
    ----------
    model
        A model whose rates do not depend on time.
    initial
        Where to start. What is not given comes from the model's initial values.
    period
        A guess at the period. The search then looks for a cycle close to `initial`, stable or
        not, instead of waiting for the solution to settle.
    backwards
        Follow the solution back in time. With two states, unstable cycles then attract.

    Returns
    -------
    Cycle or None
        None if the solution comes to rest, blows up, or has not begun to repeat after some
        hundreds of oscillations, as in chaos. That is no proof that the model has no cycle.
        A closed orbit round a centre is returned with the verdict ``"undecided"``.

    Examples
    --------
    >>> import preycore as pc
    >>> model = pc.load("rosenzweig-macarthur")
    >>> cycle = pc.limit_cycle(model.with_parameters(K=4))
    >>> round(cycle.period, 6), cycle.verdict
    (18.436294, 'stable')
    >>> print(pc.limit_cycle(model.with_parameters(K=2)))
    None
    """
    require_autonomous(model, "limit cycles")
    period = None if period is None else positive(period, "period")
    start = state_vector(model, initial)
    if not np.isfinite(evaluate(model, model.rates, start)).all():
        raise InputError("the rates are undefined at the initial state. Start somewhere else.")
    level = LevelSet(model.with_initial(dict(zip(model.states, start, strict=True))))
    if level.totals:
        cycle = limit_cycle(level.reduced, period=period, backwards=backwards)
        return cycle and replace(lift_cycle(level, cycle), model=model)
    if len(start) < 2:
        return None
    field, sign = CycleField.around(model, start), -1 if backwards else 1
    with np.errstate(all="ignore"):
        if period is None:
            return _settle(field, start, sign)
        return _near(field, start, period, sign) or _near(field, start, period, -sign)


def _settle(field: CycleField, start: Array, sign: int) -> Cycle | None:
    track, tried_without = Track(field, start, sign), False
    for steps in _STAGES:
        track.extend(steps)
        if track.ended or track.at_rest:
            return None
        laps = track.laps()
        for lap in _promising(laps):
            with suppress(NoConvergence):
                if lap.gaps.max() < 1e-4 and (cycle := _neutral(track, lap.duration)):
                    return cycle
                cycle = describe(field, polish(field, track.closed(lap.duration)))
                if _approaches(track, cycle):
                    return cycle
        if not tried_without and (dying := _dying(track, laps)).any():
            # A logarithm that falls for ever never repeats: look among the survivors.
            tried_without, rest = True, np.where(dying, 0, field.states(track.u[-1]))
            boundary = _settle(CycleField.around(field.model, rest), rest, sign)
            if boundary and _contraction(boundary, sign) < 1 + NEUTRAL:
                return boundary
    return None


def _promising(laps: list[Lap]) -> list[Lap]:
    """The shortest lap that nearly closes twice running, and longer ones that close far better."""
    chosen, bar = [], 0.03
    for lap, double in zip(laps, laps[1::2], strict=False):
        if lap.gaps.max() < bar and double.gaps.max() < 3 * bar:
            chosen.append(lap)
            bar = lap.gaps.max() / 4
    return chosen[:3]


def _dying(track: Track, laps: list[Lap]) -> Array:
    """Mark the populations that are tiny and still falling while the others repeat."""
    for lap in laps:
        faded = lap.top < track.u.max(axis=0) - np.log(1e3)
        dying = np.array(track.field.logged) & faded & (lap.drift < -1e-3)
        if dying.any() and not dying.all() and lap.gaps[~dying].max() < 1e-3:
            return dying
    return np.zeros(track.u.shape[1])


def _contraction(cycle: Cycle, sign: int) -> float:
    """The factor by which the slowest departure shrinks in a lap, in this direction of time."""
    return float((np.abs(cycle.multipliers[1:]) ** sign).max())


def _approaches(track: Track, cycle: Cycle) -> bool:
    """Whether the track tends to this cycle. Newton's method may have jumped to another."""
    now = cycle._loop.distance(track.u[-1])
    factor = _contraction(cycle, track.sign)
    if now < 1e-6 or (factor < 1 and now < 1e-4):
        return True
    if factor >= 1 or now > (0.3 if factor > 0.9 else 0.01) or track.t[-1] < 3 * cycle.period:
        return False
    # Still some way off, so it must be closing in at about the rate that the multiplier gives.
    earlier = cycle._loop.distance(track.at(track.t[-1] - 2 * cycle.period))
    return bool(0.5 < np.log(now / earlier) / np.log(factor**2) < 2)


def _neutral(track: Track, duration: float) -> Cycle | None:
    """The orbit through the track's end, if it is one of a family of closed orbits.

    Newton's method is singular there, so the orbit comes from a tight integration alone.
    """
    field = track.field
    rough = describe(field, track.closed(duration))
    if np.abs(rough.multipliers[1:] - 1).min() > 1e-2:
        return None
    tight = Track(field, field.states(track.u[-1]), track.sign, tolerance=1e-13)
    tight.extend(max(_STAGES), until=1.3 * duration)
    for lap in [] if tight.ended else tight.laps():
        if lap.gaps.max() < 1e-7:
            cycle = describe(field, tight.closed(lap.duration))
            return cycle if np.abs(cycle.multipliers[1:] - 1).min() < NEUTRAL else None
    return None


def _near(field: CycleField, start: Array, period: float, sign: int) -> Cycle | None:
    """The cycle that Newton's method reaches from the first lap or so."""
    track = Track(field, start, sign)
    track.extend(max(_STAGES), until=1.3 * period)
    for lap in [] if track.ended else track.laps():
        if lap.gaps.max() < 1e-4 and (cycle := _neutral(track, lap.duration)):
            return cycle
    # A later lap has shed more of the departure that decays, and gained more of any that grows.
    for begin in np.array([0, 0.25, 0.5, 1]) * period:
        ends = begin + np.linspace(0.7, 1.3, 601) * period
        track.extend(max(_STAGES), until=ends[-1])
        if track.ended or track.t[-1] < ends[-1]:
            break
        misses = (track.at(ends) - track.at(begin)) / (np.ptp(track.u, axis=0) + 1e-9)
        end = ends[np.linalg.norm(misses, axis=1).argmin()]
        with suppress(NoConvergence):
            return describe(field, polish(field, track.closed(end - begin, end)))
    return None
