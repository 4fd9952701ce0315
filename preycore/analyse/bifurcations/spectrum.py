"""Tells where the eigenvalues lie along a curve, without computing them.

Take the characteristic polynomial, and the polynomial whose roots are the sums of two eigenvalues.
An equilibrium is stable if all their coefficients are positive, and unstable if one is negative
(Routh, *A Treatise on the Stability of a Given State of Motion*, 1877). The first has the root
zero at a fold or a branch point; the second at a Hopf point or a neutral saddle.
"""

from itertools import accumulate
from math import comb
from operator import mul
from typing import NamedTuple

import numpy as np
from mpmath import mp

from preycore.analyse.bifurcations.continuation import Curve
from preycore.analyse.bifurcations.problem import Precise, Problem
from preycore.dynamics.formulas import UNDEFINED
from preycore.numerics.precision import working_digits

WIDEST_SPREAD = 2100  # bits between the largest and the smallest float


class Spectrum(NamedTuple):
    """A point of a curve, and both polynomials' coefficients there after the leading 1."""

    variables: list[Precise]
    singles: list[Precise]
    pairs: list[Precise]

    @property
    def verdict(self) -> str:
        least = min(self.singles + self.pairs, default=0)
        return "stable" if least > 0 else "unstable" if least < 0 else "undecided"


def spectrum_at(curve: Curve, s: float) -> Spectrum:
    """Work at two precisions: a coefficient on which they disagree is rounding error, so zero.

    That tells a centre from the weakest of foci with no tolerance to choose. Where there is no
    Jacobian, every coefficient is zero.
    """
    system, problem = curve.system, curve.system.problem
    n = len(problem.states)
    u, direction = curve.at(s)
    variables = [mp.mpf(value) for value in problem.natural(np.where(np.abs(u) < 1e-25, 0, u))]
    estimates = []
    try:
        inverse = np.linalg.inv(np.vstack([system.linearise(u)[1], direction]))[:, :n]
        # A Newton step is unsafe where curves cross.
        inverse *= (problem.stretch(u) * system.present)[:, None] * ~curve.crosses[
            curve.chord_at(s)
        ]
        for digits in (30, 50):
            with working_digits(digits + 5 * comb(n, 2)):
                change = inverse @ system.precise_residual(variables)
                variables = [
                    value - step for value, step in zip(variables, change.tolist(), strict=True)
                ]
                estimates.append(_coefficients(precise_jacobian(problem, variables)))
    except UNDEFINED:
        return Spectrum(variables, [0] * n, [0] * comb(n, 2))
    agreed = [b if abs(a - b) < abs(b) / 1000 else 0 for a, b in zip(*estimates, strict=True)]
    return Spectrum(variables, agreed[:n], agreed[n:])


def precise_jacobian(problem: Problem, variables: list[Precise]) -> np.ndarray:
    """The Jacobian in mpmath numbers. Raises TypeError where it is not real."""
    entries = [mp.mpf(entry) for entry in problem.precise_jacobian(0, variables, ())]
    return np.array(entries, dtype=object).reshape(len(problem.states), -1)


def _coefficients(jacobian: np.ndarray) -> list[Precise]:
    """Both polynomials, by way of the sums of the powers of their roots, in whole numbers."""
    n, count = len(jacobian), comb(len(jacobian), 2)
    matrix, exponent = _whole_numbers(jacobian)
    sums = [n, *(power.trace() for power in accumulate([matrix] * n, np.matmul))]
    singles = _from_power_sums(sums[1:])
    while len(sums) <= count:  # the Cayley–Hamilton theorem gives the higher powers
        sums.append(-sum(map(mul, singles, reversed(sums))))
    pair_sums = [
        (sum(comb(k, j) * sums[j] * sums[k - j] for j in range(k + 1)) - 2**k * sums[k]) // 2
        for k in range(1, count + 1)
    ]
    return [
        mp.mpf((coefficient, k * exponent))
        for polynomial in (singles, _from_power_sums(pair_sums))
        for k, coefficient in enumerate(polynomial, start=1)
    ]


def _whole_numbers(matrix: np.ndarray) -> tuple[np.ndarray, int]:
    """Write a matrix as integers times 2 to a power. Python multiplies those fastest."""
    if not all(map(mp.isfinite, matrix.flat)):
        raise ValueError("the Jacobian is not finite")
    sizes = [mp.mag(entry) for entry in matrix.flat if entry] or [0]
    exponent = max(min(sizes), max(sizes) - WIDEST_SPREAD) - mp.prec
    whole = [int(mp.ldexp(entry, -exponent)) for entry in matrix.flat]
    return np.array(whole, dtype=object).reshape(matrix.shape), exponent


def _from_power_sums(sums: list[int]) -> list[int]:
    """Newton's identities. A matrix of integers leaves no remainders."""
    coefficients = [1]
    for k in range(1, len(sums) + 1):
        coefficients.append(-sum(map(mul, reversed(coefficients), sums)) // k)
    return coefficients[1:]
