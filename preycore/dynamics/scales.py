"""The typical size of each variable, so that no tolerance depends on the units."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from preycore.model.model import Model, T
from preycore.numerics.arrays import Array


def state_scales(model: Model) -> Array:
    """The size against which each state counts as small or large."""
    return typical_sizes(model.exact_rates, (*model.state_symbols, T))[:-1]


def typical_sizes(formulas: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> Array:
    """Find the sizes at which the terms of every sum are most alike.

    The logarithm of a product's size is linear in the logarithms of the variables' sizes, so
    this is a linear least-squares problem. Changing a unit changes the answer in proportion.
    """
    *units, constant = np.eye(len(variables) + 1)
    imbalances = [0 * constant]

    def log_size(formula: sp.Expr) -> Array:
        if formula.is_number:
            return constant * float(sp.log(abs(formula.evalf())))
        if formula in variables:
            return units[variables.index(formula)]
        if formula.is_Pow and formula.exp.is_number:
            return float(formula.exp) * log_size(formula.base)
        arguments = formula.args[:1] if isinstance(formula, sp.Heaviside) else formula.args
        parts = [log_size(a) for a in arguments if isinstance(a, sp.Expr) and a != 0]
        if formula.is_Mul:
            return np.sum(parts, axis=0)
        if formula.is_Add or isinstance(formula, sp.Abs | sp.Min | sp.Max):
            mean = np.mean(parts, axis=0)
            imbalances.extend(part - mean for part in parts)
            return mean
        if not isinstance(formula, sp.Heaviside):
            imbalances.extend(parts)  # exp, log and the like change where their argument is near 1
        return 0 * constant

    for formula in formulas:
        if formula != 0:
            log_size(formula)
    rows = weighted = np.array(imbalances)
    for _ in range(30):  # Huber's weights, so that one tiny term cannot drag every size down
        logs = np.linalg.lstsq(weighted[:, :-1], -weighted[:, -1], rcond=1e-10)[0]
        weighted = rows / np.sqrt(np.maximum(np.abs(rows @ np.append(logs, 1)), 1))[:, None]
    return np.exp(logs)
