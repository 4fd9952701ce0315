import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import preycore as pc

LOGISTIC = pc.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 1}, {"N": 0.1})


def test_arrays_broadcast_and_every_output_time_follows_the_closed_form():
    r, start = np.array([[0.5], [2.0]]), np.array([0, 1e-9, 0.3, 1, 7, 500])
    runs = pc.simulate_many(LOGISTIC, 30, parameters={"r": r}, initial={"N": start})
    grown = start[:, None] * np.exp(r[..., None] * runs.t)
    assert runs.values.shape == (1, 2, 6, 201)
    assert_allclose(runs["N"], grown / (1 - start[:, None] + grown), rtol=1e-7)
    assert (runs.status == "finished").all()
    assert runs.warnings == ()


def test_members_keep_their_places_across_batches(monkeypatch):
    monkeypatch.setattr("preycore.dynamics.solve.BATCH", 3)
    capacities = np.arange(1.0, 11)
    runs = pc.simulate_many(LOGISTIC, parameters={"K": capacities}, times=[40.3])
    assert_allclose(runs.final["N"], capacities)


def test_a_deep_trough_stays_accurate():
    model = pc.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}, initial={"y": 1})
    runs = pc.simulate_many(model, 20, initial={"x": [25, 2]})
    assert_allclose(runs.values[:, 0, -1], [1.8413005e-3, 6.9495790e-8], rtol=1e-6)
    assert runs.values.min() > 0


def test_nasra_agrees_with_another_solver_in_relative_terms():
    def rates(_t, state, alpha):
        x1, x2, y1, y2 = state
        eaten = alpha * x2 * y2 / (1 + x2)
        adults = 0.5 * x1 - 0.15 * x2**2 - eaten - 0.1 * x2
        return [x2 - 0.6 * x1, adults, 0.5 * y2 - 0.6 * y1, 0.2 * y1 + 0.6 * eaten - 0.2 * y2]

    alphas, model = [0.1, 0.4, 1], pc.load("nasra").with_parameters(gamma=0.15)
    runs = pc.simulate_many(model, 300, parameters={"alpha": alphas})
    for member, alpha in enumerate(alphas):
        options = {"args": (alpha,), "rtol": 1e-12, "atol": 1e-30}
        other = solve_ivp(rates, (0, 300), [2, 1, 2, 4], "LSODA", runs.t, **options)
        assert_allclose(runs.values[:, member], other.y, rtol=1e-6)


def test_sparse_output_is_as_accurate_as_the_steps_when_stability_limits_them():
    model = pc.Model({"x": "k*(2 + cos(t) - x) - sin(t)"}, {"k": 1}, {"x": 3})
    runs = pc.simulate_many(model, 20, parameters={"k": [60]}, points=30, tolerance=1e-6)
    assert_allclose(runs["x"][0], 2 + np.cos(runs.t), rtol=3e-6)


def test_stages_that_die_out_stay_accurate_and_never_turn_negative():
    model = pc.Model({"a": "-2*a + b", "b": "a - 2*b"}, initial={"b": 0})
    runs = pc.simulate_many(model, initial={"a": [2]}, times=np.linspace(1, 900, 900))
    assert_allclose(runs["b"][0, :400], (np.exp(-runs.t) - np.exp(-3 * runs.t))[:400], rtol=1e-5)
    assert runs.values.min() >= 0
    assert not runs.negative.any()


def test_a_state_that_comes_within_rounding_of_its_capacity_can_leave_again():
    # log(x/(1 - x)) is 100*sin(t), so x comes within exp(-100) of both 0 and 1.
    model = pc.Model({"x": "x*(1 - x)*a*cos(t)"}, {"a": 1}, {"x": 0.5})
    runs = pc.simulate_many(model, 2 * np.pi, parameters={"a": [100]}, tolerance=1e-11)
    assert_allclose(runs["x"][0], 1 / (1 + np.exp(-100 * np.sin(runs.t))), rtol=1e-7)


def test_states_that_change_sign_are_followed_and_flagged():
    model = pc.Model({"x": "v", "v": "-w^2*x"}, {"w": 1}, {"x": 1, "v": 0})
    runs = pc.simulate_many(model, 10, parameters={"w": [0, 1, 3]})
    assert_allclose(runs["x"], np.cos(np.outer([0, 1, 3], runs.t)), atol=1e-7)
    assert runs.negative.tolist() == [False, True, True]


@pytest.mark.parametrize("rate", ["x^2", "x^2 + 1e-300"])  # with and without logarithms
def test_a_member_that_blows_up_spares_the_rest(rate):
    with pytest.warns(pc.ResultWarning, match="1 of 3 trajectories blew up"):
        runs = pc.simulate_many(pc.Model({"x": rate}), 2, initial={"x": [0.1, 0.95, 0.4]})
    assert runs.status.tolist() == ["finished", "blow-up", "finished"]
    assert_allclose(runs.final["x"], [1 / 8, np.nan, 2], rtol=1e-7)
    assert (np.isnan(runs["x"][1]) == (runs.t > 1 / 0.95)).all()


def test_undefined_rates_are_not_called_blow_up():
    with pytest.warns(pc.ResultWarning, match="undefined"):
        runs = pc.simulate_many(pc.Model({"x": "-1/x"}), 1, initial={"x": [0, 1, 3]})
    assert runs.status.tolist() == ["singular", "singular", "finished"]
    assert runs.final["x"][2] == pytest.approx(np.sqrt(7))


def test_a_stiff_member_is_flagged_and_still_finished():
    model = pc.Model({"x": "k*(2 + cos(t) - x) - sin(t)"}, {"k": 1}, {"x": 3})
    runs = pc.simulate_many(model, 10, parameters={"k": [1, 1e7]})
    assert runs.status.tolist() == ["finished", "stiff"]
    assert_allclose(runs["x"], np.tile(2 + np.cos(runs.t), (2, 1)), rtol=1e-7)


def test_a_member_that_would_never_finish_is_given_up():
    model = pc.Model({"x": "v", "v": "-w^2*x"}, {"w": 1}, {"x": 1, "v": 0})
    with pytest.warns(pc.ResultWarning, match="too many steps"):
        runs = pc.simulate_many(model, 10, parameters={"w": [1, 1e6]})
    assert runs.status.tolist() == ["finished", "unfinished"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"until": 1}, "give arrays"),
        ({"until": 1, "parameters": {"k": [1]}}, "Did you mean 'K'"),
        ({"until": 1, "initial": {"r": [1]}}, "not a state"),
        ({"until": 1, "parameters": {"K": [1, 2], "r": [1, 2, 3]}}, "do not broadcast"),
        ({"until": 1, "parameters": {"K": [np.nan]}}, "finite"),
        ({"until": 1, "parameters": {"K": []}}, "one or more"),
        ({"until": 1, "parameters": {"K": ["big"]}}, "real numbers"),
        ({"until": -1, "parameters": {"K": [1]}}, "positive"),
        ({"parameters": {"K": [1]}}, "time span"),
        ({"times": [2, 1], "parameters": {"K": [1]}}, "increasing"),
        ({"times": [1], "points": 3, "parameters": {"K": [1]}}, "not both"),
        ({"until": 1, "points": 1, "parameters": {"K": [1]}}, "at least 2"),
        ({"until": 1, "points": 10**10, "parameters": {"K": [1]}}, "4 GB"),
        ({"until": 1, "tolerance": 1, "parameters": {"K": [1]}}, "between"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(pc.InputError, match=message):
        pc.simulate_many(LOGISTIC, **arguments)
