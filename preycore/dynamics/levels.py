"""Invariant levels: values, such as zero or a capacity, that a state can approach but not pass."""

from contextlib import suppress
from functools import lru_cache

import sympy as sp

from preycore.dynamics.formulas import as_rational, derivative
from preycore.dynamics.invariance import PROOF_SECONDS, divided, put
from preycore.model.model import T
from preycore.numerics.budget import OutOfTime, cache_unless_timed_out, time_limit
from preycore.read.formula.functions import Heaviside

#: Within this fraction of a level, dividing by the distance to it would lose three digits.
_BESIDE = sp.Rational(1, 1000)


@cache_unless_timed_out(maxsize=1024)
def invariant_levels(
    rate: sp.Expr, x: sp.Symbol, states: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, ...]:
    """The values of `x`, in the parameters, at which its rate vanishes whatever else happens."""
    levels = [] if divided(rate, x) is None else [sp.S.Zero]
    with suppress(OutOfTime, ValueError, NotImplementedError), time_limit(PROOF_SECONDS):
        for factor in _own_factors(rate, x, {T, *states} - {x}):
            for level in sp.solve(factor, x, check=False, simplify=False):
                # With an infinite slope, as of a square root, a level is reached in finite time.
                smooth = put(derivative(rate, x), {x: level}) is not sp.nan
                if level != 0 and not level.has(sp.I) and smooth and _vanishes(rate, x, level):
                    levels.append(level)
    return tuple(dict.fromkeys(levels))


def _own_factors(rate: sp.Expr, x: sp.Symbol, others: set[sp.Symbol]) -> list[sp.Expr]:
    """The factors in `x` alone: those common to two arbitrary settings of everything else."""
    formula, meanings = as_rational(rate)
    foreign = [*sp.ordered(others)]
    foreign += [n for n, part in meanings.items() if part.has(*others, sp.Heaviside, sp.floor)]
    ring = sp.ring([*sp.ordered(formula.free_symbols | {x})], sp.QQ)[0]
    first, second = (
        ring(
            put(
                formula, {s: sp.Rational(a + i, b) for i, s in enumerate(foreign)}
            ).as_numer_denom()[0]
        )
        for a, b in ((3, 17), (14, 29))
    )
    factors = (f.as_expr() for f, _ in first.gcd(second).factor_list()[1])
    # The roots of a cubic would be longer than they are worth.
    own = (f.xreplace(meanings) for f in factors if f != x and sp.degree(f, x) <= 2)
    return [factor for factor in own if factor.has(x)]


@lru_cache(maxsize=1024)
def _vanishes(formula: sp.Expr, x: sp.Symbol, level: sp.Expr) -> bool:
    if not formula.has(x):
        return False
    value = put(formula, {x: level})
    return bool(value == 0 or sp.expand(value.as_numer_denom()[0]) == 0)


@lru_cache(maxsize=1024)
def quotient(formula: sp.Expr, x: sp.Symbol, level: sp.Expr) -> sp.Expr:
    """`formula/(x - level)`, written so that it keeps its digits as both tend to zero."""
    if level == 0:
        exact = divided(formula, x)
        terms = (sp.factor_terms(term) / x for term in sp.Add.make_args(formula))
        return sp.Add(*terms) if exact is None else exact
    vanishing = [part for part in formula.args if _vanishes(part, x, level)]
    if formula.is_Add and len(vanishing) == len(formula.args):
        return sp.Add(*(quotient(term, x, level) for term in vanishing))
    if vanishing and (formula.is_Mul or (formula.is_Pow and vanishing[0] == formula.base)):
        return formula / vanishing[0] * quotient(vanishing[0], x, level)
    if formula.is_polynomial(x):
        coefficients, result, carried = sp.Poly(formula, x).all_coeffs(), 0, 0
        for coefficient in coefficients[:-1]:  # synthetic division
            carried = carried * level + coefficient
            result = result * x + carried
        return result
    # Beside the level, the quotient is the mean slope, which Gauss's two-point rule gives.
    slope, gap = derivative(formula, x), x - level
    points = (level + gap * (3 + side * sp.sqrt(3)) / 6 for side in (-1, 1))
    near = Heaviside((_BESIDE * level) ** 2 - gap**2, 1)
    beside = sum(slope.xreplace({x: point}) for point in points) / 2
    return near * beside + (1 - near) * formula / (gap + near * level)
