"""Event location: the place within a step at which a function of the solution changes sign."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

from preycore.numerics.arrays import Array, Index, Rates
from preycore.numerics.stepping import Steps

#: An event is placed to within this fraction of its step: as nearly as rounding allows.
EXACTLY = 1e-15
#: An extremum needs less, since the error in its height is the square of that in its place.
ROUGHLY = 1e-6
_FEW = 3  # for this many roots or fewer, a compiled search for each is quicker than one on arrays
_NUDGE = 1e-7  # the fraction of a step over which a margin is differenced to find its trend


def locate(
    f: Rates,
    steps: Steps,
    test: Callable[[Steps, Index], Array],
    precision: float = EXACTLY,
    within: Array | float = 1.0,
) -> Array:
    """The fraction of each step at which `test` changes sign.

    `test` gets some of the steps, cut short, and their columns, and looks at their ends.
    """

    def value(fraction: Array, columns: Index) -> Array:
        return test(steps.take(columns).until(f, fraction), columns)

    each, ends = np.arange(len(steps)), np.broadcast_to(within, len(steps))
    if len(steps) > _FEW:
        found = find_root(value, (0 * ends, ends), args=(each,), tolerances={"xatol": precision})
        return np.fmin(found.x, ends)
    fractions = ends.copy()
    for i in each:
        with suppress(ValueError):  # rounding has hidden the change of sign, at the very end
            fractions[i] = brentq(
                lambda s, i: value(np.array([s]), i)[0],
                0,
                ends[i],
                (each[[i]],),
                precision,
                disp=False,
            )
    return fractions


def trend(margins: Rates, t: Array, y: Array, p: Array, slope: Array, h: Array) -> Array:
    """The margins at a point, and the change in them over a time `h` at their present rates."""
    here, nudge = margins(t, y, p), _NUDGE * h
    return np.array([here, (margins(t + nudge, y + nudge * slope, p) - here) / _NUDGE])


def crossings(f: Rates, steps: Steps, margins: Rates) -> tuple[Index, Index, Array]:
    """Each margin that turns negative in a step: its row, the step's column, and the fraction.

    A margin that dips below zero and recovers within the step counts too.
    """
    first, leaving = trend(margins, steps.t, steps.y, steps.p, steps.slope, steps.h)
    last, arriving = trend(margins, steps.end, steps.new, steps.p, steps.new_slope, steps.h)
    within = np.where((first >= 0) & (last < 0), 1.0, 0.0)
    # Round a minimum a margin is convex, and so lies above its tangents at both ends.
    dips = (arriving > 0) & (first + leaving < 0) & (last < arriving) & (first >= 0) & (last >= 0)
    if dips.any():
        rows, columns = dips.nonzero()
        dipping = steps.take(columns)

        def rising(part: Steps, which: Index) -> Array:
            change = trend(margins, part.end, part.new, part.p, part.new_slope, dipping.h[which])[1]
            return change[rows[which], np.arange(len(which))]

        fraction = locate(f, dipping, rising, ROUGHLY)
        bottom = dipping.until(f, fraction)
        lowest = margins(bottom.end, bottom.new, bottom.p)[rows, np.arange(len(rows))]
        within[dips] = np.where(lowest < 0, fraction, 0)
    rows, columns = within.nonzero()
    if not len(rows):
        return rows, columns, np.empty(0)

    def margin(part: Steps, which: Index) -> Array:
        # A margin that starts at exactly zero has not yet crossed.
        values = margins(part.end, part.new, part.p)[rows[which], np.arange(len(which))]
        return np.where((values == 0) & (part.h == 0), 1, values)

    return rows, columns, locate(f, steps.take(columns), margin, within=within[rows, columns])
