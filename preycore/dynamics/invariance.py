"""The boundaries that a solution cannot cross."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

import sympy as sp

from preycore.model.model import Model, T
from preycore.numerics.budget import OutOfTime, cache_unless_timed_out, time_limit

PROOF_SECONDS = 1.0  # for one limit or sign; a simulation waits for it
_NO_VALUE = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


def safe_states(
    rates: Mapping[sp.Symbol, sp.Expr], non_negative: Iterable[sp.Symbol]
) -> frozenset[sp.Symbol]:
    """The largest part of `non_negative` that is proved to stay so."""
    safe = frozenset(non_negative)
    while lost := {x for x in safe if not never_negative(at_zero(rates[x], x), safe)}:
        safe -= lost
    return safe


def absent_states(
    rates: Mapping[sp.Symbol, sp.Expr], at_zero: Iterable[sp.Symbol]
) -> frozenset[sp.Symbol]:
    """The largest part of `at_zero` that stays there, like both stages of a missing species."""
    zeros = dict.fromkeys(at_zero, sp.S.Zero)
    while moving := [
        x for x in zeros if divided(rates[x], x) is None and put(rates[x], zeros) != 0
    ]:
        zeros = {x: zero for x, zero in zeros.items() if x not in moving}
    return frozenset(zeros)


def put(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The formula with values put in, or NaN if it is then undefined."""
    try:
        result = formula.xreplace(values)
    except (ValueError, TypeError):  # min, max or a step of something undefined
        return sp.nan
    return sp.nan if result.has(*_NO_VALUE) else result


def per_capita_rates(model: Model) -> dict[str, sp.Expr]:
    """The growth rate per individual, in symbols, of each state that is a factor of its rate."""
    quotients = map(divided, model.rates, model.state_symbols)
    return {name: g for name, g in zip(model.states, quotients, strict=True) if g is not None}


@lru_cache(maxsize=1024)
def divided(formula: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The formula over `x`, if `x` is a factor of it."""
    base, exponent = formula.as_base_exp()
    if formula == 0 or (base == x and (exponent - 1).is_nonnegative):
        return formula / x
    if formula.is_Add:
        terms = [divided(term, x) for term in formula.args]
        return None if None in terms else sp.Add(*terms)
    if formula.is_Mul:
        for index, factor in enumerate(formula.args):
            if (quotient := divided(factor, x)) is not None:
                return sp.Mul(*formula.args[:index], quotient, *formula.args[index + 1 :])
    return None


@cache_unless_timed_out(maxsize=1024)
def at_zero(rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if (value := put(rate, {x: sp.S.Zero})) is not sp.nan:
        return value
    try:
        with time_limit(PROOF_SECONDS):
            value = sp.limit(rate, x, 0, "+")
    except (OutOfTime, NotImplementedError, ValueError, TypeError, sp.PoleError):
        return sp.nan
    return sp.nan if value.has(sp.Limit, *_NO_VALUE) else value


@cache_unless_timed_out(maxsize=1024)
def never_negative(formula: sp.Expr, non_negative: frozenset[sp.Symbol]) -> bool:
    if formula.is_Number:
        return bool(formula.is_nonnegative)
    # A continuous formula that is non-negative inside the orthant is so on its edge too.
    sign = "nonnegative" if formula.has(sp.Heaviside, sp.floor) else "positive"
    signed = {x: sp.Dummy(**{sign: True}) for x in (T, *non_negative)}
    waves = {w: 2 / (1 + sp.Dummy(positive=True)) - 1 for w in formula.atoms(sp.sin, sp.cos)}
    formula = formula.xreplace(waves).xreplace(signed)
    try:
        with time_limit(PROOF_SECONDS):
            return bool(formula.is_nonnegative or sp.factor(formula).is_nonnegative)
    except (OutOfTime, sp.PolynomialError):
        return False
