"""A problem in which some initial values are formulas in the parameters."""

from collections.abc import Mapping, Sequence

import numpy as np

from preycore.analyse.fitting.problem import TIGHT, Problem
from preycore.analyse.fitting.solver import Unsolvable
from preycore.dynamics.formulas import compile_formulas, derivative
from preycore.model import Model
from preycore.numerics.arrays import Array


class TiedProblem(Problem):
    """The problem with those initial values as further unknowns, and then the chain rule."""

    def __init__(
        self,
        model: Model,
        unknowns: Sequence[str],
        times: Array,
        observed: Mapping[str, Array],
        logarithms: bool,
    ) -> None:
        super().__init__(model, unknowns, times, observed, logarithms)
        tied = model.initial_formulas
        self.free = Problem(model, [*unknowns, *tied], times, observed, logarithms)
        self.solver = self.free.solver  # which counts the work
        symbols = [model.symbols[name] for name in unknowns]
        rows = [(start, *(derivative(start, s) for s in symbols)) for start in tied.values()]
        self._starts = compile_formulas(sum(rows, ()), (), model.parameter_symbols, "numpy")

    def _extend(self, estimate: Array) -> tuple[Array, Array]:
        """The unknowns of the free problem, and their derivatives with respect to these."""
        starts = np.array(self._starts(0.0, [], self._split(estimate)[0]), dtype=float)
        starts = starts.reshape(-1, 1 + len(estimate))
        return np.append(estimate, starts[:, 0]), np.vstack([np.eye(len(estimate)), starts[:, 1:]])

    def residuals(self, estimate: Array, tolerance: float = TIGHT, gain: float = 0.0) -> Array:
        extended, _ = self._extend(estimate)
        if not np.isfinite(extended).all():
            return np.full(len(self.targets), np.inf)
        return self.free.residuals(extended, tolerance, gain)

    def jacobian(self, estimate: Array, tolerance: float = TIGHT, gain: float = 0.0) -> Array:
        extended, slopes = self._extend(estimate)
        if not np.isfinite(slopes).all():
            raise Unsolvable
        return self.free.jacobian(extended, tolerance, gain) @ slopes

    def slope_mismatch(self, estimate: Array) -> Array:
        return self.free.slope_mismatch(self._extend(estimate)[0])
