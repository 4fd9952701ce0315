"""Time limits. A block that must be stopped never ends, so no test depends on speed."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import mpmath
import pytest
import sympy as sp

import preycore as pc
from preycore.dynamics import invariance
from preycore.numerics.budget import OutOfTime, cache_unless_timed_out, thread_time, time_limit
from preycore.show import factors, framing


def spin(seconds=float("inf")):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def test_the_limit_works_outside_the_main_thread():
    def work():
        with pytest.raises(OutOfTime), time_limit(0.05):
            spin()
        return "stopped"

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == "stopped"


def test_a_thread_s_clock_read_from_outside_agrees_with_its_own():
    spin(0.1)
    with ThreadPoolExecutor(1) as pool:
        before = time.thread_time()
        seen = pool.submit(thread_time, threading.get_ident()).result()
    tick = 0.02  # Windows counts in steps of 1/64 s
    assert before - tick <= seen <= time.thread_time() + tick


def test_the_work_of_another_thread_is_not_counted():
    start = time.process_time()
    with ThreadPoolExecutor(1) as pool, time_limit(0.1):
        pool.submit(spin, 0.4).result()
    assert time.process_time() - start > 0.3


def test_an_interruption_leaves_the_precision_as_it_was():
    with mpmath.workprec(77):
        with pytest.raises(OutOfTime), time_limit(0.05):
            mpmath.mp.prec += 100  # as mpmath does, where it expects no exception
            spin()
        assert mpmath.mp.prec == 77


def test_analyses_in_several_threads_leave_the_precision_as_it_was():
    equations = {"x": "x*(1 - x/K) - y*(1 - exp(-x))", "y": "y*(0.8*(1 - exp(-x)) - 0.3)"}
    models = [pc.Model(equations, {"K": K}) for K in range(2, 10)]
    before = mpmath.mp.prec
    with ThreadPoolExecutor(4) as pool:
        prey = [found.interior[0].point["x"] for found in pool.map(pc.equilibria, models)]
    assert mpmath.mp.prec == before
    assert prey == pytest.approx([math.log(8 / 5)] * 8)  # where the predators' growth is zero


def test_only_an_answer_reached_in_time_is_kept():
    budgets = [0, 60]

    def attempt():
        with suppress(OutOfTime), time_limit(budgets.pop(0)):
            return "proved"
        return "cannot tell"

    inner = cache_unless_timed_out(4)(attempt)
    outer = cache_unless_timed_out(4)(lambda: inner())
    assert [outer(), outer(), outer(), inner()] == ["cannot tell", "proved", "proved", "proved"]


def test_proofs_and_factors_are_tried_again_after_a_time_out(monkeypatch):
    x = sp.Symbol("retried", real=True)

    def answers():
        return (
            invariance.at_zero(sp.sin(x) / x, x),
            invariance.never_negative(x**2 - 2 * x + 1, frozenset([x])),
            set(factors.vanishing_factors(x**2 - 1, (x,))),
        )

    with monkeypatch.context() as patch:
        patch.setattr(invariance, "PROOF_SECONDS", 0)
        patch.setattr(factors, "FACTORING_SECONDS", 0)
        assert answers() == (sp.nan, False, {x**2 - 1})
    assert answers() == (1, True, {x - 1, x + 1})


def test_a_figure_s_equilibria_are_sought_again_after_a_time_out(monkeypatch):
    model = pc.Model({"retried": "retried*(1 - retried)"})
    with monkeypatch.context() as patch:
        patch.setattr(framing, "equilibria", lambda model: pc.equilibria(model, budget=0))
        assert not framing.equilibria_if_any(model).complete
    assert framing.equilibria_if_any(model).complete
