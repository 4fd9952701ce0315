"""The reasons for stopping early."""

import numpy as np

from preycore.dynamics.run import Ending, Run
from preycore.numerics.arrays import Array, Index, Mask
from preycore.numerics.events import ROUGHLY, locate
from preycore.numerics.stepping import Points, Steps

LARGEST = 1e290  # a state beyond this is about to overflow
_VAST = 1e20  # rates that fail after the states have grown this much have overflowed
_TICK = 1e-14  # a step shorter than this fraction of the time hardly moves the clock
#: A burst too quick for the clock may yet turn, so it is followed for this many steps, or until
#: they are shorter than `_NO_TIME` of the time.
_MOST_STALLS, _NO_TIME = 500, 1e-100
_GROWING = 1e-7  # a state that is blowing up gains more than this fraction in every step
_WINDOW = 2000  # steps over which progress is judged: enough to get through a spike
_MOST_STEPS = 1e6  # in all, at that pace: some minutes' work


def is_stalled(at: Points) -> Mask:
    return (at.h > 0) & (at.h < _TICK * at.t + np.finfo(float).tiny / _TICK)


def cut_at_overflow(run: Run, steps: Steps) -> Index:
    """End the steps in which a state overflows where it does, and return their members."""

    def room(part: Steps, _: object = None) -> Array:
        x = run.field.states(part.end, part.new, part.p)
        return np.where(abs(x).max(axis=0) < LARGEST, 1.0, -1.0)

    columns = np.flatnonzero(room(steps) < 0)
    if len(columns):
        part = steps.take(columns)
        cut(run, steps, columns, locate(run.field.rates, part, room, ROUGHLY))
    return steps.members[columns]


def cut(run: Run, steps: Steps, columns: Index, fraction: Array) -> None:
    """Shorten some steps, and bring their members back to the new ends."""
    part = steps.take(columns).until(run.field.rates, fraction)
    for name in ("h", "end", "new", "new_slope"):
        getattr(steps, name)[..., columns] = getattr(part, name)
    run.move(run.columns(part.members), part.new, part.end)


def stop_overflowed(run: Run, members: Index) -> None:
    if len(members):
        columns = run.columns(members)
        run.solution.largest[members] = abs(run.states()[:, columns]).argmax(axis=0)
        # With the clock at a standstill, the rest of the way to infinity takes no time.
        run.stop(members, np.where(is_stalled(run.at)[columns], Ending.BLOW_UP, Ending.OVERFLOW))


def stop_stalled(run: Run) -> None:
    """Stop the members whose clocks have halted for good, and say whether they blew up."""
    at = run.at
    stalled = is_stalled(at)
    run.stalls[at.members] = stalls = (run.stalls[at.members] + 1) * stalled
    if not stalled.any():
        return
    patience = _MOST_STALLS if run.diagnose else _MOST_STALLS // 10
    over = stalled & ((stalls > patience) | (at.h < _NO_TIME * at.t) | (at.t == 0))
    if not over.any():
        return
    x, start = run.states(), abs(run.starts[:, at.members])
    gain = at.h * run.field.state_rates(at.t, at.y, at.p) / x
    ceilings = [[c.high is not None, c.low is not None] for c in run.field.coordinates]
    bounded = np.where(x > 0, *np.transpose(ceilings)[:, :, None])
    unbounded = (gain > _GROWING) & (abs(x) > start) & ~bounded
    vast = abs(x).max(axis=0) > _VAST * (start + run.system.scales).max(axis=0)
    ending = np.select(
        [unbounded.any(axis=0), vast], [Ending.BLOW_UP, Ending.OVERFLOW], Ending.SINGULAR
    )
    largest = np.where(ending == Ending.BLOW_UP, abs(x) * unbounded, abs(x)).argmax(axis=0)
    run.solution.largest[at.members[over]] = largest[over]
    run.stop(at.members[over], ending[over])


class Effort:
    """Stops the members that have used up their steps, or that advance too slowly to finish."""

    def __init__(self, run: Run, most_steps: float) -> None:
        self._run, self._most_steps = run, most_steps
        self._steps, self._time = np.zeros((2, len(run.going)))

    def review(self) -> None:
        run, members, t = self._run, self._run.at.members, self._run.at.t
        steps = run.solution.steps[members]
        due = steps - self._steps[members] >= _WINDOW
        needed = steps + _WINDOW * (run.times[-1] - t) / (t - self._time[members])
        self._steps[members[due]], self._time[members[due]] = steps[due], t[due]
        slow = due & (needed > _MOST_STEPS) & np.isinf(self._most_steps)
        run.stop(members[slow | (steps >= self._most_steps)], Ending.EFFORT)
