"""The observers that every run has. Neither changes the steps, so no result depends on them."""

import numpy as np

from preycore.dynamics.run import FLOOR, Observer, Run
from preycore.numerics.arrays import Array, Index, ranks
from preycore.numerics.events import crossings
from preycore.numerics.stepping import Steps

_TOGETHER = 4000  # outputs worked out at once; more would not fit in the processor's cache


class Outputs(Observer):
    """Fills in the solution at the times asked for, each by a step of its own."""

    def __init__(self) -> None:
        self._steps: list[Steps] = []

    def record(self, run: Run, steps: Steps) -> None:
        first, last = self._due(run, steps)
        if (last > first).any():
            self._steps.append(steps.take(last > first))

    def review(self, run: Run) -> None:
        if not self._steps:
            return
        steps, self._steps = Steps.join(self._steps), []
        first, last = self._due(run, steps)
        counts = last - first
        columns, due = np.arange(len(steps)).repeat(counts), first.repeat(counts) + ranks(counts)
        for begin in range(0, len(due), _TOGETHER):
            part, when = steps.take(columns[begin:][:_TOGETHER]), due[begin:][:_TOGETHER]
            t = run.times[when]
            y = part.until(run.field.rates, (t - part.t) / part.h).new
            y = np.where(t == part.end, part.new, y)
            store(run, part.members, when, y, part.p)

    @staticmethod
    def _due(run: Run, steps: Steps) -> tuple[Index, Index]:
        return run.times.searchsorted(steps.t, "right"), run.times.searchsorted(steps.end, "right")


def store(run: Run, members: Index, when: Index, y: Array, p: Array) -> None:
    """Put coordinates into the solution, as states."""
    x = run.field.states(run.times[when], y, p)
    run.solution.values[: run.size, members, when] = np.where(run.field.safe, np.maximum(x, 0), x)
    run.solution.values[run.size :, members, when] = y[run.size :]


class ZeroCrossings(Observer):
    """Notes when each state first falls below zero, however briefly."""

    def record(self, run: Run, steps: Steps) -> None:
        free = run.field.linear & ~run.field.safe
        if not free.any():
            return
        negative, members = run.solution.negative, steps.members
        watched = free & np.isnan(negative[:, members])
        old, new = steps.y[: run.size], steps.new[: run.size]
        near = watched & ((new < 0) | (old + steps.h * steps.slope[: run.size] < 0))
        if not near.any():
            return

        def margins(t: Array, y: Array, p: Array) -> Array:
            # A state that tends to zero may pass it by the error allowed, which means nothing.
            floor = np.fmin(t * run.field.turnover(t, y, p), FLOOR * run.system.scales)
            return np.where(free, y[: run.size] + run.tolerance * floor, 1)

        if run.diagnose:
            part = steps.take(near.any(axis=0))
            rows, columns, fraction = crossings(run.field.rates, part, margins)
            members, times = part.members[columns], part.t[columns] + fraction * part.h[columns]
        else:
            rows, columns = (margins(steps.end, steps.new, steps.p) < 0).nonzero()
            members, times = members[columns], steps.end[columns]
        negative[rows, members] = np.fmin(negative[rows, members], times)
