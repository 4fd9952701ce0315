"""The walk along a branch of cycles: how long each step is, and when to stop."""

from dataclasses import replace

import numpy as np

from preycore.analyse.cycles.cycle import Cycle, describe
from preycore.analyse.cycles.points import CyclePoint, crossings, locate
from preycore.analyse.cycles.stepping import Station
from preycore.numerics.arrays import Array
from preycore.numerics.collocation import NoOrbit, polish
from preycore.numerics.loop import Loop, phases_in

FIRST_STEP = 0.01
LONGEST_STEP = 0.15
MOST_STEPS = 500
MOST_WORK = 60_000  # pieces of orbit, summed over the steps tried


class Walk:
    """Collects the cycles and the bifurcations met on the way from a first station."""

    def __init__(self, start: Station, low: float, high: float) -> None:
        self.start, self.low, self.high = start, low, high
        self.cycles: list[Cycle] = []
        self.points: list[CyclePoint] = []
        self.warnings: list[str] = []
        self._period_before_stall = start.loop.period

    def run(self) -> str:
        """Walk to the end, and say what kind of end it is."""
        here, length, work = self.start, FIRST_STEP, 0
        for _ in range(MOST_STEPS):
            work += len(here.loop.mesh)
            if length < 1e-7 or work > MOST_WORK:
                break
            try:
                there, strain = self._advance(here, length)
            except NoOrbit:
                length /= 3
                continue
            if not self.low <= there.loop.value <= self.high:
                end = np.clip(there.loop.value, self.low, self.high)
                return f"The branch reaches the end of the range at {self._at(end)}."
            if ending := self._vanishing(here, there) or self._stalling(there):
                return ending
            here = there
            length = min(length / max(strain, 0.5), self._longest(here))
        why = "No further cycle could be computed" if length < 1e-7 else "The work limit was met"
        self.warnings.append(f"{why} at {self._at(here.loop.value)}; the branch may go on.")
        return self.warnings[-1]

    def _advance(self, here: Station, length: float) -> tuple[Station, float]:
        """Take a step and record what it passes. Its strain is 1 if the length was ideal."""
        there = here.step(length)
        first = here is self.start
        moved = abs(there.loop.value - here.loop.value) / (self.high - self.low)
        strain = max(moved / 0.03, 0 if first else here.turn(there) / 0.2)
        if strain > (1 if first else 2) and length > 1e-4:
            raise NoOrbit
        there = there.remeshed()
        found = []
        if first:  # the start is itself a bifurcation, with a second multiplier of 1
            if min(abs(m - 1) for m in there.cycle.multipliers[1:]) > 0.3 and length > 1e-6:
                raise NoOrbit  # a step that long could pass the next bifurcation unseen
        else:
            strain = max(strain, _multiplier_change(here.cycle, there.cycle) / 0.25)
            if strain > 2 and length > 1e-3:
                raise NoOrbit
            found = self._points(here, there, length)
        last = self._within_range(here, there)
        self.points += found
        self.cycles += [point.cycle for point in found] + last
        return there, min(strain, 2 if length > 1e-3 else 1)

    def _points(self, here: Station, there: Station, length: float) -> list[CyclePoint]:
        found = []
        for kind in crossings(here, there):
            try:
                point = locate(kind, here, there, length)
            except NoOrbit:
                self.warnings.append(
                    f"A multiplier may cross the unit circle near {self._at(there.loop.value)}, "
                    "but the place could not be located."
                )
                continue
            if point and self.low <= point.value <= self.high:
                found.append(point)
            elif point and self.low <= there.loop.value <= self.high:
                raise NoOrbit  # out of the range and back, round a fold, in one step
        return sorted(found, key=lambda point: abs(point.value - here.loop.value))

    def _within_range(self, here: Station, there: Station) -> list[Cycle]:
        """The cycle at the end of a step, or the one at the end of the range if that is first."""
        end = float(np.clip(there.loop.value, self.low, self.high))
        if end == there.loop.value:
            return [there.cycle]
        if abs(end - here.loop.value) < 1e-9 * (self.high - self.low):
            return []
        share = (end - here.loop.value) / (there.loop.value - here.loop.value)
        if here is self.start:
            share **= 0.5  # a newborn cycle grows as the square root
        between = (1 - share) * here.loop.on(there.loop.mesh).vector + share * there.loop.vector
        guess = replace(there.loop.with_vector(between), value=end)
        return [describe(here.field, replace(polish(here.field, guess), value=end))]

    def _longest(self, here: Station) -> float:
        """Never step through an orbit of no size, or one that goes twice round."""
        longest = LONGEST_STEP
        for ours, change in zip(_shapes(here.loop), _shapes(here.tangent), strict=True):
            if (shrinking := -np.sum(ours * change)) > 0:
                longest = min(longest, 0.5 * np.sum(ours**2) / shrinking)
        return longest

    def _vanishing(self, here: Station, there: Station) -> str | None:
        endings = (
            "The cycle shrinks to an equilibrium at a Hopf point near {}.",
            "The cycle merges with one of half its period at a period doubling near {}.",
        )
        for ending, *shapes in zip(endings, _shapes(here.loop), _shapes(there.loop), strict=True):
            before, now = (np.sum(shape**2) for shape in shapes)
            if now < min(0.4 * before, FIRST_STEP**2):
                # The parameter is linear in the square of the size.
                value = (there.loop.value * before - here.loop.value * now) / (before - now)
                return ending.format(self._at(value, digits=4))
        return None

    def _stalling(self, there: Station) -> str | None:
        """The ends at which the orbit grows huge, or changes while the parameter halts."""
        field, loop, start = there.field, there.loop, self.start.loop
        if loop.period > 1000 * start.period:
            return f"The period has grown a thousandfold by {self._at(loop.value)}."
        if np.abs(field.states(loop.nodes)).max() > 1e9 * field.scale:
            return f"The cycle has grown a billionfold by {self._at(loop.value)}."
        if abs(there.tangent.value) > 1e-6 * (self.high - self.low):
            self._period_before_stall = loop.period
            return None
        where = self._at(loop.value, digits=5)
        fallen = loop.nodes.max(axis=0) - start.nodes.max(axis=0)
        if (gone := np.array(field.logged) & (fallen < np.log(1e-4))).any():
            names = ", ".join(np.array(field.model.states)[gone])
            return f"The cycle merges with one that lacks {names} near {where}."
        speeds = np.abs(field.rates(loop.nodes, loop.value) / loop.ranges).max(axis=1)
        at_rest = speeds.min() * start.period < 1e-5
        # The parameter also halts while a canard cycle grows, but the period then levels off.
        if at_rest or loop.period > 20 * self._period_before_stall:
            return (
                f"The period appears to grow without bound near {where}: "
                "the cycle runs into an equilibrium, as at a homoclinic or heteroclinic orbit."
            )
        return None

    def _at(self, value: float, digits: int = 6) -> str:
        tidy = 0 if abs(value) < 1e-7 * (self.high - self.low) else value
        return f"{self.start.field.parameter} = {tidy:.{digits}g}"


def _shapes(loop: Loop) -> list[Array]:
    """How a loop differs from its mean, and from itself half a period on, weighted for sums."""
    weights = loop.node_weights
    centred = loop.nodes - np.sum(weights * loop.nodes, axis=0)
    halves = (loop.nodes - loop(phases_in(loop.mesh) + 0.5)) / 2
    return [np.sqrt(weights) * centred, np.sqrt(weights) * halves]


def _multiplier_change(before: Cycle, after: Cycle) -> float:
    """How far the multipliers moved, counting most what happens near the unit circle."""
    old, new = (np.sort(np.arctan(np.abs(c.multipliers[1:]))) for c in (before, after))
    return float(np.abs(new - old).max())
