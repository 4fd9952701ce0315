"""The curves in a rectangle on which a formula is zero."""

import numpy as np
import sympy as sp
from contourpy import contour_generator

from preycore.dynamics.formulas import derivative, evaluate
from preycore.model import Model
from preycore.numerics.arrays import Array
from preycore.show.factors import vanishing_factors
from preycore.show.framing import Limits

_CELLS = 240  # each way: about two pixels
_OVERHANG = 0.4871  # of a cell, so that no grid line falls on an axis or on a round number
_NEWTON_STEPS = 8  # from within a cell, ample for a simple root
#: In cells. A contour is within a diagonal of its curve, and Newton's last step is rounding error
#: at a simple root, or too small to see at a multiple one.
_NEAR, _CONVERGED, _UNSEEN = 1.5, 1e-9, 0.02


def zero_curves(model: Model, formula: sp.Expr, xlim: Limits, ylim: Limits) -> Array:
    """Rows of x and y along the curves, with NaN between one piece and the next."""
    cell = np.array([[xlim[1] - xlim[0]], [ylim[1] - ylim[0]]]) / _CELLS
    # The grid overhangs the rectangle, to catch a curve along its edge.
    x, y = np.array([[xlim[0]], [ylim[0]]]) + cell * (np.arange(_CELLS + 2) - _OVERHANG)
    gap = np.full((1, 2), np.nan)
    curves = [gap.T]
    for factor in vanishing_factors(formula, model.state_symbols):
        heights = np.ma.masked_invalid(evaluate(model, [factor], np.meshgrid(x, y))[0])
        pieces = contour_generator(x, y, heights, line_type="Separate").lines(0)
        if pieces:
            points = np.vstack([part for piece in pieces for part in (np.asarray(piece), gap)])
            curves.append(_polished(model, factor, points.T, cell))
    return np.hstack(curves)


def _polished(model: Model, factor: sp.Expr, rough: Array, cell: Array) -> Array:
    """Move points on to the curve by Newton's method, which fails at a pole or a jump.

    The sign changes there too, so those points are dropped.
    """
    formulas = [factor, *(derivative(factor, state) for state in model.state_symbols)]
    points = rough
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            value, *slopes = evaluate(model, formulas, points)
            gradient = np.array(slopes) * cell
            step = np.where(value == 0, 0, value * gradient / (gradient**2).sum(axis=0))
            points, before = points - step * cell, points
        near = np.hypot(*(points - rough) / cell) < _NEAR
        smaller = np.abs(value) <= np.abs(evaluate(model, [factor], rough)[0])
        moved = np.hypot(*(points - before) / cell)
    return np.where(near & ((moved < _CONVERGED) | (smaller & (moved < _UNSEEN))), points, np.nan)
