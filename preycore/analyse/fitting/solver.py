"""Solutions of a model, with their derivatives with respect to the unknowns."""

import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint

from preycore.dynamics.formulas import UNDEFINED, compile_formulas, jacobian_of
from preycore.model import Model
from preycore.numerics.arrays import Array

MAX_CALLS = 200_000  # for one solution: a wild guess can make the equations hopelessly fast


class Unsolvable(ArithmeticError):
    """The solution blows up, leaves the formulas' domain or takes too much work."""


class Solver:
    """Integrates x' = f together with its sensitivities S = ∂x/∂(unknowns).

    Differentiating the equations gives S' = (∂f/∂x) S + ∂f/∂(unknowns); see Hairer, Nørsett and
    Wanner, *Solving Ordinary Differential Equations I*.
    """

    def __init__(self, model: Model, unknowns: Sequence[str] = ()) -> None:
        states, parameters = model.state_symbols, model.parameter_symbols
        estimated = tuple(model.symbols[name] for name in unknowns if name in model.parameters)
        self.rates = compile_formulas(model.rates, states, parameters)
        extended = _with_sensitivities(model.rates, states, estimated, len(unknowns))
        self._extended_rates = compile_formulas(*extended, parameters)
        # Where the rates jump, moving the jump changes the solution in a way that S misses.
        jumps = (sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.Piecewise, sp.Mod)
        self.is_continuous = not any(rate.has(*jumps) for rate in model.rates)
        self.calls = 0

    def solve(
        self, start: Array, parameters: Array, times: Array, tolerance: float, sizes: Array
    ) -> Array:
        """Advance the matrix [x | S], or [x] alone, from `times[0]` to each of `times`.

        `sizes` has the same shape, and gives the size below which an entry does not matter.
        """
        count, width = start.shape
        values, limit = parameters.tolist(), self.calls + MAX_CALLS
        rates = self.rates if width == 1 else self._extended_rates

        def field(t: float, flat: Array) -> list[float]:
            self.calls += 1
            if self.calls > limit:
                raise Unsolvable
            return rates(t, flat.tolist(), values)

        try:
            with warnings.catch_warnings(action="error", category=ODEintWarning):
                solution = odeint(
                    field,
                    start.ravel(),
                    times,
                    rtol=tolerance,
                    atol=tolerance * sizes.ravel(),
                    mxstep=MAX_CALLS,
                    hmax=0 if self.is_continuous else np.ptp(times) / 200,
                    tfirst=True,
                )
        except (*UNDEFINED, ODEintWarning):
            raise Unsolvable from None
        if not np.isfinite(solution).all():
            raise Unsolvable
        return solution.reshape(len(times), count, width)


@lru_cache(maxsize=32)
def _with_sensitivities(
    rates: tuple[sp.Expr, ...],
    states: tuple[sp.Symbol, ...],
    estimated: tuple[sp.Symbol, ...],
    unknowns: int,
) -> tuple[tuple[sp.Expr, ...], tuple[sp.Symbol, ...]]:
    """The rates of [x | S] and its symbols, row by row. The `estimated` parameters come first."""
    n, slopes = len(states), jacobian_of(rates, states + estimated)
    S = sp.Matrix(n, unknowns, lambda *_: sp.Dummy(real=True))
    direct = slopes[:, n:].row_join(sp.zeros(n, unknowns - len(estimated)))
    change = slopes[:, :n] * S + direct
    return tuple(sp.Matrix(rates).row_join(change)), tuple(sp.Matrix(states).row_join(S))
