"""Whether the residuals are of one size, as the loss assumes."""

import numpy as np
from scipy.special import stdtr

from preycore.analyse.fitting.problem import Problem
from preycore.numerics.arrays import Array

FALSE_ALARMS = 0.01  # about this share of fits with the right loss are warned
FEWEST = 10  # observations; with fewer, the test's t distribution is too rough
ROUNDING = 1e-4  # scatter this small a part of the values is only their rounding
PINNED = 0.99  # leverage at which the fit passes through a point, whatever its error


def scatter_warnings(problem: Problem, residuals: Array, leverage: Array) -> list[str]:
    """A one-sided test of Spearman's correlation between fitted values and residuals' sizes.

    Errors in proportion to the values make it positive under the linear loss. Errors of one size
    make it negative on logarithms. A fit leans towards points of high leverage h, so residuals
    are first divided by √(1 − h).
    """
    free = leverage < PINNED
    fitted = (problem.targets - residuals)[free]
    sizes = np.abs(residuals[free]) / np.sqrt(1 - leverage[free])
    if len(sizes) < FEWEST:
        return []
    if sizes.mean() <= ROUNDING * (1 if problem.logarithms else np.abs(fitted).mean()):
        return []
    # Small values come first on a linear scale, and last on logarithms.
    rho = np.corrcoef(_ranks(-fitted if problem.logarithms else np.abs(fitted)), _ranks(sizes))[
        0, 1
    ]
    freedom = len(sizes) - 2
    if not stdtr(freedom, -rho * np.sqrt(freedom / (1 - rho**2))) < FALSE_ALARMS:
        return []
    doubt = "so the standard errors may mislead. Plot the residuals, and try"
    if problem.logarithms:
        return [f"the scatter of the logarithms is wider at small values, {doubt} the linear loss."]
    needs = "" if (problem.targets > 0).all() else ", which needs values above zero"
    return [f"the scatter grows with the values, {doubt} --loss log{needs}."]


def _ranks(values: Array) -> Array:
    """Tied values share their mean rank. scipy.stats would do this, but is slow to import."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2
