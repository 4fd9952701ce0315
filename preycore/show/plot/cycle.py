"""A cycle in the plane of two states, and a branch of cycles as an envelope."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from preycore.analyse.cycles import Cycle, CycleBranch
from preycore.errors import InputError
from preycore.model.lookup import state_index
from preycore.show.colours import PALETTE, colours
from preycore.show.plot.key import legend
from preycore.show.plot.labels import label
from preycore.show.plot.marks import stretches
from preycore.show.plot.style import get_axes

COLOUR = PALETTE["purple"]
_LINES: dict[str, dict[str, Any]] = {
    "stable": {"linestyle": "-", "label": "stable cycle"},
    "unstable": {"linestyle": "--", "label": "unstable cycle"},
    "undecided": {"linestyle": ":", "label": "cycle, stability undecided"},
}
_POINTS: dict[str, dict[str, Any]] = {
    "period doubling": {"marker": "v", "label": "period doubling"},
    "fold": {"marker": "s", "label": "fold of cycles"},
    "branch": {"marker": "P", "label": "branch point of cycles"},
    "torus": {"marker": "*", "label": "torus bifurcation"},
}


def limit_cycle(
    cycle: Cycle, states: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a cycle with an arrow: solid if stable, dashed if unstable, dotted if undecided.

    Parameters
    ----------
    cycle
        From `preycore.limit_cycle`, or one of a branch's `cycles`.
    states
        The two states on the axes; the first two by default.
    ax
        Axes to draw on, such as a phase plane's.

    Examples
    --------
    >>> import preycore as pc
    >>> ax = pc.plot.limit_cycle(pc.limit_cycle(pc.load("rosenzweig-macarthur")))
    >>> ax.get_xlabel()
    'prey, $x$'
    """
    if cycle is None:
        raise InputError("there is no cycle to draw: limit_cycle found none and returned None.")
    names = cycle.model.states[:2] if states is None else tuple(map(cycle.model.resolve, states))
    if len(names) != 2:
        raise InputError(f"name two states for the axes, not {len(names)}.")
    points = np.array([cycle[name] for name in names])
    ax = get_axes(ax)
    ax.plot(*points, color=COLOUR, linewidth=2.2, zorder=4, **_LINES[cycle.verdict])
    # The arrow goes furthest from the axes' corner, where there is most room.
    spans = np.ptp(points, axis=1, keepdims=True) + np.finfo(float).tiny
    tip = max(1, (points / spans).sum(axis=0).argmax())
    head = {"arrowstyle": "-|>", "color": COLOUR, "mutation_scale": 16, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(points[:, tip]), tuple(points[:, tip - 1]), arrowprops=head, zorder=4)
    ax.set(xlabel=label(cycle.model, names[0]), ylabel=label(cycle.model, names[1]))
    legend(ax)
    return ax


def cycle_envelope(
    branch: CycleBranch, state: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the least and greatest value of a state on each cycle, against the parameter.

    Stable cycles are solid and unstable ones dashed. Bifurcations are marked on both curves.

    Parameters
    ----------
    branch
        From `preycore.cycle_branch`.
    state
        The first state by default.
    ax
        Axes to draw on, such as a bifurcation diagram's.

    Examples
    --------
    >>> import preycore as pc
    >>> model = pc.load("rosenzweig-macarthur")
    >>> (hopf,) = pc.bifurcations(model, "K", (2, 4)).points
    >>> pc.plot.cycle_envelope(pc.cycle_branch(model, hopf, (2, 4)), "y").get_ylabel()
    'predators, $y$'
    """
    model = branch.model
    name = model.states[0 if state is None else state_index(model, state)]
    # A bifurcation diagram draws its equilibria in the state's own colour.
    colour = PALETTE["black"] if colours(model)[name] == COLOUR else COLOUR
    ax = get_axes(ax)
    for verdict, stretch in stretches(branch.verdicts):
        for edge in (branch.minima[name], branch.maxima[name]):
            ax.plot(branch.values[stretch], edge[stretch], color=colour, **_LINES[verdict])
    for point in branch.points:
        ax.plot(
            [point.value] * 2,
            [point.cycle.minimum[name], point.cycle.maximum[name]],
            linestyle="none",
            color=colour,
            markeredgecolor=PALETTE["black"],
            markersize=7,
            zorder=5,
            **_POINTS[point.kind],
        )
    ax.set(xlabel=label(model, branch.parameter), ylabel=label(model, name))
    legend(ax)
    return ax
