"""A closed curve stored as a piecewise polynomial of its phase, which runs from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from preycore.numerics.arrays import Array

DEGREE = 7  # high, for few pieces and many digits
MOST_PIECES = 600  # an orbit that needs more is given up
FEWEST_PIECES = 8  # so that a change in a smooth orbit is still seen
TOLERANCE = 1e-7  # for a piece's highest Legendre coefficient; the error itself is smaller
STILL = 1e-4  # a coordinate that swings less than this share of the widest counts as that wide
LEAST_SWING = 1e-5  # `TOLERANCE` times less than this would be rounding error
SLACK = 1.3  # a piece may be this much too long, or the mesh would change at every step
SPARE = 1.1  # a new mesh has this many times the pieces needed, for the same reason
NEIGHBOURLY = 0.7  # of its neighbours' density a piece keeps: its own estimate passes through zero
MOST_LAPS = 32  # five period doublings
SAME_LAP = 10 * TOLERANCE  # laps that differ by less are one

# A piece is given by its values at Chebyshev points, and obeys the equations at Gauss points.
_NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, DEGREE))
_ROOTS, _WEIGHTS = legendre.leggauss(DEGREE)
GAUSS = (_ROOTS + 1) / 2
AT_GAUSS = legendre.legvander(_ROOTS, DEGREE) @ _TO_LEGENDRE
SLOPE_AT_GAUSS = 2 * legendre.legvander(_ROOTS, DEGREE - 1) @ legendre.legder(_TO_LEGENDRE)


def phases_in(mesh: Array, fractions: Array = _NODES[:-1]) -> Array:
    """The phases at the same fractions of every piece."""
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * fractions).ravel()


@dataclass(frozen=True, eq=False)
class Loop:
    """A periodic orbit, a guess at one, or a direction in which one changes."""

    mesh: Array  # the phases at which pieces meet
    nodes: Array  # (pieces * DEGREE, states); a piece ends on the first node of the next
    log_period: float
    value: float = 0.0  # of the parameter that varies, if one does

    @classmethod
    def through(cls, curve: Callable[[Array], Array], mesh: Array, period: float) -> Loop:
        return cls(mesh, curve(phases_in(mesh)), np.log(period))

    @property
    def period(self) -> float:
        return float(np.exp(self.log_period))

    @property
    def vector(self) -> Array:
        return np.append(self.nodes, [self.log_period, self.value])

    @cached_property
    def pieces(self) -> Array:
        """The nodes of each piece, both ends included: (pieces, DEGREE + 1, states)."""
        own = self.nodes.reshape(len(self.mesh) - 1, DEGREE, -1)
        return np.concatenate([own, np.roll(own[:, :1], -1, axis=0)], axis=1)

    @cached_property
    def gauss_weights(self) -> Array:
        return np.diff(self.mesh)[:, None] * _WEIGHTS / 2

    @cached_property
    def node_weights(self) -> Array:
        """Weights that turn values at the nodes into a mean over the phase, roughly."""
        return np.repeat(np.diff(self.mesh) / DEGREE, DEGREE)[:, None]

    @cached_property
    def ranges(self) -> Array:
        """How far each coordinate swings, with a floor for those that stand still."""
        swings = np.ptp(self.nodes, axis=0)
        return np.maximum(swings, STILL * swings.max() + LEAST_SWING * TOLERANCE)

    def __call__(self, phases: Array) -> Array:
        phases = phases % 1
        piece = np.searchsorted(self.mesh[1:-1], phases, side="right")
        fraction = (phases - self.mesh[piece]) / np.diff(self.mesh)[piece]
        basis = legendre.legvander(2 * fraction - 1, DEGREE) @ _TO_LEGENDRE
        return np.einsum("...k,...ks->...s", basis, self.pieces[piece])

    def on(self, mesh: Array) -> Loop:
        return replace(self, mesh=mesh, nodes=self(phases_in(mesh)))

    @cached_property
    def roughness(self) -> Array:
        """For each piece, the number of pieces it should be cut into to meet the tolerance."""
        highest = np.abs(_TO_LEGENDRE[-1] @ self.pieces) / np.clip(self.ranges, LEAST_SWING, 1)
        return (highest.max(axis=1) / TOLERANCE) ** (1 / DEGREE)

    @property
    def is_resolved(self) -> bool:
        return bool(self.roughness.max() < SLACK)

    def better_mesh(self) -> Array:
        """A mesh that shares the error equally among as many pieces as are needed."""
        widths = np.diff(self.mesh)
        density = self.roughness / widths
        beside = np.maximum(np.roll(density, 1), np.roll(density, -1))
        density = np.maximum(density, np.minimum(NEIGHBOURLY * beside, density + 1 / widths))
        needed = np.append(0, np.cumsum(np.maximum(density, FEWEST_PIECES) * widths))
        count = min(int(SPARE * needed[-1]) + 1, MOST_PIECES)
        return np.interp(np.linspace(0, needed[-1], count + 1), needed, self.mesh)

    def least(self, measure: Callable[[Array], Array]) -> Array:
        """The least value round the loop of each column of `measure(points)`."""
        phases = phases_in(self.mesh)
        gaps = np.diff(phases, append=1)
        best = measure(self.nodes).argmin(axis=0)
        centre, reach, columns = phases[best], np.maximum(gaps[best], gaps[best - 1]), len(best)
        for _ in range(5):  # each narrows the place 32-fold, and the value 1,000-fold
            trials = centre + reach * np.linspace(-1, 1, 65)[:, None]
            values = measure(self(trials)).diagonal(axis1=1, axis2=2)
            centre, reach = trials[values.argmin(axis=0), range(columns)], reach / 32
        return values.min(axis=0)

    def distance(self, point: Array) -> float:
        """How far a point lies from the loop, as a fraction of the loop's size."""
        squared = self.least(lambda u: (((u - point) / self.ranges) ** 2).sum(-1, keepdims=True))
        return float(np.sqrt(squared[0]))

    def laps(self) -> int:
        """How many times the loop goes round the same curve."""
        phases = np.linspace(0, 1, 16, endpoint=False)
        counts = np.arange(1, MOST_LAPS + 1)
        misfit = np.abs(self(phases + 1 / counts[:, None]) - self(phases)) / self.ranges
        return int(counts[misfit.max(axis=(1, 2)) < SAME_LAP].max())
