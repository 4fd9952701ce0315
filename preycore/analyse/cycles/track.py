"""An orbit followed step by step, and the laps in which it nearly closes."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.integrate import LSODA
from scipy.interpolate import CubicHermiteSpline

from preycore.analyse.cycles.field import CycleField
from preycore.numerics.arrays import Array
from preycore.numerics.loop import MOST_PIECES, Loop

MOST_LAPS = 48


@dataclass(frozen=True)
class Lap:
    """The stretch of a track from an earlier pass near its end, up to that end."""

    duration: float
    drift: Array  # the end minus the beginning
    swing: Array
    top: Array

    @property
    def gaps(self) -> Array:
        """By how much each coordinate fails to close, as a fraction of its swing."""
        return np.abs(self.drift) / np.maximum(self.swing, 1e-2 * self.swing.max())


class Track:
    """The integrator's own steps, which suit any time scale. Its clock always counts upwards."""

    def __init__(self, field: CycleField, start: Array, sign: int, tolerance: float = 1e-9) -> None:
        self.field, self.sign, self.ended = field, sign, False
        self.t, self.u = np.zeros(1), field.coordinates(start)[None]
        # Logarithms need an absolute tolerance; a relative one would loosen in a trough.
        self._start = partial(LSODA, field.field(), t_bound=sign * 1e18, rtol=1e-13, atol=tolerance)
        self._solver = self._start(0, self.u[0])

    def extend(self, steps: int, until: float = np.inf) -> None:
        times, points, stalls = [self.t[-1]], [self.u[-1]], 0
        with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
            while len(points) <= steps and times[-1] < until and not self.ended:
                solver = self._solver
                solver.step()
                if solver.status == "running" and self._sound(times[-1], points[-1]):
                    times.append(abs(solver.t))
                    points.append(solver.y)
                    stalls = 0
                    continue
                # A long stride out of a trough can wreck the integrator. A fresh start mends it.
                stalls += 1
                self.ended = solver.status == "finished" or stalls > 1
                self._solver = self._start(self.sign * times[-1], points[-1])
        self.t, self.u = np.append(self.t, times[1:]), np.vstack([self.u, *points[1:]])
        rates = self.sign * self.field.rates(self.u)
        if len(self.t) > 1 and np.isfinite(rates).all() and np.abs(self.u).max() < 1e15:
            self.at = CubicHermiteSpline(self.t, self.u, rates)
        else:
            self.ended = True

    def _sound(self, before: float, origin: Array) -> bool:
        """Whether the last step went forward, without leaping over the end of a trough."""
        solver = self._solver
        elapsed, stride = abs(solver.t) - before, np.abs(solver.y - origin).max()
        if stride < 2:
            return elapsed > 0
        return 0 < elapsed * np.abs(solver.fun(solver.t, solver.y)).max() < 3 * stride

    @property
    def at_rest(self) -> bool:
        """Whether the track has all but reached an equilibrium that attracts it."""
        if np.ptp(self.u[-200:], axis=0).max() > 1e-5:
            return False
        jacobian = np.nan_to_num(self.sign * self.field.jacobians(self.u[-1]))
        return bool(np.linalg.eigvals(jacobian).real.max() < 0)

    def laps(self) -> list[Lap]:
        """Laps from the latest crossings of the plane through the end, across the flow."""
        end = self.u[-1]
        swing = np.ptp(self.u[len(self.u) // 2 :], axis=0)
        normal = self.at(self.t[-1], 1) / np.maximum(swing, 1e-2 * swing.max()) ** 2
        height = (self.u[:-1] - end) @ normal
        before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))[::-1][:MOST_LAPS]
        low, high = self.t[before], self.t[before + 1]
        for _ in range(40):
            middle = (low + high) / 2
            below = (self.at(middle) - end) @ normal < 0
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return [
            Lap(self.t[-1] - t, end - self.at(t), np.ptp(self.u[i:], axis=0), self.u[i:].max(0))
            for i, t in zip(before, low, strict=True)
        ]

    def closed(self, duration: float, end: float | None = None) -> Loop:
        """Bend the stretch of this duration before `end` into a loop that runs forwards in time."""
        end = self.t[-1] if end is None else end
        begin = end - duration
        drift = self.at(end) - self.at(begin)
        steps = np.r_[0, (self.t[(self.t > begin) & (self.t < end)] - begin) / duration, 1]
        pieces = int(np.clip(len(steps) // 6, 12, MOST_PIECES))
        mesh = np.quantile(steps if self.sign > 0 else 1 - steps, np.linspace(0, 1, pieces + 1))

        def curve(phases: Array) -> Array:
            along = phases if self.sign > 0 else 1 - phases
            return self.at(begin + along * duration) - along[:, None] * drift

        return Loop.through(curve, mesh, duration)
