"""Checks of the arguments that several analyses and figures share."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from preycore.errors import InputError
from preycore.model import Model
from preycore.numerics.arrays import Array

State = Mapping[str, float] | Sequence[float] | Array


def state_vector(model: Model, state: State | None = None) -> Array:
    """Put a state in the model's order. What is not given comes from its initial values."""
    if state is not None and not isinstance(state, Mapping):
        if len(state) != len(model.states):
            names = ", ".join(model.states)
            raise InputError(f"give one value for each of {names}; {len(state)} were given.")
        state = dict(zip(model.states, state, strict=True))
    values = (model.with_initial(state) if state else model).initial
    if missing := [name for name in model.states if name not in values]:
        raise InputError(
            f"no initial value for {', '.join(missing)}. "
            f"Add an [initial] table, or give one as in --set {missing[0]}=1."
        )
    return np.array([values[name] for name in model.states])


def require_autonomous(model: Model, wanted: str) -> None:
    if not model.is_autonomous:
        raise InputError(
            f"the rates depend on time t, so {wanted} cannot be computed. "
            "Simulate the model, or set the forcing to zero."
        )


def positive(value: float, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < math.inf:
        shown = value if isinstance(value, Real) else repr(value)
        raise InputError(f"{name} must be a positive number, not {shown}.")
    return float(value)


def checked_limits(limits: Sequence[float], name: str) -> tuple[float, float]:
    try:
        low, high = map(float, limits)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{name} must be two finite numbers, the lower first, not {limits!r}.")
    return low, high
