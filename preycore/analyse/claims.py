"""A published statement set against a computed one. The comparison decides the outcome."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import sympy as sp
from scipy.optimize import linear_sum_assignment

from preycore.errors import InputError

Outcome = Literal["reproduced", "reproduced up to rounding", "holds under a condition", "differs"]

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PRINTED = re.compile(rf"(?P<real>[+-]?{_DECIMAL})?(?:(?P<sign>[+±-]?)(?P<imag>{_DECIMAL})i)?")
#: Rounding at earlier steps of a calculation is taken to cost at most this fraction of its result.
_ROUNDING = 0.005
_TIE = 1e-9  # in units of the last digit: a float this near a half or a whole counts as on it
_DIGITS, _APART = 50, 1e-30  # formulas this far apart, at these digits, do not differ by rounding


@dataclass(frozen=True)
class Claim:
    """One claim of a study. Make it with `number`, `formula`, `fact` or `general`.

    Each takes the `statement` in Markdown, and optionally a `note` and the `anchor` (a label) of
    the place where the matter is worked out.

    Attributes
    ----------
    statement, note, anchor : str
    printed, computed
        What was compared.
    outcome : str
        ``"reproduced"``, ``"reproduced up to rounding"``, ``"holds under a condition"`` or
        ``"differs"``.
    digits : int
        The significant digits to which computed numbers are shown.

    Examples
    --------
    >>> import preycore as pc
    >>> [pc.Claim.number("Two thirds", p, 2 / 3).outcome for p in ("0.67", "0.66", "0.60")]
    ['reproduced', 'reproduced up to rounding', 'differs']
    """

    statement: str
    printed: Any
    computed: Any
    outcome: Outcome
    note: str = ""
    anchor: str = ""
    digits: int = 4

    @classmethod
    def number(
        cls,
        statement: str,
        printed: str,
        computed: Any,
        *,
        ordered: bool = True,
        note: str = "",
        anchor: str = "",
    ) -> Claim:
        """Compare numbers at the precision to which they were printed.

        `printed` is text, such as ``"(0.90, 0.34)"`` or ``"-1.47, -0.016 ± 0.061i"``. A number is
        *reproduced* if the computed one rounds to it, and *reproduced up to rounding* if it is
        within one unit of the last printed digit or within 0.5%. The worst number decides. With
        ``ordered=False``, as for eigenvalues, they are paired off as closely as possible.
        """
        parts = [n for text in printed.strip("() ").split(",") for n in _read(text)]
        given = list(computed.values()) if isinstance(computed, Mapping) else computed
        values = [complex(value) for value in np.ravel(np.array(given, dtype=object))]
        outcome: Outcome = "differs"
        if len(parts) == len(values) and np.isfinite(values).all():
            if not ordered:
                gaps = [[abs(complex(*map(float, p)) - v) for v in values] for p in parts]
                values = [values[k] for k in linear_sum_assignment(gaps)[1]]
            worst = max(_grade(part, value) for part, value in zip(parts, values, strict=True))
            outcome = ("reproduced", "reproduced up to rounding", "differs")[worst]
        digits = max(3, *(len(d.as_tuple().digits) for part in parts for d in part)) + 1
        shown = tuple(values) if printed.lstrip().startswith("(") else values
        return cls(statement, printed.replace("-", "−"), shown, outcome, note, anchor, digits)

    @classmethod
    def formula(
        cls, statement: str, printed: Any, computed: Any, *, note: str = "", anchor: str = ""
    ) -> Claim:
        """Compare SymPy formulas, matrices or tuples of formulas: identical, or not.

        If they can be neither simplified to each other nor told apart, an `InputError` is raised.
        """
        left, right = (_entries(side) for side in (printed, computed))
        same = len(left) == len(right) and all(map(_identical, left, right))
        return cls(statement, printed, computed, "reproduced" if same else "differs", note, anchor)

    @classmethod
    def fact(
        cls, statement: str, printed: object, computed: object, *, note: str = "", anchor: str = ""
    ) -> Claim:
        """Compare a word, a count or a truth value, such as a verdict, with the computed one."""
        outcome: Outcome = "reproduced" if printed == computed else "differs"
        return cls(statement, printed, computed, outcome, note, anchor)

    @classmethod
    def general(
        cls,
        statement: str,
        printed: str,
        cases: Sequence[tuple[bool, bool]],
        *,
        condition: str,
        note: str = "",
        anchor: str = "",
    ) -> Claim:
        """Test a claim made for many parameter values, and a `condition` for its truth.

        Each case is a pair: whether the claim held, and whether the condition was met. The claim
        is *reproduced* if it held in all, and *holds under a condition* if it held in every case
        that met the condition, of which there must be one. Cases are evidence and not a proof.
        """
        if not cases:
            raise InputError("give at least one case.")
        held = sum(bool(holds) for holds, _ in cases)
        meeting = [holds for holds, met in cases if met]
        computed = f"true in {held} of {len(cases)} cases tried"
        outcome: Outcome = "reproduced" if held == len(cases) else "differs"
        if outcome == "differs" and meeting and all(meeting):
            outcome = "holds under a condition"
            computed = (
                f"true if {condition}; false in {len(cases) - held} of {len(cases)} cases tried"
            )
        return cls(statement, printed, computed, outcome, note, anchor)


def _read(text: str) -> list[tuple[Decimal, ...]]:
    """The real and imaginary parts of a printed number, or of both numbers of a ± pair."""
    compact = "".join(text.replace("−", "-").split())
    if re.fullmatch(f"±{_DECIMAL}", compact):
        return [(Decimal(compact[1:]),), (-Decimal(compact[1:]),)]
    pure = re.fullmatch(rf"(?P<real>)(?P<sign>[+±-]?)(?P<imag>{_DECIMAL})i", compact)
    match = pure or _PRINTED.fullmatch(compact)
    if not compact or not match:
        raise InputError(f"cannot read '{text}' as a printed number, such as -0.016 ± 0.061i.")
    if match["imag"] is None:
        return [(Decimal(match["real"]),)]
    imaginary = Decimal(match["imag"])
    signs = {"±": (1, -1), "-": (-1,)}.get(match["sign"], (1,))
    return [(Decimal(match["real"] or 0 * imaginary), sign * imaginary) for sign in signs]


def _grade(printed: tuple[Decimal, ...], computed: complex) -> int:
    real, imaginary = (*printed, 0 * printed[0])[:2]
    grades = []
    for shown, value in ((real, computed.real), (imaginary, computed.imag)):
        unit = Fraction(10) ** int(shown.as_tuple().exponent)
        gap = float(abs(Fraction(shown) - Fraction(value)) / unit)
        near = gap < 1 - _TIE or gap * unit <= _ROUNDING * abs(value)
        grades.append(0 if gap <= 0.5 + _TIE else 1 if near else 2)
    return max(grades)


def _entries(formulas: Any) -> list[sp.Expr]:
    given = list(formulas.values()) if isinstance(formulas, Mapping) else formulas
    entries = np.ravel(np.array(given, dtype=object))
    if any(isinstance(entry, str) for entry in entries):
        raise InputError("give formulas as SymPy expressions, not as text.")
    return [sp.nsimplify(entry, rational=True) for entry in entries]


def _identical(left: sp.Expr, right: sp.Expr) -> bool:
    difference = sp.together(left - right)
    if sp.expand(sp.numer(difference)) == 0:
        return True
    symbols = sorted(difference.free_symbols, key=sp.default_sort_key)
    for shift in (3, 5, 11):  # one positive point where they differ settles it
        point = {s: sp.Rational(sp.prime(k + shift), 17) for k, s in enumerate(symbols)}
        gap, size = (abs(f.xreplace(point).evalf(_DIGITS)) for f in (difference, left))
        if gap.is_Float and size.is_finite and gap > _APART * (1 + size):
            return False
    if sp.simplify(difference) == 0:
        return True
    raise InputError(f"cannot tell whether {left} equals {right}. Simplify them first.")
