"""Looking for equilibria numerically, from many starting points at once. Nothing is proved."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from preycore.dynamics.formulas import compile_formulas, jacobian_of
from preycore.dynamics.invariance import per_capita_rates
from preycore.dynamics.scales import state_scales
from preycore.model import Model
from preycore.numerics.arrays import Array, Index, Mask
from preycore.numerics.newton import distinct, newton, scatter
from preycore.numerics.tolerances import NEWTON_STEP

STARTS = 1200  # dozens for each face of a small model, in a fraction of a second
MOST_FACES = 100  # whose neighbours are tried; their number doubles with each state
ROUNDING = 1e-11  # times its scale, a coordinate may be a zero that rounding has blurred


class SteadyStates:
    """The equations for an equilibrium, in cells that differ in the `swept` parameters."""

    def __init__(self, model: Model, swept: Mapping[str, Array]) -> None:
        self.model, self._swept, self._fixed = model, swept, model.parameters
        usual = {name: float(np.abs(values).mean()) for name, values in swept.items()}
        self.scales = state_scales(model, usual)
        # Dividing out a state hides the roots on its face from the starts that are not on it.
        per_capita = per_capita_rates(model)
        self._divided = np.isin(model.states, list(per_capita))
        self._equations = tuple(map(per_capita.get, model.states, model.rates))

    def linearise(self, rates: Sequence[sp.Expr], x: Array, cells: Index) -> tuple[Array, Array]:
        """The values of `rates`, and their Jacobian, at each row of `x`."""
        states, size = self.model.state_symbols, len(rates)
        formulas = (*rates, *jacobian_of(tuple(rates), states))
        function = compile_formulas(formulas, states, self.model.parameter_symbols, "numpy")
        values = [
            self._swept[name][cells] if name in self._swept else np.float64(value)
            for name, value in self._fixed.items()
        ]
        table = np.empty((len(x), len(formulas)), order="F")
        with np.errstate(all="ignore"):
            for column, result in enumerate(function(0.0, x.T, values)):
                table[:, column] = result
        return table[:, :size], table[:, size:].reshape(len(x), size, len(states))

    def solve(self, starts: Array, cells: Index) -> Array:
        """The equilibrium that each start leads to, or NaN. What is zero in a start stays zero."""

        def on_face(x: Array, members: Index) -> tuple[Array, Array]:
            return self._on_face(x, cells[members], starts[members] == 0)

        roots = newton(on_face, starts, self.scales, starts != 0)
        # A tiny coordinate may be a blurred zero, or real, or on its way to a point of 0/0.
        tidy = np.where(np.abs(roots) < ROUNDING * self.scales, 0, roots)
        tiny = (np.abs(tidy) < np.abs(roots)).any(axis=1)
        untidy = np.where(self._balances(roots[tiny], cells[tiny]), roots[tiny], np.nan)
        roots[tiny] = np.where(self._balances(tidy[tiny], cells[tiny]), tidy[tiny], untidy)
        return roots

    def _balances(self, x: Array, cells: Index) -> Mask:
        """A column that says whether every residual is small beside its own terms."""
        residuals, jacobians = self._on_face(x, cells, x == 0)
        with np.errstate(all="ignore"):
            terms = np.nansum(np.abs(jacobians * x[:, None, :]), axis=2)
        return np.all(np.abs(residuals) <= NEWTON_STEP * terms, axis=1, keepdims=True)

    def _on_face(self, x: Array, cells: Index, absent: Mask) -> tuple[Array, Array]:
        residuals, jacobians = self.linearise(self._equations, x, cells)
        met = absent & self._divided
        residuals[met], jacobians[met] = 0, 0
        return residuals, jacobians


def search_equilibria(model: Model) -> list[Array]:
    """Approximate equilibria on, inside and outside the orthant, the most often reached first."""
    equations = SteadyStates(model, {})
    starts, found = _starts(model, equations.scales), np.empty((0, len(model.states)))
    tried: set[bytes] = set()
    for _ in range(len(model.states) + 1):
        found = np.vstack([found, equations.solve(starts, np.zeros(len(starts), dtype=np.intp))])
        firsts = distinct(found)
        different, counts = np.unique(firsts[firsts >= 0], return_counts=True)
        points = found[different[np.argsort(-counts, kind="stable")]]
        # With many species random starts miss most faces, so also add or remove one at a time.
        faces = {(x > 0).tobytes(): x for x in points if x.min() >= 0}
        fresh = [x for face, x in faces.items() if face not in tried]
        if not fresh or len(tried) > MOST_FACES:
            break
        tried |= set(faces)
        one = np.eye(len(model.states), dtype=bool)
        starts = np.vstack([np.where(one, (x == 0) * equations.scales, x) for x in fresh])
    return list(points)


def _starts(model: Model, scales: Array) -> Array:
    """Around the scales and the initial values. A third have negative states, and half zeros."""
    random = np.random.default_rng(0)
    initial = np.abs([model.initial.get(name, 0) for name in model.states])
    centres = np.resize([scales, scales, np.where(initial, initial, scales)], (STARTS, len(scales)))
    points = scatter(centres, STARTS, random)
    points[random.random(points.shape) < random.choice([0, 0, 0.5], (STARTS, 1))] *= -1
    points[random.random(points.shape) < random.choice([0, 0.5], (STARTS, 1))] = 0
    points[0] = 0
    return points
