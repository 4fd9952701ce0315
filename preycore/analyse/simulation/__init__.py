"""One trajectory, computed accurately, with a warning for whatever goes wrong on the way."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from preycore.analyse.arguments import State, positive, state_vector
from preycore.analyse.simulation.integration import Stop, integrate, noise_floor
from preycore.display import Displayed
from preycore.dynamics.formulas import evaluate
from preycore.errors import InputError, ResultWarning
from preycore.model import Model
from preycore.model.lookup import state_index
from preycore.numerics.arrays import Array

_POINTS = 1001
_MOST_POINTS = 10_000_000


@dataclass(frozen=True, eq=False)
class Trajectory(Displayed):
    """The result of `simulate`. ``run["x"]`` is the array of one state or output.

    Attributes
    ----------
    model : Model
    t : ndarray
        The times. They end early if the solution does.
    values : ndarray
        One row for each state.
    blow_up : float or None
        The time at which the solution becomes infinite.
    negative : mapping of str to float
        For each state that starts non-negative and is seen below zero, the time it first crosses.
    warnings : tuple of str
    """

    model: Model
    t: Array
    values: Array
    blow_up: float | None
    negative: Mapping[str, float]
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        model, name = self.model, self.model.resolve(name)
        if name in model.outputs:
            return evaluate(model, [model.outputs[name]], self.values, self.t)[0]
        return self.values[state_index(model, name)]

    @property
    def final(self) -> Mapping[str, float]:
        """The state at the last time."""
        return dict(zip(self.model.states, self.values[:, -1].tolist(), strict=True))


def simulate(
    model: Model,
    until: float | None = None,
    *,
    initial: State | None = None,
    points: int | None = None,
    times: ArrayLike | None = None,
    tolerance: float = 1e-11,
) -> Trajectory:
    """Solve the model from time zero.

    The solver is LSODA, which switches method when a model is stiff. Errors are measured relative
    to each population's size, however small, and a state that is a factor of its own rate is
    integrated as a logarithm. A state that really crosses zero is not clipped. That, and a
    solution that ends early, give a `ResultWarning`.

    Parameters
    ----------
    model
    until
        The last time. By default, the model's own.
    initial
        Starting values, in order or by name, in place of the model's.
    points
        How many evenly spaced times to return; 1001 by default.
    times
        The times to return, in place of `until` and `points`.
    tolerance
        The relative error allowed in each step. Errors add up over a run.

    Examples
    --------
    >>> import preycore as pc
    >>> run = pc.simulate(pc.Model({"N": "-N"}, initial={"N": 1}), until=1)
    >>> round(run.final["N"], 6)
    0.367879
    """
    wanted = _wanted_times(model, until, points, times)
    if not 1e-13 <= tolerance <= 1e-2:
        raise InputError(f"tolerance must lie between 1e-13 and 0.01, not {tolerance}.")
    start = state_vector(model, initial)
    # The extra times catch a dip below zero between the wanted ones.
    grid = np.union1d(wanted, np.linspace(0, wanted[-1], 2 * _POINTS - 1))
    values, stop = integrate(model, start, grid, tolerance)
    grid = grid[: values.shape[1]]
    negative = _crossings(model, grid, values, tolerance)
    notes = [
        f"{name} falls below zero at t = {time:.6g}. "
        "If it is a population, the model has no meaning from then on."
        for name, time in negative.items()
    ]
    if stop:
        notes.append(_explain(stop))
    kept = np.isin(grid, wanted)
    if stop and not kept.any():
        raise InputError(f"the solution ends before the first time asked for. {_explain(stop)}")
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    blow_up = stop.time if stop and stop.cause == "blow-up" else None
    return Trajectory(model, grid[kept], values[:, kept], blow_up, negative, tuple(notes))


def _wanted_times(
    model: Model, until: float | None, points: int | None, times: ArrayLike | None
) -> Array:
    if times is not None:
        if until is not None or points is not None:
            raise InputError("give either times, or until and points, but not both.")
        wanted = np.atleast_1d(np.asarray(times, dtype=float))
        usable = wanted.ndim == 1 and wanted.size and np.isfinite(wanted).all()
        if not usable or wanted[0] < 0 or (np.diff(wanted) <= 0).any():
            raise InputError("times must be finite, non-negative and increasing.")
        return wanted
    until = (model.until or model.fallback_until) if until is None else until
    if until is None:
        raise InputError("no time span. Give one, as in until=100 or --until 100.")
    until = positive(until, "until")
    points = _POINTS if points is None else points
    if not (isinstance(points, Integral) and 2 <= points <= _MOST_POINTS):
        raise InputError(f"points must be a whole number from 2 to {_MOST_POINTS}, not {points}.")
    return np.linspace(0, until, points)


def _crossings(model: Model, grid: Array, values: Array, tolerance: float) -> dict[str, float]:
    crossings = {}
    floor = noise_floor(values[:, 0], tolerance)
    for row in np.flatnonzero((values[:, 0] >= 0) & (values.min(axis=1) < -floor)):
        t, states = grid, values
        last = np.argmax(states[row] < -floor[row])
        for _ in range(2):  # close in on the crossing
            before = np.flatnonzero(states[row, :last] >= 0)[-1]
            finer = np.linspace(t[before], t[before + 1], 200)
            closer, _stop = integrate(model, states[:, before], finer, tolerance)
            if not (closer[row] < 0).any():
                break
            t, states, last = finer, closer, np.argmax(closer[row] < 0)
        before = np.flatnonzero(states[row, :last] >= 0)[-1]
        pair = [before + 1, before]
        crossings[model.states[row]] = float(np.interp(0, states[row, pair], t[pair]))
    return dict(sorted(crossings.items(), key=lambda item: item[1]))


def _explain(stop: Stop) -> str:
    when = f"t = {stop.time:.6g}"
    return {
        "blow-up": f"The solution blows up: {stop.state} becomes infinite at {when}.",
        "overflow": f"{stop.state} grows too large to compute near {when}, so the run ends there.",
        "undefined": f"The rates are undefined, infinite or jump back and forth at {when}, "
        "so the run ends there.",
        "effort": f"The solver needs too many steps near {when}, so the run ends there. "
        "The rates may jump back and forth, or the time span may be too long.",
    }[stop.cause]
