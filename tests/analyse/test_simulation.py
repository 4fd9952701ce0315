import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import preycore as pc

pytestmark = pytest.mark.filterwarnings("error")


def one_state(rate, start):
    return pc.Model({"x": rate}, initial={"x": start})


@pytest.mark.parametrize(
    ("rate", "start", "solution"),
    [
        ("x*(1 - x)", 0.01, lambda t: 1 / (1 + 99 * np.exp(-t))),
        ("x*(1 - x)", 0, lambda t: 0 * t),
        ("x*log(5/x)", 1, lambda t: 5 ** (1 - np.exp(-t))),
        ("x*cos(t)", 2, lambda t: 2 * np.exp(np.sin(t))),
        ("-20*x", 1, lambda t: np.exp(-20 * t)),
        ("exp(-5*x) - 1", 1, lambda t: np.log1p(np.expm1(5) * np.exp(-5 * t)) / 5),
        ("-(1 + x)*log(1 + x)", 1, lambda t: np.expm1(np.log(2) * np.exp(-t))),
        ("-x", -3, lambda t: -3 * np.exp(-t)),
        ("1e-18 - x", 0, lambda t: 1e-18 * -np.expm1(-t)),
        ("heav(t - 5)*heav(5.0001 - t)", 0, lambda t: np.clip(t - 5, 0, 1e-4)),
    ],
)
def test_closed_forms(rate, start, solution):
    run = pc.simulate(one_state(rate, start), until=20)
    assert run["x"] == pytest.approx(solution(run.t), rel=1e-8, abs=0)


def test_extinction_in_finite_time_stays_at_zero():
    run = pc.simulate(one_state("-sqrt(x)", 1), until=5)
    assert run["x"] == pytest.approx(np.maximum(1 - run.t / 2, 0) ** 2, abs=1e-8)


def test_deep_trough_reference():
    run = pc.simulate(pc.load("lotka-volterra"), until=20, initial=[25, 1])
    assert run.values[:, -1] == pytest.approx([1.8413005e-3, 6.9495790e-8], rel=1e-7, abs=0)


def test_first_integral_survives_troughs_of_1e_24():
    x, y = pc.simulate(pc.load("lotka-volterra"), until=300, initial=[60, 1]).values
    assert x.min() < 1e-23
    assert x - np.log(x) + y - np.log(y) == pytest.approx(61 - math.log(60), rel=1e-8)


@pytest.mark.parametrize("depth", [35, 900])
def test_stages_recover_from_any_depth(depth):
    # Neither state is a factor of its rate. By t = 1 both are scaled by exp(-depth), and by t = 2
    # that is undone. exp(-900) is less than the least float.
    death = f"{depth}*pi/2*sin(pi*t)"
    model = pc.Model({"a": f"b - a - {death}*a", "b": f"a - 2*b - {death}*b"})
    expected = expm(2 * np.array([[-1, 1], [1, -2]])) @ [1, 2]
    assert pc.simulate(model, 2, initial=[1, 2]).values[:, -1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-11])
def test_no_stride_out_of_a_trough_leaps_over_the_outbreak(tolerance):
    # Prey cannot pass K, and V = x + y has V' <= 9K/16 - V/2.
    model = pc.load("rosenzweig-macarthur")
    for K in range(188, 700, 16):
        run = pc.simulate(model.with_parameters(K=K), 4000, tolerance=tolerance)
        assert run.values.sum(axis=0).max() < 9 * K / 8
        assert run["x"][500:].max() > 0.99 * K


def test_stiff_model_against_radau():
    rates = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    run = pc.simulate(pc.Model(rates), until=1e5, initial=[1, 0, 0])

    def field(_, s):
        a, b, c = s
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]

    peer = solve_ivp(field, (0, 1e5), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-16)
    assert run.values[:, -1] == pytest.approx(peer.y[:, -1], rel=1e-7, abs=0)


def test_predator_that_follows_its_prey():
    assert pc.simulate(pc.load("stephano-logistic"), 30).final["q"] == pytest.approx(
        266.505267, abs=1e-6
    )
    assert pc.simulate(pc.load("stephano-brody"), 30).final["q"] == pytest.approx(
        519.595197, abs=1e-6
    )


def test_orbit_into_the_ratio_dependent_origin_stays_non_negative():
    run = pc.simulate(pc.load("mahmud").with_parameters(b=3), until=600)
    assert run.values.min() >= 0
    assert run.values[:, -1].max() < 1e-20


def test_a_real_crossing_is_reported_and_not_clipped():
    model = pc.load("putri-maturation").with_parameters(alpha=0.6, beta=0.5)
    with pytest.warns(pc.ResultWarning, match="y2 falls below zero"):
        run = pc.simulate(model, until=20, points=4001)
        sparse = pc.simulate(model, until=500, points=2)
    assert sparse.negative["y2"] == pytest.approx(5.25912, abs=5e-6)
    assert run["y2"].min() == pytest.approx(-0.21265, abs=5e-6)


def test_rounding_is_not_taken_for_a_crossing():
    model = pc.Model({"x": "y*(y - 1) - x", "y": "y*(1 - y)"}, initial={"x": 1, "y": 2})
    assert not pc.simulate(model, until=200).negative


@pytest.mark.parametrize(
    ("rate", "start", "time"),
    [
        ("x^2", 1, 1),
        ("exp(x)", 0, 1),
        ("1 + x^2", 0, math.pi / 2),
        ("-x^2", -2, 0.5),
        ("x^1.5", 1, 2),
    ],
)
def test_blow_up_is_reported_with_its_time(rate, start, time):
    with pytest.warns(pc.ResultWarning, match="blows up"):
        run = pc.simulate(one_state(rate, start), until=3)
    assert run.blow_up == pytest.approx(time, rel=1e-7)
    assert np.isfinite(run.values).all()
    assert time - 0.01 < run.t[-1] <= time


@pytest.mark.parametrize(
    ("rate", "start", "words"),
    [("x", 1, "too large"), ("1/(1 - x)", 0, "at t = 0.5,"), ("1/x", 0, "at t = 0,")],
)
def test_other_endings_are_not_called_blow_up(rate, start, words):
    with pytest.warns(pc.ResultWarning, match=words):
        assert pc.simulate(one_state(rate, start), until=1000).blow_up is None


def test_chosen_times():
    run = pc.simulate(one_state("-x", 1), times=[0.5, 2])
    assert run["x"] == pytest.approx(np.exp([-0.5, -2]))


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"until": -1},
        {"until": math.nan},
        {"until": 1, "points": 1},
        {"times": [2, 1]},
        {"until": 1, "initial": [1, 2]},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(pc.InputError):
        pc.simulate(one_state("-x", 1), **arguments)


@pytest.mark.parametrize(
    ("rate", "start", "solution"),
    [
        ("x*(1 - x) - x*heav(x - 0.5)", 0.1, lambda t: np.minimum(1 / (1 + 9 * np.exp(-t)), 0.5)),
        ("-sign(x - 1)", 2, lambda t: np.maximum(2 - t, 1)),
        ("-heav(x)", 1, lambda t: np.maximum(1 - t, 0)),
        ("sign(x - 1)", 1, lambda t: 1 + 0 * t),
        ("2.5 - floor(x)", 1.5, lambda t: np.interp(t, [0, 1 / 3, 7 / 3], [1.5, 2, 3])),
        # Held at 1 until the supply t/4 outgrows the quota, at t = 4.
        ("t/4 - heav(x - 1)", 1, lambda t: 1 + np.maximum(t - 4, 0) ** 2 / 8),
        # The threshold itself jumps from 1 to 2 at t = 3.
        ("1 - 2*heav(x - 1 - heav(t - 3))", 0, lambda t: np.interp(t, [0, 1, 3, 4], [0, 1, 1, 2])),
        # One threshold written in two ways.
        ("heav(1 - x) - heav(2*x - 2)", 0, lambda t: np.minimum(t, 1)),
    ],
)
def test_an_orbit_slides_along_a_switch_for_as_long_as_it_is_pushed_there(rate, start, solution):
    run = pc.simulate(one_state(rate, start), 10)
    assert run.t[-1] == 10
    assert run["x"] == pytest.approx(solution(run.t), rel=1e-9, abs=1e-12)


def test_two_species_slide_at_once():
    model = pc.Model({"x": "2 - 3*heav(x - 1)", "y": "x - 2*heav(y - 3)"})
    run = pc.simulate(model, 10, initial=[0, 0])
    t = run.t
    assert run["x"] == pytest.approx(np.minimum(2 * t, 1))
    assert run["y"] == pytest.approx(np.where(t < 0.5, t**2, np.minimum(t - 0.25, 3)))


def test_sliding_mixes_the_two_sides_as_filippov_says():
    # Above the line x = y the rates are (0, 2), and below it (3, 0): shares 3/5 and 2/5 keep to it.
    model = pc.Model({"x": "3*(1 - h)^2", "y": "4*h/(1 + h)"}, definitions={"h": "heav(x - y)"})
    assert pc.simulate(model, 5, initial=[1, 1]).values[:, -1] == pytest.approx([7, 7])


def test_a_brief_visit_beyond_a_threshold_is_seen():
    # z is the time for which x = 2 + sin(t) has been above 3 - 1e-6.
    model = pc.Model({"x": "v", "v": "2 - x", "z": "heav(x - 2.999999)"})
    with pytest.warns(pc.ResultWarning, match="v falls below zero"):
        run = pc.simulate(model, 20, initial=[2, 1, 0], points=2)
    assert run.final["z"] == pytest.approx(3 * 2 * math.acos(1 - 1e-6), rel=1e-4)


def test_a_clock_that_is_a_state_misses_no_switch():
    model = pc.Model({"clock": "1", "z": "heav(sin(clock) - 0.5)"})
    run = pc.simulate(model, 60 * math.pi, initial=[0, 0], points=2)
    assert run.final["z"] == pytest.approx(60 * math.pi / 3)


def test_the_briefest_dip_below_zero_is_reported():
    # x = (t - 1)^2 - 1e-8
    with pytest.warns(pc.ResultWarning, match="falls below zero"):
        run = pc.simulate(one_state("2*(t - 1)", 1 - 1e-8), 1000, points=2)
    assert run.negative["x"] == pytest.approx(1 - 1e-4, abs=1e-7)


def test_a_state_is_restocked_from_any_depth():
    run = pc.simulate(one_state("heav(t - 100) - 10*x", 1), times=[50, 100.1, 200])
    assert run["x"] == pytest.approx([math.exp(-500), -math.expm1(-1) / 10, 0.1], rel=1e-7, abs=0)


def test_a_burst_too_quick_for_the_clock_is_no_blow_up():
    # x grows like 1/(1 - t) until the cube stops it, at 1e18.
    run = pc.simulate(pc.Model({"x": "x^2 - y*x^3", "y": "0"}), 2, initial=[1, 1e-18])
    assert run.final["x"] == pytest.approx(1e18)


def test_a_pole_in_time_is_a_blow_up():
    with pytest.warns(pc.ResultWarning, match="blows up"):
        assert pc.simulate(one_state("x/(1 - t)", 1), 2).blow_up == pytest.approx(1)


def test_the_times_asked_for_do_not_change_the_result():
    model = pc.load("hastings-powell")
    finals = [pc.simulate(model, 3000, points=points).final for points in (2, 17, 20001)]
    assert finals[0] == finals[1] == finals[2]


def test_endless_switching_is_refused_at_once():
    with pytest.raises(pc.InputError, match="switch or turn over"):
        pc.simulate(one_state("sign(sin(1e9*t))", 1), 10)


def test_a_long_chain_fills_from_zero():
    # A Poisson process: stage k holds t^k exp(-t)/k!.
    model = pc.Model({"x0": "-x0"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 20)})
    model = model.with_initial(dict.fromkeys(model.states, 0))
    expected = [2**k * math.exp(-2) / math.factorial(k) for k in range(20)]
    alone = pc.simulate(model, 2, initial={"x0": 1}).values[:, -1]
    together = pc.simulate_many(model, 2, initial={"x0": [1, 1]}, points=2).values[:, 0, -1]
    assert np.array([alone, together]) == pytest.approx(np.array([expected] * 2), rel=1e-6, abs=0)


def test_a_switch_is_located_whatever_the_units():
    run = pc.simulate(one_state("1e-30*(1 - 2*heav(x - 1e-30))", 0), 3)
    assert run["x"] == pytest.approx(1e-30 * np.minimum(run.t, 1), rel=1e-9, abs=0)
