"""Long steps for orbits that creep towards their end, held back only by stiffness.

The method is the Rosenbrock pair of orders 2 and 3 of Shampine and Reichelt (The MATLAB ODE
Suite, SIAM Journal on Scientific Computing 18, 1997). The rates must not depend on time.
"""

import math

import numpy as np

from preycore.analyse.sweeps.system import System
from preycore.numerics.arrays import Array, solve_each

D, E = 1 / (2 + math.sqrt(2)), 6 + math.sqrt(2)
TOLERANCE = 1e-4


def glide(system: System, y: Array, h: Array, steps: int) -> tuple[Array, Array]:
    """Try `steps` steps, the first of length `h`. Return the coordinates and the next length."""
    identity = np.eye(len(y))
    for _ in range(steps):
        matrices = identity - D * h[:, None, None] * system.jacobians(0.0, y)
        first = system.rates(0.0, y)
        k1 = solve_each(matrices, first)
        middle = system.rates(0.0, y + h / 2 * k1)
        k2 = solve_each(matrices, middle - k1) + k1
        new = y + h * k2
        k3 = solve_each(matrices, system.rates(0.0, new) - E * (k2 - middle) - 2 * (k1 - first))
        size = np.maximum(abs(y), abs(new)) + 1e-250
        size[system.logs] = 1
        error = (abs(h / 6 * (k1 - 2 * k2 + k3)) / size).max(axis=0) / TOLERANCE
        # An implicit step can leap over growth or through zero unseen, so keep each one modest.
        good = (error <= 1) & (h * k2 < size).all(axis=0) & (system.states(new) >= 0).all(axis=0)
        y = np.where(good, new, y)
        factor = np.fmin(np.fmax(0.8 * error ** (-1 / 3), 0.2), np.where(good, 4, 0.5))
        h = np.minimum(h * factor, 1e100)
    return y, h
