"""Everything that is found about a model's equilibria."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from preycore.analyse.conservation import Total
from preycore.analyse.stability import Equilibrium
from preycore.display import Displayed
from preycore.model import Model


@dataclass(frozen=True)
class Family:
    """A curve or surface of equilibria. None of its members is asymptotically stable.

    Attributes
    ----------
    equations : tuple of sympy.Expr
        Formulas that vanish on it. Empty if it was found numerically.
    dimension : int
    feasible : bool
        Whether some member has no negative coordinate.
    description : str
    example : mapping of str to float
        One member, feasible if possible. `linearise` analyses any member.
    """

    equations: tuple[sp.Expr, ...]
    dimension: int
    feasible: bool
    description: str
    example: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Equilibria(Displayed):
    """The result of `equilibria`: a sequence of the isolated ones, the feasible first.

    Attributes
    ----------
    model : Model
    points : tuple of Equilibrium
    families : tuple of Family
    singular_points : tuple of mappings of str to float
        Feasible points where a rate is 0/0 and the others vanish. They have no eigenvalues, but
        orbits may end at them.
    complete : bool
        True only if it is proved that no equilibrium is missing.
    warnings : tuple of str
    caveats : tuple of str
        Those of the warnings that no other attribute shows.
    conserved : tuple of Total
        If these have values, everything above holds where they keep them.
    """

    model: Model
    points: tuple[Equilibrium, ...]
    families: tuple[Family, ...]
    singular_points: tuple[Mapping[str, float], ...]
    complete: bool
    warnings: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    conserved: tuple[Total, ...] = ()

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.points[index]

    @property
    def feasible(self) -> tuple[Equilibrium, ...]:
        """Those with no negative population."""
        return tuple(point for point in self if point.feasible)

    @property
    def interior(self) -> tuple[Equilibrium, ...]:
        """Those of coexistence, with every coordinate positive."""
        return tuple(point for point in self.feasible if point.present == self.model.states)

    @property
    def stable(self) -> tuple[Equilibrium, ...]:
        """Those that are feasible and stable."""
        return tuple(point for point in self.feasible if point.verdict == "stable")
