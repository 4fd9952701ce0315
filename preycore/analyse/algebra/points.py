"""Points with real algebraic coordinates, at which signs are decided exactly."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy import QQ
from sympy.polys.rings import PolyElement

#: An element of a point's number field.
Number = Any
_FLOAT_DIGITS = 20  # a few more than a float holds
_NARROWING = 10**30  # of a root's interval, so that once is usually enough for a float


class ExactPoint:
    """A point whose coordinates are polynomials in one real root of an irreducible polynomial.

    Arithmetic modulo that polynomial says exactly whether a number is zero. A number that is not
    has a sign, which narrowing the root's interval must eventually reveal.
    """

    def __init__(self, minimal: sp.Poly, index: int, coordinates: Sequence[sp.Poly]) -> None:
        self._minimal = minimal
        if minimal.degree() == 1:
            self.field = QQ
            self.coordinates = [QQ.convert(c.rem(minimal).as_expr()) for c in coordinates]
            return
        self._root = sp.rootof(minimal, index, radicals=minimal.degree() == 2)
        self._interval = tuple(map(QQ.convert, minimal.intervals(sqf=True)[index]))
        self.field = QQ.algebraic_field((minimal, self._root))
        self.coordinates = [self.field(c.rem(minimal).all_coeffs()) for c in coordinates]

    @classmethod
    def rational(cls, values: Sequence[sp.Rational]) -> "ExactPoint":
        point = cls(sp.Poly([1, 0], sp.Dummy(), domain=QQ), 0, [])
        point.coordinates = [QQ.convert(value) for value in values]
        return point

    def value(self, polynomial: PolyElement) -> Number:
        total = self.field.zero
        for powers, coefficient in polynomial.items():
            term = coefficient if self.field is QQ else self.field.convert_from(coefficient, QQ)
            for coordinate, power in zip(self.coordinates, powers, strict=True):
                if power:
                    term = term * coordinate**power
            total += term
        return total

    def approximate(self, number: Number, digits: int = _FLOAT_DIGITS) -> sp.Rational:
        """A rational whose relative error is below 10**-digits. Only zero gives zero."""
        if self.field is QQ:
            return QQ.to_sympy(number)
        while True:
            low = high = QQ.zero
            for coefficient in number.to_list():  # Horner's rule on intervals
                products = [a * b for a in (low, high) for b in self._interval]
                low, high = min(products) + coefficient, max(products) + coefficient
            if (high - low) * 10**digits <= min(abs(low), abs(high)):
                return QQ.to_sympy(low)
            left, right = self._interval
            narrower = self._minimal.refine_root(left, right, eps=(right - left) / _NARROWING)
            self._interval = tuple(map(QQ.convert, narrower))

    def as_float(self, number: Number) -> float:
        if self.field is QQ:
            with suppress(OverflowError):  # SymPy, which is slower, gives infinity
                return int(number.numerator) / int(number.denominator)
        return float(self.approximate(number))

    def sign(self, number: Number) -> int:
        numerator = int(number.numerator) if self.field is QQ else self.approximate(number, 1).p
        return (numerator > 0) - (numerator < 0)

    def formula(self, number: Number) -> sp.Expr:
        if self.field is QQ:
            return QQ.to_sympy(number)
        terms = enumerate(reversed(number.to_list()))
        return sp.expand(sp.Add(*(QQ.to_sympy(c) * self._root**k for k, c in terms)))

    def floats(self) -> list[float]:
        return list(map(self.as_float, self.coordinates))

    def is_feasible(self) -> bool:
        return all(self.sign(coordinate) >= 0 for coordinate in self.coordinates)

    def satisfies(self, polynomials: Sequence[PolyElement]) -> bool:
        return not any(self.value(polynomial) for polynomial in polynomials)
