"""Orbit diagrams: the peaks that a state keeps reaching, against a parameter."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from preycore.analyse.progress import Progress
from preycore.analyse.sweeps import arguments
from preycore.analyse.sweeps.between import turning_points
from preycore.analyse.sweeps.ensemble import TROUBLE, troubles
from preycore.analyse.sweeps.stepper import Status, Steps, Swarm
from preycore.analyse.sweeps.system import System
from preycore.display import Displayed
from preycore.errors import ResultWarning
from preycore.model import Model
from preycore.model.lookup import known_name
from preycore.numerics.arrays import Array, Mask

TOLERANCE = 1e-8
STILL = 1e-5  # a state that varies by less than this fraction of its size is steady


@dataclass(frozen=True, eq=False)
class OrbitDiagram(Displayed):
    """The local maxima of one state, after a transient, for each value of a parameter.

    Attributes
    ----------
    model : Model
    parameter, state : str
    values : array
    maxima : tuple of array
        For each value, the maxima in order of time. A steady state gives its one level. An orbit
        that failed, or that is still drifting without a peak, gives none.
    steady : array of bool
    transient, until : float
        The times between which maxima were recorded.
    warnings : tuple of str

    Examples
    --------
    >>> import preycore as pc
    >>> pc.orbit_diagram(pc.load("rosenzweig-macarthur"), "K", [0.5, 5], "x").steady
    array([ True, False])
    """

    model: Model
    parameter: str
    state: str
    values: Array
    maxima: tuple[Array, ...]
    steady: Mask
    transient: float
    until: float
    warnings: tuple[str, ...]


def orbit_diagram(
    model: Model,
    parameter: str,
    values: ArrayLike,
    state: str,
    *,
    until: float | None = None,
    transient: float | None = None,
) -> OrbitDiagram:
    """Record the local maxima of a state for each value of a parameter.

    Every orbit starts from the model's initial values, so one attractor shows for each value.
    A maximum is located as a zero of the state's rate, not read from samples. Near a bifurcation
    orbits settle slowly, and what is left of the transient smears the diagram.

    Parameters
    ----------
    model, parameter, state
    values
        Increasing values of the parameter.
    until
        When to stop. By default three times the model's own time span, or 900.
    transient
        When to start recording. By default a third of `until`.

    Examples
    --------
    >>> import preycore as pc
    >>> forced = pc.Model({"x": "a*cos(t)"}, {"a": 1}, {"x": 5})
    >>> [peaks.round(6) for peaks in pc.orbit_diagram(forced, "a", [1, 2], "x", until=20).maxima]
    [array([6., 6.]), array([7., 7.])]
    """
    parameter = known_name(model, parameter, "parameter")
    state = known_name(model, state, "state")
    swept, row = arguments.increasing(values, parameter), model.states.index(state)
    begin, end = arguments.long_run(model, until, transient)
    start = arguments.start_states(model, {}, len(swept))
    system = System.of(model, {parameter: swept}, start)

    side = np.where(system.stretch(start)[row] < 0, -1, 1)  # a coordinate may fall as x rises
    low, high = np.full(len(swept), np.inf), np.full(len(swept), -np.inf)
    ends, peaks = np.full((*start.shape, 1), np.nan), []
    with np.errstate(all="ignore"), Progress(f"Following {len(swept)} orbits") as progress:
        swarm = Swarm(system, start, TOLERANCE)
        for steps, good in swarm.run(np.array([end]), ends):
            progress.show(swarm.done(end))
            watched = good & (steps.t + steps.h > begin)
            if not watched.any():
                continue
            who = steps.members[watched]
            x = system.take(who).states(steps.y[:, watched])[row]
            low[who], high[who] = np.minimum(low[who], x), np.maximum(high[who], x)
            before, after = side[steps.members] * steps.slopes[[0, -1], row]
            if (peaked := watched & (before > 0) & (after <= 0)).any():
                peaks.append(steps.take(peaked))
        maxima = _maxima(system, peaks, row, begin, len(swept))

    final = ends[row, :, 0]
    size = np.where(abs(final) > STILL * abs(start[row]), abs(final), abs(start[row]))
    steady = np.maximum(high, final) - np.minimum(low, final) <= STILL * size
    for member in np.flatnonzero(steady | np.isnan(final)):
        maxima[member] = final[[member]] if steady[member] else np.empty(0)
    notes = troubles(swarm.status, {**TROUBLE, Status.STIFF: "proved stiff"}, "orbits")
    if drifting := sum(not len(maxima[member]) for member in np.flatnonzero(np.isfinite(final))):
        notes += (f"{drifting} of {len(swept)} orbits neither peaked nor settled. Raise until.",)
        warnings.warn(notes[-1], ResultWarning, stacklevel=2)
    return OrbitDiagram(model, parameter, state, swept, tuple(maxima), steady, begin, end, notes)


def _maxima(system: System, peaks: list[Steps], row: int, begin: float, count: int) -> list[Array]:
    if not peaks:
        return [np.empty(0)] * count
    steps = Steps.join(peaks)
    t, y = turning_points(system, steps, lambda _system, _y, slope: slope[row])
    heights = system.take(steps.members).states(y)[row]
    return [heights[(steps.members == member) & (t >= begin)] for member in range(count)]
