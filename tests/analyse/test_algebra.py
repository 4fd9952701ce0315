import random

import pytest
import sympy as sp

from preycore.analyse.algebra.factoring import factors

RING, X, Y, Z = sp.ring("x y z", sp.QQ)


def random_polynomial(rng):
    return sum(
        rng.choice([-3, -1, 1, 2]) * X ** rng.randint(0, 1) * Y ** rng.randint(0, 2) * Z**power
        for power in rng.choices([0, 0, 1], k=rng.randint(1, 3))
    )


@pytest.mark.parametrize("seed", range(5))
def test_shortcuts_in_factoring_agree_with_sympy(seed):
    rng = random.Random(seed)
    for _ in range(60):
        product = RING.mul([random_polynomial(rng) for _ in range(rng.randint(1, 3))])
        expected = {factor.monic() for factor, _ in product.factor_list()[1]}
        found = factors(product)
        assert (set(found), len(found)) == (expected, len(expected)), product


def test_being_linear_in_every_variable_does_not_make_a_polynomial_irreducible():
    assert set(factors(X * Y + X + Y + 1)) == {X + 1, Y + 1}


def test_a_high_power_and_a_repeated_factor_count_once():
    simplest, *others = factors(X**2000 * (Y + Z) ** 2 * (X * Y - 2))
    assert (simplest, len(others), set(others)) == (X, 2, {Y + Z, X * Y - 2})
