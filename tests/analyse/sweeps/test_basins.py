import numpy as np
import pytest

import preycore as pc

RIVALS = pc.Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})


def test_the_larger_of_two_equal_rivals_wins():
    x = np.linspace(0.05, 2, 15)
    found = pc.basins(RIVALS, {"y": x + 1e-4, "x": x})
    winner = np.array([fate.present[0] for fate in found.fates])[found.index]
    assert (winner == np.where(x[:, None] >= x, "y", "x")).all()
    assert sorted(found.shares) == pytest.approx([105 / 225, 120 / 225])


def test_an_unstable_cycle_divides_the_basins():
    # Round (3, 3): r' = -r*(1/4 - r^2)*(2 - r^2)/10, so the circle of radius 1/2 repels.
    model = pc.Model(
        {"x": "g*(x - 3) - (y - 3)", "y": "g*(y - 3) + (x - 3)"},
        definitions={"s": "(x - 3)^2 + (y - 3)^2", "g": "-(1/4 - s)*(2 - s)/10"},
    )
    values = np.linspace(2.1, 3.9, 14)
    found = pc.basins(model, {"x": values, "y": values})
    kinds = np.array([fate.kind for fate in found.fates])[found.index]
    inside = np.hypot(values[:, None] - 3, values - 3) < 0.5
    assert (kinds == np.where(inside, "steady", "cycling")).all()


def test_two_equilibria_with_the_same_survivors_are_told_apart():
    model = pc.Model({"x": "(1 - x)*(2 - x)*(3 - x)", "y": "1 - y"})
    found = pc.basins(model, {"x": [1.99, 2.01], "y": [5]})
    assert found.at(1.99, 5).point == pytest.approx({"x": 1, "y": 1})
    assert found.at(2.01, 5).point == pytest.approx({"x": 3, "y": 1})


def test_only_an_orbit_that_lacks_the_invader_ends_at_a_saddle():
    model = pc.load("rosenzweig-macarthur").with_parameters(K=2)
    found = pc.basins(model, {"x": [0, 1], "y": [0, 1e-40, 1]})
    assert found.at(1, 0).label == "steady at x = 2, y = 0 (unstable)"
    assert found.at(0, 1).label == "steady at x = 0, y = 0 (unstable)"
    assert found.at(1, 1e-40).point == pytest.approx({"x": 1, "y": 1})


def test_other_states_start_at_the_models_values():
    equations = {**RIVALS.equations, "z": "1 - z"}
    found = pc.basins(pc.Model(equations, initial={"y": 0.5}), {"x": [0.4, 0.6], "z": [2]})
    assert [found.at(x, 2).present for x in (0.4, 0.6)] == [("y", "z"), ("x", "z")]


def test_negative_starts_are_refused():
    with pytest.raises(pc.InputError, match="negative"):
        pc.basins(RIVALS, {"x": [-1, 1], "y": [1]})
