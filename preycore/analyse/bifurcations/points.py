"""Locates the special points of a curve and says what each is."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from preycore.analyse.bifurcations.continuation import CROSSING_STEP, Curve
from preycore.analyse.bifurcations.hopf import eigenvalues_at, frequency_at, lyapunov_coefficient
from preycore.analyse.bifurcations.problem import Problem
from preycore.analyse.bifurcations.results import Kind, SpecialPoint
from preycore.analyse.bifurcations.spectrum import Spectrum, spectrum_at
from preycore.numerics.arrays import Array
from preycore.numerics.zeros import RESOLUTION, find_zeros, is_zero

BESIDE = 10 * RESOLUTION  # how far to look on either side of a zero
INTERPOLATED = 1e-8  # the error of a point placed between two nodes without Newton's method


class Found(NamedTuple):
    """A special point, with its coordinates and their error."""

    point: SpecialPoint
    u: Array
    error: float


class Survey:
    """The special points of one curve, and the positions at which its verdict may change."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.problem = curve, curve.system.problem
        self.spectrum: Callable[[float], Spectrum] = cache(lambda s: spectrum_at(curve, s))
        self.marks: list[float] = []
        self.found: list[Found] = []
        if curve.is_vertical:
            return
        crossings = list(self._crossings())
        for s in crossings:
            self._record("branch", s, INTERPOLATED)
        for s, crosses in self._zeros(lambda spectrum: spectrum.singles):
            if all(abs(s - other) > 2 * CROSSING_STEP for other in crossings):
                self._zero_eigenvalue(s, crosses)
        for s, _ in self._zeros(lambda spectrum: spectrum.pairs):
            self._opposite_eigenvalues(s)

    def _crossings(self) -> Iterator[float]:
        curve = self.curve
        for i in np.flatnonzero(curve.crosses):
            before, after = curve.nodes[i].orientation, curve.nodes[i + 1].orientation
            yield curve.s[i] + curve.lengths[i] * before / (before - after)

    def _zeros(self, polynomial: Callable[[Spectrum], list]) -> Iterator[tuple[float, bool]]:
        """Where a polynomial gains the root zero, and whether that root changes sign there.

        Coefficients that vanish all along the curve are passed over: a zero eigenvalue or a
        centre that is there for every value of the parameter is not a bifurcation.
        """
        columns = list(zip(*(polynomial(self.spectrum(s)) for s in self.curve.s), strict=True))
        last = max((i for i, column in enumerate(columns) if any(column)), default=None)
        if last is None:
            return
        size = max(map(abs, columns[last]))

        def test(s: float) -> float:
            return float(polynomial(self.spectrum(s))[last] / size)

        for s in find_zeros(test, list(self.curve.s), [test(s) for s in self.curve.s]):
            if is_zero(test, s):
                yield s, (test(s - BESIDE) > 0) != (test(s + BESIDE) > 0)
            elif self.spectrum(s - BESIDE).verdict != self.spectrum(s + BESIDE).verdict:
                self._remark(s, "Stability changes at {}, where the rates are not smooth.")

    def _zero_eigenvalue(self, s: float, crosses: bool) -> None:
        """At a fold an eigenvalue changes sign as the curve turns. One alone takes two curves."""
        before, here, after = (self.spectrum(s + d).variables[-1] for d in (-BESIDE, 0, BESIDE))
        turns = (before > here) == (after > here)
        if crosses and turns:
            self._record("fold", s)
        elif crosses or turns or not self._is_steep(s):
            self._record("branch", s)
        else:
            self._remark(s, "An eigenvalue touches zero at {}, where two folds merge in a cusp.")

    def _is_steep(self, s: float) -> bool:
        return abs(self.curve.at(s + 1e-6)[0][-1] - self.curve.at(s - 1e-6)[0][-1]) < 1e-12

    def _opposite_eigenvalues(self, s: float) -> None:
        problem = self.problem
        sides = [self.spectrum(s + d).variables for d in (-BESIDE, BESIDE)]
        omega = frequency_at(problem, self.spectrum(s).variables)
        spectra = [eigenvalues_at(problem, side) for side in sides]
        if not omega or not all(values.size for values in spectra):
            return
        before, after = (values[np.argmin(np.abs(values - 1j * omega))] for values in spectra)
        if abs(before - after) > omega / 100:  # two eigenvalues passing through zero together
            return
        if not self._pair_crosses(s):
            self._remark(
                s, "A pair of eigenvalues touches the imaginary axis at {} but does not cross."
            )
            return
        coefficient = lyapunov_coefficient(problem, self.spectrum(s).variables, omega)
        nearby = lyapunov_coefficient(problem, sides[0], omega)
        if coefficient and abs(coefficient - (nearby or 0)) > abs(coefficient) / 2:
            coefficient = 0.0  # it changes as much within the point's own error
        criticality = "supercritical" if (coefficient or 0) < 0 else "subcritical"
        self._record(
            "hopf",
            s,
            frequency=omega,
            lyapunov_coefficient=coefficient,
            criticality=criticality if coefficient else "undecided",
        )

    def _pair_crosses(self, s: float) -> bool:
        before, after = (self.spectrum(s + d).pairs for d in (-BESIDE, BESIDE))
        return _sign_changes(before) != _sign_changes(after)

    def _record(self, kind: Kind, s: float, error: float = RESOLUTION, **details: Any) -> None:
        self.marks.append(s)
        u = self.problem.coordinates(np.array(self.spectrum(s).variables, dtype=float))
        if self.problem.excess(u) <= error and not self.problem.near_pole(u, 1e-6):
            self.found.append(special_point(self.problem, kind, u, error, **details))

    def _remark(self, s: float, message: str) -> None:
        self.marks.append(s)
        u = self.curve.at(s)[0]
        if self.problem.near_pole(u, 1e-6):
            message = "The rates are undefined on a branch at {}."
        if self.problem.excess(u) < RESOLUTION:
            self.problem.warn(message.format(self.problem.place(u)))


def _sign_changes(coefficients: list) -> int:
    """By Descartes' rule, this changes when a real root of the polynomial passes zero."""
    return int(np.count_nonzero(np.diff([True, *(c > 0 for c in coefficients if c)])))


def special_point(problem: Problem, kind: Kind, u: Array, error: float, **details: Any) -> Found:
    *state, value = problem.natural(np.where(np.abs(u) < error, 0, u)).tolist()
    point = dict(zip(problem.model.states, state, strict=True))
    value = min(max(value, problem.low), problem.high)
    in_value = float(error * problem.stretch(u)[-1])
    return Found(SpecialPoint(kind, problem.name, value, point, in_value, **details), u, error)


def distinct(found: list[Found]) -> tuple[SpecialPoint, ...]:
    """Report a point once, though each branch through it finds it: the most accurate is kept."""
    kept: list[Found] = []
    for new in sorted(found, key=lambda f: (f.error, f.point.kind != "branch")):
        if not any(
            (old.point.kind == "hopf") == (new.point.kind == "hopf")
            and np.abs(old.u - new.u).max() < new.error
            for old in kept
        ):
            kept.append(new)
    points = (f.point for f in kept)
    return tuple(
        sorted(points, key=lambda p: [float(f"{x:.10g}") for x in (p.value, *p.point.values())])
    )
