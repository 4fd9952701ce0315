import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import preycore as pc
from preycore.dynamics.formulas import compile_formulas, jacobian_of

RM = pc.load("rosenzweig-macarthur")
HP = pc.load("hastings-powell")


def polar(growth, turning="1", **more):
    """The system r' = r*growth, angle' = turning, where s stands for r squared."""
    equations = {"x": f"x*({growth}) - y*({turning})", "y": f"y*({growth}) + x*({turning})"}
    return pc.Model(equations | more, definitions={"s": "x^2 + y^2"})


def integrate_lap(cycle):
    """The end point and the monodromy matrix, by Runge-Kutta in the original variables."""
    model, n = cycle.model, len(cycle.values)
    formulas = (*model.exact_rates, *jacobian_of(model.exact_rates, model.state_symbols))
    field = compile_formulas(formulas, model.state_symbols)

    def rates(t, y):
        values = np.array(field(t, y[:n], []))
        return np.append(values[:n], values[n:].reshape(n, n) @ y[n:].reshape(n, n))

    start = np.append(cycle.values[:, 0], np.eye(n))
    end = solve_ivp(rates, (0, cycle.period), start, "DOP853", rtol=1e-11, atol=1e-15).y[:, -1]
    return end[:n], end[n:].reshape(n, n)


@pytest.mark.parametrize(("capacity", "period"), [(4, 18.43629396), (5, 21.59204984)])
def test_rosenzweig_macarthur_periods(capacity, period):
    cycle = pc.limit_cycle(RM.with_parameters(K=capacity))
    assert cycle.period == pytest.approx(period, abs=1e-8)
    assert cycle.verdict == "stable"
    assert (cycle.t[0], cycle.t[-1]) == (0, cycle.period)
    assert cycle["y"][0] == pytest.approx(cycle["y"][-1], rel=1e-14)
    # Predators peak and bottom out on their nullcline, x = 1.
    assert cycle["x"][[cycle["y"].argmin(), cycle["y"].argmax()]] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "model",
    [
        RM,
        pc.load("harvested-prey").with_parameters(p=0.69).with_initial(u=0.34, v=0.3),
        pc.load("nasra").with_parameters(gamma=0.15),
        HP.with_parameters(b1=2.33),
        pc.Model({"x": "x*(1 - x/6) - y*tanh(x)", "y": "y*(tanh(x) - 0.6)"}, {}, {"x": 1, "y": 1}),
        pc.Model({"x": "y", "y": "y*(1 - abs(x)) - x"}, {}, {"x": 1, "y": 1}),
        pc.Model(
            {"x": "x*log(9/x)/4 - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}, {}, {"x": 1, "y": 1}
        ),
        pc.Model(
            {"x": "x*(1 - x/6) - y*min(x/(1 + x), 9*x/y, 0.7)", "y": "y*(x/(1 + x) - 0.5)"},
            {},
            {"x": 1, "y": 1},
        ),
    ],
    ids=["rational", "exponential", "nasra", "doubled", "tanh", "kinked", "gompertz", "capped"],
)
def test_orbit_and_multiplier_agree_with_direct_integration(model):
    cycle = pc.limit_cycle(model)
    end, monodromy = integrate_lap(cycle)
    assert end == pytest.approx(cycle.values[:, 0], rel=1e-6, abs=2e-8)
    leading = sorted(np.linalg.eigvals(monodromy), key=abs, reverse=True)[:2]
    assert cycle.multipliers[:2] == pytest.approx(leading, abs=1e-6)


def test_even_the_tiniest_multipliers_obey_liouville():
    cycle = pc.limit_cycle(pc.load("nasra").with_parameters(gamma=0.15))
    model = cycle.model
    trace = jacobian_of(model.exact_rates, model.state_symbols).trace()
    field = compile_formulas((*model.exact_rates, trace), model.state_symbols)
    start = [*cycle.values[:, 0], 0]
    run = solve_ivp(
        lambda t, y: field(t, y[:4], []), (0, cycle.period), start, rtol=1e-9, atol=1e-14
    )
    assert run.y[-1, -1] < -300
    assert np.log(abs(cycle.multipliers)).sum() == pytest.approx(run.y[-1, -1], abs=1e-4)


def test_a_deep_trough_keeps_its_digits():
    cycle = pc.limit_cycle(RM.with_parameters(K=100))

    def rates(t, u):
        x, y = np.exp(u)
        return [1 - x / 100 - y / (1 + x), x / (1 + x) - 0.5]

    run = solve_ivp(
        rates,
        (0, cycle.period),
        np.log(cycle.values[:, 0]),
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
        max_step=1,
        events=lambda t, u: rates(t, u)[0],
    )
    assert cycle.minimum["x"] < 1e-60
    assert math.log(cycle.minimum["x"]) == pytest.approx(run.y_events[0][:, 0].min(), abs=1e-6)
    assert run.y[:, -1] == pytest.approx(run.y[:, 0], abs=1e-6)


@pytest.mark.parametrize("start", [(1e-200, 1e-100), (1e-20, 1e-300), (1e-80, 1), (1 + 1e-7, 1.5)])
def test_starts_that_take_long_to_get_going(start):
    assert pc.limit_cycle(RM, start).period == pytest.approx(18.43629396)


@pytest.mark.parametrize("capacity", [200, 400, 3000])
def test_troughs_beyond_the_range_of_floats(capacity):
    # The mean growth rate of predators is zero, and they grow at 1/2 or shrink at 1/2 almost
    # always, so prey are abundant for half of the period.
    cycle = pc.limit_cycle(RM.with_parameters(K=capacity))
    assert cycle.verdict == "stable"
    assert cycle.mean["x"] / capacity == pytest.approx(0.5, abs=0.01)


def test_normal_form_with_known_extremes_means_and_multipliers():
    model = polar("(4 - s)/8", "2", u="-u/10 - v/3", v="u/3 - v/10", w="x^2 - 20*w")
    cycle = pc.limit_cycle(model, (1, 0, 1, 1, 1))
    assert cycle.period == pytest.approx(math.pi, rel=1e-9)
    exponents = np.array([0, -0.1 + 1j / 3, -0.1 - 1j / 3, -1, -20])
    assert cycle.multipliers == pytest.approx(np.exp(math.pi * exponents), rel=1e-6, abs=0)
    assert (cycle.minimum["x"], cycle.maximum["y"]) == pytest.approx((-2, 2), abs=1e-8)
    assert (cycle.mean["x"], cycle.mean["w"]) == pytest.approx((0, 0.1), abs=1e-8)


@pytest.mark.parametrize(("size", "speed"), [(1e6, 1e-4), (1e-5, 1e4)])
def test_units_do_not_matter(size, speed):
    model = RM.with_parameters(K=4 * size, h=size, r=speed, a=speed, m=speed / 2)
    assert pc.limit_cycle(model, (size, size)).period * speed == pytest.approx(18.43629396)
    circle = pc.limit_cycle(polar(f"{speed}*(1 - s/{size}^2)", speed), (size / 2, 0))
    assert circle.maximum["x"] == pytest.approx(size)


def test_stiff_van_der_pol_period():
    # Dorodnitsyn's expansion, whose first neglected term is of order 1/mu.
    mu = 100
    expected = (
        (3 - 2 * math.log(2)) * mu + 3 * 2.33811 / mu ** (1 / 3) - 2 * math.log(mu) / (3 * mu)
    )
    cycle = pc.limit_cycle(pc.Model({"x": "y", "y": f"{mu}*(1 - x^2)*y - x"}), (2, 0))
    assert cycle.period == pytest.approx(expected, abs=2 / mu)


@pytest.mark.parametrize(
    ("start", "options"), [((0.2, 0), {"backwards": True}), ((1.05, 0), {"period": 6})]
)
def test_unstable_cycle(start, options):
    cycle = pc.limit_cycle(polar("(s - 1)/4"), start, **options)
    assert cycle.verdict == "unstable"
    assert cycle.multipliers == pytest.approx([1, math.exp(math.pi)])
    assert cycle["x"][0] * cycle["y"][1] > cycle["y"][0] * cycle["x"][1]  # forwards in time


@pytest.mark.parametrize("phase", range(0, 400, 50))
def test_saddle_cycle_from_a_rough_guess(phase):
    guess = pc.limit_cycle(HP.with_parameters(b1=2.28)).values[:, phase % 380]
    cycle = pc.limit_cycle(HP.with_parameters(b1=2.33), guess, period=60)
    assert cycle.multipliers[1].real < -1
    assert integrate_lap(cycle)[0] == pytest.approx(cycle.values[:, 0], rel=1e-6)


@pytest.mark.parametrize(("start", "radius"), [(0.1, 1), (1.99, 1), (2.01, 3), (3.5, 3)])
def test_the_cycle_found_is_the_one_that_attracts_the_start(start, radius):
    cycle = pc.limit_cycle(polar("(1 - s)*(4 - s)*(9 - s)/5000"), (start, 0))
    assert cycle.maximum["x"] == pytest.approx(radius)


def test_a_spiral_inside_an_unstable_cycle_does_not_jump_to_the_stable_one():
    assert pc.limit_cycle(polar("(s - 1)*(1.2 - s)/100"), (0.99, 0)) is None


@pytest.mark.parametrize(
    ("b1", "laps"), [(2.29, 1), (2.292, 2), (2.377, 2), (2.385, 4), (2.392, 8)]
)
def test_least_period_between_the_published_doublings(b1, laps):
    cycle = pc.limit_cycle(HP.with_parameters(b1=b1))
    z = cycle["z"][:-1]
    assert np.sum((z > np.roll(z, 1)) & (z > np.roll(z, -1)) & (z > cycle.mean["z"])) == laps
    assert cycle.verdict == "stable"


def test_a_guess_of_twice_the_period_gives_the_least():
    start = pc.limit_cycle(RM).values[:, 0]
    assert pc.limit_cycle(RM, start, period=37).period == pytest.approx(18.43629396)


def test_weakly_attracting_cycle():
    cycle = pc.limit_cycle(polar("(1 - s)/5000"), (1.2, 0))
    assert cycle.multipliers[1] == pytest.approx(math.exp(-4 * math.pi / 5000), abs=1e-9)


def test_cycle_of_the_survivors():
    cycle = pc.limit_cycle(HP.with_parameters(d2=0.06))
    without = pc.limit_cycle(RM.with_parameters(K=1, a="5/3", h="1/3", m=0.4), (0.5, 0.2))
    assert cycle.maximum["z"] == 0
    assert cycle.verdict == "stable"
    assert cycle.period == pytest.approx(without.period)
    assert pc.limit_cycle(HP, {"z": 0}).verdict == "unstable"  # top predators can invade


@pytest.mark.parametrize("options", [{}, {"backwards": True}])
@pytest.mark.parametrize("prey", [1.01, 2, 25])
def test_orbits_round_a_centre_are_undecided(prey, options):
    cycle = pc.limit_cycle(pc.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), (prey, 1), **options)
    assert cycle.verdict == "undecided"
    assert cycle.maximum["x"] == pytest.approx(prey)
    assert (cycle.mean["x"], cycle.mean["y"]) == pytest.approx((1, 1), abs=1e-6)  # Volterra
    trough = brentq(lambda u: math.exp(u) - u - prey + math.log(prey), -50, 0)
    assert math.log(cycle.minimum["x"]) == pytest.approx(trough, abs=1e-5)


def test_period_round_a_centre_with_a_guess():
    cycle = pc.limit_cycle(pc.Model({"x": "y", "y": "-sin(x)"}), (2, 0), period=8)
    period = 4 * quad(lambda a: (1 - (math.sin(1) * math.sin(a)) ** 2) ** -0.5, 0, math.pi / 2)[0]
    assert (cycle.period, cycle.verdict) == (pytest.approx(period), "undecided")


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (pc.load("stephano-harvest"), None),
        (pc.load("nasra"), None),
        (pc.load("nasra").with_parameters(alpha=0.6, beta=0.5), None),
        (pc.load("logistic"), None),
        (RM.with_parameters(K=3), None),
        (RM, (1, 1.5)),
        (RM, (0, 0)),
        (HP, None),
        (polar("-1e-6"), (1, 0)),
        (polar("s"), (1, 0)),
        (polar("1"), (1, 0)),
        (polar("1 - s", u="-sqrt(2)*v", v="sqrt(2)*u"), (1, 0, 1, 0)),
        (pc.Model({"x": "-1 - sqrt(x)", "y": "-x^0.3"}), (1, 1)),
    ],
    ids=[
        "stephano",
        "nasra",
        "nasra-2",
        "one-state",
        "hopf",
        "equilibrium",
        "origin",
        "chaos",
        "slow-spiral",
        "blow-up",
        "growth",
        "torus",
        "undefined",
    ],
)
def test_no_cycle(model, start):
    assert pc.limit_cycle(model, start) is None


def test_no_cycle_near_a_guess():
    assert pc.limit_cycle(RM.with_parameters(K=2.9), (1.2, 1.3), period=15) is None


def test_bad_input():
    for period in (0, -1, math.nan, math.inf, "long"):
        with pytest.raises(pc.InputError, match="period must be a positive number"):
            pc.limit_cycle(RM, period=period)
    with pytest.raises(pc.InputError, match="depend on time"):
        pc.limit_cycle(pc.Model({"x": "y", "y": "sin(t) - x"}), (1, 1))
    with pytest.raises(pc.InputError, match="undefined at the initial state"):
        pc.limit_cycle(RM, (-1, 1))
    with pytest.raises(pc.InputError, match="'z' is not a state"):
        pc.limit_cycle(RM)["z"]
