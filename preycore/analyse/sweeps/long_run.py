"""Following orbits until it is clear how each ends."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from preycore.analyse.conservation import LevelSet
from preycore.analyse.progress import Progress
from preycore.analyse.sweeps.poincare import ABSENT, PoincareSection
from preycore.analyse.sweeps.roots import Roots
from preycore.dynamics.coordinates import Coordinate
from preycore.dynamics.field import Field
from preycore.dynamics.run import Ending, Run
from preycore.dynamics.solve import ROUND, solve
from preycore.dynamics.system import System
from preycore.dynamics.turning_points import TurningPoints
from preycore.numerics.arrays import Array, Index, Mask, eigenvalues_of
from preycore.numerics.rosenbrock import jacobians
from preycore.numerics.stepping import Steps

KINDS = ("steady", "cycling", "irregular", "extinction", "blow-up", "negative", "cannot tell")
STEADY, CYCLING, IRREGULAR, EXTINCTION, BLOW_UP, NEGATIVE, UNKNOWN = range(len(KINDS))
WORDS = {
    "extinction": "all die out",
    "blow-up": "unbounded growth",
    "negative": "a population turns negative",
    "cannot tell": "cannot tell",
}
STEPS = 6000  # for one orbit, by default: a few hundred oscillations
TOLERANCE = 1e-7  # well inside the closure that is asked of a cycle
CAPTURED = 1e-3  # an orbit this near a stable equilibrium is taken to end there
TOUCHING = 1e-6  # it must come this near any other, which might yet let it go
AT_REST = 1e-7  # or move by no more than this in as long again, where there is no such equilibrium
CREEPING = 1e-3  # near a rest, as long again would add less than this share to the way travelled
FASTER = 2.2  # a rate that grows this much when its state doubles has no linear part to speak of
NEUTRAL = 1e-5  # a growth rate this small beside the others may be the error of differencing
VAST = 1e12  # times a state's known sizes, growth is unbounded; rounding might soon stall it
GAINING = 1e-3  # a decline that is slower than another by this share of it
VANISHED = 1e-30  # populations this far below their scales, and all still falling, have died out


@dataclass(frozen=True)
class Fate:
    """One way for an orbit to end.

    Attributes
    ----------
    kind : str
        ``"steady"``, ``"cycling"``, ``"irregular"``, ``"extinction"`` (into an origin where the
        rates are 0/0), ``"blow-up"``, ``"negative"`` or ``"cannot tell"``.
    present : tuple of str
        The states that persist.
    label : str
        The same in words.
    point : mapping of str to float, or None
        The equilibrium, for a steady fate among `Basins`.
    verdict : str or None
        That equilibrium's stability. An orbit that lacks a species can end at an unstable one.
    """

    kind: str
    present: tuple[str, ...]
    label: str
    point: Mapping[str, float] | None = None
    verdict: str | None = None


def survivors(states: tuple[str, ...], present: tuple[str, ...]) -> str:
    if not present:
        return "all absent"
    return "all present" if present == states else f"only {', '.join(present)}"


def make_fate(states: tuple[str, ...], code: int, alive: Iterable[bool]) -> Fate:
    kind = KINDS[code]
    if kind in WORDS:
        return Fate(kind, (), WORDS[kind])
    present = tuple(state for state, here in zip(states, alive, strict=True) if here)
    return Fate(kind, present, f"{kind}, {survivors(states, present)}")


def _lacking(run: Run) -> Mask:
    """Which states are truly zero, and not just too small for a float."""
    return (run.at.y == 0) & (run.states() == 0)


class LongRun(TurningPoints):
    """Orbits from `start`, each in its cell of `roots`. After `follow`, their ends are known.

    `kind` indexes KINDS, and `present` says who persists. `point` is where each was last seen. A
    steady orbit has its `slot` among the roots, or -1 on a switch or a curve of equilibria.
    """

    def __init__(self, system: System, start: Array, roots: Roots, cells: Index) -> None:
        states, count = start.shape
        # Unrelated weights, so that no symmetry can keep the sum constant along a cycle.
        super().__init__(np.exp(-0.3 * np.arange(states)) / system.scales[:, 0], count)
        self.kind = np.full(count, UNKNOWN)
        self.present = np.zeros((count, states), dtype=bool)
        self.point, self.slot = np.zeros((count, states)), np.full(count, -1)
        self.sliding = np.zeros(count, dtype=bool)
        self._system, self._start, self._roots, self._cells = system, start, roots, cells
        self._conserves = bool(LevelSet(system.model).totals)
        self._section = PoincareSection(states, roots.damping[cells].min(axis=1))

    def follow(self, steps: int, progress: Progress, *, shortcuts: Mask | bool) -> None:
        """Spirals allowed `shortcuts` jump far ahead: the end found may then be another start's."""
        self._most_steps, self._shortcuts = steps, np.broadcast_to(shortcuts, self.kind.shape)
        solution = solve(
            self._system,
            self._start,
            np.array([np.inf]),
            [self],
            tolerance=TOLERANCE,
            most_steps=steps,
            diagnose=False,
            progress=progress.show,
        )
        self.kind[np.isin(solution.ending, [Ending.BLOW_UP, Ending.OVERFLOW])] = BLOW_UP
        self.kind[(solution.negative > 0).any(axis=0)] = NEGATIVE

    def record(self, run: Run, steps: Steps) -> None:
        """Near a rest, hold the steps back so that the time only trebles between reviews.

        Otherwise errors, acting for ages, would look like motion or carry an orbit past a fold.
        """
        super().record(run, steps)
        if (hasty := run.at.h > run.at.t / ROUND).any():
            at, field, scales = run.at.take(hasty), run.field, run.system.scales
            way = abs(field.states(at.t, at.y, at.p) - self._start[:, at.members]) / scales
            stride = abs(field.state_rates(at.t, at.y, at.p)) * at.t / scales
            hasty[hasty] = (at.t > 0) & (stride.max(axis=0) < CREEPING * way.max(axis=0))
            run.at.h[hasty] = run.at.t[hasty] / ROUND

    def turned(self, run: Run, steps: Steps) -> None:
        where, section = (steps.end, steps.new, steps.p), self._section
        points = np.maximum(run.field.logarithms(*where) - np.log(run.system.scales), ABSENT)
        x = run.field.states(*where)
        going = run.going[steps.members]
        self.point[steps.members[going]] = x.T[going]
        turned = section.add(steps.members, points, self._weights @ x)
        self._end_where(run, turned, section.repeating, CYCLING)
        # Early on, a wandering orbit may yet settle.
        late = turned[run.solution.steps[turned] > self._most_steps / 3]
        self._end_where(run, late, section.wandering, IRREGULAR)
        self._jump(run, np.intersect1d(turned, run.at.members))

    def review(self, run: Run) -> None:
        crossed = (run.solution.negative[:, run.at.members] > 0).any(axis=0)
        self._end(run, run.at.members[crossed], NEGATIVE)
        for check in (self._end_vast, self._end_steady, self._end_at_rest, self._end_extinct):
            if len(run.at):
                check(run, run.states())
        super().review(run)

    def _end(self, run: Run, members: Index, kind: int, present: Mask | bool = False) -> None:
        self.kind[members], self.present[members] = kind, present
        run.stop(members)

    def _end_where(
        self, run: Run, members: Index, test: Callable[[Index], tuple[Mask, Mask]], kind: int
    ) -> None:
        if len(members := members[run.going[members]]):
            passed, present = test(members)
            self._end(run, members[passed], kind, present[passed])

    def _end_at(self, run: Run, held: Mask, points: Array) -> None:
        self.point[run.at.members[held]] = points.T
        self.sliding[run.at.members[held]] = bool(run.field.sliding)
        self._end(run, run.at.members[held], STEADY, points.T != 0)

    def _end_steady(self, run: Run, x: Array) -> None:
        """Stop the orbits that have come very close to an equilibrium that can hold them."""
        roots, cells = self._roots, self._cells[run.at.members]
        points, x = roots.points[:, cells], x[..., None]
        absent, scales = points == 0, run.system.scales[..., None]
        distance = (abs(x - points) / np.where(absent, scales, points)).max(axis=0)
        distance[(absent & (run.at.slope > 0)[..., None]).any(axis=0)] = np.inf  # an invasion
        distance[absent.all(axis=0) & roots.singular_origin[cells, None]] = np.inf
        reach = np.select([roots.stable[cells], roots.undecided[cells]], [CAPTURED, TOUCHING])
        reach[self._confined(run, (distance < TOUCHING).any(axis=1))] = TOUCHING
        distance[~(distance < reach)] = np.inf
        slots, held = distance.argmin(axis=1), np.isfinite(distance).any(axis=1)
        if (weak := held & ~roots.stable[cells, slots]).any():
            held[weak] = ~self._recovers(run, weak, points[:, weak, slots[weak]])
        self.slot[run.at.members[held]] = slots[held]
        self._end_at(run, held, points[:, held, slots[held]])

    def _confined(self, run: Run, near: Mask) -> Mask:
        """Which orbits are near a saddle, but have none of whatever could invade it."""
        lacking = _lacking(run)
        which = near & lacking.any(axis=0)
        if which.any():
            which[which] = self._nothing_grows(run, which, ~lacking[:, which])
        return which

    def _end_at_rest(self, run: Run, x: Array) -> None:
        """Stop the orbits on a switch or a curve of equilibria that have as good as stopped."""
        at, rare = run.at, abs(x) < TOUCHING * run.system.scales
        change = abs(run.field.state_rates(at.t, at.y, at.p)) * np.maximum(at.t, at.h)
        still = np.where(rare, at.slope <= 0, change < AT_REST * abs(x)).all(axis=0)
        # A state that is leaving its capacity shows it only in its coordinate.
        leaving = ~run.field.linear & (np.sign(at.y) * at.slope * at.t < -CAPTURED)
        still &= (at.t > 0) & ~rare.all(axis=0) & ~leaving.any(axis=0)
        if still.any():
            x, moving = np.where(rare, 0, x), ~rare[:, still]
            returning = self._recovers(run, still, x[:, still])
            still[still] = self._nothing_grows(run, still, moving) & ~returning
            self._end_at(run, still, x[:, still])

    def _recovers(self, run: Run, which: Mask, points: Array) -> Mask:
        """Whether a rare state will return once the other rare ones are gone.

        With a weak Allee effect it grows as its square, which no eigenvalue shows.
        """
        at, waiting = run.at.take(which), (points == 0) & ~_lacking(run)[:, which]
        rates = Field.of(run.system, (Coordinate(),) * run.size, run.field.sliding).rates
        for i, few in enumerate(TOUCHING * np.diagflat(run.system.scales)[..., None]):
            once, twice = (rates(at.t, points + n * few, at.p)[i] for n in (1, 2))
            waiting[i] &= (once > 0) & (twice > FASTER * once)
        return waiting.any(axis=0)

    def _nothing_grows(self, run: Run, which: Mask, moving: Mask) -> Mask:
        """Whether every small change in the `moving` states stays small."""
        at = run.at.take(which)
        matrices = jacobians(run.field.rates, at.t, at.y, at.p, at.sizes)
        rates = eigenvalues_of(np.where(moving.T[:, None] & moving.T[..., None], matrices, 0))
        return rates.real.max(axis=1) <= NEUTRAL * abs(rates).max(axis=1)

    def _end_extinct(self, run: Run, x: Array) -> None:
        vanishing = ((abs(x) < VANISHED * run.system.scales) & (run.at.slope <= 0)).all(axis=0)
        # An origin with a Jacobian is an equilibrium like any other, and may be a saddle.
        vanishing &= self._roots.singular_origin[self._cells[run.at.members]]
        # A state that is gaining on the commonest may yet turn the decline round.
        at, each = run.at, np.arange(len(run.at))
        growth = np.where(run.field.linear, at.slope / at.y, at.slope)
        leader = growth[run.field.logarithms(at.t, at.y, at.p).argmax(axis=0), each]
        vanishing &= ~((growth > leader * (1 - GAINING)) & (growth != 0)).any(axis=0)
        self._end(run, at.members[vanishing], EXTINCTION)

    def _end_vast(self, run: Run, x: Array) -> None:
        members = run.at.members
        largest = np.fmax.reduce(self._roots.points[:, self._cells[members]], axis=2)
        sizes = np.fmax(largest, self._start[:, members] + run.system.scales)
        self._end(run, members[(x > VAST * sizes).any(axis=0)], BLOW_UP)

    def _jump(self, run: Run, members: Index) -> None:
        """Move each steady spiral on by many turns."""
        if run.field.switches or self._conserves:  # a jump might cross one, or change a total
            return
        ready, logs = self._section.extrapolate(members, self._shortcuts[members])
        if ready.any():
            columns = run.columns(members[ready])
            at, logs = run.at.take(columns), logs + np.log(run.system.scales)
            y = run.field.encode(at.t, np.exp(logs), at.p)
            y = np.where(run.field.logged & np.isneginf(y), logs, y)
            # A state that sits at a capacity to within rounding keeps its place.
            run.move(columns, np.where(np.isfinite(y), y, at.y))
            self._section.forget(members[ready])
