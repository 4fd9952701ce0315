"""One table type, which notebooks, the terminal and the report each lay out in their own way."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Complex, Integral

import numpy as np
import sympy as sp

from preycore.display import Displayed, markdown
from preycore.show.maths import latex, name_latex, number


@dataclass(frozen=True)
class Maths:
    """A formula in a table: its LaTeX, and the same in plain text."""

    tex: str
    text: str


class Markdown(str):
    """Text written by an author, whose markup is meant. Any other string is shown literally."""


@dataclass(frozen=True)
class Table(Displayed):
    """The result of `table`. A notebook typesets it, and ``str`` gives it as plain text.

    Attributes
    ----------
    header : sequence of cells
        A cell is text, a number, a formula or a tuple of them.
    rows : sequence of sequences of cells
    digits : int
        The significant digits to which numbers are shown.
    """

    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    digits: int = 4

    def __str__(self) -> str:
        lines = [[plain(cell, self.digits) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def table(header: Sequence[str], rows: Sequence[Sequence[object]], *, digits: int = 4) -> Table:
    """Make a table that a notebook typesets.

    Strings are Markdown and may hold ``$maths$``. Numbers are rounded to `digits` significant
    digits, SymPy formulas are typeset, and a tuple is written as a point.

    Examples
    --------
    >>> import preycore as pc
    >>> print(pc.table(["K", "equilibrium"], [[4, (1, 2 / 3)]]))
    K  equilibrium
    4  (1, 0.6667)
    """
    header_cells, *cells = (
        [Markdown(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    return Table(header_cells, cells, digits)


def point_heading(names: Sequence[str]) -> Maths:
    """Head a column of points with the names of their coordinates."""
    return Maths("(" + r",\ ".join(map(name_latex, names)) + ")", f"({', '.join(names)})")


def as_maths(cell: object, digits: int = 4) -> Maths:
    """Typeset any cell that is not text."""
    if isinstance(cell, Maths):
        return cell
    if isinstance(cell, sp.Basic | sp.MatrixBase) and not isinstance(cell, sp.Float):
        return Maths(latex(cell), str(cell).replace("**", "^"))
    if isinstance(cell, Integral):
        return Maths(str(cell), str(cell).replace("-", "−"))
    if isinstance(cell, Complex | sp.Float):
        return Maths(number(complex(cell), digits, tex=True), number(complex(cell), digits))
    parts = [as_maths(part, digits) for part in cell]  # type: ignore[attr-defined]
    # Braces keep a leading minus a sign: after a space it would be spaced as a subtraction.
    tex = r",\ ".join(f"{{{p.tex}}}" if p.tex.startswith("-") else p.tex for p in parts)
    text = ", ".join(p.text for p in parts)
    return Maths(tex, text) if isinstance(cell, list) else Maths(f"({tex})", f"({text})")


def as_text(cell: object) -> str | None:
    """The words in a cell, or None if it holds mathematics."""
    if cell is None:
        return "–"
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return cell if isinstance(cell, str) else None


def plain(cell: object, digits: int = 4) -> str:
    text = as_text(cell)
    return as_maths(cell, digits).text if text is None else text


def escape(text: str) -> str:
    """Keep a user's text literal in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|$#&{}~!]", lambda m: f"&#{ord(m[0])};", " ".join(text.split()))


def with_notes(table: Table | None, notes: Iterable[str]) -> str:
    """Markdown for a table, if there is one, and for paragraphs of plain text under it."""
    return "\n\n".join(filter(None, [markdown(table), *map(escape, notes)]))


def cell_markdown(cell: object, digits: int = 4) -> str:
    text = as_text(cell)
    if text is not None:
        return text if isinstance(text, Markdown) else escape(text)
    if isinstance(cell, list):  # separate formulas, so that a long list can wrap
        return ", ".join(cell_markdown(part, digits) for part in cell)
    return "$" + as_maths(cell, digits).tex.replace("|", r"\vert ") + "$"


@markdown.register
def _(value: Table) -> str:
    header, *rows = (
        "| " + " | ".join(cell_markdown(cell, value.digits) for cell in row) + " |"
        for row in (value.header, *value.rows)
    )
    return "\n".join([header, "|" + " --- |" * len(value.header), *rows])
