"""Pseudo-arclength continuation: following a curve of solutions, round its folds too.

A step predicts along the tangent, and corrects by Newton's method at right angles to it. See
Allgower and Georg, *Introduction to Numerical Continuation Methods*.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from preycore.numerics.arrays import Array

ITERATIONS = 8  # Newton's method needs three or four; more mean that the step was too long
LONGEST_CORRECTION = 0.3  # a longer one is cut down, since the linearisation no longer holds
RETREAT = 3.0  # a step that fails is tried this many times shorter
MOST_CHANGE = 2.0  # the factor between the lengths of two good steps


class NoConvergence(Exception):
    """Newton's method found no acceptable solution near the guess."""


class Equations(Protocol):
    """One equation fewer than there are unknowns in `u`, so that the solutions form curves."""

    tolerance: float  # for the `size` of Newton's last correction

    def linearise(self, u: Array, border: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The residuals, and a solver for their Jacobian with `border` as a last row."""

    def metric(self, u: Array) -> Array:
        """The weight of each unknown in a squared length."""

    def size(self, u: Array, change: Array) -> float:
        """How large a correction is, relative to the solution."""

    def admits(self, guess: Array, u: Array, length: float) -> bool:
        """Whether `u` can still be the solution that a step of this length aimed at."""


E = TypeVar("E", bound=Equations)


def correct(
    equations: Equations, guess: Array, normal: Array, length: float, iterations: int = ITERATIONS
) -> tuple[Array, Array]:
    """The solution in the plane through `guess` across `normal`, and the curve's direction."""
    u = guess
    for _ in range(iterations):
        residuals, solve = equations.linearise(u, normal)
        change = solve(np.append(residuals, 0))
        size = equations.size(u, change)
        u = u - change / max(1, size / LONGEST_CORRECTION)
        if not equations.admits(guess, u, length):
            break
        if size < equations.tolerance:
            return u, solve(np.append(np.zeros_like(residuals), 1))
    raise NoConvergence


@dataclass(frozen=True, eq=False)
class Point(Generic[E]):
    """A solution, and the unit tangent along which its curve goes on."""

    equations: E
    u: Array
    tangent: Array

    @classmethod
    def heading(cls, equations: E, u: Array, direction: Array) -> Self:
        return cls(equations, u, direction / np.sqrt(equations.metric(u) @ direction**2))

    def step(self, length: float) -> Self:
        guess, normal = self.u + length * self.tangent, self.equations.metric(self.u) * self.tangent
        return self.heading(self.equations, *correct(self.equations, guess, normal, length))

    def reversed(self) -> Self:
        return type(self)(self.equations, self.u, -self.tangent)

    def turn(self, other: Self) -> float:
        """The angle between the two tangents."""
        weighted = self.equations.metric(self.u) * other.tangent
        cosine = weighted @ self.tangent / np.sqrt(weighted @ other.tangent)
        return float(np.arccos(np.clip(cosine, -1, 1)))


class Stop(Enum):
    ENDED = auto()  # as `has_ended` decided
    STALLED = auto()  # even the shortest step failed
    EXHAUSTED = auto()  # the work allowed was done


class Continuation(ABC, Generic[E]):
    """The control of the steps. A subclass judges and records them for one kind of curve."""

    first_step: float
    shortest_step: float

    def follow(self, start: Point[E]) -> tuple[Point[E], Stop]:
        """Go along the curve. Returns the last point, and why it is the last."""
        here, length, work = start, self.first_step, 0.0
        while (work := work + self.effort(here)) <= 1:
            length = min(length, self.longest_step(here))
            if length < self.shortest_step:
                return here, Stop.STALLED
            try:
                there, difficulty = self.accept(here, here.step(length), length)
            except NoConvergence:
                length /= RETREAT
                continue
            if self.has_ended(here, there):
                return there, Stop.ENDED
            here, length = there, length / min(max(difficulty, 1 / MOST_CHANGE), MOST_CHANGE)
        return here, Stop.EXHAUSTED

    @abstractmethod
    def effort(self, here: Point[E]) -> float:
        """The share of all the work allowed that a step from here takes."""

    @abstractmethod
    def longest_step(self, here: Point[E]) -> float: ...

    @abstractmethod
    def accept(self, here: Point[E], there: Point[E], length: float) -> tuple[Point[E], float]:
        """Record a step, or refuse it with `NoConvergence`.

        Returns the point to go on from, and the step's length as a multiple of the ideal.
        """

    @abstractmethod
    def has_ended(self, here: Point[E], there: Point[E]) -> bool: ...
