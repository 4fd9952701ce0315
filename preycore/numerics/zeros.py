"""Finds the zeros of a sampled function, even those too close together to change its sign."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from preycore.numerics.tolerances import NEWTON_STEP

Function = Callable[[float], float]
RESOLUTION = 1e-11  # zeros closer than this are one
BESIDE = 10 * RESOLUTION  # how far to look on either side of a zero
TOO_CLOSE = RESOLUTION / 10  # to a zero, to divide by the distance
DIP = 0.5  # of the samples around it: a parabola that touches zero dips at least this far
LAST_BIT = 1e-15  # positions are of order 1


def find_zeros(
    function: Function, positions: Sequence[float], values: Sequence[float]
) -> list[float]:
    """The places where `function` changes sign or touches zero, in order.

    Each zero found is divided out, which uncovers any neighbour. A pair of zeros between two
    samples shows as a dip in the samples' size, so the bottom of each dip is examined.
    """
    function = cache(function)
    samples = {s: value for s, value in zip(positions, values, strict=True) if value}
    zeros: list[float] = []
    examined: set[float] = set()

    def deflated(s: float) -> float:
        if any(abs(s - zero) < TOO_CLOSE for zero in zeros):
            s += 2 * TOO_CLOSE  # step aside from 0/0
        # tanh is level far from its zero, so many zeros neither overflow nor make false dips.
        return (samples.get(s) or function(s)) / np.tanh(s - np.array(zeros)).prod()

    while len(samples) > 1 and len(zeros) < len(samples):
        places = sorted(samples)
        gaps = np.subtract.outer(places, zeros)
        heights = np.array([samples[s] for s in places]) / np.tanh(gaps).prod(axis=1)
        for i in np.flatnonzero((np.abs(gaps) < TOO_CLOSE).any(axis=1)):
            heights[i] = deflated(places[i])
        changes = np.flatnonzero(np.sign(heights[:-1]) * np.sign(heights[1:]) < 0)
        if changes.size:
            left, right = places[changes[0]], places[changes[0] + 1]
            zero = brentq(deflated, left, right, xtol=LAST_BIT, maxiter=200, disp=False)
            if is_zero(function, zero):
                zeros.append(zero)
                continue
            # A jump or a pole cannot be divided out, so take the two sides separately.
            sides = [s for s in places if s <= left], [s for s in places if s >= right]
            found = (find_zeros(function, side, [samples[s] for s in side]) for side in sides)
            return sorted([zero, *(s for side in found for s in side)])
        dip = next((d for d in _dips(places, np.abs(heights)) if d[1] not in examined), None)
        if dip is None:
            break
        examined.add(dip[1])
        sign = np.sign(deflated(dip[1]))
        bottom = _lowest(lambda s, sign=sign: sign * deflated(s), dip[0], dip[2])  # type: ignore[misc]
        if is_zero(deflated, bottom):
            zeros.append(bottom)  # once: the sign change this leaves finds its twin
        elif sign * deflated(bottom) < 0:
            samples[bottom] = function(bottom)
    zeros.sort()
    return [s for i, s in enumerate(zeros) if i == 0 or s - zeros[i - 1] > RESOLUTION]


def is_zero(function: Function, s: float) -> bool:
    """Whether `function` falls to zero at `s`, and neither jumps nor stays level."""
    beside = min(abs(function(s - BESIDE)), abs(function(s + BESIDE)))
    return abs(function(s)) < beside / 10


def _dips(places: list[float], sizes: np.ndarray) -> list[tuple[float, float, float]]:
    """Each sample that is clearly lower than those around it, between its two neighbours."""
    return [
        (places[max(i - 1, 0)], places[i], places[min(i + 1, len(places) - 1)])
        for i, size in enumerate(sizes)
        if size == sizes[max(i - 1, 0) : i + 2].min()
        and size < DIP * sizes[max(i - 2, 0) : i + 3].max()
    ]


def _lowest(function: Function, left: float, right: float) -> float:
    """Minimise twice, since SciPy's tolerance is relative to the distance from the origin."""
    best, bounds = left, (0.0, right - left)
    for tolerance in (NEWTON_STEP * (right - left), 10 * LAST_BIT):
        options = {"xatol": tolerance}
        best += minimize_scalar(
            lambda d, origin: function(origin + d), bounds=bounds, args=(best,), options=options
        ).x
        reach = 10 * NEWTON_STEP * (right - left)
        bounds = (max(-reach, left - best), min(reach, right - best))
    return best
