"""2,500 trajectories against libroadrunner, and the cost of ten times as many."""

import sys
from collections.abc import Iterable
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np

import preycore as pc
from benchmarks.harness import Row, Timing, in_new_process, time_call
from benchmarks.nasra import BOUND, MODEL, TOLERANCES, grid, loosest, reference
from benchmarks.sbml import sbml
from preycore.numerics.arrays import Array

TIMES = np.linspace(0, 500, 51)
WORDS = "{}, error {:.1e} at tolerance {:.0e}"


def ours(parameters: dict[str, Array], tolerance: float) -> Array:
    return pc.simulate_many(MODEL, parameters=parameters, times=TIMES, tolerance=tolerance).values


def roadrunner_best(parameters: dict[str, Array], exact: Array) -> tuple[Timing, float, float, str]:
    """Pick the peer's quickest settings on a sample, then time them on every member."""
    import roadrunner

    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    runner = roadrunner.RoadRunner(sbml(MODEL))
    runner.timeCourseSelections = list(MODEL.states)

    def error(members: Iterable[int], stiff: bool, ratio: float, tolerance: float) -> float:
        runner.integrator.stiff = stiff
        runner.integrator.relative_tolerance = tolerance
        runner.integrator.absolute_tolerance = ratio * tolerance
        worst = 0.0
        for member in members:
            runner.reset()
            runner["alpha"], runner["beta"] = (values[member] for values in parameters.values())
            try:
                states = np.asarray(runner.simulate(0, TIMES[-1], len(TIMES))).T
            except RuntimeError:  # a loose tolerance can make it fail outright
                return np.inf
            if (worst := max(worst, abs(states - exact[:, member]).max())) > BOUND:
                break
        return worst

    everyone = np.random.default_rng(0).permutation(exact.shape[1])
    trials = []
    for stiff, ratio in product((True, False), (1e-4, 1e-8, 1e-14)):
        trial = partial(error, everyone[:100], stiff, ratio)
        tolerance = loosest(trial)
        timing, worst = time_call(partial(trial, tolerance), repeats=2)
        trials.append((worst > BOUND, timing.seconds, stiff, ratio, tolerance))
    *_, stiff, ratio, enough = min(trials)
    for tolerance in (each for each in TOLERANCES if each <= enough):
        timing, worst = time_call(partial(error, everyone, stiff, ratio, tolerance), repeats=1)
        if worst <= BOUND:
            break
    return timing, worst, tolerance, "BDF" if stiff else "Adams"


def large(tolerance: float) -> tuple[Timing, Timing, float, float | None]:
    """Time 2,500 and 25,000 side by side. Also give the error on a sample, and peak gigabytes."""
    small, _ = time_call(partial(ours, grid(50, 50), tolerance), repeats=2)
    parameters = grid(200, 125)
    timing, values = time_call(partial(ours, parameters, tolerance), repeats=1)
    memory = None
    if sys.platform != "win32":
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    exact = reference(parameters["alpha"][::49], parameters["beta"][::49], TIMES)
    return small, timing, abs(values[:, ::49] - exact).max(), memory


def run() -> list[Row]:
    parameters = grid(50, 50)
    exact = reference(parameters["alpha"], parameters["beta"], TIMES)
    tolerance = loosest(lambda each: abs(ours(parameters, each) - exact).max(), TOLERANCES[3:])
    timing, values = time_call(partial(ours, parameters, tolerance), repeats=1)
    error = abs(values - exact).max()
    peer, result, met = "libroadrunner is not installed", "", None
    if find_spec("roadrunner"):
        *theirs, method = roadrunner_best(parameters, exact)
        speed = theirs[0].seconds / timing.seconds  # type: ignore[attr-defined]
        peer = f"libroadrunner ({method}): {WORDS.format(*theirs)}"
        result, met = f"{speed:.1f}× faster", bool(speed >= 3 and error <= BOUND)
    mine = WORDS.format(timing, error, tolerance)
    rows = [Row("2,500 trajectories", mine, peer, result, "3× faster, error ≤ 1e-6", met)]

    small, timing, error, memory = in_new_process(large, tolerance)
    cost = timing.seconds / small.seconds
    mine = WORDS.format(timing, error, tolerance)
    result = f"{cost:.1f}× the time" + (f", {memory:.2f} GB" if memory else "")
    met = None if memory is None else cost <= 12 and memory < 1
    target = "at most 12×, under 1 GB"
    return [*rows, Row("25,000 trajectories", mine, f"2,500 of them: {small}", result, target, met)]
