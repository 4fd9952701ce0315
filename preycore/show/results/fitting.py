"""Tables of data, and of the estimates fitted to them."""

import numpy as np

from preycore.analyse.fitting import Fit
from preycore.display import markdown
from preycore.read.data.observations import Data
from preycore.show.maths import name_latex, number
from preycore.show.table import Maths, Table, with_notes

SHOWN_ROWS = 30  # about a screenful


def estimates_table(result: Fit) -> Table:
    rows = []
    for name, value in {**result.parameters, **result.initial}.items():
        suffix = "(0)" if name in result.initial else ""
        error = result.standard_errors.get(
            name, "formula" if name in result.model.initial_formulas else "held"
        )
        symbol = Maths(name_latex(name) + suffix, name + suffix)
        rows.append([symbol, value, "none" if error is None else error])
    return Table(["Quantity", "Estimate", "Standard error"], rows)


def summary(result: Fit) -> str:
    count = sum(int(np.isfinite(values).sum()) for values in result.observed.values())
    scale = "the logarithms of " if result.loss == "log" else ""
    text = (
        f"Least squares on {scale}{count} observations: sum of squares "
        f"{number(result.sum_of_squares, 5)}, degrees of freedom {result.degrees_of_freedom}."
    )
    if result.data.origin:
        text += f" Time is in {result.data.time_name}, so rates are per day."
    if result.start:
        text += f" Initial values are at {result.data.time_name} = {number(result.start, 10)}."
    return text


@markdown.register
def _(value: Fit) -> str:
    notes = [summary(value), *(f"Warning: {note}" for note in value.warnings)]
    return with_notes(estimates_table(value), notes)


@markdown.register
def _(value: Data) -> str:
    cells = np.column_stack([value.t, *value.columns.values()])[:SHOWN_ROWS]
    rows = [[None if np.isnan(cell) else cell for cell in row] for row in cells]
    notes = [f"Warning: {note}" for note in value.warnings]
    notes += [f"Column '{name}' is not shown: {why}" for name, why in value.unreadable.items()]
    if len(value.t) > SHOWN_ROWS:
        notes.insert(0, f"The first {SHOWN_ROWS} of {len(value.t)} rows.")
    return with_notes(Table([value.time_name, *value.columns], rows, digits=7), notes)
