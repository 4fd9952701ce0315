"""Every equilibrium of Putri's full system with its verdict, against `sympy.solve`."""

import os
import threading
import time
from multiprocessing import get_context
from multiprocessing.connection import Connection

import sympy as sp

import preycore as pc
from benchmarks.harness import Row, Timing, in_new_process, time_call
from preycore.dynamics.formulas import evaluate

CAP = 60.0  # seconds of processor time


def ours() -> tuple[Timing, int, bool, float]:
    model, solve = pc.load("putri"), pc.equilibria
    timing, found = time_call(lambda: solve(model, budget=CAP), repeats=1)
    residual = max(abs(evaluate(model, model.rates, each.vector)).max() for each in found)
    return timing, len(found), found.complete, residual


def peer(answer: Connection) -> None:
    """Send the time taken and the number of solutions, which is None if the cap is reached."""
    model = pc.load("putri")
    rates, start = model.exact_rates, time.process_time()

    def give_up() -> None:
        while (left := start + CAP - time.process_time()) > 0:
            time.sleep(left)
        answer.send((Timing(CAP, CAP), None))
        os._exit(0)

    threading.Thread(target=give_up, daemon=True).start()
    timing, roots = time_call(lambda: sp.solve(rates, model.state_symbols, dict=True), repeats=1)
    answer.send((timing, len(roots)))


def run() -> list[Row]:
    timing, count, complete, residual = min(in_new_process(ours) for _ in range(3))
    context = get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=peer, args=(there,))
    process.start()
    there.close()
    theirs, solutions = here.recv()
    process.join()
    speed = theirs.seconds / timing.seconds
    outcome = "stopped with no answer" if solutions is None else f"{solutions} solutions"
    return [
        Row(
            "All equilibria with verdicts, Putri",
            f"{timing}, {count} equilibria, {'' if complete else 'not '}proved complete, "
            f"residual {residual:.0e}",
            f"`sympy.solve`: {theirs}, {outcome}",
            f"{'over ' if solutions is None else ''}{speed:.0f}× faster",
            "100× faster",
            speed >= 100 and complete,
        )
    ]
