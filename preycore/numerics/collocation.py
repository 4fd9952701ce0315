"""Newton's method for a periodic orbit, by orthogonal collocation.

The unknowns are a loop's nodes, the logarithm of its period and the parameter. The equations are
the model at the Gauss points of each piece, an integral condition that fixes the phase, and one
linear condition that picks an orbit from the branch. See Kuznetsov, *Elements of Applied
Bifurcation Theory*.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from preycore.numerics.arrays import Array
from preycore.numerics.loop import AT_GAUSS, DEGREE, SLOPE_AT_GAUSS, Loop, phases_in


class Field(Protocol):
    """Differential equations with a parameter. The coordinates lie along the last axis of `u`."""

    def rates(self, u: Array, value: float) -> Array: ...

    def jacobians(self, u: Array, value: float) -> Array: ...

    def sensitivities(self, u: Array, value: float) -> Array:
        """The derivative of the rates with respect to the parameter."""


class NoOrbit(Exception):
    """Newton's method found no periodic orbit near the guess."""


def variational_blocks(jacobians: Array, durations: Array) -> Array:
    """For each piece, the matrix of v' - Jv at its Gauss points in terms of v at its nodes."""
    pieces, _, size, _ = jacobians.shape
    slopes = SLOPE_AT_GAUSS[:, None, :, None] * np.eye(size)[:, None, :]
    scaled = durations[:, None, None, None] * jacobians
    blocks = slopes - scaled[:, :, :, None, :] * AT_GAUSS[:, None, :, None]
    return blocks.reshape(pieces, DEGREE * size, (DEGREE + 1) * size)


def linearised(field: Field, loop: Loop, normal: Array) -> tuple[Array, Callable[[Array], Array]]:
    """The equations' residual, and a function that solves with their Jacobian."""
    points = AT_GAUSS @ loop.pieces
    durations = np.diff(loop.mesh) * loop.period
    advance = durations[:, None, None] * field.rates(points, loop.value)
    push = durations[:, None, None] * field.sensitivities(points, loop.value)
    blocks = variational_blocks(field.jacobians(points, loop.value), durations)
    phase = loop.node_weights * field.rates(loop.nodes, loop.value)

    count, (pieces, height, width) = loop.nodes.size, blocks.shape
    index = np.arange(count + 2)
    first = height * np.arange(pieces)[:, None, None]
    parts = [
        (blocks, first + index[:height, None], (first + index[:width]) % count),
        (-advance.ravel(), index[:count], count),
        (-push.ravel(), index[:count], count + 1),
        (_faint(phase.ravel()), count, index[:count]),
        (_faint(normal), count + 1, index),
    ]
    entries, rows, columns = (
        np.concatenate([array.ravel() for array in arrays])
        for arrays in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    )
    if not np.isfinite(entries).all():
        raise NoOrbit
    try:
        factors = splu(csc_array((entries, (rows, columns))), permc_spec="NATURAL")
    except RuntimeError:  # singular
        raise NoOrbit from None
    return np.append(SLOPE_AT_GAUSS @ loop.pieces - advance, [0, 0]), factors.solve


def _faint(row: Array) -> Array:
    """Scale a full row down, so that it is the last choice of pivot and the factors stay sparse."""
    return 1e-6 * row / np.abs(row).max()


def correct(
    field: Field, guess: Loop, normal: Array | None = None, iterations: int = 8
) -> tuple[Loop, Array]:
    """Find the orbit that differs from `guess` at right angles to `normal`.

    With no normal the parameter stays fixed. Also returns the tangent to the branch.
    """
    last = np.append(np.zeros(guess.nodes.size + 1), 1)
    loop = guess
    for _ in range(iterations):
        residual, solve = linearised(field, loop, last if normal is None else normal)
        step = loop.with_vector(solve(-residual))
        size = max(np.abs(step.nodes).max() / loop.ranges.max(), abs(step.log_period))
        loop = loop.with_vector(loop.vector + step.vector * min(1, 0.3 / (size + 1e-300)))
        # An equilibrium solves the equations too, with any period.
        if not loop.ranges.max() > max(0.02 * guess.ranges.max(), 1e-7):
            break
        if size < 1e-7:
            return loop, solve(last)
    raise NoOrbit


def polish(field: Field, guess: Loop) -> Loop:
    """Turn a rough guess into an orbit that meets the tolerance and has its least period."""
    loop = guess
    for _ in range(8):
        loop, _ = correct(field, loop, iterations=12)
        if not loop.is_resolved:
            loop = loop.on(loop.better_mesh())
            continue
        if (laps := loop.laps()) == 1:
            return loop
        mesh = np.append(loop.mesh[loop.mesh < 0.999 / laps] * laps, 1)
        loop = Loop(mesh, loop(phases_in(mesh) / laps), np.log(loop.period / laps), loop.value)
    raise NoOrbit
