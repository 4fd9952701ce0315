"""A model's rates, evaluated for many members at once in coordinates that suit integration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import sympy as sp

from preycore.dynamics.formulas import compile_formulas, jacobian_of
from preycore.dynamics.invariance import per_capita_rates
from preycore.model.model import Model, T
from preycore.numerics.arrays import Array, Index, Mask


class Formulas:
    """Formulas compiled once, then evaluated on columns of states."""

    def __init__(
        self,
        formulas: Sequence[sp.Expr],
        states: tuple[sp.Symbol, ...],
        parameters: tuple[sp.Symbol, ...],
    ) -> None:
        self._count = len(formulas)
        self._function = compile_formulas(tuple(formulas), states, parameters, "numpy")

    def __call__(
        self, t: Array | float, x: Array, values: Sequence[Any], out: Array | None = None
    ) -> Array:
        out = np.empty((self._count, x.shape[1])) if out is None else out
        for row, value in enumerate(self._function(t, x, values)):
            out[row] = value
        return out


@dataclass(frozen=True)
class System:
    """The equations that a sweep integrates, and each member's parameter values.

    A state x whose rate is x*g is carried as log x, whose rate is g. It can then neither turn
    negative nor lose accuracy in a trough. If g has a factor 1 - k*x, then x cannot pass the wall
    at 1/k either, however close it comes, and is carried as log |x/(1 - k*x)|.
    Below, `x` is the states and `y` the coordinates.
    """

    size: int  # the model's states; any further rows are carried along with them
    formulas: Formulas
    derivatives: Formulas
    logs: Index  # the rows that are logarithms
    walls: dict[int, Array]  # for some of those rows: each member's k, and the sign of 1 - k*x
    values: tuple[Any, ...]  # for each parameter, one number or one for each member

    @classmethod
    def of(
        cls,
        model: Model,
        swept: Mapping[str, Array],
        start: Array | None = None,
        carried: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> Self:
        """Choose coordinates that suit `start`; with no `start`, keep the states themselves.

        `carried` gives the rates of further variables, whose errors are measured absolutely.
        """
        states, parameters = model.state_symbols, model.parameter_symbols
        values = tuple(swept.get(name, np.float64(v)) for name, v in model.parameters.items())
        rates, logs, walls = list(model.rates), [], {}
        for name, rate in per_capita_rates(model).items():
            row = model.states.index(name)
            if start is None or (start[row] < 0).any():
                continue
            logs.append(row)
            rates[row] = rate
            if linear := _linear_factor(rate, states[row], states):
                a, b, rest = linear
                with np.errstate(all="ignore"):
                    k = Formulas([-b / a], states, parameters)(0.0, start, values)[0]
                    used = (k > 0) & (k * start[row] < 100)  # far above, the wall only costs digits
                k = np.where(used, k, 0)
                walls[row] = np.array([k, np.where(k * start[row] > 1, -1, 1)])
                unused = sp.Symbol(f"no wall {row}", real=True)
                rates[row] = rest * (a + b * unused * states[row])
                parameters, values = (*parameters, unused), (*values, 1.0 - used)
        carried = carried or {}
        # With the fixed values put in, like terms merge and there is less arithmetic.
        fixed = {p: value for p, value in model.exact_values.items() if p.name not in swept}
        merged = [rate.xreplace(fixed) for rate in (*rates, *carried.values())]
        formulas = Formulas(merged, (*states, *carried), parameters)
        derivatives = Formulas(list(jacobian_of(tuple(rates), states)), states, parameters)
        return cls(len(states), formulas, derivatives, np.array(logs, dtype=np.intp), walls, values)

    def take(self, members: Index | Mask) -> Self:
        walls = {row: wall[:, members] for row, wall in self.walls.items()}
        values = tuple(value[members] if value.ndim else value for value in self.values)
        return replace(self, walls=walls, values=values)

    def coordinates(self, x: Array) -> Array:
        y = x.copy()
        y[self.logs] = np.log(x[self.logs])  # an absent species is -inf, and stays so
        for row, (k, _) in self.walls.items():
            y[row] -= np.log(abs(1 - k * x[row]))
        return y

    def states(self, y: Array) -> Array:
        if len(self.logs) == len(y) and not self.walls:
            return np.exp(y)
        x = y.copy() if len(self.logs) else y
        for row in self.logs.tolist():
            if row in self.walls:
                k, side = self.walls[row]
                inverse = k + side * np.exp(-y[row])
                x[row] = np.where(inverse >= 0, 1 / inverse, np.nan)
            else:
                np.exp(y[row], out=x[row])
        return x

    def stretch(self, x: Array) -> Array:
        """The derivative of each state by its coordinate."""
        stretch = np.ones_like(x)
        stretch[self.logs] = x[self.logs]
        for row, (k, _) in self.walls.items():
            stretch[row] *= 1 - k * x[row]
        return stretch

    def rates(self, t: Array | float, y: Array, out: Array | None = None) -> Array:
        return self.formulas(t, self.states(y), self.values, out)

    def jacobians(self, t: Array | float, y: Array) -> Array:
        """The derivative of the states' `rates` by `y`, of shape (members, states, states)."""
        x = self.states(y)[: self.size]
        matrices = self.derivatives(t, x, self.values).reshape(self.size, self.size, y.shape[1])
        if len(self.logs):
            matrices *= self.stretch(x)
        return matrices.transpose(2, 0, 1)


def _linear_factor(
    rate: sp.Expr, x: sp.Symbol, states: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """Write `rate` as (a + b*x)*rest, with a and b constant and not zero, if it has that form."""
    factors = sp.Mul.make_args(rate)
    for index, factor in enumerate(factors):
        if factor.is_Add and factor.is_polynomial(x):
            a, b = factor.xreplace({x: sp.S.Zero}), factor.diff(x)
            if a != 0 and b != 0 and not a.has(T, *states) and not b.has(T, *states):
                return a, b, sp.Mul(*factors[:index], *factors[index + 1 :])
    return None
