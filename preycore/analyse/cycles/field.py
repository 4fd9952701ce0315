"""The coordinates that cycles are computed in.

A population that cannot turn negative is replaced by its logarithm, so that a trough of 1e-100
is as well resolved as a peak. Any other state is divided by a typical size.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import fsum

import numpy as np
import sympy as sp
from sympy.codegen.rewriting import expm1_opt, optimize

from preycore.dynamics.formulas import UNDEFINED, compile_formulas, derivative
from preycore.dynamics.invariance import per_capita_rates
from preycore.model.model import Model, T
from preycore.numerics.arrays import Array

Formulas = tuple[sp.Expr, ...]


@dataclass(frozen=True, eq=False)
class CycleField:
    """A model in coordinates u. Arrays of points have the states along their last axis."""

    model: Model
    logged: tuple[bool, ...]
    scale: float
    parameter: str | None = None  # the one that `value` stands for in the methods below

    @classmethod
    def around(cls, model: Model, state: Array, parameter: str | None = None) -> CycleField:
        size = float(np.abs(state).max())
        return cls(model, _stay_positive(model, state), size if size > 1e-8 else 1.0, parameter)

    def coordinates(self, states: Array) -> Array:
        return np.where(self.logged, np.log(np.where(self.logged, states, 1)), states / self.scale)

    def states(self, u: Array) -> Array:
        return np.where(self.logged, np.exp(np.where(self.logged, u, 0)), u * self.scale)

    def rates(self, u: Array, value: float = 0.0) -> Array:
        return self._evaluate(self._compiled[0], u, value)

    def jacobians(self, u: Array, value: float = 0.0) -> Array:
        return self._evaluate(self._compiled[1], u, value).reshape(*u.shape, -1)

    def sensitivities(self, u: Array, value: float) -> Array:
        """The derivative of the rates with respect to the parameter."""
        return self._evaluate(self._compiled[2], u, value)

    def field(self) -> Callable[[float, Array], list[float]]:
        """The rates at one point, in the form that is fastest for an integrator."""
        function = compile_formulas(self._formulas[0], *self._symbols)
        constants = self._constants.tolist()

        def rates(t: float, u: Array) -> list[float]:
            try:
                values = function(t, u.tolist(), constants)
                if abs(fsum(values)) < 1e100:
                    return values
            except UNDEFINED:
                pass
            return [1e100] * len(u)  # a trial step went too far: have it rejected

        return rates

    def _evaluate(self, function: Callable[..., list[Array]], u: Array, value: float) -> Array:
        constants = self._constants.copy()
        if self.parameter:
            constants[list(self.model.parameters).index(self.parameter)] = value
        columns = function(0.0, np.moveaxis(u, -1, 0), constants)
        result = np.empty((*u.shape[:-1], len(columns)))
        for i, column in enumerate(columns):
            result[..., i] = column
        return result

    @cached_property
    def _constants(self) -> Array:
        return np.array([*self.model.parameters.values(), self.scale])

    @property
    def _symbols(self) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Symbol, ...]]:
        return self.model.state_symbols, (*self.model.parameter_symbols, _SCALE)

    @cached_property
    def _formulas(self) -> tuple[Formulas, Formulas, Formulas]:
        rates, jacobian = _transform(self.model.rates, self.model.state_symbols, self.logged)
        symbol = self.model.symbols[self.parameter] if self.parameter else T
        return rates, jacobian, tuple(derivative(rate, symbol) for rate in rates)

    @cached_property
    def _compiled(self) -> list[Callable[..., list[Array]]]:
        return [compile_formulas(part, *self._symbols, "numpy") for part in self._formulas]


_SCALE = sp.Dummy("scale", real=True)


def _stay_positive(model: Model, state: Array) -> tuple[bool, ...]:
    """Which states start positive and plainly cannot fall through zero."""
    signed = {p: sp.sign(v) * sp.Dummy(positive=True) for p, v in model.exact_values.items()}
    kept = {x for x, size in zip(model.state_symbols, state, strict=True) if size > 0}
    per_capita = per_capita_rates(model)
    while True:
        known = signed | {x: sp.Dummy(positive=True) for x in kept}
        failing = {
            x
            for x, rate in zip(model.state_symbols, model.rates, strict=True)
            if x in kept
            and x.name not in per_capita
            and _may_be_negative(rate, known | {x: sp.S.Zero})
        }
        if not failing:
            return tuple(x in kept for x in model.state_symbols)
        kept -= failing


def _may_be_negative(rate: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        return not rate.xreplace(values).is_nonnegative
    except (ValueError, TypeError):  # min or max of something undefined
        return True


@lru_cache(maxsize=64)
def _transform(
    rates: Formulas, states: tuple[sp.Symbol, ...], logged: tuple[bool, ...]
) -> tuple[Formulas, Formulas]:
    """The rates of the coordinates and their Jacobian. Each coordinate keeps its state's symbol."""
    change = {x: sp.exp(x) if log else _SCALE * x for x, log in zip(states, logged, strict=True)}
    changed = []
    for x, rate, log in zip(states, rates, logged, strict=True):
        if rate.has(sp.exp):
            rate = optimize(rate, [expm1_opt])  # 1 - exp(-x) would lose its digits in a trough
        terms = (sp.factor_terms(term) / (x if log else _SCALE) for term in sp.Add.make_args(rate))
        changed.append(sp.Add(*terms).xreplace(change))
    return tuple(changed), tuple(derivative(rate, x) for rate in changed for x in states)
