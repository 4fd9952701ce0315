"""Turning points that lie between the ends of a step."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import DOP853

from preycore.analyse.sweeps.stepper import STAGES, Steps, combine, runge_kutta
from preycore.analyse.sweeps.system import System
from preycore.numerics.arrays import Array


def turning_points(
    system: System, steps: Steps, growth: Callable[[System, Array, Array], Array]
) -> tuple[Array, Array]:
    """The time and coordinates in each step where `growth(system, y, y')` changes sign.

    This is false position with the Illinois rule, which keeps the root bracketed.
    """
    part = system.take(steps.members)
    curve = _interpolant(part, steps)
    far, near = np.zeros_like(steps.h), np.ones_like(steps.h)
    at_far = growth(part, steps.y, steps.slopes[0])
    at_near = growth(part, curve(near), steps.slopes[-1])
    for _ in range(9):
        guess = near - at_near * (near - far) / (at_near - at_far)
        guess = np.where(np.isfinite(guess), guess.clip(0, 1), near)
        y = curve(guess)
        value = growth(part, y, part.rates(steps.t + guess * steps.h, y))
        crossed = np.sign(value) != np.sign(at_near)
        far, at_far = np.where(crossed, near, far), np.where(crossed, at_near, at_far / 2)
        near, at_near = guess, value
    # A real step to that time is more accurate than the polynomial.
    y, _ = runge_kutta(part, steps.t, steps.y, steps.slopes[0], near * steps.h)
    return steps.t + near * steps.h, y


def _interpolant(system: System, steps: Steps) -> Callable[[Array], Array]:
    """The method's own polynomial of degree 7 in the fraction of each step."""
    h = steps.h
    slopes = np.concatenate([steps.slopes, np.empty((3, *steps.y.shape))])
    for stage, (a, c) in enumerate(zip(DOP853.A_EXTRA, DOP853.C_EXTRA, strict=True), STAGES + 1):
        system.rates(steps.t + c * h, steps.y + h * combine(a[:stage], slopes), out=slopes[stage])
    mean, first, last = combine(DOP853.B, slopes), slopes[0], slopes[STAGES]
    terms = [mean, first - mean, 2 * mean - first - last, *combine(DOP853.D, slopes)]

    def curve(fraction: Array) -> Array:
        change = np.zeros_like(steps.y)
        for order in reversed(range(len(terms))):
            change += terms[order]
            change *= 1 - fraction if order % 2 else fraction
        return steps.y + h * change

    return curve
