"""Splitting a rate into the formulas whose zeros make up its nullcline."""

from contextlib import suppress

import sympy as sp

from preycore.numerics.budget import OutOfTime, cache_unless_timed_out, time_limit

FACTORING_SECONDS = 2.0  # a figure waits for it, and can do with the unfactored rate


@cache_unless_timed_out(maxsize=256)
def vanishing_factors(rate: sp.Expr, states: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    """The factors of a rate's numerator that hold a state, each to the first power.

    Contours of the whole rate would miss a squared factor, where the sign does not change, and
    would break where two curves cross.
    """
    with suppress(OutOfTime, sp.PolynomialError), time_limit(FACTORING_SECONDS):
        rate = sp.factor(rate) if rate.is_rational_function(*states) else sp.factor_terms(rate)
    factors: list[sp.Expr] = []
    for factor in sp.Mul.make_args(rate):
        base, exponent = factor.as_base_exp()
        if exponent.is_negative or not base.has(*states):
            continue
        if isinstance(base, sp.Abs):
            factors += vanishing_factors(base.args[0], states)
        else:
            factors += _off_the_axes(base if exponent.is_positive else factor, states)
    return tuple(dict.fromkeys(factors))


def _off_the_axes(factor: sp.Expr, states: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """Divide out a state that is a hidden factor, as x is of 1 - exp(-x)."""
    for state in states:
        with suppress(ValueError, TypeError):  # min, max or a step of something undefined
            if factor != state and factor.xreplace({state: sp.S.Zero}) == 0:
                return [state, factor / state]
    return [factor]
