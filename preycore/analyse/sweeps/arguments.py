"""What a sweep is given, checked and laid out as arrays."""

import math
from collections.abc import Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from preycore.analyse.arguments import positive, state_vector
from preycore.errors import InputError
from preycore.model import Model
from preycore.model.lookup import Kind, known_name
from preycore.numerics.arrays import Array


def numbers(values: ArrayLike, name: str) -> Array:
    try:
        array = np.array([math.nan] if np.iscomplexobj(values) else values, dtype=float)
    except (TypeError, ValueError):
        array = np.array([])
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{name}: give one or more finite real numbers.")
    return array


def named_arrays(
    model: Model, table: Mapping[str, ArrayLike] | None, kind: Kind
) -> dict[str, Array]:
    if table is not None and not isinstance(table, Mapping):
        raise InputError(f"give the {kind}s as a dictionary from name to values.")
    return {known_name(model, name, kind): numbers(v, name) for name, v in (table or {}).items()}


def increasing(values: ArrayLike, name: str) -> Array:
    array = numbers(values, name)
    if array.ndim != 1 or (np.diff(array) <= 0).any():
        raise InputError(f"{name}: give a list of increasing values, as numpy.linspace makes.")
    return array


def two_axes(model: Model, axes: Mapping[str, ArrayLike], kind: Kind) -> dict[str, Array]:
    arrays = named_arrays(model, axes, kind)
    if len(arrays) != 2:
        raise InputError(f"give values for exactly two {kind}s, not {len(arrays)}.")
    return {name: increasing(values, name) for name, values in arrays.items()}


def cells(axes: Mapping[str, Array]) -> dict[str, Array]:
    """The value of each axis in every cell of the grid, row by row."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def nearest_cell(axes: Mapping[str, Array], *point: float) -> tuple[int, ...]:
    for (name, values), value in zip(axes.items(), point, strict=True):
        if not values[0] <= value <= values[-1] and not np.isclose(value, values, atol=0).any():
            raise InputError(f"{name} = {value:g} lies outside {values[0]:g} to {values[-1]:g}.")
    return tuple(int(abs(v - p).argmin()) for v, p in zip(axes.values(), point, strict=True))


def whole(value: int, name: str, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def long_run(model: Model, until: float | None, transient: float | None) -> tuple[float, float]:
    """The times at which watching an attractor begins and ends."""
    end = 3 * (model.until or 300.0) if until is None else positive(until, "until")
    begin = end / 3 if transient is None else float(numbers(transient, "transient").item(0))
    if not 0 <= begin < end:
        raise InputError(f"transient must be at least 0 and less than until, which is {end:g}.")
    return begin, end


def start_states(model: Model, given: Mapping[str, Array], count: int) -> Array:
    """Starting points, with the model's initial value for each state that is not given."""
    start = np.repeat(state_vector(model, dict.fromkeys(given, 0.0))[:, None], count, axis=1)
    for name, values in given.items():
        start[model.states.index(name)] = values
    return start


def typical_sizes(model: Model) -> Array:
    """A column of sizes against which "small" and "large" are judged."""
    return np.array([[abs(model.initial.get(state, 0.0)) or 1.0] for state in model.states])
