"""A trajectory in brief."""

import sympy as sp

from preycore.analyse.simulation import Trajectory
from preycore.display import markdown
from preycore.show.maths import number
from preycore.show.table import Table, with_notes


@markdown.register
def _(run: Trajectory) -> str:
    times = [f"At t = {number(t)}" for t in (run.t[0], run.t[-1])]
    rows = [
        [sp.Symbol(name), row[0], row[-1], row.min(), row.max()]
        for name, row in zip(run.model.states, run.values, strict=True)
    ]
    return with_notes(Table(["State", *times, "Least", "Greatest"], rows), run.warnings)
