"""What one cell of a data file means: a number, a missing value or text."""

import math
import re
from collections.abc import Iterable

from preycore.errors import InputError
from preycore.read.names import quoted

Cell = tuple[str, str]  # its place in the file, and its text

MISSING = {"", "-", "--", ".", "..", "...", "…", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan"}
MISSING |= {"nd", "n.d.", "null", "none", "missing"}
_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f'’", " ")
    | dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True))
)
_OTHER_MARK = {".": ",", ",": "."}
# For each decimal mark, the numbers written with it. Thousands must come in threes.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?: \d{{3}})+)|\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}


def _plain(cell: str) -> str:
    return cell.translate(_PLAIN).strip().lower()


def is_missing(cell: str) -> bool:
    return _plain(cell) in MISSING


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number. Text has none."""
    text = _plain(cell)
    return {
        mark: float(text.replace(" ", "").replace(other, "").replace(mark, "."))
        for mark, other in _OTHER_MARK.items()
        if _NUMBER[mark].fullmatch(text)
    }


def is_text(column: Iterable[str]) -> bool:
    """Whether most of a column's entries are not numbers."""
    numbers = [bool(readings(cell)) for cell in column if not is_missing(cell)]
    return 2 * sum(numbers) < len(numbers)


class NumberReader:
    """Reads cells such as 1,234 by the decimal mark that the file's other cells prove it uses."""

    def __init__(self, cells: list[str], separator: str) -> None:
        self.marks = {mark for found in map(readings, cells) if len(found) == 1 for mark in found}
        self.separator = separator
        self.doubt = ""  # the first reading that the user should check

    def read(self, cell: str, place: str) -> float:
        if is_missing(cell):
            return math.nan
        found = readings(cell)
        if not found:
            raise InputError(f"{place}: {quoted(cell)} is not a number. Correct it, or write NA.")
        if not all(map(math.isfinite, found.values())):
            raise InputError(f"{place}: {quoted(cell)} is too large. Use a larger unit.")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        return self._decide(cell, found, place)

    def _decide(self, cell: str, found: dict[str, float], place: str) -> float:
        small, large = sorted(found.values(), key=abs)
        if len(self.marks) == 1:
            (mark,) = self.marks
            sure = mark in cell
        elif "." in cell and not self.marks and self.separator != ";":
            mark, sure = ".", self.separator == ","
        else:
            raise InputError(
                f"{place}: {quoted(cell)} could mean {small:g} or {large:g}, and the other "
                f"numbers do not settle it. Write {cell}0 for the first or {large:g} for the "
                "second, and use one decimal mark throughout."
            )
        if not sure and not self.doubt:
            other = found[_OTHER_MARK[mark]]
            self.doubt = f"{place}: {quoted(cell)} was read as {found[mark]:g}, not {other:g}."
        return found[mark]
