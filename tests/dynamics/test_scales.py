"""Each expected size is where the terms of the equations balance, worked out by algebra."""

import pytest

import preycore as pc
from preycore.dynamics.scales import state_scales

CASES = {
    "a capacity": ({"x": "x*(1 - x/K)"}, {"K": 1e9}, {"x": 1}, [1e9]),
    "a term that is zero": ({"x": "x*(1 - x/K) - h*x/(5 + x)"}, {"K": 40, "h": 0}, {}, [40]),
    "a difference that is zero": ({"x": "(a - 1)*x^3 + 7 - x"}, {"a": 1}, {}, [7]),
    "a threshold": ({"x": "-x*heav(x - 300)"}, {}, {"x": 2}, [300]),
    "a power": ({"x": "1 - (x/20)^n"}, {"n": 2.5}, {}, [20]),
    "seasons": ({"x": "x*(1 - x/50)*(1 + heav(mod(t, 365) - 100)*sin(t))"}, {}, {}, [50]),
    "whole units": ({"x": "1000 - floor(x)"}, {}, {}, [1000]),
    "only the start has a size": ({"x": "-2*x"}, {}, {"x": 1e-7}, [1e-7]),
    "a ratio and a start": ({"x": "1000*y - x", "y": "-y"}, {}, {"y": 5}, [5000, 5]),
    "one time scale": ({"x": "y", "y": "-1e6*x"}, {}, {"x": 2, "y": 0}, [2, 2000]),
    "nothing has a size": ({"x": "0"}, {}, {}, [1]),
}


@pytest.mark.parametrize(("equations", "values", "initial", "sizes"), CASES.values(), ids=CASES)
def test_scales(equations, values, initial, sizes):
    assert state_scales(pc.Model(equations, values, initial)) == pytest.approx(sizes, rel=1e-3)


def test_scales_follow_a_change_of_units():
    equations = {"x": "x*(1 - x/u/4) - x*y/v/(1 + x/u)", "y": "y*(x/(u + x) - 0.5) + 1e-12*v"}
    model = pc.Model(equations, {"u": 1, "v": 1})
    changed = state_scales(model, {"u": 1e8, "v": 1e-5})
    assert changed == pytest.approx(state_scales(model) * [1e8, 1e-5], rel=1e-2)
