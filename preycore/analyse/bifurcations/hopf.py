"""The frequency and the first Lyapunov coefficient of a Hopf point."""

from itertools import combinations_with_replacement

import numpy as np
from mpmath import mp
from scipy.linalg import eig

from preycore.analyse.bifurcations.problem import Precise, Problem
from preycore.analyse.bifurcations.spectrum import precise_jacobian
from preycore.dynamics.formulas import UNDEFINED
from preycore.numerics.arrays import Array
from preycore.numerics.precision import working_digits


def eigenvalues_at(problem: Problem, variables: list[Precise]) -> np.ndarray:
    """The eigenvalues, or none where there is no Jacobian."""
    try:
        with working_digits(40):
            return np.linalg.eigvals(precise_jacobian(problem, variables).astype(float))
    except UNDEFINED:
        return np.array([])


def frequency_at(problem: Problem, variables: list[Precise]) -> float:
    """The ω of a pair of eigenvalues ±iω, or zero if there is none, as at a neutral saddle."""
    values = eigenvalues_at(problem, variables)
    return float(values.imag[np.abs(values.real) < 1e-5 * values.imag].max(initial=0))


def lyapunov_coefficient(problem: Problem, variables: list[Precise], omega: float) -> float | None:
    """The coefficient; zero if its terms cancel to rounding error, None if it has no meaning.

    The formula is in Kuznetsov, *Elements of Applied Bifurcation Theory*.
    """
    sizes = problem.stretch(problem.coordinates(np.array(variables, dtype=float)))[:-1]
    try:
        a, b, c = _derivatives(problem, variables, sizes)
        values, left, right = eig(a, left=True)
    except UNDEFINED:
        return None
    critical = np.argmin(np.abs(values - 1j * omega))
    if np.sum(np.abs(values.real) <= 1e-9 * omega + 2 * abs(values[critical].real)) > 2:
        return None
    q = right[:, critical] / np.linalg.norm(sizes * right[:, critical])  # length 1 in model units
    p = left[:, critical].conj() / np.vdot(left[:, critical], q)
    mean = np.linalg.solve(a, b @ q @ q.conj())
    harmonic = np.linalg.solve(2j * omega * np.eye(len(a)) - a, b @ q @ q)
    terms = [(p, c, q, q, q.conj()), (-2 * p, b, q, mean), (p, b, q.conj(), harmonic)]
    total = sum(_contract(*term) for term in terms).real
    magnitude = sum(_contract(*map(np.abs, term)) for term in terms).real
    return float(total / (2 * omega)) if abs(total) > 1e-12 * magnitude else 0.0


def _contract(row: np.ndarray, tensor: np.ndarray, *vectors: np.ndarray) -> complex:
    for vector in vectors:
        tensor = tensor @ vector
    return complex(row @ tensor)


def _derivatives(
    problem: Problem, variables: list[Precise], sizes: Array
) -> tuple[Array, Array, Array]:
    """The rates' first three derivatives, with each state measured in units of `sizes`.

    With 80 digits, central differences of the Jacobian are exact to double precision, and far
    quicker than differentiating the formulas twice more.
    """
    n = len(sizes)
    second, third = np.empty((n,) * 3), np.empty((n,) * 4)
    with working_digits(80):
        h = mp.mpf(2) ** -70

        def moved(*moves: tuple[int, int]) -> np.ndarray:
            point = list(variables)
            for state, sign in moves:
                point[state] += sign * h * float(sizes[state])
            return precise_jacobian(problem, point)

        for k in range(n):
            second[:, :, k] = (moved((k, 1)) - moved((k, -1))) / (2 * h)
        for k, m in combinations_with_replacement(range(n), 2):
            corners = sum(i * j * moved((k, i), (m, j)) for i in (1, -1) for j in (1, -1))
            third[:, :, k, m] = third[:, :, m, k] = corners / (4 * h * h)
        first = moved().astype(float)
    units = sizes / sizes[:, None]
    return first * units, second * units[..., None], third * units[..., None, None]
