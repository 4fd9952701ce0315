"""A sheet of an .xlsx workbook as CSV text, with each row on the line of its own number."""

import csv
import io
import re
import warnings
import zipfile
from contextlib import suppress
from typing import Any

from preycore.errors import InputError
from preycore.read.data.layout import find_layout
from preycore.read.limits import MAX_FILE_BYTES
from preycore.read.names import listed, quoted, suggestion

MAX_CELLS = 5_000_000  # counting the empty ones before the end of each row
_TOO_LARGE = "the workbook is too large. Copy the table into a new one, or save it as CSV."


def sheet_text(content: bytes, sheet: str | None) -> str:
    """The sheet of this name, or else the only one that shows a table."""
    try:
        # openpyxl warns of styles and extensions that it would not save again.
        with warnings.catch_warnings(action="ignore"):
            texts = _sheets(content, sheet)
    except InputError:
        raise
    except Exception:  # a damaged archive raises almost anything
        raise InputError("this is not an .xlsx workbook, or is damaged. Save it as CSV.") from None
    tables = []
    for name, text in texts.items():
        with suppress(InputError):
            find_layout(text, ",")
            tables.append(name)
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(map(quoted, tables))} each hold a table. "
            "Choose one with --sheet, or in Python with the sheet of load_data."
        )
    return texts[tables[0]] if tables else next(iter(texts.values()), "")


def _sheets(content: bytes, wanted: str | None) -> dict[str, str]:
    import openpyxl  # slow to import, and seldom needed

    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if sum(part.file_size for part in parts if part.filename.endswith(".xml")) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        for values in (True, False)
    )
    names = [sheet.title for sheet in saved.worksheets]
    if wanted is not None and wanted not in names:
        advice = suggestion(wanted, names, f"The sheets are {listed(map(quoted, names))}.")
        raise InputError(f"there is no sheet {quoted(wanted)}. {advice}")
    chosen = [wanted] if wanted else [n for n in names if saved[n].sheet_state == "visible"]
    return {name: _as_csv(saved[name], typed[name]) for name in chosen}


def _as_csv(saved: Any, typed: Any) -> str:
    text, count = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    saved.reset_dimensions()  # some programs record the wrong size
    typed.reset_dimensions()
    for values, formulas in zip(saved.rows, typed.rows, strict=True):
        if (count := count + len(values) + 1) > MAX_CELLS:
            raise InputError(_TOO_LARGE)
        writer.writerow(map(_cell_text, values, formulas))
    return text.getvalue()


def _cell_text(saved: Any, typed: Any) -> str:
    value = saved.value
    if value is None:
        is_unsaved = typed.data_type == "f" and saved.data_type == "n"
        return "a formula with no value until a spreadsheet saves it" if is_unsaved else ""
    if saved.data_type == "e" and value != "#N/A":
        return f"error {value}"  # so that it does not start a comment
    if isinstance(value, float):
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))  # 1.234 might be thousands
    return " ".join(str(value).split())
