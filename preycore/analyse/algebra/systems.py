"""Splitting a polynomial system into pieces, and solving those with finitely many solutions."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count

import sympy as sp
from sympy import QQ
from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix
from sympy.polys.monomials import monomial_div, monomial_mul
from sympy.polys.orderings import ProductOrder, grevlex
from sympy.polys.rings import PolyElement, PolyRing

from preycore.analyse.algebra.factoring import factors
from preycore.analyse.algebra.points import ExactPoint

Basis = list[PolyElement]
_Z = sp.Symbol("z")


def solve(
    ring: PolyRing, equations: Sequence[PolyElement], non_zero: Sequence[PolyElement] = ()
) -> tuple[list[ExactPoint], list[Basis]]:
    """Solve `equations` = 0 where no irreducible polynomial in `non_zero` vanishes.

    Returns the real points of the finite pieces, and a Gröbner basis of each infinite piece.
    """
    points, infinite = [], []
    for basis, excluded in _pieces(ring, list(equations), list(non_zero)):
        if dimension(ring, basis):
            infinite.append(basis)
        else:
            points += [p for p in _real_points(ring, basis) if all(map(p.value, excluded))]
    return points, infinite


def dimension(ring: PolyRing, basis: Basis) -> int:
    """The most variables that no leading monomial is made from."""
    supports = [{i for i, power in enumerate(p.LM) if power} for p in basis]
    free = [i for i in range(ring.ngens) if {i} not in supports]
    for size in range(len(free), 0, -1):
        for chosen in combinations(free, size):
            if not any(support <= set(chosen) for support in supports):
                return size
    return 0


def _pieces(ring: PolyRing, equations: Basis, non_zero: Basis) -> Iterator[tuple[Basis, Basis]]:
    """A product is zero if its first factor is, or else the second is, and so on."""
    choices = [[f for f in factors(p) if f not in non_zero] for p in equations if p]
    if not all(choices):
        return
    simple = [choice[0] for choice in choices if len(choice) == 1]
    products = [ring.mul(*choice) for choice in choices if len(choice) > 1]
    if products:
        options = next(choice for choice in choices if len(choice) > 1)
        for index, factor in enumerate(options):
            rest = [factor, *simple, *products[1:]]
            yield from _pieces(ring, rest, non_zero + options[:index])
        return
    basis = _row_reduced(ring, simple) or groebner(simple, ring)
    if set(basis) == set(simple) or all(factors(p) == [p] and p not in non_zero for p in basis):
        cleared = basis
        if dimension(ring, basis):
            for polynomial in non_zero:
                cleared = _saturate(ring, cleared, polynomial)
        if set(cleared) == set(basis):
            yield basis, non_zero
            return
        basis = cleared
    yield from _pieces(ring, basis, non_zero)


def _row_reduced(ring: PolyRing, equations: Basis) -> Basis:
    """The Gröbner basis of linear equations, by Gaussian elimination. Empty for any others."""
    if not equations or not all(p.is_linear for p in equations):
        return []
    monomials = [*(x.LM for x in ring.gens), ring.zero_monom]
    rows = [[p.get(m, QQ.zero) for m in monomials] for p in equations]
    reduced, pivots = DomainMatrix(rows, (len(rows), len(monomials)), QQ).rref(method="GJ_dense")
    if ring.ngens in pivots:
        return [ring.one]
    return [ring(dict(zip(monomials, row, strict=True))) for row in reduced.to_list() if any(row)]


def _saturate(ring: PolyRing, basis: Basis, polynomial: PolyElement) -> Basis:
    """Remove the components on which `polynomial` vanishes, by giving it an inverse."""
    order = ProductOrder((grevlex, lambda m: m[:1]), (grevlex, lambda m: m[1:]))
    wider = PolyRing((sp.Dummy(), *ring.symbols), QQ, order)
    *lifted, pole = (wider({(0, *m): c for m, c in p.items()}) for p in (*basis, polynomial))
    eliminated = groebner([*lifted, pole * wider.gens[0] - 1], wider)
    return [ring({m[1:]: c for m, c in p.items()}) for p in eliminated if not p.LM[0]]


def _real_points(ring: PolyRing, basis: Basis) -> list[ExactPoint]:
    """Find a linear form that tells the solutions apart, and write each coordinate in it."""
    if all(p.is_linear for p in basis):
        values = {p.LM: -p.coeff(1) for p in basis}
        return [ExactPoint.rational([values[x.LM] for x in ring.gens])]
    monomials = _standard_monomials(ring, basis)
    radical = list(basis)
    for x in ring.gens:
        minimal, coordinates = _in_powers_of(x, basis, monomials)
        if coordinates:
            return _points(minimal, coordinates)
        terms = minimal.sqf_part().terms()
        radical.append(ring.add(*(x**power * QQ.convert(c) for (power,), c in terms)))
    basis = groebner(radical, ring)  # without repeated solutions, almost every form will do
    monomials = _standard_monomials(ring, basis)
    forms = (ring.add(*(k**i * x for i, x in enumerate(ring.gens))) for k in count(1))
    attempts = (_in_powers_of(form, basis, monomials) for form in forms)
    return _points(*next(attempt for attempt in attempts if attempt[1]))


def _standard_monomials(ring: PolyRing, basis: Basis) -> list[tuple[int, ...]]:
    found = [ring.zero_monom]
    for monomial in found:
        for x in ring.gens:
            higher = monomial_mul(monomial, x.LM)
            if higher not in found and not any(monomial_div(higher, p.LM) for p in basis):
                found.append(higher)
    return found


def _in_powers_of(
    form: PolyElement, basis: Basis, monomials: list[tuple[int, ...]]
) -> tuple[sp.Poly, list[sp.Poly]]:
    """The form's minimal polynomial and, if it separates, each variable as a polynomial in it."""
    size, ring = len(monomials), form.ring
    columns = [ring.one]
    for _ in range(size):
        columns.append((columns[-1] * form).rem(basis))
    columns += [x.rem(basis) for x in ring.gens]
    entries = [[column.get(m, QQ.zero) for column in columns] for m in monomials]
    reduced, pivots = DomainMatrix(entries, (size, len(columns)), QQ).rref()
    degree = sum(pivot <= size for pivot in pivots)
    solved = [sp.Poly(c[:degree][::-1], _Z, domain=QQ) for c in reduced.transpose().to_list()]
    minimal = sp.Poly(_Z**degree, _Z, domain=QQ) - solved[degree]
    return minimal, solved[size + 1 :] if len(pivots) == degree else []


def _points(minimal: sp.Poly, coordinates: list[sp.Poly]) -> list[ExactPoint]:
    return [
        ExactPoint(factor, index, coordinates)
        for factor, _ in minimal.factor_list()[1]
        for index in range(len(factor.intervals(sqf=True)))
    ]
