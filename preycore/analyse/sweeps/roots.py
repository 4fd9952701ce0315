"""The equilibria in every cell of a grid of parameter values, by Newton's method on arrays.

Starts are scattered over the cells, on every face where some species are absent. Each equilibrium
found is then tried as a start in the cells next to it, until none is new.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from preycore.analyse.sweeps.arguments import typical_sizes
from preycore.analyse.sweeps.system import System
from preycore.errors import InputError
from preycore.model import Model
from preycore.numerics.arrays import Array, Index, Mask, eigenvalues_of, solve_each

MOST_STATES = 8  # the faces to search double with each state
STARTS = 3000  # for each face, shared among the cells, beyond one apiece
SPARE = 24  # room in a cell, beyond one equilibrium for each face


@dataclass(frozen=True)
class Roots:
    """Feasible equilibria, by cell and then by slot. Empty slots hold NaN."""

    points: Array  # (states, cells, slots)
    stable: Mask  # (cells, slots), like the rest
    undecided: Mask
    spiralling: Mask  # unstable in two or more directions, so that a cycle may surround it
    damping: Array  # if stable, the least decay in log amplitude over one turn; otherwise infinite


def grid_roots(model: Model, swept: Mapping[str, Array], shape: tuple[int, int]) -> Roots:
    if len(model.states) > MOST_STATES:
        raise InputError(
            f"maps and basins take at most {MOST_STATES} states. Use simulate_many instead."
        )
    system, sizes = System.of(model, swept), typical_sizes(model)
    count = shape[0] * shape[1]
    points = np.full((len(sizes), count, 1), np.nan)
    random = np.random.default_rng(0)

    def spread(points: Array, cells: Index, guesses: Array) -> Array:
        while len(cells):
            found = _newton(system.take(cells), guesses, sizes)
            points, cells, found = _store(points, cells, found, sizes)
            cells, guesses = _neighbours(cells, found, shape)
        return points

    points = spread(points, *_first_guesses(system, sizes, count, random))
    points = spread(points, *_second_guesses(points, random))
    return _classify(system, points)


def _first_guesses(
    system: System, sizes: Array, count: int, random: np.random.Generator
) -> tuple[Index, Array]:
    cells, guesses = [], []
    for face in product((False, True), repeat=len(sizes)):
        present = np.array(face)
        where = np.resize(random.permutation(count), STARTS + count if present.any() else count)
        # Half the starts are near the typical sizes, and half range over ten decades.
        decades = random.uniform(-1, 1, (len(sizes), len(where))) * random.choice(
            [1.5, 5], len(where)
        )
        guess = sizes * 10**decades * present[:, None]
        invariant = (system.take(where).rates(0.0, guess)[~present] == 0).all(axis=0)
        cells.append(where[invariant])
        guesses.append(guess[:, invariant])
    return np.concatenate(cells), np.concatenate(guesses, axis=1)


def _second_guesses(points: Array, random: np.random.Generator) -> tuple[Index, Array]:
    """Starts around and between the feasible equilibria, where a fold would put further ones."""
    feasible = (points.min(axis=0) >= 0) & (points.max(axis=0) > 0)
    cells, slots = np.tile(feasible.nonzero(), 2)
    around = points[:, cells, slots] * 4 ** random.uniform(-1, 1, (len(points), len(cells)))
    shared, first, second = np.triu(feasible[:, :, None] & feasible[:, None], 1).nonzero()
    between = (points[:, shared, first] + points[:, shared, second]) / 2
    return np.concatenate([cells, shared]), np.hstack([around, between])


def _newton(system: System, guesses: Array, sizes: Array) -> Array:
    """The equilibrium that each guess leads to, or NaN. What is zero in a guess stays zero."""
    found = np.full_like(guesses, np.nan)
    active, x, part = np.arange(guesses.shape[1]), guesses, system
    identity = np.eye(len(sizes))
    for _ in range(50):
        free = guesses[:, active] != 0
        matrices = np.where(free.T[:, :, None] & free.T[:, None], part.jacobians(0.0, x), identity)
        rates = np.where(free, part.rates(0.0, x), 0)
        change = np.where(rates.any(axis=0), solve_each(matrices, rates), 0)
        x = x - change
        settled = (abs(change) <= 1e-9 * abs(x) + 1e-13 * sizes).all(axis=0)
        found[:, active[settled]] = x[:, settled]
        going = ~settled & (abs(x / sizes).max(axis=0) < 1e12)
        if not going.any():
            break
        active, x, part = active[going], x[:, going], part.take(going)
    found[abs(found) < 1e-11 * sizes] = 0
    # Every rate must now vanish, those of absent species too, compared with its own terms.
    terms = np.nansum(abs(system.jacobians(0.0, found)) * (abs(found) + 1e-3 * sizes).T[:, None], 2)
    balanced = (abs(system.rates(0.0, found)) <= 1e-8 * terms.T).all(axis=0)
    return np.where(balanced, found, np.nan)


def _same(a: Array, b: Array, sizes: Array) -> Mask:
    return (abs(a - b) - 1e-6 * abs(a) - 1e-9 * sizes).max(axis=0) <= 0


def _store(points: Array, cells: Index, found: Array, sizes: Array) -> tuple[Array, Index, Array]:
    """Put new equilibria in their cells' free slots. Return the store, and what was new."""
    known = _same(found[..., None], points[:, cells], sizes[..., None]).any(axis=1)
    waiting = np.flatnonzero(~known & np.isfinite(found).all(axis=0))
    waiting = waiting[np.argsort((found[:, waiting] != 0).sum(axis=0), kind="stable")]
    new = np.zeros(len(cells), dtype=bool)
    while len(waiting):
        where, first, group = np.unique(cells[waiting], return_index=True, return_inverse=True)
        chosen = waiting[first]
        slots = np.isfinite(points[0, where]).sum(axis=1)
        room = slots < 2 ** len(sizes) + SPARE  # a curve of equilibria would never stop giving
        if slots[room].max(initial=0) == points.shape[2]:
            points = np.pad(points, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        points[:, where[room], slots[room]] = found[:, chosen[room]]
        new[chosen[room]] = True
        waiting = waiting[room[group] & ~_same(found[:, waiting], found[:, chosen[group]], sizes)]
    return points, cells[new], found[:, new]


def _neighbours(cells: Index, found: Array, shape: tuple[int, int]) -> tuple[Index, Array]:
    rows, columns = np.divmod(cells, shape[1])
    rows, columns = rows + np.c_[[1, -1, 0, 0]], columns + np.c_[[0, 0, 1, -1]]
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return (rows * shape[1] + columns)[inside], found[:, inside.nonzero()[1]]


def _classify(system: System, points: Array) -> Roots:
    feasible = (points >= 0).all(axis=0)
    order = np.argsort(~feasible, axis=1, kind="stable")[:, : max(feasible.sum(axis=1).max(), 1)]
    feasible = np.take_along_axis(feasible, order, axis=1)
    points = np.where(feasible, np.take_along_axis(points, order[None], axis=2), np.nan)

    jacobians = system.take(feasible.nonzero()[0]).jacobians(0.0, points[:, feasible])
    eigenvalues = eigenvalues_of(jacobians)
    margin = 1e-9 * abs(eigenvalues).max(axis=1, keepdims=True) + 1e-13
    growing = (eigenvalues.real > margin).sum(axis=1)
    stable, undecided, spiralling = (np.zeros_like(feasible) for _ in range(3))
    stable[feasible] = (eigenvalues.real < -margin).all(axis=1)
    undecided[feasible] = (growing == 0) & ~stable[feasible]
    spiralling[feasible] = growing >= 2
    damping = np.full(feasible.shape, np.inf)
    damping[stable] = (2 * np.pi * abs(eigenvalues.real / eigenvalues.imag)).min(axis=1)[
        stable[feasible]
    ]
    return Roots(points, stable, undecided, spiralling, damping)
