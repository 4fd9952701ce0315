"""The largest Lyapunov exponent."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from preycore.analyse.arguments import State, state_vector
from preycore.analyse.progress import Progress
from preycore.analyse.sweeps import arguments
from preycore.analyse.sweeps.ensemble import TROUBLE
from preycore.analyse.sweeps.stepper import Status, Swarm
from preycore.analyse.sweeps.system import System
from preycore.display import Displayed
from preycore.dynamics.formulas import jacobian_of
from preycore.errors import InputError
from preycore.model import Model
from preycore.numerics.arrays import Array

ORBITS = 200  # side by side they cost little more than one
SPREAD = 1e-3
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class LyapunovExponent(Displayed):
    """The mean rate at which neighbouring orbits separate, for each unit of time.

    Attributes
    ----------
    model : Model
    value, error : float
        A value several times `error` above zero is evidence of chaos. A cycle gives zero, and a
        stable equilibrium the largest real part of its eigenvalues.
    t, running : array
        The estimate as it would have been at each time.

    Examples
    --------
    >>> import preycore as pc
    >>> exponent = pc.lyapunov_exponent(pc.Model({"x": "2 - 2*x"}, initial={"x": 3}), until=10)
    >>> round(exponent.value, 6), exponent.error < 1e-6
    (-2.0, True)
    """

    model: Model
    value: float
    error: float
    t: Array
    running: Array


def lyapunov_exponent(
    model: Model,
    until: float | None = None,
    *,
    transient: float | None = None,
    initial: State | None = None,
) -> LyapunovExponent:
    """Estimate the largest Lyapunov exponent of the attractor that an orbit reaches.

    The linearised equations are integrated along 200 orbits that start within 0.1% of the initial
    state, and the growth of their solutions is averaged (Benettin, Galgani, Giorgilli and
    Strelcyn, Meccanica 15, 1980). The error is an estimate, not a bound. It adds the standard
    error over the orbits, the wobble of the mean growth about a straight line, and the difference
    between the two halves of the run. It cannot reveal a transient that outlasts the run.

    Parameters
    ----------
    model
    until
        When to stop. By default three times the model's own time span, or 900.
    transient
        When to start measuring. By default a third of `until`.
    initial
        Starting values in place of the model's.

    Examples
    --------
    >>> import preycore as pc
    >>> logistic = pc.Model({"N": "0.5*N*(1 - N)"}, initial={"N": 0.1})
    >>> round(pc.lyapunov_exponent(logistic, until=150).value, 4)
    -0.5
    """
    begin, end = arguments.long_run(model, until, transient)
    centre = state_vector(model, initial)[:, None]
    random = np.random.default_rng(0)
    start = centre * (1 + SPREAD * random.uniform(-1, 1, (len(centre), ORBITS)))
    directions = random.normal(size=start.shape)
    system = System.of(model, {}, start, _tangent(model))
    start = np.vstack([start, directions / np.linalg.norm(directions, axis=0), np.zeros(ORBITS)])

    t = np.linspace(begin, end, 201)
    values = np.zeros((*start.shape, len(t)))
    with np.errstate(all="ignore"), Progress("Measuring the Lyapunov exponent") as progress:
        swarm = Swarm(system, start, TOLERANCE)
        for _ in swarm.run(t, values):
            progress.show(swarm.done(end))
            if swarm.status.any():
                break
    if swarm.status.any():
        trouble = TROUBLE.get(Status(swarm.status.max()), "proved too stiff")
        raise InputError(
            f"an orbit from this start {trouble}, so no exponent can be given. "
            "Look at the orbit with simulate, and try another start or a shorter time."
        )

    growth, elapsed = values[-1] - values[-1, :, :1], t - begin
    mean, span = growth.mean(axis=0), end - begin
    value = mean[-1] / span
    scatter = growth[:, -1].std(ddof=1) / np.sqrt(ORBITS)
    wobble = np.ptp(mean - value * elapsed)
    halves = 2 * abs(mean[-1] - 2 * mean[len(t) // 2])
    error = (scatter + wobble + halves) / span
    return LyapunovExponent(model, float(value), float(error), t[1:], mean[1:] / elapsed[1:])


def _tangent(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Rates for a unit vector that follows the linearised flow, and for its log growth."""
    v = sp.Matrix([sp.Dummy(real=True) for _ in model.states])
    image = jacobian_of(model.rates, model.state_symbols) * v
    growth = v.dot(image) / v.dot(v)
    return {**dict(zip(v, image - growth * v, strict=True)), sp.Dummy(real=True): growth}
