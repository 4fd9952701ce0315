"""The quick way for one member: LSODA, over each stretch on which nothing has to be located."""

import math

import numpy as np

from preycore.dynamics.coordinates import NEGLIGIBLE, SUNK
from preycore.dynamics.endings import LARGEST
from preycore.dynamics.outputs import store
from preycore.dynamics.run import FLOOR, STEPS_IN_ONE, Run, Tracer
from preycore.numerics.arrays import Array, Index, Mask
from preycore.numerics.lsoda import Abandoned, lsoda

#: A logarithm needs only an absolute tolerance, but LSODA insists on a relative one of this much.
_NO_RELATIVE = 3e-14
_UNWATCHED = 30  # calls in which no state can fall from SUNK to NEGLIGIBLE
_STRETCH = 150  # steps between a tracer's reviews
_SHORT_OF = 0.9  # after giving up at some time, LSODA still takes us this much of the way there
#: A forcing can be still at first and yet quick soon after, so its first step is this much shorter.
_FORCED_START = 1e-3


class SinglePass:
    """Takes the one member to its next breakpoint, or as far as LSODA can be trusted."""

    def __init__(self, run: Run, tangent_sizes: Array | float, tracer: Tracer | None) -> None:
        self._run, self._tangent_sizes, self._tracer = run, tangent_sizes, tracer
        self._tried: object = None

    def advance(self) -> bool:
        run, at = self._run, self._run.at
        signed = ~np.isnan(run.solution.negative[:, 0])
        if run.field.switches:
            return False
        # What made LSODA give up would do so again, until one of these changes.
        stop, lately = at.stop[0], run.solution.steps[0] // _STRETCH if self._tracer else 0
        if self._tried == (situation := (run.field, stop, signed.tobytes(), lately)):
            return False
        self._tried, begin = situation, at.t[0]
        # LSODA's steps do not depend on its outputs, so a first pass can show where they fall.
        tried: list[float] = []
        for final in (False, True):
            due = np.arange(*run.times.searchsorted([begin, stop], "right"))
            steps = np.array([time for time in tried if 0 < time < stop - begin])
            times = np.union1d(steps, np.append(run.times[due], stop) - begin)
            try:
                path = self._follow(times, signed, tried if self._tracer and not final else None)
                if final or not self._tracer:
                    return self._keep(path, times, due, stop)
            except Abandoned as abandoned:
                if not begin < (stop := begin + _SHORT_OF * abandoned.time):
                    break
        return False

    def _keep(self, path: Array, times: Array, due: Index, stop: float) -> bool:
        run, at = self._run, self._run.at
        t, p = at.t + times, at.p.repeat(len(times), axis=1)
        if not (abs(run.field.states(t, path, p)) < LARGEST).all():
            return False
        wanted = times.searchsorted(run.times[due] - at.t)
        store(run, at.members, due, path[:, wanted], p[:, wanted])
        if self._tracer:
            self._tracer.trace(
                run, np.append(at.t, t), np.hstack([at.y, path]), np.hstack([at.p, p])
            )
            run.solution.steps += len(times) // STEPS_IN_ONE + 1
            self._tried = None
        run.move(at.members, path[:, -1:], np.array([stop]))
        at.h[:] = 0
        return True

    def _follow(self, times: Array, signed: Mask, tried: list[float] | None) -> Array:
        """The coordinates at `times` from now. To collect the times `tried`, go only a stretch."""
        run, at, field, n = self._run, self._run.at, self._run.field, self._run.size
        begin, y, linear = float(at.t[0]), at.y[:, 0], field.linear[:, 0]
        watched = np.flatnonzero(linear & ~signed & (field.safe[:, 0] | run.diagnose)).tolist()
        unsafe, deadline = [row for row in watched if not field.safe[row, 0]], math.inf
        # A state that starts empty may be low until it has filled.
        empty = (y < NEGLIGIBLE) | ((y < SUNK) & (at.slope[:, 0] > 0))
        lowest = {row: -SUNK if empty[row] else SUNK for row in watched}

        def watch(time: float, point: list[float], slope: list[float]) -> int:
            nonlocal deadline
            for row, low in lowest.items():
                if point[row] < low or time > deadline:
                    raise Abandoned(time)
                lowest[row] = SUNK if point[row] > SUNK else low
            if unsafe:  # a step past where a tangent reaches zero could hide a dip below it
                falling = [-point[row] / slope[row] for row in unsafe if slope[row] < 0]
                deadline = time + min(falling, default=math.inf)
            if tried is not None:
                tried.append(time)
                if len(tried) > 2 * STEPS_IN_ONE * _STRETCH:  # about two calls in each of its steps
                    raise Abandoned(time)
            return 1 if unsafe or tried is not None else _UNWATCHED

        is_relative, floors = np.ones(len(y), dtype=bool), np.empty(len(y))
        is_relative[:n], floors[n:] = linear, np.ravel(self._tangent_sizes)
        floors[:n] = np.where(linear, np.where(signed, FLOOR * abs(y[:n]), 0) + NEGLIGIBLE, 1)
        speed = (abs(at.slope[:, 0]) / (floors + is_relative * abs(y))).max()
        first = math.sqrt(run.tolerance) * min(at.stop[0] - begin, 1 / speed)
        path, calls = lsoda(
            *field.rates.for_one(at.p[:, 0].tolist()),
            y,
            begin,
            times,
            first_step=min(first * (_FORCED_START if run.system.forced else 1), times[-1]),
            relative=np.where(is_relative, run.tolerance, _NO_RELATIVE),
            absolute=run.tolerance * floors,
            logarithms=[
                row
                for row, c in enumerate(field.coordinates)
                if c.low is not None or c.high is not None
            ],
            watch=watch,
        )
        run.solution.calls += calls
        return path.T
