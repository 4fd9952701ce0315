"""Which columns of a table hold times, and what those times are."""

import re
from datetime import timedelta

from preycore.errors import InputError
from preycore.read.data.cells import Cell, NumberReader, readings
from preycore.read.data.dates import is_date, read_dates
from preycore.read.data.layout import Layout, Row, bare_name, loose_name, time_columns
from preycore.read.names import listed, quoted, suggestion

_MIDNIGHT = " 00:00:00"


def find_clocks(layout: Layout, time: str | None) -> tuple[dict[int, list[int]], bool]:
    """Each column of times with the columns that it serves, and whether that is only a guess."""
    headings = layout.headings
    first = next(row for row in layout.rows if row.numbers).cells[: len(headings)]
    if time is None and (several := _series(headings, first)):
        return several, False
    found = time_columns(headings)
    if time is not None:
        found = [c for c, heading in enumerate(headings) if heading == time]
        found = found or [c for c, h in enumerate(headings) if loose_name(h) == loose_name(time)]
        if not found:
            advice = suggestion(time, headings, f"The columns are {listed(headings)}.")
            raise InputError(f"there is no column {quoted(time)}. {advice}")
    if len(found) > 1:
        names = " and ".join(quoted(headings[column]) for column in found)
        raise InputError(
            f"line {layout.header.line}: {names} could each be the time. "
            "Call one column t, choose one with --column t=NAME, or put each before its own series."
        )
    if not found and not (headings[0] and readings(first[0])):
        found = [column for column, cell in enumerate(first) if is_date(cell)]
    clock = found[0] if found else 0
    return {clock: [column for column in range(len(headings)) if column != clock]}, not found


def _series(headings: list[str], first: list[str]) -> dict[int, list[int]]:
    """The columns of times, if there are several: time,N,time,P or t1,N,t2,P or t_N,t_P,N,P."""
    names, stems, named = list(map(bare_name, headings)), [], {}
    for column, heading in enumerate(headings):
        stem, *tail = re.split(r"[\W_]+|(?<=\D)(?=\d)", heading.rstrip(")]"), maxsplit=1)
        if tail and tail[0] in filter(None, names):
            named[names.index(tail[0])] = column
        elif not (tail and tail[0].isdigit()):
            stem = heading  # with its unit, which must be the same for all
        stems.append(stem)
    clocks = time_columns(stems)
    if len(clocks) < 2 or len({stems[clock].casefold() for clock in clocks}) > 1:
        return {}
    before = [c for c, cell in enumerate(first[: clocks[0]]) if headings[c] and readings(cell)]
    if not named.keys() >= set(before):
        return {}  # the times may follow their series, as in N,time,P,time
    series: dict[int, list[int]] = {clock: [] for clock in clocks}
    for column in (c for c in range(len(headings)) if c not in clocks):
        nearest = max((clock for clock in clocks if clock < column), default=clocks[0])
        series[named[column] if named.get(column) in clocks else nearest].append(column)
    return series if all(series.values()) else {}


def stamp(layout: Layout, row: Row, clock: int) -> Cell:
    """A row's time. A time of day takes its date from another column."""
    cell = row.cells[clock]
    if re.match(r"\d\d?:\d\d", cell) and row.dates == 1:
        cell = f"{next(filter(is_date, row.cells)).removesuffix(_MIDNIGHT)} {cell}"
    elif loose_name(layout.headings[clock]) == "date":
        cell = re.sub(r"^(\d{4})([01]\d)([0-3]\d)$", r"\1-\2-\3", cell)
    return f"line {row.line}, column {clock + 1}", cell


def read_times(
    stamps: list[Cell], heading: str, reader: NumberReader, notes: list[str]
) -> tuple[list[float], str]:
    """Numbers as they are, or else days since the earliest date, and that date."""
    if is_date(stamps[0][1]):
        dates = read_dates(stamps, heading, notes)
        origin = min(dates)
        days = [(date - origin) / timedelta(days=1) for date in dates]
        return days, str(origin).removesuffix(_MIDNIGHT)
    for place, cell in stamps:
        if not readings(cell):
            raise InputError(
                f"{place}: the time {quoted(cell)} is not a number. Write every time as a number, "
                "or every one as a date such as 2024-03-25, and start a remark with #."
            )
    return [reader.read(cell, place) for place, cell in stamps], ""


def in_order(times: list[float]) -> bool:
    """Whether each new time goes on in the same direction. Replicates may repeat earlier ones."""
    distinct = list(dict.fromkeys(times))
    return sorted(distinct) in (distinct, distinct[::-1])
