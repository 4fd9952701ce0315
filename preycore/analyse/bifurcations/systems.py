"""Splits "every rate is zero" into simpler systems, whose curves seldom cross themselves.

Newton's method fails where branches cross, and all along a repeated root such as that of x².
Taking one invariant face at a time, and one factor of each rate, removes most such places.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, product

import numpy as np
import sympy as sp
from sympy.polys.fields import FracField

from preycore.analyse.algebra.factoring import factors
from preycore.analyse.bifurcations.problem import Precise, Problem
from preycore.dynamics.formulas import compile_formulas, jacobian_of
from preycore.numerics.arrays import Array
from preycore.numerics.budget import OutOfTime, time_limit

FACTORING_SECONDS = 5.0


class System:
    """One equation for each state, in the states and the parameter. Its solutions are curves."""

    def __init__(self, problem: Problem, equations: tuple[sp.Expr, ...]) -> None:
        self.problem, self.equations = problem, equations
        self.present = np.array([v not in equations for v in problem.states] + [True])
        formulas = (*equations, *jacobian_of(equations, problem.variables))
        self._evaluate = compile_formulas(formulas, problem.variables, (), "numpy")
        self._precise = compile_formulas(equations, problem.variables, (), "mpmath")

    def precise_residual(self, variables: Iterable[Precise]) -> Array:
        """The residuals, worked out at mpmath's current precision and then rounded."""
        return np.array([float(value) for value in self._precise(0, list(variables), ())])

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """The residuals and their derivatives with respect to `u`, at one point or a stack."""
        n = len(self.equations)
        values = self._evaluate(0, self.problem.natural(u).T, ())
        table = np.array(
            np.broadcast_arrays(u[..., 0], *values)[1:] if u.ndim > 1 else values, float
        )
        slopes = table[n:].T.reshape(*u.shape[:-1], n, n + 1)
        return table[:n].T, slopes * self.problem.stretch(u)[..., None, :]


def split(problem: Problem) -> Iterator[System]:
    """Systems that between them have every equilibrium, those with most states absent first."""
    faces = _invariant_faces(problem)

    @cache
    def vanishing(rate: sp.Expr) -> list[sp.Expr]:
        return [f for f in _factors(rate, problem.variables) if not _keeps_sign(problem, f)]

    seen = set()
    for absent, rates in faces.items():
        # Equilibria on a smaller invariant face belong to that face.
        elsewhere = {state for state in problem.states if absent | {state} in faces}
        choices = [
            [state] if state in absent else [f for f in vanishing(rate) if f not in elsewhere]
            for state, rate in zip(problem.states, rates, strict=True)
        ]
        for equations in product(*choices):
            if frozenset(equations) not in seen:
                seen.add(frozenset(equations))
                yield System(problem, equations)


def _invariant_faces(problem: Problem) -> dict[frozenset[sp.Symbol], list[sp.Expr]]:
    """Each set of states that stay at zero once there, and the rates without them."""
    faces = {}
    for count in range(len(problem.states), -1, -1):
        for absent in combinations(problem.states, count):
            zeros = dict.fromkeys(absent, sp.S.Zero)
            rates = [rate.xreplace(zeros) for rate in problem.rates]
            defined = not any(rate.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) for rate in rates)
            if defined and all(rates[problem.states.index(state)] == 0 for state in absent):
                faces[frozenset(absent)] = rates
    return faces


def _keeps_sign(problem: Problem, factor: sp.Expr) -> bool:
    """Whether it is plainly never zero where feasible, like -m - y for a predator without prey.

    That spares a food chain nearly all of its faces.
    """
    polynomial = factor.as_poly(*problem.variables)
    if (
        polynomial is None
        or not polynomial.domain.is_ZZ
        or polynomial.degree(problem.parameter) > 1
    ):
        return False
    ends = [polynomial.eval(problem.parameter, sp.Rational(p)) for p in (problem.low, problem.high)]
    numbers = [c for end in ends for c in (end.coeff_monomial(1), *end.coeffs())]
    return bool(min(numbers) > 0 or max(numbers) < 0)


def _factors(rate: sp.Expr, variables: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """The distinct factors of a rate's numerator. Terms such as exp(x) count as unknowns."""
    names: dict[sp.Expr, sp.Symbol] = {}

    def rational(part: sp.Expr) -> sp.Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(rational, part.args))
        return part if part.is_Rational or part.is_Symbol else names.setdefault(part, sp.Dummy())

    formula = rational(rate)
    try:
        with time_limit(FACTORING_SECONDS):
            numerator = FracField((*variables, *names.values()), sp.QQ).from_expr(formula).numer
            found = [factor.clear_denoms()[1].as_expr() for factor in factors(numerator)]
    except OutOfTime:
        return [rate]
    except ZeroDivisionError:  # a denominator cancels to zero, so nothing is at rest here
        return []
    if not numerator:
        return [sp.S.Zero]
    meanings = {name: part for part, name in names.items()}
    return [f for factor in found if (f := factor.xreplace(meanings)).free_symbols]
