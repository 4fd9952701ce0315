"""Removable singularities: where a derivative's formula is 0 times infinity, but has the limit 0.

The derivative of x*(1 - x^p) holds x*x^(p - 1), which tends to zero with x for any p above zero.
That of y*sqrt(x) is y/(2*sqrt(x)), which has no limit at the origin and is left undefined.
"""

import sympy as sp

from preycore.read.formula.functions import Heaviside

States = frozenset[sp.Symbol]


def with_limits(formula: sp.Expr, states: States, weight: sp.Expr = sp.S.One) -> sp.Expr:
    """Give `formula` a value where a power in it is infinite, but is multiplied by a faster zero.

    `weight` is what multiplies it. The result is the same wherever the formula was defined.
    """
    if all(power.exp.is_Integer for power in formula.atoms(sp.Pow)):
        return formula
    if formula.is_Add:
        return sp.Add(*(with_limits(term, states, weight) for term in formula.args))
    if formula.is_Mul:
        return sp.Mul(*(with_limits(f, states, weight * (formula / f)) for f in formula.args))
    if not formula.is_Pow or formula.exp.is_Integer or formula.exp.is_nonnegative:
        return formula
    factors = list(sp.Mul.make_args(formula.base))
    for index, factor in enumerate(factors):
        small = states & factor.free_symbols
        if _is_linear(factor, small) and (order := _order(weight, small)) != 0:
            at_zero = Heaviside(-sp.Add(*map(sp.Abs, small)), 1)
            removable = 1 - Heaviside(sp.Max(formula.exp, -order - formula.exp), 1)
            factors[index] += at_zero * removable  # any finite power gives the product its limit
    return sp.Mul(*factors) ** formula.exp


def _is_linear(formula: sp.Expr, states: States) -> bool:
    """Whether it is a weighted sum of the states, and so as small as the largest of them."""
    constant_slopes = not any(formula.diff(x).has(*states) for x in states)
    return constant_slopes and formula.xreplace(dict.fromkeys(states, sp.S.Zero)) == 0


def _order(formula: sp.Expr, small: States) -> sp.Expr:
    """The power with which the formula plainly vanishes as the `small` states do, or else 0."""
    if formula.is_Add:
        orders = [_order(term, small) for term in formula.args]
        return sp.S.Zero if 0 in orders else sp.Min(*orders)
    if formula.is_Mul:
        return sp.Add(*(_order(factor, small) for factor in formula.args))
    if formula.is_Pow:
        return _order(formula.base, small) * formula.exp
    return sp.Integer(formula in small)
