"""Observations from a CSV file or a workbook, as people type and save one."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from preycore.errors import InputError
from preycore.read.data.cells import Cell, NumberReader, is_missing, is_text, readings
from preycore.read.data.dates import is_date
from preycore.read.data.layout import SEPARATORS, Layout, Row, find_layout
from preycore.read.data.observations import Data
from preycore.read.data.times import find_clocks, in_order, read_times, stamp
from preycore.read.data.workbook import sheet_text
from preycore.read.names import quoted, some_lines, suggestion
from preycore.read.text import ZIP, decode, read_bytes

DATASETS = Path(__file__).parent / "datasets"
MAX_COLUMNS = 500  # five for each state of the largest model
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_PLACEHOLDERS = {-99.0, -999.0, -9999.0}


def load_data(
    data: str | PathLike[str], *, time: str | None = None, sheet: str | None = None
) -> Data:
    """Read observations from a CSV or ``.xlsx`` file, or the package's own ``"hare-lynx"`` table.

    The file has a row of column names and then a row for each time, in any order. Cells are
    separated by commas, semicolons, tabs, bars or spaces, and decimals marked by points or
    commas. Titles, a row of units, blank rows and comments (``#``, ``%``, ``//``) are passed
    over. A missing value is an empty cell, ``NA``, ``NaN``, ``-`` or the like.

    Time is the column called ``t`` or ``time``, or else the one named after a unit such as
    ``year`` or ``date``, or else the first. Each series may have its own, as in
    ``time,N,time,P``. Dates become days since the earliest. A number such as ``1,234`` or a date
    such as ``05/03/2024`` is read as the file's others show, and refused if they do not settle it.
    Words in a column matter only if it is used. A line may have 20,000 characters and 500 columns.

    Parameters
    ----------
    time
        The heading of the column of times.
    sheet
        The sheet of a workbook, if several hold tables.

    Examples
    --------
    >>> import preycore as pc
    >>> pelts = pc.load_data("hare-lynx")
    >>> pelts.t[:3], pelts["lynx"][:3]
    (array([1900., 1901., 1902.]), array([4. , 6.1, 9.8]))
    """
    shipped = {path.stem: path for path in DATASETS.glob("*.csv")}
    path = Path(data)
    if str(data) in shipped and not path.is_file():
        path = shipped[str(data)]
    try:
        if not path.exists():
            hint = suggestion(str(data), shipped, f"The package has {', '.join(shipped)}.")
            raise InputError(f"no such file or data set. {hint}")
        content = read_bytes(path)
        if content.startswith(ZIP):
            return read_data(sheet_text(content, sheet), str(data), time, separators=",")
        if sheet is not None:
            raise InputError("only an .xlsx workbook has sheets to choose from.")
        return read_data(decode(content), str(data), time)
    except OSError as error:
        raise InputError(f"{data}: cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{data}: {error}") from None


def read_data(
    text: str, source: str = "data", time: str | None = None, separators: str = SEPARATORS
) -> Data:
    layout = find_layout(text, separators)
    headings, line, notes = layout.headings, layout.header.line, list[str]()
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"line {line}: more than {MAX_COLUMNS} columns. Keep fewer.")
    clocks, is_guess = find_clocks(layout, time)
    if is_guess:
        notes.append(
            f"no column is called t, time, year or the like, so the first "
            f"({headings[0] or 'no name'}) was taken as time."
        )
    rows = _observations(layout, list(clocks), notes)
    # Series with their own times go one below another, each with gaps beside the others' rows.
    entries = [
        (row, clock)
        for clock in clocks
        for row in rows
        if len(clocks) == 1 or not is_missing(row.cells[clock])
    ]
    untimed = {
        row.line
        for clock, series in clocks.items()
        for row in rows
        if is_missing(row.cells[clock]) and any(readings(row.cells[c]) for c in series)
    }
    if untimed:
        notes.append(f"left out the numbers that have no time on {some_lines(sorted(untimed))}.")
    if not entries:
        raise InputError(f"no observations below the column names on line {line}.")

    table: dict[str, list[Cell]] = {}
    unreadable = {}
    for column in sorted(column for series in clocks.values() for column in series):
        heading = headings[column]
        cells = [
            (layout.place(row, column), row.cells[column] if column in clocks[clock] else "")
            for row, clock in entries
        ]
        if heading in table:
            unreadable[heading] = (
                f"line {line}, column {column + 1}: a second column is called {quoted(heading)}. "
                "Rename it, or put repeated measurements in rows of their own."
            )
        elif heading:
            table[heading] = cells
        # R and pandas save row numbers in a first column without a name.
        elif column and not all(is_missing(cell) for _, cell in cells):
            notes.append(f"column {column + 1} has no name, and was left out.")

    texts = {heading: tuple(cell for _, cell in cells) for heading, cells in table.items()}
    stamps = [stamp(layout, row, clock) for row, clock in entries]
    numeric = [cell for cells in texts.values() if not is_text(cells) for cell in cells]
    reader = NumberReader(numeric + [cell for _, cell in stamps], layout.separator)
    clock_name = headings[min(clocks)]
    times, origin = read_times(stamps, clock_name, reader, notes)
    columns = _numbers(table, reader, unreadable, notes)
    if not columns and (faulty := [h for h in unreadable if not is_text(texts[h])]):
        raise InputError(unreadable[faulty[0]])
    return Data(
        np.array(times),
        columns,
        time_name=f"days since {origin}" if origin else clock_name or "t",
        origin=origin,
        time_is_doubtful=is_guess and not in_order(times),
        source=source,
        unreadable=unreadable,
        texts={heading: texts[heading] for heading in unreadable},
        warnings=tuple(f"{source}: {note}" for note in notes),
    )


def _numbers(
    table: dict[str, list[Cell]], reader: NumberReader, unreadable: dict[str, str], notes: list[str]
) -> dict[str, NDArray[np.float64]]:
    """The columns of numbers. Another's fault goes in `unreadable`, to be raised if it is used."""
    columns = {}
    for heading in [heading for heading in table if heading not in unreadable]:
        try:
            columns[heading] = np.array([reader.read(cell, at) for at, cell in table[heading]])
        except InputError as error:
            unreadable[heading] = str(error)
    notes += [reader.doubt] if reader.doubt else []
    notes += [
        f"{place}: {value:g} was read as a value. If it means missing, write NA."
        for heading, values in columns.items()
        for (place, _), value in zip(table[heading], values, strict=True)
        if value in _PLACEHOLDERS
    ][:1]
    return columns


def _observations(layout: Layout, clocks: list[int], notes: list[str]) -> list[Row]:
    """The rows that hold observations, each with a cell for every column."""
    width = layout.header.width
    kept, skipped, short, long = [], [], [], []
    for row in layout.rows:
        cells = (row.cells + [""] * width)[:width]
        if all(map(is_missing, row.cells)) or cells == layout.header.cells[:width]:
            continue
        if all(_is_remark(row, cells[clock], layout.separator) for clock in clocks):
            skipped.append(row.line)
            continue
        beyond = [cell for cell in row.cells[width:] if cell]
        if beyond and beyond[0][0].isalpha() and not is_missing(beyond[0]):
            long.append(row.line)
        elif beyond or (row.width < width and layout.separator == " "):
            remedy = "Write NA for a missing value, and put quotes round a cell with spaces."
            if layout.separator == ",":
                remedy = "With commas between cells, write decimals with a point and no thousands."
            raise InputError(
                f"line {row.line} has {row.width} cells, but line {layout.header.line} names "
                f"{width} columns. {remedy}"
            )
        short += [row.line] if len(row.cells) < width else []
        kept.append(Row(row.line, cells, is_comment=False))
    if skipped:
        notes.append(f"left out {some_lines(skipped)}, taken for remarks or totals.")
    if long:
        notes.append(f"left out the words beyond the last named column on {some_lines(long)}.")
    if short:
        notes.append(
            f"too few cells on {some_lines(short)}: the last columns were taken as missing."
        )
    return kept


def _is_remark(row: Row, time: str, separator: str) -> bool:
    if readings(time) or (is_date(time) and row.numbers):
        return False
    if row.cells[0].casefold().rstrip(":") in _SUMMARIES:
        return True
    # A row with the wrong separator holds no numbers either, but it starts with a digit.
    few_numbers = 2 * row.numbers < row.width if separator == " " else not row.numbers
    return few_numbers and not row.starts_with_digit
