"""The steppers have their published orders, on y' = cos(t) y^2, solved by 1/(2 - sin t)."""

import numpy as np
import pytest

from preycore.numerics.rosenbrock import rosenbrock_step
from preycore.numerics.runge_kutta import runge_kutta_step


def rates(t, y, _p):
    return np.cos(t) * y**2


@pytest.mark.parametrize(
    ("step", "order", "counts"),
    [(runge_kutta_step, 8, (6, 12)), (lambda *a: rosenbrock_step(*a, a[2]), 4, (80, 160))],
)
def test_halving_the_step_divides_the_error_as_the_order_says(step, order, counts):
    errors = []
    for count in counts:
        y, p, h = np.array([[0.5]]), np.empty((0, 1)), np.array([2 / count])
        for t in np.arange(count)[:, None] * h:
            y, _ = step(rates, t, y, p, rates(t, y, p), h)
        errors.append(abs(y.item() - 1 / (2 - np.sin(2))))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.5)
