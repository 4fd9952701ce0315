"""A model as collocation sees it: in the coordinates of `solve`, with derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from preycore.dynamics.compiled import Compiled
from preycore.dynamics.coordinates import Coordinate
from preycore.dynamics.field import Field
from preycore.dynamics.formulas import derivative
from preycore.dynamics.system import System
from preycore.model.model import Model, T
from preycore.numerics.arrays import Array

_ON_LEVEL = 1e-12  # a state this near an invariant level is on it, but for rounding


@dataclass(frozen=True, eq=False)
class CycleField:
    """A model in coordinates u with no units. Arrays of points have the states on their last axis.

    Every population is a logarithm, so that a trough of 1e-100 is as well resolved as a peak.
    """

    model: Model
    field: Field
    face: Field  # the same, but with each state that starts on an invariant level held there
    parameter: str | None = None  # the one that `value` stands for in the methods below

    @classmethod
    def around(cls, model: Model, state: Array, parameter: str | None = None) -> CycleField:
        swept = {parameter: np.array([model.parameters[parameter]])} if parameter else {}
        typical = model.with_initial(dict(zip(model.states, state, strict=True)))
        system = System(typical, swept, logarithms=True)
        (chosen,) = system.coordinates(on_levels(system, state)[:, None], system.parameters(1))
        # A state that stays on a level still has a multiplier, for departures from it.
        free = tuple(c if c.fixed is None else Coordinate() for c in chosen)
        return cls(model, Field.of(system, free), Field.of(system, chosen), parameter)

    @property
    def logged(self) -> Array:
        return self.field.logged[:, 0]

    @property
    def scale(self) -> float:
        return float(self.field.system.scales.max())

    @cached_property
    def units(self) -> Array:
        """What each of the coordinates of `field` is divided by."""
        return np.where(self.field.linear, self.field.system.scales, 1)[:, 0]

    def coordinates(self, states: Array) -> Array:
        return self._evaluate(self.field.encode, states / self.units, None) / self.units

    def states(self, u: Array) -> Array:
        return self._evaluate(self.field.states, u, None)

    def on_face(self, u: Array, value: float) -> Array:
        """The states, with no rounding error in those that are absent."""
        free, held = (self._evaluate(f.states, u, value) for f in (self.field, self.face))
        return np.where(abs(free - held) < _ON_LEVEL * self.units, held, free)

    def stretches(self, u: Array) -> Array:
        """The derivative of each state by its coordinate."""
        return self._evaluate(self.field.stretches, u, None)

    def rates(self, u: Array, value: float = 0.0) -> Array:
        return self._evaluate(self.field.rates, u, value) / self.units

    def jacobians(self, u: Array, value: float = 0.0) -> Array:
        matrices = self._evaluate(self.field.jacobian, u, value).reshape(*u.shape, -1)
        return matrices * self.units / self.units[:, None]

    def sensitivities(self, u: Array, value: float) -> Array:
        """The derivative of the rates with respect to the parameter."""
        return self._evaluate(self._sensitivities, u, value) / self.units

    @cached_property
    def _sensitivities(self) -> Compiled:
        field, symbol = self.field, self.model.symbols[self.parameter] if self.parameter else T
        rates = field.rates.formulas
        return field.system.compile(
            [derivative(rate, symbol) for rate in rates], field.rates.delicate
        )

    def _evaluate(self, function: Compiled, u: Array, value: float | None) -> Array:
        system, y = self.field.system, (u * self.units).reshape(-1, u.shape[-1]).T
        t, p = np.zeros(y.shape[1]), system.parameters(y.shape[1])
        if self.parameter and value is not None:
            p[0] = value
        if system.switches:
            p = system.with_modes(t, p, self.field.states(t, y, p))
        return function(t, y, p).T.reshape(*u.shape[:-1], -1)


def on_levels(system: System, state: Array) -> Array:
    """The state, with each part that is within rounding of an invariant level put on it."""
    levels = system.level_values(state[:, None], system.parameters(1))[:, 0]
    rows, state = system.level_rows, state.copy()
    near = abs(state[rows] - levels) <= _ON_LEVEL * abs(levels)
    state[rows[near]] = levels[near]
    return state
