"""The static picture that stands in for a live figure in print and where scripts do not run."""

import io
import warnings
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.figure import Figure

from preycore.analyse.equilibria import Equilibria
from preycore.analyse.simulation import Trajectory
from preycore.show.framing import frame
from preycore.show.maths import number
from preycore.show.plot.line import phase_line
from preycore.show.plot.plane import portrait
from preycore.show.plot.series import time_series
from preycore.show.plot.style import STYLE

_MOST_NAMED = 8  # equilibria; alternative text is read aloud


def picture(run: Trajectory, found: Equilibria | None, states: Sequence[str]) -> bytes:
    model = run.model
    alone = found is None and len(states) == 1
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has the letters
        figure = Figure(figsize=(7.6, 3.5))
        time_series(run, ax=figure.add_subplot(1, 1 if alone else 2, 1))
        if len(states) == 2:
            ax = figure.add_subplot(1, 2, 2)
            limits = frame(model, found, [run])
            ax.set(xlim=limits[states[0]], ylim=limits[states[1]])
            portrait(ax, model, states, [run], found)
        elif not alone:
            phase_line(model, ax=figure.add_subplot(1, 2, 2))
        file = io.BytesIO()
        figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()


def description(run: Trajectory, found: Equilibria | None, states: Sequence[str]) -> str:
    """Alternative text for the picture."""
    model = run.model
    words = {name: model.labels.get(name, name) for name in model.states}
    text = f"Time series of {', '.join(words.values())} up to time {number(run.t[-1])}"
    if len(states) == 2:
        text += f", and the orbit in the plane of {words[states[0]]} and {words[states[1]]}"
    elif found is not None:
        text += ", and the phase line"
    points = [
        f"{e.kind} at ({', '.join(number(x, 3) for x in e.vector)})"
        for e in (found.feasible[:_MOST_NAMED] if found is not None else ())
    ]
    return f"{text}. The equilibria include: {'; '.join(points)}." if points else f"{text}."
