"""The real points of a polynomial system with infinitely many complex solutions."""

from dataclasses import dataclass
from itertools import combinations

from sympy import QQ
from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyRing

from preycore.analyse.algebra.points import ExactPoint
from preycore.analyse.algebra.systems import Basis, dimension, solve

#: Of the centre, in case the first lies on an axis of symmetry. Any unrelated fractions would do.
_SHIFTS = (QQ(0), QQ(3, 7), QQ(11, 13))


class Unsettled(Exception):
    """The solution set is too degenerate for these methods."""


@dataclass(frozen=True)
class RealPart:
    """What is known of the real solutions.

    `regular` holds points through which a real curve or surface passes, and `singular` points that
    may be isolated. `certain` means it is proved that no solution is isolated.
    """

    regular: list[ExactPoint]
    singular: list[ExactPoint]
    certain: bool


def real_part(ring: PolyRing, basis: Basis) -> RealPart:
    codimension = ring.ngens - dimension(ring, basis)
    gradients = [[p.diff(x) for x in ring.gens] for p in basis]
    minors = _minors(ring, gradients, codimension)
    samples = _samples(ring, basis)
    singular = [point for point in samples if point.satisfies(minors)]
    # As few equations as the codimension leave no component of lower dimension (Krull).
    unmixed = any(
        set(groebner(list(some), ring)) == set(basis) for some in combinations(basis, codimension)
    )
    regular = [point for point in samples if point not in singular]
    return RealPart(regular, singular, unmixed and not singular)


def feasible_point(ring: PolyRing, basis: Basis, non_zero: Basis) -> ExactPoint | None:
    """A solution with no negative coordinate.

    The one nearest any given point is a critical point of the distance, inside or on some face.
    """
    for point in _samples(ring, basis):
        if point.is_feasible() and all(map(point.value, non_zero)):
            return point
    for x in ring.gens:
        if x.rem(basis):
            points, infinite = solve(ring, [*basis, x], non_zero)
            found = [point for point in points if point.is_feasible()]
            found += filter(None, (feasible_point(ring, piece, non_zero) for piece in infinite))
            if found:
                return found[0]
    return None


def _samples(ring: PolyRing, basis: Basis) -> list[ExactPoint]:
    """A point on every connected real component: where the distance from a centre is critical."""
    size = dimension(ring, basis)
    gradients = [[p.diff(x) for x in ring.gens] for p in basis]
    for shift in _SHIFTS:
        radius = [x - 1 - shift ** (i + 1) for i, x in enumerate(ring.gens)]
        minors = _minors(ring, [*gradients, radius], ring.ngens - size + 1)
        points, infinite = solve(ring, basis + minors)
        if all(dimension(ring, piece) < size for piece in infinite):
            return points + [point for piece in infinite for point in _samples(ring, piece)]
    raise Unsettled


def _minors(ring: PolyRing, rows: list[Basis], size: int) -> Basis:
    if size == 0:
        return [ring.one]
    matrix = DomainMatrix(rows, (len(rows), ring.ngens), ring.to_domain())
    return [
        matrix.extract(list(chosen), list(columns)).det()
        for chosen in combinations(range(len(rows)), size)
        for columns in combinations(range(ring.ngens), size)
    ]
