"""An orbit as a smooth curve in a cycle's coordinates, and the laps in which it nearly closes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize.elementwise import find_root

from preycore.analyse.cycles.field import CycleField
from preycore.dynamics.run import STEPS_IN_ONE, Run, Tracer
from preycore.dynamics.solve import solve
from preycore.dynamics.system import System
from preycore.numerics.arrays import Array
from preycore.numerics.loop import MOST_PIECES, Loop

TOLERANCE = 1e-9  # gives Newton's method a good guess, and shows a gap in a lap of 1e-7
MOST_STEPS = 9000  # some hundreds of oscillations
MOST_LAPS = 48  # enough for a period that has doubled four times, and twice that
_SLIVER = 1e-9  # of the time between two samples
_FEWEST_PIECES = 12
_FOR_EVER = 1e18  # an orbit that gets this far in so few steps has come to rest
_ONE_WAY = 10  # a coordinate that goes this many times as far as it returns is leaving
_SLIGHT = 1e-2  # a coordinate that swings by less than this share of the widest counts as that


@dataclass(frozen=True)
class Lap:
    """The stretch of an orbit from an earlier pass near its end, up to that end."""

    duration: float
    drift: Array  # the end minus the beginning
    swing: Array
    points: Array

    @property
    def gaps(self) -> Array:
        """By how much each coordinate fails to close, as a fraction of its swing."""
        return np.abs(self.drift) / np.maximum(self.swing, _SLIGHT * self.swing.max())


class Orbit(Tracer):
    """The solver's own steps, which suit any time scale. The clock always counts upwards.

    After each number of steps in `stages`, the orbit so far is shown to `enough`, which may end it.
    """

    def __init__(
        self,
        field: CycleField,
        start: Array,
        sign: int,
        *,
        until: float = _FOR_EVER,
        tolerance: float = TOLERANCE,
        stages: Iterable[int] = (),
        enough: Callable[["Orbit"], bool] = bool,
    ) -> None:
        self.field, self.sign = field, sign
        self._stages, self._enough = list(stages), enough
        self._samples: list[Array] = []
        #: The times at which a switch in the rates was met.
        self.corners: list[float] = []
        self.sliding = False  # at its end
        self._modes: object = None
        self.system = System(field.field.system.model, backwards=sign < 0, logarithms=True)
        solution = solve(
            self.system,
            start[:, None],
            np.array([until]),
            [self],
            tolerance=tolerance,
            most_steps=MOST_STEPS,
            diagnose=False,
        )
        #: Whether it got as far as `until`, or as `enough` wanted.
        self.complete = not solution.ending.any() and self._fit_curve()

    def trace(self, run: Run, t: Array, y: Array, p: Array) -> None:
        if (modes := (run.field.sliding, p[:, 0].tobytes())) != self._modes:
            self.corners += [float(t[0])] * (self._modes is not None)
            self._modes, self.sliding = modes, bool(run.field.sliding)
        field, pairs = (
            self.field,
            zip(run.field.coordinates, self.field.field.coordinates, strict=True),
        )
        same = np.array([ours == theirs for ours, theirs in pairs])
        u, rates = y.T / field.units, run.field.rates(t, y, p).T / field.units
        if not same.all():
            u = np.where(same, u, field.coordinates(run.field.states(t, y, p).T))
            rates = np.where(same, rates, self.sign * field.rates(u))
        if run.field.switches:  # the rates on the two sides of a corner need two times
            t = np.append(t[:-1], t[-1] - _SLIVER * (t[-1] - t[-2]))
        self._samples.append(np.column_stack([t, u, rates]))

    def review(self, run: Run) -> None:
        if self._stages and run.solution.steps[0] >= self._stages[0]:
            self._stages = [steps for steps in self._stages if steps > run.solution.steps[0]]
            if not self._fit_curve() or self._enough(self):
                run.stop(np.array([0]))

    def _fit_curve(self) -> bool:
        if not self._samples:
            return False
        table = np.vstack(self._samples)
        table = table[np.append(np.diff(table[:, 0]) > 0, True)]
        if len(table) < 2 or not np.isfinite(table).all():
            return False
        self.t, (self.u, rates) = table[:, 0], np.hsplit(table[:, 1:], 2)
        self.at = CubicHermiteSpline(self.t, self.u, rates)
        return True

    def laps(self) -> list[Lap]:
        """Laps from the latest crossings of the plane through the end, across the flow."""
        end, late = self.u[-1], self.u[len(self.u) // 2 :]
        swing = np.ptp(late, axis=0)
        # The logarithm of a state that is dying out never comes back, so must not tilt the plane.
        back = np.minimum(*((np.maximum.accumulate(v) - v).max(axis=0) for v in (late, -late)))
        kept = swing < _ONE_WAY * (back + 1)
        if not kept.any():
            return []
        normal = kept * self.at(self.t[-1], 1) / np.maximum(swing, _SLIGHT * swing[kept].max()) ** 2
        height = (self.u[:-1] - end) @ normal
        before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))[::-1][:MOST_LAPS]
        times = find_root(
            lambda t: (self.at(t) - end) @ normal, (self.t[before], self.t[before + 1])
        ).x
        return [
            Lap(self.t[-1] - t, end - self.at(t), np.ptp(self.u[i:], axis=0), self.u[i:])
            for i, t in zip(before, np.fmin(times, self.t[before + 1]), strict=True)
        ]

    def closed(self, duration: float, end: float | None = None) -> Loop:
        """Bend the stretch of this duration before `end` into a loop that runs forwards in time."""
        end = self.t[-1] if end is None else end
        begin = end - duration
        drift = self.at(end) - self.at(begin)

        def phases_of(times: Array) -> Array:
            along = (times[(times > begin) & (times < end)] - begin) / duration
            return along if self.sign > 0 else 1 - along

        samples = np.r_[0, phases_of(self.t), 1]
        pieces = int(np.clip(len(samples) // STEPS_IN_ONE, _FEWEST_PIECES, MOST_PIECES))
        mesh = np.quantile(samples, np.linspace(0, 1, pieces + 1))

        def curve(phases: Array) -> Array:
            along = phases if self.sign > 0 else 1 - phases
            return self.at(begin + along * duration) - along[:, None] * drift

        return Loop.through(curve, np.union1d(mesh, phases_of(np.array(self.corners))), duration)
