"""Dates as spreadsheets and people write them, in any one column."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

from preycore.errors import InputError
from preycore.read.data.cells import Cell, readings
from preycore.read.names import quoted

# How the months begin in English, German, Dutch, Swedish, French, Spanish, Italian and Portuguese.
_MONTHS = (
    "jan|ene|gen feb|fev mar|mrz|mrt|maa apr|avr|abr may|mai|maj|mei|mag jun|juin|giu jul|juil|lug "
    "aug|aou|ago sep|set oct|okt|ott|out nov dec|dez|dic"
)
_DATE = re.compile(
    r"(?:[a-z-]+\.?,? (?=\S+ \S+ \S*\d{4}))?"  # the day of the week
    r"(\d{1,4}|[a-z]{3,10})[-/., 年]+(?:(\d{1,2}|[a-z]{3,10})[-/., 月]+)?(\d{1,4})[.日]?"
)
_TIME_OF_DAY = re.compile(
    r",?[ t](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )")
_ORDERS = ("dmy", "mdy", "ymd")
_PIVOT = 50  # a year of two digits is one from 1950 to 2049
_HALF_CENTURY = timedelta(days=50 * 365)  # a longer record in two digits has crossed the pivot


@lru_cache(maxsize=4096)
def date_readings(cell: str) -> dict[str, datetime]:
    """The cell's moment under each order of day, month and year that makes it one."""
    plain = unicodedata.normalize("NFKD", cell.lower())
    text = _FILLER.sub("", re.sub("[‐‑–−]", "-", re.sub("[\u0300-\u036f]", "", plain)))
    clock = _TIME_OF_DAY.search(text)
    match = _DATE.fullmatch(text[: clock.start()] if clock else text)
    if not match or readings(cell):
        return {}
    parts = [part for part in match.groups() if part]
    is_month = len(parts) == 2  # as 2024-03 or March 2024, but not 5-Mar
    if is_month and not re.search(r"\d{4}", match[0]):
        return {}
    found = {}
    for order in _ORDERS:
        given = dict(zip(order.replace("d", "") if is_month else order, parts, strict=True))
        year, day = given["y"], given.get("d", "1")
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4) and len(day) <= 2:
                century = 0 if len(year) == 4 else 2000 if int(year) < _PIVOT else 1900
                date = datetime(century + int(year), _month(given["m"]), int(day))
                found[order] = date + _since_midnight(clock) if clock else date
    return found


def is_date(cell: str) -> bool:
    return bool(date_readings(cell))


def _month(part: str) -> int:
    named = (i for i, starts in enumerate(_MONTHS.split(), 1) if re.match(starts, part))
    return next(named, 0) or int(part)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second, half, sign, *zone = clock.groups("0")
    hours, seconds = int(hour), float(second.replace(",", "."))
    if hours > 24 or int(minute) > 59 or seconds > 60:
        raise ValueError
    hours = hours if half == "0" else hours % 12 + 12 * (half == "p")
    ahead = timedelta(hours=int(zone[0]), minutes=int(zone[1])) * (-1 if sign == "-" else 1)
    return timedelta(hours=hours, minutes=int(minute), seconds=seconds) - ahead


def read_dates(cells: Sequence[Cell], heading: str, notes: list[str]) -> list[datetime]:
    """Read a column in the one order of day, month and year that fits them all."""
    # A heading may give the order, as dd/mm/yyyy, TT.MM.JJ or jj/mm/aaaa.
    stated = re.search(r"(?i)(dd|tt|jj|gg)\Wmm|(mm\Wdd\Wyy)|yy\Wmm", heading)
    orders = [*_ORDERS]
    for place, cell in cells:
        if not (found := date_readings(cell)):
            raise InputError(f"{place}: {quoted(cell)} is not a date. Write one as 2024-03-25.")
        if not (orders := [order for order in orders if order in found]):
            # A spreadsheet in the wrong locale converts some dates, swapping day and month.
            raise InputError(
                f"{place}: {quoted(cell)} has its day, month and year in another order than the "
                "dates above. Check them all, and write them alike, as in 2024-03-25."
            )
    series = {order: [date_readings(cell)[order] for _, cell in cells] for order in orders}
    spans = {order: max(dates) - min(dates) for order, dates in series.items()}
    if stated and (order := _ORDERS[(stated.lastindex or 3) - 1]) in orders:
        orders = [order]
    elif "ymd" in orders and spans["ymd"] > min(spans.values()):
        orders.remove("ymd")  # 25/03/24 and 26/03/24 are a day apart, not a year
    best, other = series[orders[0]], series[orders[-1]]
    for (place, cell), one, two in zip(cells, best, other, strict=True):
        if one == two:
            continue
        doubt = f"{place}: {quoted(cell)} could be {one:%Y-%m-%d} or {two:%Y-%m-%d}"
        remedy = "Give the order in the heading, as in date (dd/mm/yy), (mm/dd/yy) or (yy/mm/dd)"
        if orders[0] != "dmy" or not re.match(r"\d+\.", cell):
            raise InputError(f"{doubt}, and no other date settles it. {remedy}.")
        notes.append(f"{doubt}. It was read as the first, as is usual with points. {remedy}.")
        break
    if spans[orders[0]] > _HALF_CENTURY and not re.search(r"\d{4}", cells[0][1]):
        raise InputError(f"{cells[0][0]}: the century is unclear. Write years with four digits.")
    return best
