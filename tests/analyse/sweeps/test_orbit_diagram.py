import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import preycore as pc


def test_lotka_volterra_peaks_where_its_first_integral_says():
    model = pc.Model({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"a": 1}, {"x": 1, "y": 3})
    diagram = pc.orbit_diagram(model, "a", [0.5, 1, 2], "x", until=60)
    for a, peaks in zip(diagram.values, diagram.maxima, strict=True):
        level = 4 - a * np.log(3) - a + a * np.log(a)
        assert len(peaks) >= 2
        assert_allclose(peaks, brentq(lambda x, c=level: x - np.log(x) - c, 1, 50), rtol=1e-6)


def test_a_steady_state_gives_its_one_level():
    diagram = pc.orbit_diagram(pc.load("rosenzweig-macarthur"), "K", [0.5, 1.5, 5], "y", until=900)
    assert diagram.steady.tolist() == [True, True, False]
    assert_allclose(np.concatenate(diagram.maxima[:2]), [0, 2 / 3], atol=1e-6)


@pytest.mark.parametrize("start", [0.5, 1.25])
def test_maxima_are_maxima_on_either_side_of_a_capacity(start):
    model = pc.Model({"x": "x*(1 - x)*a*cos(t)"}, {"a": 1}, {"x": start})
    (peaks,) = pc.orbit_diagram(model, "a", [1], "x", until=30).maxima
    highest = max(1 / (1 + (1 / start - 1) * np.exp(side)) for side in (-1, 1))
    assert len(peaks) == (3 if start < 1 else 4)
    assert_allclose(peaks, highest, rtol=1e-6)


def test_the_food_chain_doubles_its_period_between_the_published_values():
    model = pc.load("hastings-powell")
    diagram = pc.orbit_diagram(model, "b1", [2.25, 2.34, 2.385], "z", until=5000, transient=4000)
    levels = [1 + (np.diff(np.sort(peaks)) > 2e-3).sum() for peaks in diagram.maxima]
    assert levels == [1, 2, 4]


def test_orbits_that_fail_or_drift_give_no_points():
    model = pc.Model({"x": "a*x^2"}, {"a": 1}, {"x": 1})
    with pytest.warns(pc.ResultWarning):
        diagram = pc.orbit_diagram(model, "a", [-1, 0, 1], "x", until=9)
    assert [peaks.tolist() for peaks in diagram.maxima] == [[], [1], []]
    assert "blew up" in diagram.warnings[0]
    assert "neither peaked nor settled" in diagram.warnings[1]


def test_the_transient_must_end_first():
    with pytest.raises(pc.InputError, match="less than until"):
        pc.orbit_diagram(pc.load("bazykin"), "alpha", [0.3], "x", until=5, transient=5)
