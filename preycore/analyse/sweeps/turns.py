"""What an orbit's recent turning points say: it repeats, it wanders, or it drifts to a limit.

A turning point is where a fixed weighted sum of the states has a maximum or a minimum. The maxima
form a Poincaré section, so a cycle shows as a turning point that comes round again.
"""

import numpy as np

from preycore.numerics.arrays import Array, Index, Mask

KEPT = 64
LAGS = range(2, KEPT // 2, 2)  # turning points in one period: a maximum for every minimum
CLOSURE = 1e-4  # how nearly a cycle must close, as a fraction of its own size
RARE = np.log(1e-6)  # a declining species is gone below this fraction of its typical size
ABSENT = -1e30  # stands for log 0, and can be subtracted from itself


class Turns:
    """The latest turning points of each member, newest first, as logarithms of relative size."""

    def __init__(self, states: int, damping: Array) -> None:
        members = len(damping)
        # A loop must close far better than a spiral into a weakly damped equilibrium would.
        self._closure = np.minimum(CLOSURE, damping / 50)
        self._points = np.full((members, KEPT, states), np.nan)
        self._height = np.full(members, np.nan)  # of the weighted sum, at the latest turn
        self._direction = np.zeros(members)

    def add(self, members: Index, points: Array, heights: Array) -> Index:
        """Record turning points, given in order of time. Return the members that really turned.

        Integration error adds tiny wiggles to a slow drift. Those are left out.
        """
        waiting, turned = np.arange(len(members)), [members[:0]]
        while len(waiting):
            who, first = np.unique(members[waiting], return_index=True)
            new, height = points[:, waiting[first]].T, heights[waiting[first]]
            rise = height - self._height[who]
            onward = rise * self._direction[who] > 0
            real = ~onward & ~(abs(rise) < 1e-5 * abs(height))
            self._points[who[real], 1:] = self._points[who[real], :-1]
            self._direction[who[real]] = np.sign(rise[real])
            kept = real | onward
            self._points[who[kept], 0], self._height[who[kept]] = new[kept], height[kept]
            turned.append(who[real])
            waiting = np.delete(waiting, first)
        return np.unique(np.concatenate(turned))

    def forget(self, members: Index) -> None:
        self._points[members] = self._height[members] = self._direction[members] = np.nan

    def repeating(self, members: Index) -> tuple[Mask, Mask]:
        """Which members have gone twice round a loop that closes, and who lives on it."""
        cycling = np.zeros(len(members), dtype=bool)
        present = np.zeros((len(members), self._points.shape[2]), dtype=bool)
        known = np.isfinite(self._points[members, :, 0]).sum(axis=1)
        for lag in LAGS:
            which = np.flatnonzero((known > 2 * lag) & ~cycling)
            if not len(which):
                break
            points = self._points[members[which], : 2 * lag + 1]
            late, early = points[:, 0] - points[:, lag], points[:, lag] - points[:, -1]
            fading = (np.maximum(late, early) < -1e-3) & (points[:, :lag].max(axis=1) < RARE)
            alive = ~fading & (points[:, 0] > ABSENT)
            size, gap, before = (
                (abs(part) * alive).max(axis=1)
                for part in (np.ptp(points[:, :lag], axis=1), late, early)
            )
            # A chaotic orbit passes close to unstable cycles, but there the gap grows.
            allowed = self._closure[members[which]] * np.minimum(size, 10)
            closing = (gap < before) | (gap < allowed / 30)
            cycling[which] = (size > 1e-3) & (gap < allowed) & (before < 100 * allowed) & closing
            present[which] = alive
        return cycling, present

    def wandering(self, members: Index) -> tuple[Mask, Mask]:
        """Which members swing as widely as ever with no trend at any lag, and who takes part."""
        points = self._points[members]
        late, early = np.split(points, 2, axis=1)
        present = late.max(axis=1) > RARE
        late_size, early_size = (np.ptp(half, axis=1) * present for half in (late, early))
        ratio = late_size.max(axis=1) / early_size.max(axis=1)
        wandering = (late_size.max(axis=1) > 1e-2) & (ratio > 0.5) & (ratio < 2)
        for lag in LAGS[: len(LAGS) // 4]:
            change = points[:, :-lag:lag] - points[:, lag::lag]
            trend = (change > 0).all(axis=1) | (change < 0).all(axis=1)
            wandering &= ~(trend & present).any(axis=1)
        # A rare species that is gaining has not yet had its effect.
        gaining = ~present & (late.max(axis=1) > early.max(axis=1))
        return wandering & ~gaining.any(axis=1), present

    def extrapolate(self, members: Index) -> tuple[Mask, Array]:
        """Which members spiral steadily, and a point many turns further on (Aitken's method)."""
        points = self._points[members, :5]
        late, early = points[:, 0] - points[:, 2], points[:, 2] - points[:, 4]
        common = points.max(axis=1) > RARE
        a, b = late * common, early * common
        ratio = (a * b).sum(axis=1) / (b * b).sum(axis=1)
        length = np.linalg.norm(a, axis=1)
        straight = np.linalg.norm(a - ratio[:, None] * b, axis=1) < 0.05 * length
        size = np.linalg.norm((points[:, 0] - points[:, 1]) * common, axis=1)
        loops = np.where(ratio < 1, ratio / (1 - ratio), np.inf)
        loops = np.minimum(loops, np.minimum(0.4 * size, 1) / length)
        # A jump costs the two turns just seen, so skip it if two more would close the loop.
        far = length * ratio**2 > 0.5 * self._closure[members] * size
        steady = straight & (ratio > 0) & far
        return steady, (points[:, 0] + loops[:, None] * late)[steady].T
