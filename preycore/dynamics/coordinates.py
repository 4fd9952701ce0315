"""The one rule for the variable in which a state is followed.

The invariant levels on either side of a state are moved to infinity by a logarithm. Rounding can
then neither carry the state across one nor leave it stuck there, however near it comes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from preycore.dynamics.levels import quotient

#: Any other state becomes a logarithm when it falls this low, before products could underflow.
SUNK = 1e-50
#: So one that is far lower still has only just left zero, and its value does not yet matter.
NEGLIGIBLE = 1e-60


@dataclass(frozen=True)
class Coordinate:
    """A variable u that increases with a state x, which lies between `low` and `high`.

    In the formulas that the methods return, u and x share one symbol.
    """

    low: sp.Expr | None = None
    high: sp.Expr | None = None
    #: Zero lies between the levels. Then u is nearly x where x is small, and has its sign.
    #: Otherwise u is log(x - low) - log(high - x), less any part whose level is missing.
    linear: bool = True
    safe: bool = False  # x is proved never to turn negative
    fixed: sp.Expr | None = None  # the level on which x starts, and so stays
    #: Values that the levels rely on, such as a harvest being switched off.
    given: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    @classmethod
    def between(cls, levels: Sequence[tuple[float, sp.Expr]], x: float, safe: bool) -> "Coordinate":
        """The coordinate for a start at `x`, given each invariant level's value and formula."""
        low: tuple[float, sp.Expr | None] = (-float("inf"), None)
        high: tuple[float, sp.Expr | None] = (float("inf"), None)
        for level in levels:
            if level[0] == x:
                return cls(linear=False, safe=safe, fixed=level[1])
            low = level if low[0] < level[0] < x else low
            high = level if x < level[0] < high[0] else high
        linear = low[0] < 0 < high[0]
        return cls(low[1], high[1], linear, safe)

    def logarithmic(self) -> "Coordinate":
        """For a positive state that has no invariant level at zero, like a juvenile stage."""
        return replace(self, low=sp.S.Zero, linear=False)

    @property
    def reaches_zero(self) -> bool:
        """Whether u is log x in a trough."""
        return self.low == 0

    @property
    def bounds(self) -> tuple[sp.Expr | None, ...]:
        """What the variable is defined by."""
        return self.low, self.high, self.fixed

    def state(self, u: sp.Symbol) -> sp.Expr:
        low, high = self.low, self.high
        if self.fixed is not None:
            return self.fixed
        if low is not None and high is not None:
            if not self.linear:
                return low + (high - low) / (1 + sp.exp(-u))
            bent = sp.tanh(u * (1 / high - 1 / low) / 2)
            return 2 * bent / ((1 + bent) / high - (1 - bent) / low)
        if (level := high if low is None else low) is None:
            return u
        if self.linear:
            return -level * expm1(-u / level)
        return level - sp.exp(-u) if low is None else level + sp.exp(u)

    def variable(self, x: sp.Symbol) -> sp.Expr:
        if self.fixed is not None:
            return sp.S.Zero
        if not self._levels:
            return x
        if self.linear:
            total = sum(side * log1p(-x / level) for side, level in self._levels)
            return total / sum(-side / level for side, level in self._levels)
        return sum(side * sp.log(side * (x - level)) for side, level in self._levels)

    def stretch(self, x: sp.Symbol) -> sp.Expr:
        """dx/du, in terms of the state."""
        return sp.Mul(*(x - level for _, level in self._levels)) / self._constant

    def rate(self, rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """du/dt, in terms of the states, from dx/dt."""
        rate = rate.xreplace(dict(self.given))
        for _, level in self._levels:
            rate = quotient(rate, x, level)
        return rate * self._constant

    @property
    def _levels(self) -> list[tuple[int, sp.Expr]]:
        return [(side, c) for side, c in ((1, self.low), (-1, self.high)) if c is not None]

    @property
    def _constant(self) -> sp.Expr:
        if self.linear:
            return sp.Mul(*(-level for _, level in self._levels))
        return sp.S.One if self.high is None else -1 if self.low is None else self.low - self.high
