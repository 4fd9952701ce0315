"""Following orbits until it is clear how each ends."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from preycore.analyse.progress import Progress
from preycore.analyse.sweeps.between import turning_points
from preycore.analyse.sweeps.glide import glide
from preycore.analyse.sweeps.roots import Roots
from preycore.analyse.sweeps.stepper import Status, Steps, Swarm
from preycore.analyse.sweeps.system import System
from preycore.analyse.sweeps.turns import ABSENT, Turns
from preycore.numerics.arrays import Array, Index, Mask, eigenvalues_of

KINDS = ("steady", "cycling", "irregular", "extinction", "blow-up", "negative", "cannot tell")
STEADY, CYCLING, IRREGULAR, EXTINCTION, BLOW_UP, NEGATIVE, UNKNOWN = range(len(KINDS))
WORDS = {
    "extinction": "all die out",
    "blow-up": "unbounded growth",
    "negative": "a population turns negative",
    "cannot tell": "cannot tell",
}
ROUND = 40  # steps between looks at the orbits
TOLERANCE = 1e-7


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


class Watch:
    """Orbits from `start`, each in its cell of `roots`. After `follow`, their ends are known.

    `kind` indexes KINDS, `present` says who persists, and `slot` is a steady orbit's equilibrium.
    """

    def __init__(
        self, system: System, start: Array, sizes: Array, roots: Roots, cells: Index
    ) -> None:
        states, count = start.shape
        self.kind = np.full(count, UNKNOWN)
        self.present = np.zeros((count, states), dtype=bool)
        self.slot = np.full(count, -1)
        self._system, self._sizes, self._roots, self._cells = system, sizes, roots, cells
        self._never_there = start == 0
        self._swarm = Swarm(system, start, TOLERANCE)
        self._turns = Turns(states, roots.damping[cells].min(axis=1))
        # Unrelated weights, so that no symmetry can keep the sum constant along a cycle.
        self._weights = np.exp(-0.3 * np.arange(states)) / sizes[:, 0]
        self._quiet = np.zeros(count, dtype=int)
        self._patience = np.full(count, 4)
        self._glide_step = np.zeros(count)

    def follow(self, steps: int, progress: Progress, *, shortcuts: Mask | bool) -> None:
        """Spirals allowed `shortcuts` jump ahead: the end found may then be another start's."""
        swarm = self._swarm
        may_jump = np.broadcast_to(shortcuts, self.kind.shape)
        for taken in range(0, steps, ROUND):
            turned = self._advance()
            self._end(swarm.negative[swarm.members], NEGATIVE)
            self._end_steady()
            self._end_extinct()
            self._end_oscillating(turned, self._turns.repeating, CYCLING)
            if taken > steps / 3:  # until then, a wandering orbit may yet settle
                self._end_oscillating(turned, self._turns.wandering, IRREGULAR)
            if not len(swarm.members):
                break
            if may_jump.any():
                self._jump(np.intersect1d(turned[may_jump[turned]], swarm.members))
            self._glide(turned)
            progress.show(1 - len(swarm.members) / len(self.kind))
        self.kind[swarm.status == Status.BLOW_UP] = BLOW_UP
        self.kind[swarm.negative] = NEGATIVE

    def _end(self, which: Mask, kind: int, present: Mask | bool = False) -> None:
        members = self._swarm.members[which]
        self.kind[members], self.present[members] = kind, present
        self._swarm.stop(which)

    def _growth(self, system: System, y: Array, slope: Array) -> Array:
        """The rate of change of the weighted sum of the states."""
        return self._weights @ (slope * system.stretch(system.states(y)))

    def _advance(self) -> Index:
        """Take a round of steps, record the turning points, and return the members with any."""
        swarm, crossings = self._swarm, []
        rising = np.zeros(len(self.kind), dtype=bool)
        rising[swarm.members] = self._growth(swarm.system, swarm.y, swarm.slope) > 0
        for _ in range(ROUND):
            if len(swarm.members):
                steps, _good = swarm.step(np.inf)
                before = rising[steps.members]
                rising[swarm.members] = self._growth(swarm.system, swarm.y, swarm.slope) > 0
                crossings.append(steps.take(np.flatnonzero(before != rising[steps.members])))
        if not any(len(steps.members) for steps in crossings):
            return swarm.members[:0]
        steps = Steps.join(crossings)
        _, y = turning_points(self._system, steps, self._growth)
        logs = np.log(abs(y))
        logs[self._system.logs] = y[self._system.logs]
        points = np.maximum(logs - np.log(self._sizes), ABSENT)
        heights = self._weights @ self._system.take(steps.members).states(y)
        return self._turns.add(steps.members, points, heights)

    def _end_steady(self) -> None:
        """Stop the orbits that have come very close to an equilibrium that can hold them."""
        swarm, roots = self._swarm, self._roots
        cells = self._cells[swarm.members]
        points, x = roots.points[:, cells], swarm.system.states(swarm.y)[..., None]
        absent = points == 0
        distance = (abs(x - points) / np.where(absent, self._sizes[..., None], points)).max(axis=0)
        invading = (absent & (x > 0) & (swarm.slope > 0)[..., None]).any(axis=0)
        distance[invading] = np.inf
        reach = np.select([roots.stable[cells], roots.undecided[cells]], [1e-3, 1e-6])
        reach[self._confined((distance < 1e-6).any(axis=1))] = 1e-6
        distance[~(distance < reach)] = np.inf
        slots, held = distance.argmin(axis=1), np.isfinite(distance).any(axis=1)
        self.slot[swarm.members[held]] = slots[held]
        self._end(held, STEADY, ~absent[:, held, slots[held]].T)

    def _confined(self, near: Mask) -> Mask:
        """Which orbits are near a saddle but lack, from the start, whatever could invade it."""
        swarm = self._swarm
        lacking = self._never_there[:, swarm.members] & (swarm.system.states(swarm.y) == 0)
        which = near & lacking.any(axis=0)
        there = ~lacking[:, which].T
        jacobians = swarm.system.take(which).jacobians(0.0, swarm.y[:, which])
        rates = eigenvalues_of(np.where(there[:, None] & there[..., None], jacobians, 0))
        which[which] = rates.real.max(axis=1) <= 1e-5 * (1 + abs(rates).max(axis=1))
        return which

    def _end_oscillating(
        self, turned: Index, test: Callable[[Index], tuple[Mask, Mask]], kind: int
    ) -> None:
        members = np.intersect1d(turned, self._swarm.members)
        passed, present = test(members)
        self._end(np.isin(self._swarm.members, members[passed]), kind, present[passed])

    def _end_extinct(self) -> None:
        swarm = self._swarm
        x = swarm.system.states(swarm.y)
        vanishing = ((x < 1e-30 * self._sizes) & ((swarm.slope < 0) | (x == 0))).all(axis=0)
        # An origin with a Jacobian is an equilibrium like any other, and may be a saddle.
        regular = (self._roots.points[:, self._cells[swarm.members]] == 0).all(axis=0).any(axis=1)
        self._end(vanishing & ~regular, EXTINCTION)

    def _jump(self, members: Index) -> None:
        steady, logs = self._turns.extrapolate(members)
        y = np.where(logs > ABSENT / 2, logs + np.log(self._sizes), -np.inf)
        plain = np.setdiff1d(np.arange(len(y)), self._system.logs)
        y[plain] = np.exp(y[plain])
        self._swarm.move(np.isin(self._swarm.members, members[steady]), y)
        self._turns.forget(members[steady])

    def _glide(self, turned: Index) -> None:
        """Hurry the orbits that have stopped turning and whose steps stiffness keeps short."""
        swarm = self._swarm
        # Gliding is too rough for a cycle to close, so one that turns after all waits longer.
        self._patience[turned] *= np.where(self._quiet[turned] >= self._patience[turned], 3, 1)
        self._quiet += 1
        self._quiet[turned] = 0
        waited = (self._quiet - self._patience)[swarm.members]
        stiffness = swarm.h * np.linalg.norm(swarm.system.jacobians(0.0, swarm.y), axis=(1, 2))
        which = (waited >= 0) & (stiffness > 2)
        if which.any():
            members = swarm.members[which]
            h = np.where(waited[which] > 0, self._glide_step[members], 0)
            y, self._glide_step[members] = glide(
                swarm.system.take(which), swarm.y[:, which], np.maximum(h, swarm.h[which]), ROUND
            )
            swarm.move(which, y)
