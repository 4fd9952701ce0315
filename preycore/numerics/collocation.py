"""Newton's method for a periodic orbit, by orthogonal collocation.

The unknowns are a loop's nodes, the logarithm of its period and the parameter. The equations are
the model at the Gauss points of each piece, an integral condition that fixes the phase, and one
linear condition that picks an orbit from the branch. See Kuznetsov, *Elements of Applied
Bifurcation Theory*.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from preycore.numerics.arrays import Array
from preycore.numerics.continuation import NoConvergence, Point, correct
from preycore.numerics.loop import AT_GAUSS, DEGREE, SLOPE_AT_GAUSS, TOLERANCE, Loop, phases_in

COLLAPSE = 0.02  # a loop that shrinks to this share of its guess is falling onto an equilibrium
WIDE_SWING = 3.0  # beyond this, lengths are relative, or deep troughs would take endless steps
FAINT = 1e-6  # a full row so scaled is the last choice of pivot, so the factors stay sparse
MOST_MESHES = 8  # one or two resolve a smooth orbit
SLIVER = 1e-3  # a last piece shorter than this joins the one before
ROUGH_ITERATIONS = 12  # a guess from a simulation is further off than a predicted step


class Field(Protocol):
    """Differential equations with a parameter. The coordinates lie along the last axis of `u`."""

    def rates(self, u: Array, value: float) -> Array: ...

    def jacobians(self, u: Array, value: float) -> Array: ...

    def sensitivities(self, u: Array, value: float) -> Array:
        """The derivative of the rates with respect to the parameter."""


def variational_blocks(jacobians: Array, durations: Array) -> Array:
    """For each piece, the matrix of v' - Jv at its Gauss points in terms of v at its nodes."""
    pieces, _, size, _ = jacobians.shape
    slopes = SLOPE_AT_GAUSS[:, None, :, None] * np.eye(size)[:, None, :]
    scaled = durations[:, None, None, None] * jacobians
    blocks = slopes - scaled[:, :, :, None, :] * AT_GAUSS[:, None, :, None]
    return blocks.reshape(pieces, DEGREE * size, (DEGREE + 1) * size)


@dataclass(eq=False)
class Collocation:
    """The equations for a periodic orbit on one mesh. Their unknowns are a `Loop.vector`."""

    field: Field
    mesh: Array
    span: float = 1.0  # the change in the parameter that counts as a length of 1
    tolerance: float = TOLERANCE

    def loop(self, u: Array) -> Loop:
        return Loop(self.mesh, u[:-2].reshape(DEGREE * (len(self.mesh) - 1), -1), u[-2], u[-1])

    def linearise(self, u: Array, border: Array) -> tuple[Array, Callable[[Array], Array]]:
        field, loop = self.field, self.loop(u)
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
            (_faint(border), count + 1, index),
        ]
        entries, rows, columns = (
            np.concatenate([array.ravel() for array in arrays])
            for arrays in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        )
        if not np.isfinite(entries).all():
            raise NoConvergence
        try:
            factors = splu(csc_array((entries, (rows, columns))), permc_spec="NATURAL")
        except RuntimeError:  # singular
            raise NoConvergence from None
        return np.append(SLOPE_AT_GAUSS @ loop.pieces - advance, 0), factors.solve

    def metric(self, u: Array) -> Array:
        loop = self.loop(u)
        weights = loop.node_weights / np.maximum(loop.ranges / WIDE_SWING, 1) ** 2
        return np.append(weights, [1, self.span**-2])

    def size(self, u: Array, change: Array) -> float:
        return max(np.abs(change[:-2]).max() / self.loop(u).ranges.max(), abs(change[-2]))

    def admits(self, guess: Array, u: Array, length: float) -> bool:
        """An equilibrium solves the equations too, with any period."""
        least = max(COLLAPSE * self.loop(guess).ranges.max(), TOLERANCE)
        return bool(self.loop(u).ranges.max() > least)


def _faint(row: Array) -> Array:
    return FAINT * row / np.abs(row).max()


def remeshed(point: Point[Collocation]) -> Point[Collocation]:
    """The same point of a branch, on a mesh that resolves its orbit."""
    for _ in range(MOST_MESHES):
        loop, tangent = map(point.equations.loop, (point.u, point.tangent))
        if loop.is_resolved:
            return point
        mesh = loop.better_mesh()
        equations = replace(point.equations, mesh=mesh)
        point = Point.heading(equations, loop.on(mesh).vector, tangent.on(mesh).vector).step(0)
    raise NoConvergence


def polish(field: Field, guess: Loop) -> Loop:
    """Turn a rough guess into an orbit that meets the tolerance and has its least period."""
    loop = guess
    for _ in range(MOST_MESHES):
        equations = Collocation(field, loop.mesh)
        fixed_value = np.append(np.zeros(loop.nodes.size + 1), 1)
        loop = equations.loop(correct(equations, loop.vector, fixed_value, 0, ROUGH_ITERATIONS)[0])
        if not loop.is_resolved:
            loop = loop.on(loop.better_mesh())
            continue
        if (laps := loop.laps()) == 1:
            return loop
        mesh = laps * loop.mesh
        mesh = np.append(mesh[mesh < 1 - SLIVER], 1)
        loop = Loop(mesh, loop(phases_in(mesh) / laps), np.log(loop.period / laps), loop.value)
    raise NoConvergence
