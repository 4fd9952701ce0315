"""Factoring in many symbols, where `sympy.factor` can take minutes to find that nothing splits."""

from functools import lru_cache

import sympy as sp
from sympy.polys.monomials import monomial_min
from sympy.polys.rings import PolyElement, PolyRing, sring


def factors(polynomial: PolyElement) -> list[PolyElement]:
    """The distinct irreducible factors, monic and simplest first."""
    if polynomial.is_linear:  # a food web has thousands, which would crowd the cache
        return [] if polynomial.is_ground else [polynomial.monic()]
    found = dict.fromkeys(piece.monic() for piece in _irreducibles(polynomial.ring, polynomial))
    return sorted(found, key=len)


@lru_cache(maxsize=4096)
def factor(formula: sp.Expr) -> sp.Expr:
    """The same factors as `sympy.factor` gives."""
    if formula.is_Mul:
        return sp.Mul(*map(factor, formula.args))
    if formula.is_Pow:
        return factor(formula.base) ** formula.exp
    if not formula.is_Add or not formula.free_symbols:
        return sp.factor(formula)
    parts = []
    for part in sp.Mul.make_args(sp.together(formula)):
        base, exponent = part.as_base_exp()
        if base.is_Add and exponent.is_Integer:
            parts += [piece**exponent for piece in _pieces(base)]
        else:
            parts.append(factor(part))
    number = sp.Mul(*(part for part in parts if part.is_Number))
    rest = sp.Mul(*(part for part in parts if not part.is_Number))
    # SymPy would multiply a lone number back into a lone sum.
    kept_apart = rest.is_Add and abs(number) not in (0, 1)
    return sp.Mul(number, rest, evaluate=False) if kept_apart else number * rest


def _pieces(total: sp.Expr) -> list[sp.Expr]:
    ring, polynomial = sring(total)
    if not (ring.domain.is_ZZ and all(x.is_Symbol for x in ring.symbols) and ring.ngens):
        return [sp.factor(total)]
    found = [p if p.LC > 0 else -p for p in _irreducibles(ring, polynomial)]
    return [p.as_expr() for p in (polynomial.exquo(ring.mul(*found)), *found)]


@lru_cache(maxsize=4096)  # `ring` is in the key because polynomials of two rings can be equal
def _irreducibles(ring: PolyRing, polynomial: PolyElement) -> tuple[PolyElement, ...]:
    """The irreducible factors, with repeats, each up to a constant."""
    if polynomial.is_linear:
        return () if polynomial.is_ground else (polynomial.primitive()[1],)
    if any(shared := monomial_min(*polynomial.itermonoms())):
        symbols = (x for x, power in zip(ring.gens, shared, strict=True) for _ in range(power))
        return (*symbols, *_irreducibles(ring, polynomial.quo_term((shared, ring.domain.one))))
    degree, index = min((d, i) for i, d in enumerate(polynomial.degrees()) if d)
    coefficients = [polynomial.coeff_wrt(index, k) for k in range(degree + 1)]
    # A factor without this symbol divides each coefficient, so it is a factor of the shortest.
    for candidate in _irreducibles(ring, min(filter(None, coefficients), key=len)):
        quotient, remainder = polynomial.div(candidate)
        if not remainder:  # the quotient is copied, because `div` can leave it a stale hash
            return (candidate, *_irreducibles(ring, quotient.copy()))
    if degree == 1 or _stays_whole(polynomial, index):
        return (polynomial.primitive()[1],)
    pieces = sp.factor_list(polynomial.as_expr())[1]
    return tuple(ring(piece) for piece, times in pieces for _ in range(times))


def _stays_whole(polynomial: PolyElement, index: int) -> bool:
    """Whether it keeps its degree in one symbol, and is irreducible, with numbers for the rest."""
    others = [(x, sp.prime(i + 3)) for i, x in enumerate(polynomial.ring.gens) if i != index]
    image = sp.Poly(polynomial.subs(others).as_expr(), polynomial.ring.symbols[index])
    return image.degree() == polynomial.degree(index) and image.is_irreducible
