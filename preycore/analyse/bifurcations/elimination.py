"""Starting points that reach every branch of a polynomial system, however small.

Resultants eliminate all states but one, leaving plane curves P(state, parameter) = 0. The number
of positive roots of P changes only where two merge, one escapes to infinity or one passes zero.
Between those critical values every branch runs unbroken, so one look in each gap finds them all.
For resultants see Cox, Little and O'Shea, *Ideals, Varieties, and Algorithms*.
"""

from functools import lru_cache, reduce
from itertools import pairwise, product

import numpy as np
import sympy as sp
from sympy.polys.rings import PolyElement

from preycore.analyse.algebra.systems import factors
from preycore.analyse.bifurcations.problem import GOLDEN, MARGIN
from preycore.analyse.bifurcations.systems import System
from preycore.numerics.arrays import Array
from preycore.numerics.budget import OutOfTime, time_limit

DIGITS = 14  # of the range, to which critical values are isolated: nearly all that a float has
NEARLY_REAL = 1e-5  # rounding splits a triple root by about this share of its size


class _NotCurves(Exception):
    """Elimination left no equation: the solutions may fill a surface."""


def exact_starts(system: System, seconds: float) -> Array | None:
    """Candidates that include a point of every branch, or None if elimination fails."""
    problem = system.problem
    converted = [problem.polynomial(e) for e in system.equations if e != 0]
    if any(polynomial is None for polynomial in converted):
        return None
    polynomials, indices = frozenset(converted), range(len(problem.states))
    reach = np.array([problem.start - MARGIN / 2, problem.end + MARGIN / 2])
    low, high = problem.scales[-1] * np.sinh(reach)
    try:
        with time_limit(seconds):
            shadows = [
                [
                    sp.Poly(curve.as_expr(), state, problem.parameter)
                    for curve in _project(polynomials, tuple(j for j in indices if j != i))
                ]
                for i, state in enumerate(problem.states)
            ]
            critical = {c: _critical(c, low, high) for curves in shadows for c in curves}
    except (OutOfTime, _NotCurves):
        return None

    def candidates(value: float) -> list[list[float]]:
        return [[x for curve in curves for x in _roots(curve, value)] for curves in shadows]

    starts: list[tuple[float, ...]] = []
    for left, right in pairwise(sorted({low, high}.union(*critical.values()))):
        value = right - GOLDEN * (right - left)
        starts += product(*candidates(value), [value])
    # A curve free of its state stands for equilibria that fill a line at one critical value.
    for value in {v for curve, values in critical.items() if not curve.degree(0) for v in values}:
        choices = zip(candidates(value), problem.scales, strict=False)
        starts += product(*([*roots, size, 100 * size] for roots, size in choices), [value])
    starts.sort()  # sets come in a different order in each process
    return np.reshape(starts, (-1, len(problem.variables)))


def _project(polynomials: frozenset[PolyElement], unwanted: tuple[int, ...]) -> set[PolyElement]:
    """Polynomials free of the `unwanted` states, one of which vanishes on each curve."""
    if not polynomials:
        raise _NotCurves
    pivots = [(p, state) for p in polynomials for state in unwanted if p.degree(state) > 0]
    if not pivots:
        return set(_factors(reduce(PolyElement.gcd, polynomials)))
    pivot, state = min(pivots, key=lambda pair: _complexity(*pair))
    choices = [
        _factors(_resultant(pivot, other, state)) if other.degree(state) > 0 else [other]
        for other in polynomials - {pivot}
    ]
    return set().union(*(_project(frozenset(choice), unwanted) for choice in product(*choices)))


def _complexity(polynomial: PolyElement, state: int) -> tuple[object, ...]:
    """The terms come last, to break ties in the same way in every process."""
    return polynomial.degree(state), max(map(sum, polynomial)), polynomial.terms(), state


@lru_cache(maxsize=256)
def _resultant(pivot: PolyElement, other: PolyElement, state: int) -> PolyElement:
    ring = pivot.ring
    if pivot.degree(state) == 1:  # a substitution, by Horner's rule
        slope, rest, degree = (
            pivot.coeff_wrt(state, 1),
            pivot.coeff_wrt(state, 0),
            other.degree(state),
        )
        terms = (other.coeff_wrt(state, degree - k) * slope**k for k in range(degree + 1))
        return reduce(lambda total, term: term - total * rest, terms)
    symbol = ring.symbols[state]
    reordered = ring.clone((symbol, *(s for s in ring.symbols if s != symbol)), sp.ZZ)
    first, second = (p.clear_denoms()[1].set_ring(reordered) for p in (pivot, other))
    return first.resultant(second).set_ring(ring)


def _factors(polynomial: PolyElement) -> list[PolyElement]:
    """The distinct factors, less those like 1 + x that no feasible state makes zero."""
    if not polynomial:
        raise _NotCurves
    return [
        f for f in factors(polynomial) if f.degrees()[-1] or min(f.coeffs()) < 0 or not f.coeff(1)
    ]


def _critical(curve: sp.Poly, low: float, high: float) -> list[float]:
    """The parameter's values at which the number of positive roots can change."""
    state, parameter = curve.gens
    in_state = sp.Poly(curve.as_expr(), state)
    conditions = [in_state.LC(), in_state.TC()]
    if curve.degree(state) > 1:
        conditions.append(curve.discriminant().as_expr())
    inf, sup = sp.Rational(low), sp.Rational(high)
    return [
        float(left)
        for condition in conditions
        for factor, _ in sp.Poly(condition, parameter).factor_list()[1]
        for left, _ in factor.intervals(
            inf=inf, sup=sup, eps=(sup - inf) / 10**DIGITS, sqf=True, fast=True
        )
    ]


def _roots(curve: sp.Poly, value: float) -> list[float]:
    """The real roots that are not negative. A doubtful one is kept: Newton's method decides."""
    coefficients = curve.eval(curve.gens[1], sp.Rational(value)).all_coeffs()
    largest = max(map(abs, coefficients)) or 1
    roots = np.roots([float(c / largest) for c in coefficients])
    return [root.real for root in roots if abs(root.imag) <= NEARLY_REAL * root.real]
