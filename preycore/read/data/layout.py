"""Finding the table in a data file: its separator, its header and its rows."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from preycore.errors import InputError
from preycore.read.data.cells import is_missing, readings
from preycore.read.data.dates import is_date
from preycore.read.names import normal_name

SEPARATORS = "\t;,| "
MAX_LINE = 20_000  # characters; longer lines are not a table, and are slow to try
SEARCHED_LINES = 300  # for the header: more than any preamble
_CELL_LINES = 5  # a quote that stays open for longer is a stray one
TIME_UNITS = {
    unit + plural
    for unit in ("year", "yr", "month", "week", "day", "hour", "minute", "second", "generation")
    for plural in ("", "s")
} | {"date"}
_UNIT = re.compile(
    r"(?i)[(\[%]|[^(\[]*(?:/|\b(?:per|pro|par|por) )|(?:thousands|individuals|ind\.?|)$"
)
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A)|%|//)[#%/\s]*')
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]*[)\]])?)')

Line = tuple[int, str]


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool

    @property
    def starts_with_digit(self) -> bool:
        return any(character.isdigit() for character in "".join(self.cells).lstrip('"+-−.')[:1])

    @cached_property
    def numbers(self) -> int:
        return sum(bool(readings(cell)) for cell in self.cells)

    @cached_property
    def dates(self) -> int:
        return sum(map(is_date, self.cells))

    @cached_property
    def width(self) -> int:
        """The number of cells, leaving out empty ones at the end."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell), default=0)


@dataclass(frozen=True)
class Layout:
    separator: str
    header: Row
    rows: list[Row]

    @cached_property
    def headings(self) -> list[str]:
        return self.header.cells[: self.header.width]

    def place(self, row: Row, column: int) -> str:
        return f"line {row.line}, column {column + 1} ({self.headings[column] or 'no name'})"


def bare_name(heading: str) -> str:
    """A heading without its unit: "Hare (thousands)" is "Hare"."""
    return normal_name(re.split(r"[(\[]", heading, maxsplit=1)[0])


def loose_name(heading: str) -> str:
    return "_".join(bare_name(heading).casefold().replace("-", " ").split())


def time_columns(headings: list[str]) -> list[int]:
    """The columns with the best claim to hold time. A capital T may be a state, so comes last."""
    names = [name if name == "T" else name.casefold() for name in map(bare_name, headings)]
    for wanted in ({"t"}, {"time", "times"}, TIME_UNITS, {"T"}):
        if found := [i for i, name in enumerate(names) if name in wanted]:
            return found
    return []


def find_layout(text: str, separators: str = SEPARATORS) -> Layout:
    lines = list(_lines(text))
    if lines and (declared := re.match(r'"?sep=(.)', lines[0][1], re.IGNORECASE)):
        separators, lines = declared[1], lines[1:]
    layouts = [_layout(lines[:SEARCHED_LINES], separator) for separator in separators]
    best = max(filter(None, layouts), key=_tidiness, default=None)
    if best is None:
        raise InputError(
            "no table found. Write a line of column names, such as t,prey,predator, "
            "and below it a line of numbers for each time."
        )
    first = best.rows[0].line
    rows = _rows([line for line in lines if line[0] >= first], best.separator)
    return Layout(best.separator, best.header, [row for row in rows if not row.is_comment])


def _lines(text: str) -> Iterator[Line]:
    """Number the lines that are not blank, joining those that a quoted cell runs over."""
    lines = re.split(r"\r\n|\r|\n", re.sub("[\ufeff\u200b\x1a]", "", text))
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if len(line) > MAX_LINE:
            raise InputError(f"line {number} has more than {MAX_LINE} characters. Shorten it.")
        if line.count('"') % 2 and not _COMMENT.match(line):
            for extra, later in enumerate(lines[number : number + _CELL_LINES], start=1):
                if re.search(r"(?:^|[,;\t]) ?[\d.]+[,;\t]", later.partition('"')[0]):
                    break  # a row of data: the quote was a stray one
                if later.count('"') % 2:
                    line = " ".join([line, *(rest for _, rest in islice(numbered, extra))])
                    break
        if line.strip():
            yield number, line


def _rows(lines: list[Line], separator: str) -> Iterator[Row]:
    for number, line in lines:
        comment = _COMMENT.match(line)
        text = line[comment.end() :] if comment else line
        if '"' not in text:
            text = text.partition(" # ")[0]
        if separator == " ":
            cells = [inside or bare for inside, bare in _SPACED_CELL.findall(text)]
        else:
            try:
                cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
            except (csv.Error, ValueError):
                raise InputError(f"line {number} is not a row of a table. Save as CSV.") from None
        row = Row(number, [" ".join(cell.split()).strip("'‘’“”") for cell in cells], bool(comment))
        if row.width:
            yield row


def _layout(lines: list[Line], separator: str) -> Layout | None:
    """Take the names nearest above the first row of numbers. Titles come before both."""
    rows = list(_rows(lines, separator))
    numeric = [row for row in rows if row.numbers and not row.is_comment]
    wordy = [row for row in rows if _may_be_names(row)]
    # Names may be in a comment, as NumPy saves them. A faulty table is found last, to be explained.
    for strict in (True, False):
        for first in (row for row in numeric if _is_data(row) or not strict):
            above = [row for row in wordy if row.line < first.line]
            above = [row for row in above if not strict or _fits(first, row)]
            if above := [row for row in above if not row.is_comment] or above:
                header = above[-2] if above[1:] and _are_units(*above[-2:]) else above[-1]
                body = [row for row in rows if row.line > above[-1].line and not row.is_comment]
                return Layout(separator, header, body)
    return None


def _may_be_names(row: Row) -> bool:
    """Whether a row is all words. A mistyped number, such as =0.5, is not a word."""
    bare = " ".join(map(bare_name, row.cells))
    garbled = (
        row.starts_with_digit
        or is_date(row.cells[0])
        or re.search(r"\W[.,]\d|\d[.,][^\s,]?\d", bare)
    )
    return row.width > 1 and not row.numbers and not garbled


def _is_data(row: Row) -> bool:
    gaps = sum(map(is_missing, row.cells))
    return (
        row.numbers > 1
        or bool(row.numbers and row.dates)
        or 1 < row.numbers + gaps == len(row.cells)
    )


def _fits(row: Row, header: Row) -> bool:
    return row.width <= header.width <= len(row.cells)


def _are_units(names: Row, below: Row) -> bool:
    """Whether the lower of two rows of words holds the units, and not the names."""
    clock, lower = time_columns(names.cells), time_columns(below.cells)
    if names.width == below.width and not (clock and lower and clock != lower):
        others = [c for c in range(names.width) if c not in (clock or lower or [0])]
        over, under = (all(_UNIT.match(row.cells[c]) for c in others) for row in (names, below))
        if over != under and (clock or not lower):
            return under
    if clock and clock == lower and loose_name(below.cells[clock[0]]) == "time":
        unit = loose_name(names.cells[clock[0]])  # "days" above "time", unless names would repeat
        return unit not in TIME_UNITS or unit[-1] != "s" or len(set(below.cells)) < below.width
    return bool(clock) and lower in ([], clock)


def _tidiness(layout: Layout) -> tuple[int, bool, int]:
    """The right separator gives the most numbers, in rows as wide as the header."""
    fitting = sum(row.numbers + row.dates for row in layout.rows if _fits(row, layout.header))
    return fitting, bool(time_columns(layout.header.cells)), sum(r.numbers for r in layout.rows)
