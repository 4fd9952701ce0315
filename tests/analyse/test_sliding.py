"""Equilibria on switches. Filippov's sliding field is worked by hand in each case."""

import pytest

import preycore as pc

PREY = "x*(1 - x - y) - heav(x - 0.4)"


def on_switches(model):
    model = model if isinstance(model, pc.Model) else pc.Model(model)
    return [e for e in pc.equilibria(model) if e.switches]


@pytest.mark.parametrize(
    ("rate", "verdict"),
    [
        ("N*(1 - N) - 0.5*heav(N - 0.4)", "stable"),
        ("N*(1 - N) - 0.5*(1 - heav(2 - 5*N))", "stable"),
        ("-sign(N - 0.4)", "stable"),
        ("exp(-N) - heav(N - 0.4)", "stable"),
        ("N*(1 - N) - 0.5*heav(0.4 - N)", "unstable"),
        ("N*(1 - N) - 0.24*heav(N - 0.4) - 0.1*heav(N - 0.4)^2", "stable"),
    ],
)
def test_one_state(rate, verdict):
    (point,) = (e for e in pc.equilibria(pc.Model({"N": rate})) if abs(e.point["N"] - 0.4) < 1e-9)
    assert (point.verdict, point.switches, point.jacobian) == (verdict, ("N = 0.4",), None)
    assert point.kind == ("sliding equilibrium" if verdict == "stable" else "pseudo-equilibrium")


def test_a_choice_in_an_xppaut_file(tmp_path):
    (file := tmp_path / "quota.ode").write_text("N'=N*(1-N)-if(N>0.4)then(0.5)else(0)\n")
    assert [(e.point, e.verdict) for e in on_switches(pc.load(file))] == [({"N": 0.4}, "stable")]


@pytest.mark.parametrize("rate", ["N*(1 - N) - 0.1*heav(N - 0.4)", "(0.4 - N)*(1 + heav(N - 0.4))"])
def test_none_where_orbits_cross_or_the_rate_does_not_jump(rate):
    assert on_switches({"N": rate}) == []


def test_the_sliding_field_decides_along_the_switch():
    # On x = 0.4, y' = y*(0.2 - y).
    alone, both = on_switches({"x": PREY, "y": "y*(x - 0.2 - y)"})
    assert (alone.point, alone.verdict) == ({"x": 0.4, "y": 0}, "unstable")
    assert (both.point, both.verdict) == ({"x": 0.4, "y": 0.2}, "stable")
    assert alone.eigenvalues + both.eigenvalues == pytest.approx((0.2, -0.2))


def test_a_slanting_switch_where_both_rates_jump():
    # On x + y = 1 the share is (3 - x - 2*y)/2, so x' = 1 - x - share = 1/2 - 3*x/2.
    (point,) = on_switches({"x": "1 - x - heav(x + y - 1)", "y": "2 - 2*y - heav(x + y - 1)"})
    assert (*point.vector, *point.eigenvalues) == pytest.approx((1 / 3, 2 / 3, -1.5))


def test_a_centre_on_the_switch_is_undecided():
    (point,) = on_switches({"x": "-sign(x - 1)", "y": "3*(x - z)", "z": "y - 1"})
    assert (point.verdict, point.eigenvalues[0].real) == ("undecided", 0)


def test_two_switches_that_meet():
    found = on_switches({"x": PREY, "y": "y*(x - 0.2) - heav(y - 0.1)"})
    assert [(e.point, len(e.switches)) for e in found if e.verdict == "stable"] == [
        ({"x": 0.4, "y": 0.1}, 2)
    ]


def test_no_verdict_where_the_rates_run_along_the_switch():
    (point,) = on_switches({"x": "x*(1 - x - y)", "y": "y*(x - 0.2 - heav(0.4 - x))"})
    assert (point.point, point.verdict) == ({"x": 0.4, "y": 0.6}, "undecided")


def test_on_a_level_set():
    rates = {"x": "y - 2*heav(x - 1)", "y": "2*heav(x - 1) - y"}
    (point,) = on_switches(pc.Model(rates, initial={"x": 0, "y": 2.5}))
    assert (point.point, point.verdict) == ({"x": 1, "y": 1.5}, "stable")


@pytest.mark.parametrize("rate", ["y^2 - y/5 + 0.01", "abs(y - 0.1)", "(0.1 - y)*sign(0.1 - y)"])
def test_no_verdict_where_the_sliding_field_is_flat_or_has_a_corner(rate):
    (point,) = on_switches({"x": "-sign(x - 1)", "y": rate})
    assert point.verdict == "undecided"
