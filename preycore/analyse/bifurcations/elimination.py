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

from preycore.analyse.bifurcations.problem import MARGIN
from preycore.analyse.bifurcations.systems import System
from preycore.numerics.arrays import Array
from preycore.numerics.budget import OutOfTime, time_limit

OFF_CENTRE = 0.381966  # in a symmetric problem the middle of a gap is often a special point


class _NotCurves(Exception):
    """Elimination left no equation: the solutions may fill a surface."""


def exact_starts(system: System, seconds: float) -> Array | None:
    """Candidates that include a point of every branch, or None if elimination fails."""
    problem = system.problem
    if not all(equation.is_polynomial(*problem.variables) for equation in system.equations):
        return None
    polynomials = frozenset(sp.Poly(e, *problem.variables) for e in system.equations if e != 0)
    if not all(polynomial.domain.is_ZZ for polynomial in polynomials):
        return None
    reach = np.array([problem.start - MARGIN / 2, problem.end + MARGIN / 2])
    low, high = problem.scales[-1] * np.sinh(reach)
    try:
        with time_limit(seconds):
            shadows = [
                [
                    sp.Poly(curve.as_expr(), state, problem.parameter)
                    for curve in _project(
                        polynomials, tuple(s for s in problem.states if s != state)
                    )
                ]
                for state in problem.states
            ]
            critical = {c: _critical(c, low, high) for curves in shadows for c in curves}
    except (OutOfTime, _NotCurves):
        return None

    def candidates(value: float) -> list[list[float]]:
        return [[x for curve in curves for x in _roots(curve, value)] for curves in shadows]

    starts: list[tuple[float, ...]] = []
    for left, right in pairwise(sorted({low, high}.union(*critical.values()))):
        value = left + OFF_CENTRE * (right - left)
        starts += product(*candidates(value), [value])
    # A curve free of its state stands for equilibria that fill a line at one critical value.
    for value in {v for curve, values in critical.items() if not curve.degree(0) for v in values}:
        choices = zip(candidates(value), problem.scales, strict=False)
        starts += product(*([*roots, size, 100 * size] for roots, size in choices), [value])
    starts.sort()  # sets come in a different order in each process
    return problem.coordinates(np.reshape(starts, (-1, len(problem.variables))))


def _project(polynomials: frozenset[sp.Poly], unwanted: tuple[sp.Symbol, ...]) -> set[sp.Poly]:
    """Polynomials free of `unwanted`, one of which vanishes on each curve of solutions."""
    if not polynomials:
        raise _NotCurves
    pivots = [(p, state) for p in polynomials for state in unwanted if p.degree(state) > 0]
    if not pivots:
        return set(_factors(reduce(sp.Poly.gcd, polynomials)))
    pivot, state = min(
        pivots, key=lambda pair: (pair[0].degree(pair[1]), pair[0].total_degree(), str(pair))
    )
    choices = [
        _factors(_resultant(pivot, other, state)) if other.degree(state) > 0 else [other]
        for other in polynomials - {pivot}
    ]
    return set().union(*(_project(frozenset(choice), unwanted) for choice in product(*choices)))


@lru_cache(maxsize=256)
def _resultant(first: sp.Poly, second: sp.Poly, state: sp.Symbol) -> sp.Poly:
    order = (state, *(symbol for symbol in first.gens if symbol != state))
    return sp.Poly(first.reorder(*order).resultant(second.reorder(*order)).as_expr(), *first.gens)


@lru_cache(maxsize=256)
def _factors(polynomial: sp.Poly) -> list[sp.Poly]:
    """The distinct factors, less those like 1 + x that no feasible state makes zero."""
    if polynomial.is_zero:
        raise _NotCurves
    return [
        factor
        for factor, _ in polynomial.factor_list()[1]
        if factor.degree(factor.gens[-1])
        or min(factor.coeffs()) < 0
        or not factor.coeff_monomial(1)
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
            inf=inf, sup=sup, eps=(sup - inf) / 10**14, sqf=True, fast=True
        )
    ]


def _roots(curve: sp.Poly, value: float) -> list[float]:
    """The real roots that are not negative. A doubtful one is kept: Newton's method decides."""
    coefficients = curve.eval(curve.gens[1], sp.Rational(value)).all_coeffs()
    largest = max(map(abs, coefficients)) or 1
    roots = np.roots([float(c / largest) for c in coefficients])
    return [root.real for root in roots if abs(root.imag) <= 1e-5 * root.real]
