"""Many trajectories at once."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from preycore.analyse.arguments import positive
from preycore.analyse.progress import Progress
from preycore.analyse.simulation import simulate
from preycore.analyse.sweeps import arguments
from preycore.analyse.sweeps.stepper import Status, Swarm
from preycore.analyse.sweeps.system import System
from preycore.display import Displayed
from preycore.errors import InputError, ResultWarning
from preycore.model import Model
from preycore.model.lookup import state_index
from preycore.numerics.arrays import Array, Index, Mask

BATCH = 3000  # members integrated together; more would not fit in the processor's cache
MOST_VALUES = 500_000_000  # four gigabytes
TROUBLE = {
    Status.BLOW_UP: "blew up",
    Status.SINGULAR: "reached a point where the rates are infinite or undefined",
    Status.UNFINISHED: "needed too many steps",
}


@dataclass(frozen=True, eq=False)
class Ensemble(Displayed):
    """Trajectories of one model from many starts, or for many parameter values.

    Attributes
    ----------
    model : Model
    t : array
    values : array
        Of shape (states, members..., times), and NaN from where a member stops.
        ``ensemble["x"]`` is one state's part.
    status : array of str
        For each member: ``"finished"``; ``"stiff"`` (finished, by `simulate`); ``"blow-up"``;
        ``"singular"`` (the rates became infinite or undefined); or ``"unfinished"``.
    negative : array of bool
        Whether some state was below zero at the end of any step.
    warnings : tuple of str

    Examples
    --------
    >>> import preycore as pc
    >>> runs = pc.simulate_many(pc.Model({"x": "-x"}), 1, initial={"x": [1, 2, 3]}, points=5)
    >>> runs["x"].shape, runs.status.tolist()
    ((3, 5), ['finished', 'finished', 'finished'])
    """

    model: Model
    t: Array
    values: Array
    status: NDArray[np.str_]
    negative: Mask
    warnings: tuple[str, ...]

    def __getitem__(self, state: str) -> Array:
        return self.values[state_index(self.model, state)]

    @property
    def final(self) -> dict[str, Array]:
        """Each state's values at the last time."""
        return {state: self[state][..., -1] for state in self.model.states}


def simulate_many(
    model: Model,
    until: float | None = None,
    *,
    parameters: Mapping[str, ArrayLike] | None = None,
    initial: Mapping[str, ArrayLike] | None = None,
    points: int | None = None,
    times: ArrayLike | None = None,
    tolerance: float = 1e-9,
) -> Ensemble:
    """Integrate a model from time 0 for many parameter values or starting points at once.

    Each member has its own steps and its own error control, so one that fails leaves the others
    as they would have been. Errors are relative, which keeps deep troughs accurate.

    Parameters
    ----------
    model
    until
        The last time. By default the model's own.
    parameters, initial
        Arrays of values by name, broadcast against each other. The rest come from the model.
    points, times
        How many evenly spaced times to record (201 by default), or the times themselves.
        Each costs a step, so ask for no more than you need.
    tolerance
        The relative error allowed in one step. Errors add up over a run.

    Examples
    --------
    >>> import preycore as pc
    >>> model = pc.Model({"N": "N*(1 - N/K)"}, {"K": 1}, {"N": 0.1})
    >>> pc.simulate_many(model, 50, parameters={"K": [1, 2, 5]}).final["N"].round(6)
    array([1., 2., 5.])
    """
    if not 1e-13 <= positive(tolerance, "tolerance") <= 1e-3:
        raise InputError(f"tolerance must lie between 1e-13 and 1e-3, not {tolerance:g}.")
    given = arguments.named_arrays(model, parameters, "parameter")
    given |= arguments.named_arrays(model, initial, "state")
    shape = _common_shape(given)
    count = math.prod(shape)
    t = _output_times(model, until, points, times, MOST_VALUES // (count * len(model.states)))
    flat = {name: np.broadcast_to(array, shape).ravel() for name, array in given.items()}
    start = arguments.start_states(model, {s: flat[s] for s in model.states if s in flat}, count)

    system = System.of(model, flat, start)
    values = np.full((*start.shape, len(t)), np.nan)
    values[:, :, t == 0] = start[:, :, None]
    status, negative = np.zeros(count, dtype=int), np.zeros(count, dtype=bool)
    with np.errstate(all="ignore"), Progress(f"Simulating {count} trajectories") as progress:
        for batch in np.array_split(np.arange(count), math.ceil(count / BATCH)):
            swarm = Swarm(system.take(batch), start[:, batch], tolerance)
            for _ in swarm.run(t, values[:, batch[0] : batch[-1] + 1], fallback=True):
                progress.show((batch[0] + len(batch) * swarm.done(t[-1])) / count)
            status[batch], negative[batch] = swarm.status, swarm.negative
        stiff = np.flatnonzero(status == Status.STIFF)
        for done, member in enumerate(stiff):
            own = {name: flat[name][member] for name in model.parameters if name in flat}
            status[member], negative[member] = _finish_alone(
                model.with_parameters(own), start[:, member], t, tolerance, values[:, member]
            )
            progress.show(done / len(stiff))

    notes = troubles(status, TROUBLE, "trajectories")
    words = np.array([each.word for each in Status])[status].reshape(shape)
    values = values.reshape(len(start), *shape, len(t))
    return Ensemble(model, t, values, words, negative.reshape(shape), notes)


def troubles(status: Index, phrases: Mapping[Status, str], members: str) -> tuple[str, ...]:
    """Warn of the members that stopped early, and return the warnings."""
    notes = tuple(
        f"{count} of {len(status)} {members} {phrase} and stopped early."
        for kind, phrase in phrases.items()
        if (count := (status == kind).sum())
    )
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=3)
    return notes


def _output_times(
    model: Model, until: float | None, points: int | None, times: ArrayLike | None, most: int
) -> Array:
    t = None if times is None else arguments.increasing(times, "times")
    if t is not None and (points is not None or until is not None):
        raise InputError("give either times, or until and points, but not both.")
    count = 201 if points is None else arguments.whole(points, "points", 2)
    if (count if t is None else len(t)) > most:
        raise InputError("the result would fill over 4 GB. Ask for fewer members or fewer times.")
    if t is None:
        end = model.until if until is None else until
        if end is None:
            raise InputError("the model has no time span of its own. Give one, as in until=100.")
        return np.linspace(0, positive(end, "until"), count)
    if t[0] < 0 or t[-1] == 0:
        raise InputError("times must not be negative, and the last must be positive.")
    return t


def _common_shape(given: Mapping[str, Array]) -> tuple[int, ...]:
    if not given:
        raise InputError("give arrays in parameters= or initial=. For one run, use simulate.")
    try:
        return np.broadcast_shapes(*(array.shape for array in given.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items())
        raise InputError(
            f"the shapes do not broadcast: {shapes}. For a grid, make one a column with [:, None]."
        ) from None


def _finish_alone(
    model: Model, start: Array, t: Array, tolerance: float, values: Array
) -> tuple[Status, bool]:
    """Run a stiff member again with `simulate`, whose solver copes, and fill in its values."""
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        from_zero = np.union1d(0, t)  # so that there is a result however early the run ends
        run = simulate(model, initial=start, times=from_zero, tolerance=max(tolerance / 10, 1e-13))
    reached = np.isin(run.t, t)
    values[:] = np.nan
    values[:, : reached.sum()] = run.values[:, reached]
    status = Status.STIFF if np.isfinite(values).all() else Status.UNFINISHED
    return status if run.blow_up is None else Status.BLOW_UP, bool(run.negative or min(start) < 0)
