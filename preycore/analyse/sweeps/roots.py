"""The equilibria in every cell of a grid of parameter values, by Newton's method on arrays.

Starts are scattered over the cells, on every face where some species are absent. Each equilibrium
found is then tried as a start in the cells next to it, until none is new.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from preycore.analyse.equilibria.search import SteadyStates
from preycore.analyse.sweeps.arguments import are_feasible
from preycore.errors import InputError
from preycore.model import Model
from preycore.numerics.arrays import Array, Index, Mask, eigenvalues_of
from preycore.numerics.newton import distinct, scatter
from preycore.numerics.tolerances import ON_AXIS, SINGULAR

MOST_STATES = 8  # the faces to search double with each state
STARTS = 3000  # for each face, shared among the cells, beyond one apiece
SPARE = 24  # room in a cell beyond one for each face: a curve of equilibria never stops giving
AROUND = 4.0  # the factor within which a second equilibrium is sought beside a known one


@dataclass(frozen=True)
class Roots:
    """Feasible equilibria, by cell and then by slot. Empty slots hold NaN."""

    points: Array  # (states, cells, slots)
    stable: Mask  # (cells, slots), like the rest
    undecided: Mask
    spiralling: Mask  # unstable in two or more directions, so that a cycle may surround it
    damping: Array  # if stable, the least decay in log amplitude over one turn; otherwise infinite
    singular_origin: Mask  # (cells,): no rate there is non-zero, but there is no Jacobian


def grid_roots(model: Model, swept: Mapping[str, Array], shape: tuple[int, int]) -> Roots:
    if len(model.states) > MOST_STATES:
        raise InputError(
            f"maps and basins take at most {MOST_STATES} states. Use simulate_many instead."
        )
    equations, count = SteadyStates(model, swept), shape[0] * shape[1]
    random, room = np.random.default_rng(0), 2 ** len(model.states) + SPARE

    def spread(cells: Index, points: Array, where: Index, starts: Array) -> tuple[Index, Array]:
        """Add to the `points` known in `cells` those that `starts` lead to, and their like."""
        while len(where):
            known = np.isin(cells, where)
            groups = np.append(cells[known], where)
            found = np.vstack([points[known], equations.solve(starts, where)])
            new = distinct(found, groups, room) == np.arange(len(found))
            new[: known.sum()] = False
            cells, points = np.append(cells, groups[new]), np.vstack([points, found[new]])
            where, starts = _neighbours(groups[new], found[new], shape)
        return cells, points

    where, starts = _first_starts(equations, count, random)
    cells, points = spread(where[:0], starts[:0], where, starts)
    cells, points = spread(cells, points, *_second_starts(_by_cell(cells, points, count), random))
    defined = np.isfinite(equations.linearise(model.rates, points, cells)[0]).all(axis=1)
    defined &= are_feasible(model, points.T, {name: v[cells] for name, v in swept.items()})
    return _classify(equations, _by_cell(cells[defined], points[defined], count))


def _first_starts(
    equations: SteadyStates, count: int, random: np.random.Generator
) -> tuple[Index, Array]:
    cells, starts = [], []
    for face in product((False, True), repeat=len(equations.scales)):
        present = np.array(face)
        where = np.resize(random.permutation(count), STARTS + count if present.any() else count)
        points = scatter(equations.scales * present, len(where), random)
        rates = equations.linearise(equations.model.rates, points, where)[0]
        invariant = (rates[:, ~present] == 0).all(axis=1)
        cells.append(where[invariant])
        starts.append(points[invariant])
    return np.concatenate(cells), np.vstack(starts)


def _second_starts(points: Array, random: np.random.Generator) -> tuple[Index, Array]:
    """Starts around and between the feasible equilibria, where a fold would put further ones."""
    alive = points.max(axis=2) > 0
    cells, slots = np.tile(alive.nonzero(), 2)
    around = points[cells, slots] * AROUND ** random.uniform(-1, 1, (len(cells), points.shape[2]))
    shared, first, second = np.triu(alive[:, :, None] & alive[:, None], 1).nonzero()
    between = (points[shared, first] + points[shared, second]) / 2
    return np.append(cells, shared), np.vstack([around, between])


def _neighbours(cells: Index, points: Array, shape: tuple[int, int]) -> tuple[Index, Array]:
    rows, columns = np.divmod(cells, shape[1])
    rows, columns = rows + np.c_[[1, -1, 0, 0]], columns + np.c_[[0, 0, 1, -1]]
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return (rows * shape[1] + columns)[inside], points[inside.nonzero()[1]]


def _by_cell(cells: Index, points: Array, count: int) -> Array:
    """The feasible points, in an array of shape (cells, slots, states)."""
    order = np.argsort(cells, kind="stable")
    order = order[(points[order] >= 0).all(axis=1)]
    slots = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    table = np.full((count, slots.max(initial=0) + 1, points.shape[1]), np.nan)
    table[cells[order], slots] = points[order]
    return table


def _classify(equations: SteadyStates, points: Array) -> Roots:
    filled = np.isfinite(points[..., 0])
    rates, cells = equations.model.rates, filled.nonzero()[0]
    eigenvalues = eigenvalues_of(equations.linearise(rates, points[filled], cells)[1])
    margin = ON_AXIS * abs(eigenvalues).max(axis=1, keepdims=True) + SINGULAR
    growing = (eigenvalues.real > margin).sum(axis=1)
    stable, undecided, spiralling = (np.zeros_like(filled) for _ in range(3))
    stable[filled] = (eigenvalues.real < -margin).all(axis=1)
    undecided[filled] = (growing == 0) & ~stable[filled]
    spiralling[filled] = growing >= 2
    damping, decaying = np.full(filled.shape, np.inf), eigenvalues[stable[filled]]
    with np.errstate(divide="ignore"):
        damping[stable] = (2 * np.pi * abs(decaying.real / decaying.imag)).min(axis=1)
    at_origin, slopes = equations.linearise(
        rates, np.zeros_like(points[:, 0]), np.arange(len(points))
    )
    singular = ~(np.nansum(abs(at_origin), axis=1) > 0) & ~np.isfinite(slopes.sum(axis=(1, 2)))
    return Roots(np.moveaxis(points, 2, 0), stable, undecided, spiralling, damping, singular)
