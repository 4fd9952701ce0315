"""The variables in which a model is integrated: logarithms where possible."""

from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp

from preycore.dynamics.formulas import UNDEFINED, compile_formulas
from preycore.dynamics.invariance import per_capita_rates, safe_states
from preycore.model.model import Model
from preycore.numerics.arrays import Array

#: Returned where a rate is undefined. The solver rejects such a step, whereas it accepts a NaN.
ABSURD = 1e150


class Coordinates:
    """A change of variables x = exp(u) for some states, and the field in those variables.

    With `careful`, every positive state that cannot go negative becomes a logarithm. That is
    slower, but follows a population to any depth.
    """

    def __init__(self, model: Model, start: Array, *, careful: bool = False) -> None:
        per_capita = per_capita_rates(model)
        safe = safe_states(model, [s for s, x in zip(model.states, start, strict=True) if x >= 0])
        self.model, self.careful = model, careful
        self.safe = np.array([name in safe for name in model.states])
        factored = np.array([name in per_capita for name in model.states])
        self.logged = (factored | (self.safe & careful)) & (start > 0)
        self.formulas = _transformed(
            model.state_symbols,
            model.rates,
            tuple(per_capita.get(name) for name in model.states),
            tuple(self.logged.tolist()),
            tuple((factored & (start == 0)).tolist()),
        )

    def encode(self, state: Array) -> Array:
        return np.where(self.logged, np.log(np.where(self.logged, state, 1)), state)

    def decode(self, variables: Array) -> Array:
        """States from variables, given as one row for each time."""
        with np.errstate(over="ignore"):
            states = np.where(self.logged, np.exp(variables), variables)
        # What is proved non-negative can be below zero only by the solver's own error.
        return np.where(self.safe, np.maximum(states, 0), states)

    def field(self, begin: float, end: float) -> Callable[[float, Array], list[float]]:
        """The rates, as a function of the time since `begin`."""
        model = self.model
        arguments = (self.formulas, model.state_symbols, model.parameter_symbols)
        quick, values = compile_formulas(*arguments), list(model.parameters.values())
        absurd = [ABSURD] * len(model.states)

        def plain(time: float, variables: Array) -> list[float]:
            try:
                return quick(time, variables.tolist(), values)
            except UNDEFINED:
                return absurd

        if model.is_autonomous and not self.careful and not _has_roots(self.formulas):
            return plain
        margin = 1e-14 * abs(end)  # a step function takes its value from inside the interval
        lowest = np.where(self.safe & ~self.logged, 0, -np.inf)

        def guarded(time: float, variables: Array) -> list[float]:
            t = min(max(begin + time, begin + margin), end - margin)
            point = np.maximum(variables, lowest).tolist()
            try:
                if self.careful and 100 < np.abs(variables[self.logged]).max(initial=0) < 1e15:
                    # Products of such sizes leave the range of a float, but not of mpmath.
                    deep = compile_formulas(*arguments, "mpmath")
                    rates = deep(t, [mpmath.mpf(u) for u in point], values)
                else:
                    rates = quick(t, point, values)
                floats = [float(rate) for rate in rates]
            except UNDEFINED:
                return absurd
            return floats if np.isfinite(sum(floats)) else absurd

        return guarded


@lru_cache(maxsize=256)
def _transformed(
    states: tuple[sp.Symbol, ...],
    rates: tuple[sp.Expr, ...],
    per_capita: tuple[sp.Expr | None, ...],
    logged: tuple[bool, ...],
    absent: tuple[bool, ...],
) -> tuple[sp.Expr, ...]:
    change = {x: sp.exp(x) for x, log in zip(states, logged, strict=True) if log}
    formulas = []
    for x, rate, growth, gone in zip(states, rates, per_capita, absent, strict=True):
        if x in change:
            rate = rate / x if growth is None else growth
        formulas.append(sp.S.Zero if gone else rate.xreplace(change))
    return tuple(formulas)


@lru_cache(maxsize=256)
def _has_roots(formulas: tuple[sp.Expr, ...]) -> bool:
    """Python makes a fractional power of a negative number complex, and raises nothing."""
    return any(not p.exp.is_Integer for formula in formulas for p in formula.atoms(sp.Pow))
