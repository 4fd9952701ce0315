"""A Jacobian is used where it exists as a limit. The expected values are worked by hand."""

import numpy as np
import pytest

import preycore as pc

HASSELL = pc.Model(
    {"x": "x*(1 - x/K) - 1.2*x*y/(y^g + x)", "y": "y*(x/(y^g + x) - d)"},
    {"K": 5, "g": 0.5, "d": 1.1},
    {"x": 1, "y": 1},
)
THETA = pc.Model(
    {"x": "x*(1 - (x/K)^theta) - x*y/(1 + x/2)", "y": "x*y/(2 + x) - d*y"},
    {"K": 8, "theta": 0.7, "d": 0.4},
    {"x": 2, "y": 1},
)
HERD = pc.Model({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(c*sqrt(x) - s)"}, {"s": 0.55, "c": 1})


@pytest.mark.parametrize(
    ("model", "point", "eigenvalues"),
    [
        (HASSELL, (5, 0), (-0.1, -1)),
        (THETA, (0, 0), (1, -0.4)),
        (THETA.with_parameters(theta=0.001), (0, 0), (1, -0.4)),
        (pc.Model({"x": "x*(1 - sqrt(x + y/2))", "y": "y*(2 - sqrt(x + y))"}), (0, 0), (2, 1)),
        (pc.Model({"x": "x*(sqrt(x/(1 + x)) - 3)"}), (0,), (-3,)),
        (pc.Model({"x": "x^a*(1 - x^b) - x"}, {"a": 1.2, "b": 0.1}), (0,), (-1,)),
        (pc.Model({"x": "x^a*x^b - x"}, {"a": 0.6, "b": 0.7}), (0,), (-1,)),
    ],
)
def test_a_jacobian_that_exists_is_used(model, point, eigenvalues):
    (found,) = (e for e in pc.equilibria(model) if tuple(e.vector) == point)
    assert found.eigenvalues == pytest.approx(eigenvalues)


@pytest.mark.parametrize(
    "model",
    [
        HERD,
        pc.Model({"x": "x*(1 - x) - x^a*y", "y": "y*(x^a - 0.5)"}, {"a": 0.99}),
        pc.Model({"x": "x^a*x^b - x"}, {"a": 0.3, "b": 0.4}),
        pc.Model({"x": "x^a*(1 - x^b)"}, {"a": 0.9, "b": 0.5}),
        pc.Model({"x": "x*sqrt(x*y) - x", "y": "-y"}),
    ],
)
def test_one_that_does_not_is_refused(model):
    (origin,) = (e for e in pc.equilibria(model) if not e.vector.any())
    assert (origin.kind, origin.verdict) == ("not differentiable", "undecided")


def test_the_symbolic_jacobian_takes_the_limit_too():
    model = pc.Model({"x": "x*(1 - sqrt(x + y))", "y": "-y"})
    assert pc.jacobian(model, at=[0, 0]).tolist() == [[1, 0], [0, -1]]
    with pytest.raises(pc.InputError, match="no derivative"):
        pc.jacobian(HERD, at=[0, 0])


@pytest.mark.parametrize(
    ("model", "interval", "threshold"), [(HASSELL, (0.8, 1.2), 1), (THETA, (0.7, 0.9), 0.8)]
)
def test_diagrams_and_maps_agree_on_when_the_prey_alone_is_stable(model, interval, threshold):
    capacity = model.parameters["K"]
    diagram = pc.bifurcations(model, "d", interval)
    (alone,) = (b for b in diagram.branches if np.allclose(b.states.T, [capacity, 0]))
    for value, verdict in zip(alone.values, alone.verdicts, strict=True):
        if abs(value - threshold) > 1e-6:
            assert verdict == ("stable" if value > threshold else "unstable")
    assert [(p.kind, round(p.value, 6)) for p in diagram.points] == [("branch", threshold)]
    grid = {"d": [interval[1], 2], "K": [capacity, capacity + 1]}
    assert (pc.outcome_map(model, grid, simulate=False).stable == 1).all()
