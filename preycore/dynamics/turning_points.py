"""An observer of the maxima and minima of a weighted sum of the states."""

from dataclasses import replace

import numpy as np

from preycore.dynamics.run import Observer, Run
from preycore.numerics.arrays import Array
from preycore.numerics.events import ROUGHLY, locate
from preycore.numerics.stepping import Steps


class TurningPoints(Observer):
    """Locates turning points, those at a corner included, and hands them to `turned` in rounds."""

    def __init__(self, weights: Array, members: int, *, minima: bool = True) -> None:
        self._weights, self._minima = weights, minima
        self._direction = np.zeros(members)
        self._steps: list[Steps] = []

    def turned(self, run: Run, steps: Steps) -> None:
        """Take steps that end at turning points, each member's in order of time."""
        raise NotImplementedError

    def growth(self, run: Run, t: Array, y: Array, p: Array) -> Array:
        return self._weights @ run.field.state_rates(t, y, p)

    def record(self, run: Run, steps: Steps) -> None:
        # The rates may have jumped since the last step, which makes a corner.
        if run.system.switches or not self._direction[steps.members].all():
            self._note(run, replace(steps, h=0 * steps.h, end=steps.t, new=steps.y))
        self._note(run, steps)

    def _note(self, run: Run, steps: Steps) -> None:
        before = self._direction[steps.members]
        after = np.where(self.growth(run, steps.end, steps.new, steps.p) > 0, 1, -1)
        self._direction[steps.members] = after
        if (turning := (before == -after) & (self._minima | (before > 0))).any():
            self._steps.append(steps.take(turning))

    def review(self, run: Run) -> None:
        if not self._steps:
            return
        steps, self._steps = Steps.join(self._steps), []
        first = self.growth(run, steps.t, steps.y, steps.p) > 0
        within = first != (self.growth(run, steps.end, steps.new, steps.p) > 0)
        fraction = np.zeros(len(steps))
        if within.any():
            fraction[within] = locate(
                run.field.rates,
                steps.take(within),
                lambda part, _: self.growth(run, part.end, part.new, part.p),
                ROUGHLY,
            )
        self.turned(run, steps.until(run.field.rates, fraction))
