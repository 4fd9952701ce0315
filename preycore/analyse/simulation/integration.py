"""Driving LSODA: a quick pass, and a careful one from wherever the quick one is in doubt."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import sympy as sp
from scipy.integrate import LSODA, odeint

from preycore.analyse.simulation.coordinates import ABSURD, Coordinates
from preycore.model.model import Model, T
from preycore.numerics.arrays import Array

_NEGLIGIBLE = 1e-100
_DEEP = 1e-60
_LARGE = 1e100
_HUGE = 1e300
_MOST_STEPS, _STALLED_STEPS = 200_000, 2000


@dataclass(frozen=True)
class Stop:
    """Why a solution ends early."""

    cause: Literal["blow-up", "overflow", "undefined", "effort"]
    time: float
    state: str = ""


@dataclass(frozen=True)
class _Accuracy:
    relative: float
    absolute: Array
    longest_step: float


def integrate(
    model: Model, start: Array, grid: Array, tolerance: float
) -> tuple[Array, Stop | None]:
    """The states at the times in `grid`, as far as the solution goes, one row for each state."""
    switches = [t for t in switching_times(model.exact_rates) if grid[0] < t < grid[-1]]
    times = np.union1d(grid, switches)
    edges = np.searchsorted(times, sorted({grid[0], *switches, grid[-1]}))
    longest = np.inf if model.is_autonomous else np.diff(grid).max(initial=0)
    accuracy = _Accuracy(tolerance, 1e-3 * noise_floor(start, tolerance), longest)
    rows, stop = start[None], None
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        for last in edges[1:]:
            for strict in (True, False):
                if len(rows) <= last:
                    rest = times[len(rows) - 1 : last + 1]
                    rows = np.vstack([rows, _quick(model, rows[-1], rest, accuracy, strict)])
            if len(rows) <= last:
                rest = times[len(rows) - 1 : last + 1]
                more, stop = _careful(model, rows[-1], rest, accuracy)
                rows = np.vstack([rows, *more])
            if stop:
                break
    sizes = np.abs(rows[-1])
    if stop and stop.cause != "blow-up" and sizes.max() > 1e20 * (np.abs(start).max() or 1):
        stop = Stop("overflow", stop.time, model.states[np.argmax(sizes)])
    return rows[np.isin(times[: len(rows)], grid)].T, stop


def noise_floor(start: Array, tolerance: float) -> Array:
    """The size below which the sign of each state may mean nothing."""
    return tolerance * np.where(start == 0, np.abs(start).max() or 1, np.abs(start))


@lru_cache(maxsize=256)
def _vanish_together(states: tuple[sp.Symbol, ...], rates: tuple[sp.Expr, ...]) -> tuple[bool, ...]:
    """Mark the states whose rates shrink with them, so that relative error alone makes sense."""
    group = dict(zip(states, rates, strict=True))
    while True:
        zeros = dict.fromkeys(group, sp.S.Zero)
        kept = {x: rate for x, rate in group.items() if _vanishes(rate, zeros)}
        if len(kept) == len(group):
            return tuple(x in group for x in states)
        group = kept


def _vanishes(rate: sp.Expr, zeros: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        return rate.xreplace(zeros) in (0, sp.nan)
    except (ValueError, TypeError):  # min, max or a step of 0/0
        return True


@lru_cache(maxsize=256)
def switching_times(rates: tuple[sp.Expr, ...]) -> list[float]:
    """Where a step function of time jumps. A solver could stride over a short pulse."""
    arguments = {step.args[0] for rate in rates for step in rate.atoms(sp.Heaviside)}
    linear = [a for a in arguments if a.free_symbols == {T} and a.diff(T).is_number]
    return sorted({float(-a.subs(T, 0) / a.diff(T)) for a in linear if a.diff(T) != 0})


def _quick(model: Model, start: Array, times: Array, accuracy: _Accuracy, strict: bool) -> Array:
    """The states after the first time, for as long as they can be trusted.

    `strict` asks for relative accuracy in states that may cross zero too. Rounding can put that
    out of reach, so it gives up early.
    """
    system = Coordinates(model, start)
    relative = system.safe | (
        strict & np.array(_vanish_together(model.state_symbols, model.exact_rates))
    )
    absolute = np.where(relative, _NEGLIGIBLE, accuracy.absolute)
    elapsed = times - times[0]
    variables, info = odeint(
        system.field(times[0], times[-1]),
        system.encode(start),
        elapsed,
        rtol=np.where(system.logged, 1e-14, accuracy.relative),
        atol=np.where(system.logged, accuracy.relative, absolute),
        hmax=0.0 if accuracy.longest_step == np.inf else accuracy.longest_step,
        mxstep=1000 if strict else 50_000,
        tfirst=True,
        full_output=True,
    )
    states = system.decode(variables)
    good = np.abs(states).max(axis=1) < _LARGE
    if info["message"] != "Integration successful.":
        good[1:] &= info["tcur"] >= elapsed[1:]
        good[-1] = False
    good = np.logical_and.accumulate(good)
    sunk = system.safe & (states < _DEEP) & np.logical_or.accumulate(states >= _DEEP)
    if not good.all() or sunk[:, ~system.logged].any():
        good &= ~np.logical_or.accumulate(sunk.any(axis=1))
    return states[1 : max(1, good.sum())]


def _careful(
    model: Model, start: Array, times: Array, accuracy: _Accuracy
) -> tuple[list[Array], Stop | None]:
    """Go one step at a time, so as to see how the solution ends if it does."""
    system = Coordinates(model, start, careful=True)
    elapsed = times - times[0]
    field = system.field(times[0], times[-1])
    solver = LSODA(
        field,
        0.0,
        system.encode(start),
        elapsed[-1],
        max_step=accuracy.longest_step,
        rtol=np.where(system.logged, 1e-13, accuracy.relative),
        atol=np.where(system.logged, accuracy.relative, accuracy.absolute),
    )
    rows: list[Array] = []
    clock, path = [0.0], [start]
    for count in range(1, _MOST_STEPS + 1):
        solver.step()
        state = system.decode(solver.y)
        if solver.status == "failed" or not solver.t > clock[-1] * (1 + 1e-15):
            break
        if np.abs(state).max() > _LARGE and ABSURD in field(solver.t, solver.y):
            name = model.states[np.argmax(np.abs(state))]
            return rows, Stop("overflow", float(times[0] + clock[-1]), name)
        due = elapsed[len(rows) + 1 : np.searchsorted(elapsed, solver.t, side="right")]
        reached = list(system.decode(solver.dense_output()(due).T)) if due.size else []
        rows += [row for row in reached if (np.abs(row) < _HUGE).all()]
        if not (np.abs(state) < _HUGE).all():
            name = model.states[np.argmax(np.abs(state))]
            return rows, Stop("overflow", float(times[len(rows)]), name)
        if solver.status == "finished":
            return rows, None
        clock.append(solver.t)
        path.append(state)
        if count % _STALLED_STEPS == 0 and _has_stalled(clock, path, elapsed[-1], system.logged):
            return rows, Stop("effort", float(times[0] + clock[-1]))
    else:
        return rows, Stop("effort", float(times[0] + clock[-1]))

    # The steps have shrunk to nothing. Compare the states ever closer to that moment.
    end = float(times[0] + clock[-1])
    moments = clock[-1] * (1 - np.array([1e-4, 1e-7, 1e-10]))
    far, near, nearest = np.array([np.interp(moments, clock, x) for x in np.abs(path).T]).T
    unbounded = (near > 1.01 * far) & (nearest - near > 0.5 * (near - far))
    if unbounded.any():
        return rows, Stop("blow-up", end, model.states[np.argmax(nearest * unbounded)])
    extinct = system.logged & (nearest < 0.01 * near)
    if extinct.any():  # in finite time, as a square root allows: carry on from zero
        rest = np.array([end, *times[len(rows) + 1 :]])
        more, stop = _careful(model, np.where(extinct, 0, path[-1]), rest, accuracy)
        return rows + more, stop
    return rows, Stop("undefined", end)


def _has_stalled(clock: list[float], path: list[Array], span: float, logged: Array) -> bool:
    """Whether the latest steps went nowhere, as when a rate jumps or changes sign at a pole."""
    sizes = np.where(logged, path[-1], np.abs(path[::100]).max(axis=0))
    still = (np.ptp(path[-_STALLED_STEPS:], axis=0) <= 1e-3 * sizes).all()
    return bool(still and clock[-1] - clock[-_STALLED_STEPS] < 1e-6 * (span - clock[-1]))
