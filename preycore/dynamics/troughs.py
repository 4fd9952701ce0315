"""States that sink towards zero but are not yet logarithms, and logarithms that cannot go on."""

from dataclasses import replace

import numpy as np

from preycore.dynamics.coordinates import NEGLIGIBLE, SUNK
from preycore.dynamics.endings import is_stalled
from preycore.dynamics.run import Run
from preycore.numerics.stepping import Steps

_SINKING = 1e-25  # states below this go with it, since they would soon follow
_TRACE = 1e-10  # a state that halts the clock by falling has died out if below this share of scale


def clip(run: Run, steps: Steps) -> None:
    """What is proved non-negative can be below zero only by the error of a step."""
    below = run.field.safe & (steps.new[: run.size] < 0)
    if below.any():
        steps.new[: run.size][below] = 0
        columns = below.any(axis=0)
        run.move(run.columns(steps.members[columns]), steps.new[:, columns])


def change_coordinates(run: Run) -> None:
    """Take the logarithm of what has sunk, and undo one that is reaching infinity in finite time.

    That happens when a population dies out as a square root allows, or is restocked from nothing.
    """
    field, at, n = run.field, run.at, run.size
    stalled = is_stalled(at)
    if not (field.linear.any() or stalled.any()):
        return
    y, slope = at.y[:n], at.slope[:n]
    changing = field.linear & (y < _SINKING) & (y > NEGLIGIBLE)
    if changing.any():
        changing &= np.isnan(run.solution.negative[:, at.members])
        changing &= (changing & (y < SUNK) & (slope < 0)).any(axis=0)
    if stalled.any():
        speeds = abs(slope) / at.sizes[:n]
        culprit = stalled & (speeds == speeds.max(axis=0))
        if (gone := culprit & field.safe & (slope < 0) & (y < _TRACE * run.system.scales)).any():
            y[gone] = 0
            run.move(np.arange(len(at)), at.y)
        optional = field.logged & [[0 not in levels] for levels in run.system.levels]
        changing = changing & ~gone | culprit & optional & (y < 0)
    changes = {
        column: tuple(
            (c.logarithmic() if c.linear else replace(c, low=None, linear=True)) if change else c
            for c, change in zip(field.coordinates, changing[:, column], strict=True)
        )
        for column in np.flatnonzero(changing.any(axis=0)).tolist()
    }
    run.change_coordinates(changes)
