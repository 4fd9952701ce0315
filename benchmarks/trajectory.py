"""One trajectory, against `solve_ivp` with LSODA on a lambdified field."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import preycore as pc
from benchmarks.harness import Row, Timing, time_call
from benchmarks.nasra import BOUND, MODEL, START, loosest, reference
from preycore.numerics.arrays import Array

TIMES = np.linspace(0, 500, 501)


def run() -> list[Row]:
    exact = reference(np.array([0.2]), np.array([0.6]), TIMES)[:, 0]
    arguments = [sp.Symbol("t"), MODEL.state_symbols]
    field = sp.lambdify(arguments, [rate.evalf() for rate in MODEL.exact_rates], "math", cse=True)

    def ours(tolerance: float) -> Array:
        return pc.simulate(MODEL, times=TIMES, tolerance=tolerance).values

    def peer(ratio: float, tolerance: float) -> Array:
        tolerances = {"rtol": tolerance, "atol": ratio * tolerance}
        return solve_ivp(field, (0, 500), START, "LSODA", TIMES, **tolerances).y

    def tuned(solve: Callable[[float], Array]) -> tuple[Callable[[], Array], float, float]:
        tolerance = loosest(lambda tolerance: abs(solve(tolerance) - exact).max())
        return partial(solve, tolerance), abs(solve(tolerance) - exact).max(), tolerance

    solvers = [tuned(ours), *(tuned(partial(peer, ratio)) for ratio in (1, 1e-2, 1e-4, 1e-8))]
    # They take turns, because a machine's speed drifts by more than the margin being measured.
    rounds = [[time_call(call, repeats=1)[0] for call, _, _ in solvers] for _ in range(30)]
    best: list[Timing] = [min(timings) for timings in zip(*rounds, strict=True)]
    mine, *peers = ((timing, *solver[1:]) for timing, solver in zip(best, solvers, strict=True))
    theirs = min(peers)
    speed = theirs[0].seconds / mine[0].seconds
    words = "{}, error {:.1e} at tolerance {:.0e}"
    return [
        Row(
            "One trajectory, Nasra",
            words.format(*mine),
            "`solve_ivp` LSODA: " + words.format(*theirs),
            f"{speed:.1f}× faster",
            "4× faster, error ≤ 1e-6",
            bool(speed >= 4 and mine[1] <= BOUND),
        )
    ]
