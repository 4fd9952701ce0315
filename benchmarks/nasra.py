"""The problem that the simulation benchmarks share, and its reference solution."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import preycore as pc
from preycore.numerics.arrays import Array

MODEL = pc.load("nasra").with_parameters(gamma=0.15).with_initial(x1=2, x2=1, y1=2, y2=4)
START = np.array([2.0, 1, 2, 4])
BOUND = 1e-6  # on the absolute error of every state at every output time
TOLERANCES = tuple(10 ** -np.arange(5, 13.1, 0.5))


def grid(rows: int, columns: int) -> dict[str, Array]:
    """Values of α and β over [0.1, 1]², one pair for each member."""
    alpha, beta = np.meshgrid(np.linspace(0.1, 1, rows), np.linspace(0.1, 1, columns))
    return {"alpha": alpha.ravel(), "beta": beta.ravel()}


def reference(alpha: Array, beta: Array, times: Array) -> Array:
    """States by member and time, from equations written out here and integrated by SciPy."""

    def rates(_t: float, state: Array) -> Array:
        x1, x2, y1, y2 = state.reshape(4, -1)
        eaten = alpha * x2 * y2 / (1 + x2)
        prey = [x2 - 0.6 * x1, 0.5 * x1 - 0.15 * x2**2 - eaten - 0.1 * x2]
        return np.concatenate([*prey, 0.5 * y2 - 0.6 * y1, 0.2 * y1 + beta * eaten - 0.2 * y2])

    # Stop at each time, because interpolation is much less accurate than the steps.
    states = [np.repeat(START, len(alpha))]
    for span in pairwise(times):
        states.append(
            solve_ivp(rates, span, states[-1], "DOP853", rtol=1e-13, atol=1e-30).y[:, -1].copy()
        )
    return np.stack(states, axis=-1).reshape(4, len(alpha), len(times))


def loosest(error: Callable[[float], float], tolerances: Iterable[float] = TOLERANCES) -> float:
    """The first tolerance whose error is within the bound, or else the last."""
    for tolerance in tolerances:
        if error(tolerance) <= BOUND:
            break
    return tolerance
