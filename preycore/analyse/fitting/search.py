"""The search for the least sum of squares, from rough guesses.

A cycle with the wrong period drifts out of step with the data, which leaves the sum of squares
full of false minima. So each descent first fits predictions that are nudged towards the data, a
much smoother problem, and then weakens the nudge to nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from preycore.analyse.fitting.problem import LOOSE, TIGHT, Problem
from preycore.analyse.fitting.solver import Unsolvable
from preycore.numerics.arrays import Array

GAINS = (1.0, 0.3, 0.0)
RESTARTS = 8
WORK = 1_000_000  # evaluations of the rates, after which no new descent begins
REACH = 25.0  # an estimate stays within a factor e^25 of its guess


def search(problem: Problem) -> tuple[Array, bool]:
    """Return the best estimate, and whether two descents from different starts agreed on it."""
    found: list[tuple[float, Array]] = []
    negligible = (100 * LOOSE) ** 2 * float(problem.targets @ problem.targets)
    confirmed = False
    for start, gains in _starts(problem):
        with suppress(Unsolvable):
            estimate = start
            for gain in gains:
                estimate = _descend(problem, estimate, LOOSE, gain)
            found.append((float(np.sum(problem.residuals(estimate, LOOSE) ** 2)), estimate))
        found.sort(key=lambda pair: pair[0])
        confirmed = len(found) > 1 and found[1][0] <= 1.001 * found[0][0] + negligible
        if (confirmed and len(found) > 2) or problem.solver.calls > WORK:
            break
    for _, estimate in found:
        with suppress(Unsolvable):
            best = _descend(problem, estimate, TIGHT, 0.0)
            recalled = _recall(problem, best)
            return best if recalled is best else _descend(problem, recalled, TIGHT, 0.0), confirmed
    raise Unsolvable


def _recall(problem: Problem, estimate: Array) -> Array:
    """Bring back unknowns that strayed so near zero or infinity that no slope leads home."""
    strayed = (problem.signs != 0) & (np.abs(np.log10(estimate / problem.guess)) > 3)
    for index in np.flatnonzero(strayed):
        trials = np.tile(estimate, (20, 1))
        trials[:, index] = np.geomspace(estimate[index], problem.guess[index], len(trials))
        sums = np.array([np.sum(problem.residuals(trial) ** 2) for trial in trials])
        if sums.min() < (1 - 1e-7) * sums[0]:
            estimate = trials[sums.argmin()]
    return estimate


def _starts(problem: Problem) -> Iterator[tuple[Array, tuple[float, ...]]]:
    def matching_slopes(start: Array) -> Array:
        with suppress(Unsolvable):
            return _minimise(problem, problem.slope_mismatch, None, start, 1e-4, 30)
        return start

    yield matching_slopes(problem.guess), GAINS
    yield problem.guess, (0.0,)  # a good guess needs no help, and noisy data can mislead a nudge
    yield problem.guess, GAINS
    generator = np.random.default_rng(0)
    for attempt in range(RESTARTS):
        jolt = generator.normal(size=len(problem.guess))
        start = problem.guess * np.exp(jolt) + (problem.signs == 0) * problem.sizes * jolt
        yield (matching_slopes(start) if attempt % 2 else start), GAINS


def _descend(problem: Problem, start: Array, tolerance: float, gain: float) -> Array:
    residuals = partial(problem.residuals, tolerance=tolerance, gain=gain)
    jacobian = partial(problem.jacobian, tolerance=tolerance, gain=gain)
    precision, steps = (1e-3, 20) if gain else (1e-5, 40) if tolerance == LOOSE else (1e-12, 100)
    return _minimise(problem, residuals, jacobian, start, precision, steps)


def _minimise(
    problem: Problem,
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array] | None,
    start: Array,
    precision: float,
    steps: int,
) -> Array:
    """Take trust-region steps, in the logarithm of each unknown that keeps its sign."""
    signed = problem.signs != 0
    opening = residuals(start)
    unit = float(np.linalg.norm(opening))  # so that the units of the data do not matter
    if not np.isfinite(unit):
        raise Unsolvable
    if not unit:
        return start
    # A faint pull towards the start stops unknowns that the data leave free from wandering.
    tether = np.eye(len(start)) * (1e-3 if precision > 1e-6 else 1e-5)
    limit = problem.solver.calls + WORK // 2

    def estimate(z: Array) -> Array:
        return np.where(signed, start * np.exp(z), start + problem.sizes * z)

    def objective(z: Array) -> Array:
        growth = np.abs(estimate(z)[signed] / problem.guess[signed])
        if (np.abs(np.log(growth)) > REACH).any():
            return np.append(opening, z) + np.inf
        return np.append(residuals(estimate(z)) / unit, tether @ z)

    def slopes(z: Array) -> Array:
        assert jacobian
        stretch = np.where(signed, estimate(z), problem.sizes) / unit
        return np.vstack([jacobian(estimate(z)) * stretch, tether])

    def stop_when_tired(_: Array) -> None:
        if problem.solver.calls > limit:
            raise StopIteration

    try:
        result = least_squares(
            objective,
            np.zeros(len(start)),
            slopes if jacobian else "2-point",
            ftol=precision,
            xtol=1e-10,
            gtol=1e-15,
            max_nfev=steps,
            callback=stop_when_tired,
        )
    except (ValueError, np.linalg.LinAlgError):  # a derivative overflowed
        raise Unsolvable from None
    return estimate(result.x)
