"""Standard errors from the Jacobian at the optimum, and the reasons to distrust them.

The covariance of the estimates is s² (JᵀJ)⁻¹, with s² the sum of squares per degree of freedom:
Seber and Wild, *Nonlinear Regression* (1989).
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from preycore.analyse.fitting.problem import Problem
from preycore.analyse.fitting.scatter import scatter_warnings
from preycore.numerics.arrays import Array
from preycore.read.names import listed

HIGH_CORRELATION = 0.99  # either estimate would be seven times surer if the other were known
SOLUTION_ERROR = 1e-7  # relative: what builds up from the integrator's tolerance at each step
IDLE = 1e-3  # of that error: doubling an unknown with less effect is not felt at all
# Singular values below these are the error of sensitivities, and of finite differences.
RANK_TOLERANCE, ROUGH_RANK_TOLERANCE = 1e-6, 1e-4
LINKED = 1e-5  # a smaller entry in the projection on the null space is that error too
UNSETTLED = 1e-3  # cosine between the residuals and a column of J, which is 0 at a minimum
SHOWN_PAIRS = 3  # to keep a warning short


@dataclass(frozen=True)
class Uncertainty:
    errors: Array  # NaN where there is none
    correlation: Array
    degrees_of_freedom: int
    warnings: list[str]


def uncertainty(problem: Problem, estimate: Array, residuals: Array) -> Uncertainty:
    names = np.array(problem.unknowns)
    jacobian = problem.jacobian(estimate)
    lengths = np.linalg.norm(jacobian, axis=0)
    floor = SOLUTION_ERROR * np.linalg.norm(
        problem.targets + problem.logarithms * np.sign(problem.targets)
    )
    runaway, warnings = _unsettled(problem, estimate, jacobian, residuals, floor)
    idle = ~runaway & (lengths * np.fmax(np.abs(estimate), problem.sizes) <= IDLE * floor)
    if idle.any():
        warnings.append(f"the data say nothing about {listed(names[idle])}: no effect on the fit.")

    # With columns of length one, a tiny singular value marks changes that cancel, in any units.
    lengths[idle] = np.inf
    basis, singular, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    felt = singular > (RANK_TOLERANCE if problem.solver.is_continuous else ROUGH_RANK_TOLERANCE)
    linked = np.abs(directions[~felt].T @ directions[~felt]) > LINKED
    tangled = linked.any(axis=0) & ~idle
    groups = connected_components(linked)[1]
    for group in dict.fromkeys(groups[tangled]):
        warnings.append(
            f"{listed(names[groups == group])} cannot be told apart: other values fit equally "
            "well, so these have no standard errors. Hold some of them fixed, or observe more."
        )

    spread = directions[felt] / singular[felt, None] / lengths
    inverse = spread.T @ spread
    scale = np.where(idle | tangled | runaway, np.nan, np.sqrt(np.diag(inverse)))
    correlation = np.clip(inverse / np.outer(scale, scale), -1, 1)
    freedom = len(residuals) - int(felt.sum())
    if not freedom:
        warnings.append("there are only as many observations as unknowns, so no standard errors.")
    errors = scale * (np.linalg.norm(residuals) / np.sqrt(freedom) if freedom else np.nan)

    pairs = [
        f"{names[i]} and {names[j]} (correlation {correlation[i, j]:.4f})"
        for i, j in combinations(range(len(names)), 2)
        if abs(correlation[i, j]) > HIGH_CORRELATION
    ]
    if pairs:
        more = f", and {len(pairs) - SHOWN_PAIRS} more pairs" if pairs[SHOWN_PAIRS:] else ""
        warnings.append(f"the data can hardly tell apart {'; '.join(pairs[:SHOWN_PAIRS])}{more}.")
    if (vague := (problem.signs != 0) & (errors > np.abs(estimate))).any():
        warnings.append(
            f"poorly determined, with a standard error above the estimate: {listed(names[vague])}."
        )
    if np.isfinite(errors).any():
        warnings += scatter_warnings(problem, residuals, np.sum(basis[:, felt] ** 2, axis=1))
    return Uncertainty(errors, correlation, freedom, warnings)


def _unsettled(
    problem: Problem, estimate: Array, jacobian: Array, residuals: Array, floor: float
) -> tuple[np.ndarray, list[str]]:
    """Find the unknowns that are not at a minimum, where the formula for errors is false."""
    lengths = np.linalg.norm(jacobian, axis=0)
    pull = -(residuals @ jacobian) / lengths  # zero at a minimum
    moving = np.abs(pull) > UNSETTLED * np.linalg.norm(residuals) + floor
    step = pull / lengths / estimate  # Newton's, for each unknown alone, as a fraction of it
    runaway = moving & (problem.signs != 0) & (np.abs(step) > 1)
    grew = np.abs(estimate) > np.abs(problem.guess)
    warnings = [
        f"{name} runs off towards {'infinity' if outward else 'zero'}, so it has no standard "
        "error. The data may not need it"
        + ("." if outward else "; to let it change sign, give 0 as its guess.")
        for name, outward, runs in zip(problem.unknowns, grew, runaway, strict=True)
        if runs
    ]
    if (moving & ~runaway).any():
        warnings.append(
            "the search stopped short of a minimum, so there are no standard errors. "
            "Try other guesses, or estimate fewer unknowns."
        )
        return np.ones_like(moving), warnings
    return runaway, warnings
