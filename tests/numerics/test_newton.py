"""Equations whose roots are known in closed form."""

import numpy as np
import pytest

import preycore as pc
from preycore.analyse.equilibria.search import search_equilibria
from preycore.numerics.newton import distinct, newton, scatter


def test_a_circle_is_reached_along_the_free_coordinates():
    def circle(x, _):
        return (x**2).sum(axis=1, keepdims=True) - 25, 2 * x[:, None, :]

    starts, freedom = np.array([[3.0, 1], [1, 1], [6, 1]]), np.array([[0, 1], [1, 1], [0, 1]])
    roots = newton(circle, starts, np.ones(2), freedom)
    assert roots[:2] == pytest.approx(np.array([[3, 4], [12.5**0.5] * 2]))
    assert np.isnan(roots[2]).all()


def test_a_step_out_of_the_domain_is_taken_back():
    starts = scatter(np.ones(1), 50, np.random.default_rng(0))
    roots = newton(lambda x, _: (np.log(x), 1 / x[..., None]), starts, np.ones(1), starts > 0)
    assert roots == pytest.approx(1)


def test_duplicates_are_found_within_each_group():
    points = np.array([[1.0], [1 + 1e-9], [1], [np.nan], [2], [3], [1e-30], [0]])
    groups = np.array([0, 0, 1, 0, 0, 0, 2, 2])
    assert distinct(points, groups, most=2).tolist() == [0, 0, 2, -1, 4, -1, 6, 7]


def test_a_tiny_equilibrium_is_not_taken_for_zero():
    found = search_equilibria(pc.Model({"x": "1e-15 + x*(x - 1)*(2 - x)"}))
    assert sorted(x[0] for x in found) == pytest.approx([5e-16, 1, 2], rel=1e-6, abs=0)
