"""LSODA for one smooth solution. Its loop is compiled, so it is many times quicker than ours."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from preycore.numerics.arrays import Array

#: Returned where a rate is undefined. LSODA rejects such a step, whereas it accepts a NaN.
_ABSURD = 1e150
_MOST_UNDEFINED = 200  # trial steps overshoot now and then; more, and the solution itself has
_REVIEW = 20_000  # evaluations between looks at the progress
_MOST_CALLS = 2e7  # about a minute's work


class Abandoned(Exception):
    """LSODA cannot be trusted beyond about `time`."""

    def __init__(self, time: float) -> None:
        self.time = time


def lsoda(
    f: Callable[[float, list[float]], list[float]],
    y: Array,
    times: Array,
    first_step: float,
    relative: Array,
    absolute: Array,
) -> tuple[Array, int]:
    """The solution from `y` at time 0, in a row for each of `times`, and the calls of `f` made.

    The steps do not depend on `times`, except that none passes the last. `f` may raise
    `Abandoned`.
    """
    calls, undefined, before, end = 0, 0, 0.0, float(times[-1])

    def rates(t: float, point: Array) -> list[float]:
        nonlocal calls, undefined, before
        calls += 1
        if not calls % _REVIEW:
            if _REVIEW * (end - t) > _MOST_CALLS * (t - before) or math.isnan(point.sum()):
                raise Abandoned(0.0)
            before = t
        try:
            return f(t, point.tolist())
        except (ArithmeticError, ValueError, TypeError):
            undefined += 1
            if undefined > _MOST_UNDEFINED:
                raise Abandoned(t) from None
            return [_ABSURD] * len(point)

    try:
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            solution = odeint(
                rates,
                y,
                np.append(0, times),
                rtol=relative,
                atol=absolute,
                tcrit=[end],
                h0=first_step,
                mxstep=int(_MOST_CALLS),
                tfirst=True,
            )
    except (ODEintWarning, TypeError):  # a root of a negative number is complex
        raise Abandoned(0.0) from None
    if not np.isfinite(solution).all():
        raise Abandoned(0.0)
    return solution[1:], calls
