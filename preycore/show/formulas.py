"""Named formulas, typeset one to a line."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from preycore.display import Displayed, markdown
from preycore.show.table import Maths, as_maths


@dataclass(frozen=True)
class Formulas(Displayed):
    """The result of `formulas`. A notebook typesets it, and ``str`` gives it as plain text.

    Attributes
    ----------
    lines : tuple of pairs
        The two sides of each equation. A side has its LaTeX in ``tex``, and its plain ``text``.
    """

    lines: tuple[tuple[Maths, Maths], ...]

    def __str__(self) -> str:
        return "\n".join(f"{left.text} = {right.text}" for left, right in self.lines)


def formulas(named: Mapping[str | sp.Basic, object], *, digits: int = 4) -> Formulas:
    """Make a list of equations that a notebook typesets.

    Each key is a SymPy symbol or LaTeX text. Each value is a formula, a number, a matrix (SymPy's
    or NumPy's), a tuple for a point, or a list. Numbers get `digits` significant digits.

    Examples
    --------
    >>> import preycore as pc
    >>> print(pc.formulas({"E_1": (1, 2 / 3)}))
    E_1 = (1, 0.6667)
    """
    return Formulas(
        tuple(
            (Maths(key, key) if isinstance(key, str) else as_maths(key), _side(value, digits))
            for key, value in named.items()
        )
    )


def _side(value: object, digits: int) -> Maths:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        rows = [[as_maths(entry, digits) for entry in row] for row in value]
        tex = r" \\ ".join(" & ".join(entry.tex for entry in row) for row in rows)
        text = "; ".join(", ".join(entry.text for entry in row) for row in rows)
        return Maths(rf"\begin{{pmatrix}} {tex} \end{{pmatrix}}", f"[{text}]")
    return as_maths(tuple(value.values()) if isinstance(value, Mapping) else value, digits)


def aligned(lines: list[str]) -> str:
    """Display lines of LaTeX that each hold one alignment mark."""
    return "$$\n\\begin{aligned}\n" + " \\\\[0.5ex]\n".join(lines) + "\n\\end{aligned}\n$$"


@markdown.register
def _(value: Formulas) -> str:
    return aligned([f"{left.tex} &= {right.tex}" for left, right in value.lines])
