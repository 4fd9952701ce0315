"""Observations through time."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from textwrap import shorten
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike, NDArray

from preycore.display import Displayed
from preycore.errors import InputError
from preycore.read.data.cells import is_text
from preycore.read.data.layout import bare_name, loose_name
from preycore.read.names import listed, normal_name, quoted, suggestion

_LISTED = 100  # characters of species' names in one warning
_SPECIES = {"species", "sp", "sp.", "taxon", "variable", "name", "state", "population"}
_VALUE = re.compile(r"value|(?:count|abundance|density|biomass|number|population|n)s?")


@dataclass(frozen=True, eq=False)
class Data(Displayed):
    """Columns of observations beside their times. `load_data` makes one from a file.

    Attributes
    ----------
    t : array
        The times, which are put in order. A time may be repeated.
    columns : mapping of str to array
        A value for each time, NaN where it is missing. ``data["hare"]`` gives one column, or in
        long form the values in the rows that name the hare.
    time_name, source : str
        The heading of the times, and the file's name.
    origin : str
        If the times were dates, the earliest. `t` counts days from it.
    time_is_doubtful : bool
        Whether the first column was taken as time for want of a better, and is out of order.
    unreadable : mapping of str to str
        The file's columns that hold text, each with the place of an example.
    texts : mapping of str to tuple of str
        The cells of those columns.
    warnings : tuple of str
        What was assumed or left out in reading the file.

    Examples
    --------
    >>> import preycore as pc
    >>> pc.Data([2, 0, 1], {"Voles": [40, 10, None]})["voles"]
    array([10., nan, 40.])
    """

    t: NDArray[np.float64]
    columns: Mapping[str, NDArray[np.float64]]
    time_name: str = field(default="t", kw_only=True)
    source: str = field(default="data", kw_only=True)
    origin: str = field(default="", kw_only=True)
    time_is_doubtful: bool = field(default=False, kw_only=True)
    unreadable: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True, repr=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        times = _numbers(self.t, "the times")
        if not len(times) or np.isnan(times).any():
            raise InputError("the times must be given, with none missing.")
        order = np.argsort(times, kind="stable")
        columns = {name: _numbers(v, f"column '{name}'") for name, v in self.columns.items()}
        for name, values in columns.items():
            if len(values) != len(times):
                raise InputError(
                    f"column '{name}' has {len(values)} values for {len(times)} times. "
                    "Put None where a value is missing."
                )
        times, columns = times[order], {name: values[order] for name, values in columns.items()}
        for array in (times, *columns.values()):
            array.flags.writeable = False
        object.__setattr__(self, "t", times)
        object.__setattr__(self, "columns", MappingProxyType(columns))
        texts = {name: tuple(cells[i] for i in order) for name, cells in self.texts.items()}
        object.__setattr__(self, "texts", MappingProxyType(texts))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        data = spread(self, [name])
        heading = name if name in data.columns else match_columns([name], data).get(name)
        if heading is None:
            headings = [*self.columns, *self.unreadable]
            labels = (cell for cells in self.texts.values() for cell in cells)
            hint = suggestion(name, [*headings, *labels], f"It has {', '.join(headings)}.")
            raise InputError(f"{self.source} has no column '{name}'. {hint}")
        return data.columns[heading]


def _numbers(values: ArrayLike, what: str) -> NDArray[np.float64]:
    try:
        array = np.array(values, dtype=float)
        if array.ndim == 1 and not np.isinf(array).any():
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a list of finite numbers.")


def match_columns(names: Sequence[str], data: Data) -> dict[str, str]:
    """Find the heading of each name that has one: spelt exactly, or else in any case."""
    matched: dict[str, str] = {}
    for spelling in (normal_name, bare_name, loose_name):
        wanted = [name for name in names if name not in matched]
        free = [h for h in (*data.columns, *data.unreadable) if h not in matched.values()]
        for name in wanted:
            headings = [heading for heading in free if spelling(heading) == spelling(name)]
            rivals = [other for other in wanted if spelling(other) == spelling(name)]
            if headings and len(headings) + len(rivals) > 2:
                raise InputError(
                    f"{data.source}: cannot tell how to pair {' and '.join(map(repr, headings))} "
                    f"with {' and '.join(rivals)}. Give each column the exact name of its state."
                )
            if headings and headings[0] in data.unreadable:
                raise InputError(f"{data.source}: {data.unreadable[headings[0]]}")
            if headings:
                matched[name] = headings[0]
    return {name: matched[name] for name in names if name in matched}


def spread(data: Data, names: Sequence[str]) -> Data:
    """Give each of `names` a column, if the data are in long form: a row for each species."""
    spellings = {loose_name(name): name for name in names}

    def matches(words: Iterable[str]) -> int:
        return len(spellings.keys() & set(map(loose_name, words)))

    key = max(data.texts, key=lambda heading: matches(set(data.texts[heading])), default="")
    in_rows = matches(set(data.texts.get(key, ())))
    others = [heading for heading in (*data.columns, *data.unreadable) if heading != key]
    # In day,species,n the rows win a tie, and in day,site,N with a site called N the headings do.
    if not in_rows or in_rows + (loose_name(key) in _SPECIES) <= matches(others):
        return data
    if _VALUE.fullmatch(loose_name(data.time_name)):
        raise InputError(f"{data.source}: there is no column of times. Add one called t.")
    named = [heading for heading in others if _VALUE.fullmatch(loose_name(heading))]
    found = [heading for heading in named if loose_name(heading) == "value"] or named
    found = found or [h for h in others if not is_text(data.texts.get(h, ()))] or others
    if len(found) != 1:
        raise InputError(
            f"{data.source}: column {quoted(key)} names the species, but it is unclear which holds "
            "their values. Call that one value."
        )
    if found[0] in data.unreadable:
        raise InputError(f"{data.source}: {data.unreadable[found[0]]}")
    cells = data.texts[key]
    labels = np.array([c if c in names else spellings.get(loose_name(c), c) for c in cells])
    notes = []
    if rest := [quoted(heading) for heading in others if heading not in found]:
        notes.append(f"took the values from column {quoted(found[0])}, and left {listed(rest)}.")
    if unused := [quoted(label) for label in dict.fromkeys(labels) if label not in names]:
        notes.append(f"left out the rows whose {key} is {shorten(', '.join(unused), _LISTED)}.")
    values = data.columns[found[0]]
    columns = {name: np.where(labels == name, values, np.nan) for name in names if name in labels}
    warnings = (*data.warnings, *(f"{data.source}: {note}" for note in notes))
    return replace(data, columns=columns, unreadable={}, texts={}, warnings=warnings)
