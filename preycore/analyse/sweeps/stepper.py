"""Runge–Kutta steps for many members at once, each with its own time, step and error control.

The method is Dormand and Prince's of order 8 (Hairer, Nørsett and Wanner, Solving Ordinary
Differential Equations I, 2nd edition, 1993), with the coefficients that SciPy holds.
Callers silence NumPy's floating-point warnings: a failed step shows as NaN and is tried again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import count

import numpy as np
from scipy.integrate import DOP853

from preycore.analyse.sweeps.system import System
from preycore.numerics.arrays import Array, Index, Mask, eigenvalues_of

STAGES = 12
ERRORS = np.array([DOP853.E5, DOP853.E3])
NODES = np.append(DOP853.C, 1)[:, None]
HUGE, TINY = 1e100, 1e-250
REVIEW = 500  # steps between looks for members that hold the others up


class Status(IntEnum):
    FINISHED = 0  # or still running
    STIFF = 1
    BLOW_UP = 2
    SINGULAR = 3
    UNFINISHED = 4

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Steps:
    """One step of each of some members: where it began, its length, and the slopes along it."""

    members: Index
    t: Array
    h: Array
    y: Array
    slopes: Array  # (stages, states, members); the last is at the step's end

    def take(self, which: Index | Mask) -> "Steps":
        return Steps(*(part[..., which] for part in vars(self).values()))

    @staticmethod
    def join(steps: "list[Steps]") -> "Steps":
        parts = zip(*(vars(step).values() for step in steps), strict=True)
        return Steps(*(np.concatenate(part, axis=-1) for part in parts))


def combine(weights: Array, slopes: Array) -> Array:
    """A weighted sum of the first few slopes, or one such sum for each row of weights."""
    count = weights.shape[-1]
    total = weights @ slopes[:count].reshape(count, -1)
    return total.reshape(weights.shape[:-1] + slopes.shape[1:])


def runge_kutta(system: System, t: Array, y: Array, slope: Array, h: Array) -> tuple[Array, Array]:
    """The coordinates one step further on, and the slopes met on the way."""
    slopes = np.empty((STAGES + 1, *y.shape))
    slopes[0] = slope
    times = t + NODES * h
    for stage in range(1, STAGES + 1):
        new = combine(DOP853.A[stage, :stage] if stage < STAGES else DOP853.B, slopes)
        new *= h
        new += y
        system.rates(times[stage], new, out=slopes[stage])
    return new, slopes


class Swarm:
    """Members being integrated. Arrays hold only those still running, listed in `members`."""

    def __init__(self, system: System, start: Array, tolerance: float) -> None:
        self.system, self.tolerance = system, tolerance
        total = start.shape[1]
        self.status = np.zeros(total, dtype=int)
        self.negative: Mask = start.min(axis=0) < 0
        self.members = np.arange(total)
        self.t = np.zeros(total)
        self.y = system.coordinates(start)
        self.slope = system.rates(self.t, self.y)
        self._start_size = abs(start).max(axis=0)
        self._reviewed_size = self._start_size + TINY
        self._peak = abs(self.y)
        self._signed = start < 0
        speed = (abs(self.slope) / self._error_scale(self.y)).max(axis=0) * tolerance
        self.h = np.where(speed > 0, np.minimum(0.01 / speed, 0.01), 0.01)
        self.stop(~np.isfinite(self.slope.sum(axis=0)), Status.SINGULAR)

    def stop(self, which: Mask, status: Status | Index = Status.FINISHED) -> None:
        if which.any():
            self.status[self.members[which]] = status
            self.system = self.system.take(~which)
            for name in ("members", "t", "h", "y", "slope", "_start_size", "_peak", "_signed"):
                setattr(self, name, getattr(self, name).compress(~which, axis=-1))

    def move(self, which: Mask, y: Array) -> None:
        """Put some members at new coordinates."""
        self.y[:, which] = y
        self.slope[:, which] = self.system.take(which).rates(self.t[which], y)

    def _error_scale(self, new: Array) -> Array:
        """The error allowed in a step. It is purely relative until a state has been negative."""
        size = np.maximum(abs(self.y), abs(new))
        if self._signed.any():
            size += 1e-3 * self._peak * self._signed
        if not self.t.all():
            size += 1e-3 * (self._start_size + 1e-30) * ((self.y == 0) & (self.t == 0))
        size[self.system.logs] = size[self.system.size :] = 1
        return self.tolerance * (size + TINY)

    def step(self, stops: Array | float) -> tuple[Steps, Mask]:
        """Try one step for every member, going no further than its stop.

        Return the steps, and which of them were accepted.
        """
        t, y, gap = self.t, self.y, stops - self.t
        h = np.fmin(self.h, gap / np.ceil(gap / self.h))  # equal steps, not a sliver at the end
        new, slopes = runge_kutta(self.system, t, y, self.slope, h)
        errors = combine(ERRORS, slopes)
        errors /= self._error_scale(new)
        fifth, third = np.einsum("ijk,ijk->ik", errors, errors)
        error = h * fifth / np.sqrt(fifth + 0.01 * third + TINY)
        good = (error <= 1) & np.isfinite(third + slopes[-1].sum(axis=0))
        factor = np.fmin(np.fmax(0.8 * error**-0.125, 0.2), np.where(good, 6, 0.7))
        steps = Steps(self.members, t, h, y, slopes)

        # A step cut short by a stop is no reason to shorten the next.
        self.h = np.where(good & (h == gap), np.maximum(self.h, h * factor), h * factor).clip(
            0, HUGE
        )
        self.t = np.where(good, np.where(h < gap, t + h, stops), t)
        self.y, self.slope = np.where(good, new, y), np.where(good, slopes[-1], slopes[0])
        self._review_step()
        return steps, good

    def _review_step(self) -> None:
        size = abs(self.y)
        self.y[size < TINY] = 0
        np.maximum(self._peak, size, out=self._peak)
        x = self.system.states(self.y)[: self.system.size]
        if x.min() < 0:
            self._signed[: len(x)] |= x < 0
            self.negative[self.members] |= (x < 0).any(axis=0)
        largest = abs(x).max(axis=0)
        stuck = (self.h < 1e-14 * self.t + TINY) | (largest > HUGE)
        if stuck.any():
            grown = largest[stuck] > 1e3 * self._start_size[stuck]
            self.stop(stuck, np.where(grown, Status.BLOW_UP, Status.SINGULAR))

    def run(
        self, times: Array, values: Array, *, fallback: bool = False
    ) -> Iterator[tuple[Steps, Mask]]:
        """Step until every member has arrived, failed, or been set aside as too slow.

        Steps land on each of `times`, since interpolating within them can lose two digits, and
        the states there go into `values`, of shape (states, members, times). If the caller has a
        `fallback` for stiff members, they are set aside as soon as that pays.
        """
        before, due = np.zeros(len(self.status)), np.zeros(len(self.status), dtype=np.intp)
        for taken in count(1):
            if (arrived := self.t == times[due[self.members]]).any():
                members = self.members[arrived]
                values[:, members, due[members]] = self.system.states(self.y)[:, arrived]
                due[members] += 1
                self.stop(due[self.members] == len(times))
            if taken % REVIEW == 0:
                needed = REVIEW * (times[-1] - self.t) / (self.t - before[self.members])
                before[self.members] = self.t
                self._set_aside(needed - len(times), fallback)
            if not len(self.members):
                return
            yield self.step(times[due[self.members]])

    def _set_aside(self, needed: Array, fallback: bool) -> None:
        slow = needed > 5000
        if not slow.any():
            return
        jacobians = self.system.take(slow).jacobians(self.t[slow], self.y[:, slow])
        stiff = slow.copy()
        # The method's region of stability reaches about 6 from the origin.
        stiff[slow] = self.h[slow] * -eigenvalues_of(jacobians).real.min(axis=1) > 3
        # A stiff solver costs about as much for one member as 50 steps do for all.
        stiff &= needed > (min(50 * stiff.sum(), 50_000) if fallback else 100_000)
        # A member that is blowing up also crawls, but soon ends by itself.
        sizes = abs(self.system.states(self.y)[: self.system.size]).max(axis=0)
        late = stiff | (needed > 1e6) & (sizes <= 2 * self._reviewed_size[self.members])
        self._reviewed_size[self.members] = sizes
        self.stop(late, np.where(stiff, Status.STIFF, Status.UNFINISHED)[late])

    def done(self, until: float) -> float:
        """The fraction of the work that is done."""
        return 1 - float((1 - self.t / until).sum()) / len(self.status)
