"""Finds every curve of equilibria, with no starting guess from the user."""

import time

import numpy as np

from preycore.analyse.bifurcations.continuation import Curve, follow
from preycore.analyse.bifurcations.elimination import exact_starts
from preycore.analyse.bifurcations.problem import FAR, MARGIN, Problem
from preycore.analyse.bifurcations.systems import System, split
from preycore.numerics.arrays import Array

ELIMINATION_SECONDS = 8.0
MOST_NODES = 3000  # periodic rates can have endless branches


def find_curves(problem: Problem) -> list[Curve]:
    curves: list[Curve] = []
    seconds = ELIMINATION_SECONDS
    for system in split(problem):
        began = time.process_time()
        exact = exact_starts(system, seconds)
        seconds -= time.process_time() - began
        starts = _scatter(problem, 400 if exact is None else 24)
        solutions = _solve(system, starts if exact is None else np.vstack([exact, starts]))
        degenerate = []
        for u in solutions:
            if any(curve.contains(u) for curve in reversed(curves)) or problem.near_pole(u, 1e-6):
                continue
            if np.linalg.svd(_unit_rows(system, u)[1], compute_uv=False)[-1] < 1e-9:
                degenerate.append(u[-1])
            elif sum(len(curve.nodes) for curve in curves) > MOST_NODES:
                problem.warn("There are too many branches to follow. Only some are shown.")
                return curves
            elif curve := follow(system, u):
                curves.append(curve)
        if degenerate and np.ptp(degenerate) > (problem.end - problem.start) / 100:
            problem.warn(
                f"Over a range of {problem.name} some equilibria are not isolated, or are repeated "
                "roots. They are left out; the equilibria at one value will show them."
            )
        elif exact is None:
            problem.warn(
                "Exact elimination was not possible, so branches were sought from many starting "
                "points. One that is very small or very remote could have been missed."
            )
    return curves


def _scatter(problem: Problem, count: int) -> Array:
    """Starting points over the range: most near the states' typical sizes, some far off."""
    random = np.random.default_rng(0)
    decades = random.normal(size=(count, len(problem.states))) * random.uniform(0.3, 3, (count, 1))
    values = random.uniform(problem.start, problem.end, count)
    return np.column_stack([np.arcsinh(10 ** (1 + decades)), values])


def _solve(system: System, starts: Array) -> Array:
    """Move each start to a nearby solution by Gauss–Newton steps; return those within bounds.

    Every other start may change the parameter too, and so is drawn to a closed branch that
    exists for only a sliver of the range.
    """
    problem = system.problem
    u = starts * system.present
    freedom = np.ones_like(u) * system.present
    freedom[:, -1] = np.arange(len(u)) % 2 * min(1, problem.end - problem.start)
    solved, active = np.zeros(len(u), dtype=bool), np.arange(len(u))
    for _ in range(70):
        residual, slopes = _unit_rows(system, u[active])
        usable = np.isfinite(residual).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
        active, residual, slopes = active[usable], residual[usable], slopes[usable]
        inverse = np.linalg.pinv(slopes * freedom[active, None, :], rcond=1e-12)
        change = freedom[active] * np.einsum("kij,kj->ki", inverse, residual)
        size = np.abs(change).max(axis=1)
        u[active] -= change / np.maximum(1, size / 2)[:, None]
        solved[active] = (size < 1e-9) & (np.abs(residual).max(axis=1) < 1e-9)
        active = active[(size >= 1e-9) & (np.abs(u[active]).max(axis=1) < 2 * FAR)]
        if not active.size:
            break
    return u[solved & (problem.excess(u) < MARGIN) & (u[:, :-1].max(axis=1) < FAR - 1)]


def _unit_rows(system: System, u: Array) -> tuple[Array, Array]:
    """Scale each equation so that its residual is roughly a distance."""
    residual, slopes = system.linearise(u)
    sizes = np.maximum(np.abs(slopes).max(axis=-1), np.finfo(float).tiny)
    return residual / sizes, slopes / sizes[..., None]
