"""A Rosenbrock method of order 4 for stiff equations, for many members at once.

It is RODAS, from Hairer and Wanner, Solving Ordinary Differential Equations II, 2nd edition (1996).
"""

from collections.abc import Callable

import numpy as np

from preycore.numerics.arrays import Array, Rates, solve_each

ORDER = 4
#: A central difference over this fraction of a variable balances truncation against rounding.
_NUDGE = 1e-5
#: Differences are taken over no less than this, or they would underflow.
_LEAST_NUDGE = 1e-150

_GAMMA = 0.25
_NODES = (0, 0.386, 0.21, 0.63, 1, 1)
_DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0, 0)
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
_STAGES: tuple[list[float], ...] = (
    [],
    [1.544],
    [0.9466785280815826, 0.2557011698983284],
    [3.314825187068521, 2.896124015972201, 0.9986419139977817],
    _LAST,
    [*_LAST, 1],
)
_COUPLINGS: tuple[list[float], ...] = (
    [],
    [-5.6688],
    [-2.430093356833875, -0.2063599157091915],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
    [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054],
)  # fmt: skip


def jacobians(f: Rates, t: Array, y: Array, p: Array, sizes: Array) -> Array:
    """The derivative of `f` by `y` for each member. `f` changes over distances like `sizes`.

    It is NaN beside a pole, where `f` is far larger than it is a nudge away on either side.
    """
    nudges = _NUDGE * sizes + _LEAST_NUDGE
    shifts = np.eye(len(y))[:, :, None] * nudges
    points = np.hstack([*(y + shifts), *(y - shifts), y])
    copies = 2 * len(y) + 1
    values = f(np.tile(t, copies), points, np.tile(p, copies)).reshape(len(y), copies, -1)
    ahead, behind, here = np.split(values.swapaxes(0, 1), [len(y), 2 * len(y)])
    matrices = np.nan_to_num((ahead - behind) / (2 * nudges[:, None])).T
    spike = (abs(here) > 2 * np.maximum(abs(ahead), abs(behind))) & (ahead * behind < 0)
    matrices[spike.any(axis=(0, 1))] = np.nan
    return matrices


def rosenbrock_step(
    f: Rates, t: Array, y: Array, p: Array, slope: Array, h: Array, sizes: Array
) -> tuple[Array, Callable[[Array], Array]]:
    """The point one step on, and a function that gives its error as a fraction of that allowed."""
    matrices = np.eye(len(y)) - _GAMMA * h[:, None, None] * jacobians(f, t, y, p, sizes)
    later, earlier = t + _NUDGE * h, t - _NUDGE * h
    drift = np.nan_to_num(h * ((f(later, y, p) - f(earlier, y, p)) / (later - earlier)))
    changes: list[Array] = []
    for node, weight, row, couplings in zip(_NODES, _DRIFTS, _STAGES, _COUPLINGS, strict=True):
        point = y + sum(a * k for a, k in zip(row, changes, strict=True))
        right = h * ((f(t + node * h, point, p) if node else slope) + weight * drift)
        right += sum(c * k for c, k in zip(couplings, changes, strict=True))
        changes.append(solve_each(matrices, _GAMMA * right))
    return point + changes[-1], lambda allowed: np.linalg.norm(changes[-1] / allowed, axis=0)
