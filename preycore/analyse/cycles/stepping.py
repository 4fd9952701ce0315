"""Pseudo-arclength steps along a branch of cycles, and the first direction to take."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from preycore.analyse.cycles.cycle import Cycle, describe
from preycore.analyse.cycles.field import CycleField
from preycore.errors import InputError
from preycore.numerics.arrays import Array
from preycore.numerics.collocation import NoOrbit, correct, linearised
from preycore.numerics.loop import Loop


@dataclass(frozen=True, eq=False)
class Station:
    """An orbit on a branch, and the direction in which the branch goes on."""

    field: CycleField
    loop: Loop
    direction: Array
    span: float  # the change in the parameter that counts as a length of 1

    @cached_property
    def metric(self) -> Array:
        # Lengths are relative once the orbit is large, or deep troughs would take endless steps.
        weights = self.loop.node_weights / np.maximum(self.loop.ranges / 3, 1) ** 2
        return np.append(weights, [1, self.span**-2])

    @cached_property
    def tangent(self) -> Loop:
        return self.loop.with_vector(self.direction / np.sqrt(self.metric @ self.direction**2))

    @cached_property
    def cycle(self) -> Cycle:
        return describe(self.field, self.loop)

    def predict(self, length: float) -> Loop:
        return self.loop.with_vector(self.loop.vector + length * self.tangent.vector)

    def step(self, length: float) -> Station:
        normal = self.metric * self.tangent.vector
        loop, direction = correct(self.field, self.predict(length), normal)
        return replace(self, loop=loop, direction=direction)

    def turn(self, other: Station) -> float:
        """The angle between the tangents here and at a station on the same mesh."""
        ours, theirs = self.tangent.vector, other.tangent.vector
        cosine = self.metric @ (ours * theirs) / np.sqrt(self.metric @ theirs**2)
        return float(np.arccos(np.clip(cosine, -1, 1)))

    def remeshed(self) -> Station:
        """The same station, on a mesh that resolves its orbit."""
        station = self
        for _ in range(6):
            if station.loop.is_resolved:
                return station
            mesh = station.loop.better_mesh()
            moved = replace(
                station, loop=station.loop.on(mesh), direction=station.tangent.on(mesh).vector
            )
            station = moved.step(0)
        raise NoOrbit


def from_hopf(
    field: CycleField, state: Array, value: float, frequency: float, span: float
) -> Station:
    """The equilibrium as an orbit of no size, about to grow into the linearised oscillation."""
    centre = field.coordinates(state)
    roots, vectors = np.linalg.eig(np.nan_to_num(field.jacobians(centre, value)))
    nearest = np.abs(roots - 1j * frequency).argmin()
    misfit = max(abs(roots[nearest] - 1j * frequency), *np.abs(field.rates(centre, value)))
    if not misfit < 1e-3 * frequency:
        raise InputError(
            "start is not a Hopf point of this model. "
            "Pass the model that the bifurcation diagram was computed for."
        )
    wave = Loop.through(
        lambda phases: np.outer(np.exp(2j * np.pi * phases), vectors[:, nearest]).real,
        np.linspace(0, 1, 13),
        period=1,
    )
    rest = Loop(wave.mesh, 0 * wave.nodes + centre, np.log(2 * np.pi / frequency), value)
    return Station(field, rest, wave.vector, span)


def from_doubling(cycle: Cycle, span: float) -> Station:
    """The cycle taken twice, about to split along the departure that each lap reverses."""
    field, once = cycle._field, cycle._loop
    mesh = np.append(once.mesh[:-1], 1 + once.mesh) / 2
    twice = Loop(mesh, np.tile(once.nodes, (2, 1)), once.log_period + np.log(2), once.value)
    # That departure is the null vector of the equations, so one inverse iteration finds it.
    _, solve = linearised(field, twice, np.append(0 * twice.vector[1:], 1))
    noise = np.random.default_rng(0).normal(size=once.nodes.size)
    first, second = np.split(solve(np.r_[noise, -noise, 0, 0])[:-2], 2)
    return Station(field, twice, np.r_[first - second, second - first, 0, 0], span)
