"""Equilibria as formulas in the parameters, by the elimination one would do by hand."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from preycore.analyse.algebra.factoring import factor as _factor
from preycore.analyse.arguments import require_autonomous
from preycore.display import Displayed
from preycore.errors import InputError
from preycore.model import Model
from preycore.numerics.budget import OutOfTime, time_limit

Point = dict[sp.Symbol, sp.Expr]
Formulas = list[sp.Expr]


@dataclass(frozen=True, eq=False)
class ClosedForms(Displayed):
    """The result of `closed_forms`: a sequence of dictionaries from state symbol to formula.

    Attributes
    ----------
    model : Model
    points : tuple of dict
        A state that could not be solved for stands for itself.
    remaining : tuple of tuples of sympy.Expr
        For each point, what those states must make zero. Empty when the formulas are explicit.
    """

    model: Model
    points: tuple[Point, ...]
    remaining: tuple[tuple[sp.Expr, ...], ...]

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]


def closed_forms(model: Model, *, budget: float = 30.0) -> ClosedForms:
    """Solve for the equilibria in symbols, as far as linear and quadratic equations allow.

    The formulas hold for typical parameter values. They may be negative or complex, and special
    values may add equilibria; `equilibria` gives the whole truth for given values. An `InputError`
    is raised if the rates are not rational in the states, or after `budget` seconds.

    Examples
    --------
    >>> import preycore as pc
    >>> list(pc.closed_forms(pc.load("lotka-volterra")))
    [{x: 0, y: 0}, {x: m/b, y: r/a}]
    """
    require_autonomous(model, "equilibria")
    states = model.state_symbols
    advice = "`equilibria` finds them for given values."
    if not all(rate.is_rational_function(*states) for rate in model.rates):
        raise InputError(f"closed forms need rates that are rational in the states. {advice}")
    try:
        with time_limit(budget):
            fractions = [sp.fraction(_factor(rate)) for rate in model.rates]
            poles = [factor for _, below in fractions for factor in _factors(below, states)]
            found = list(_solve([above for above, _ in fractions], poles, states))
    except OutOfTime:
        raise InputError(f"no closed forms were found in {budget:g} s. {advice}") from None
    found.sort(key=lambda item: (sum(v != 0 for v in item[0].values()), sp.count_ops(item[0])))
    points = tuple({x: point.get(x, x) for x in states} for point, _ in found)
    return ClosedForms(model, points, tuple(tuple(rest) for _, rest in found))


def _factors(formula: sp.Expr, states: tuple[sp.Symbol, ...]) -> Formulas:
    """The factors of the numerator that depend on the states."""
    numerator = sp.fraction(_factor(formula))[0]
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(numerator))
    signed = (-b if b.could_extract_minus_sign() else b for b in bases if b.has(*states))
    return sorted(signed, key=sp.count_ops)


def _solve(
    equations: Formulas, non_zero: Formulas, states: tuple[sp.Symbol, ...]
) -> Iterator[tuple[Point, Formulas]]:
    equations = [e for e in map(_factor, equations) if e != 0]
    if any(_factor(formula) == 0 for formula in non_zero):
        return
    non_zero = [f for formula in non_zero for f in _factors(formula, states)]
    choices = [[f for f in _factors(e, states) if f not in non_zero] for e in equations]
    if not all(choices):
        return
    for index, options in enumerate(choices):
        if len(options) > 1:
            others = equations[:index] + equations[index + 1 :]
            for k, factor in enumerate(options):
                yield from _solve([factor, *others], non_zero + options[:k], states)
            return
    equations = list(dict.fromkeys(options[0] for options in choices))

    linear = [(e, x) for e in equations for x in states if sp.degree(e, x) == 1]
    if not linear:
        yield from _finish(equations, non_zero, states)
        return
    equation, x = min(linear, key=lambda p: (p[0].diff(p[1]).has(*states), sp.count_ops(p[0])))
    slope, constant = sp.Poly(equation, x).all_coeffs()
    others = [e for e in equations if e != equation]
    value = {x: -constant / slope}
    reduced = [[formula.xreplace(value) for formula in group] for group in (others, non_zero)]
    for point, rest in _solve(reduced[0], [*reduced[1], slope], states):
        yield {**point, x: _factor(value[x].xreplace(point))}, rest
    if slope.has(*states):
        yield from _solve([slope, constant, *others], non_zero, states)


def _finish(
    equations: Formulas, non_zero: Formulas, states: tuple[sp.Symbol, ...]
) -> Iterator[tuple[Point, Formulas]]:
    """Nothing is linear: use the quadratic formula, or eliminate further, or stop."""
    unknowns = [x for x in states if any(e.has(x) for e in equations)]
    if len(equations) == len(unknowns) == 1 and sp.degree(equations[0], unknowns[0]) == 2:
        a, b, c = sp.Poly(equations[0], unknowns[0]).all_coeffs()
        for sign in (1, -1):
            yield {unknowns[0]: (-b + sign * sp.sqrt(_factor(b**2 - 4 * a * c))) / (2 * a)}, []
        return
    if len(equations) > 1:
        basis = sp.groebner(equations, *unknowns, order="lex").exprs
        factored = [_factors(p, states) for p in basis]
        linear = any(sp.degree(p, x) == 1 for p in basis for x in unknowns)
        if linear or len(basis) == 1 or any(len(f) != 1 for f in factored):
            yield from _solve(basis, non_zero, states)
            return
    yield {}, [sp.collect(sp.expand(e), unknowns, _factor) for e in equations]
