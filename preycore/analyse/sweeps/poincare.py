"""What an orbit's recent turning points say: it repeats, it wanders, or it drifts to a limit.

A turning point is where a fixed weighted sum of the states has a maximum or a minimum. The maxima
form a Poincaré section, so a cycle shows as a turning point that comes round again.
"""

import numpy as np

from preycore.numerics.arrays import Array, Index, Mask, solve_each

KEPT = 64
LAGS = range(2, KEPT // 2, 2)  # turning points in one period: a maximum for every minimum
CLOSURE = 1e-4  # how nearly a cycle must close, as a fraction of its own size
DAMPING_SHARE = 0.02  # and as a share of what a spiral into a stable equilibrium loses in a turn
RARE = np.log(1e-6)  # a declining species is gone below this fraction of its scale
ABSENT = -1e30  # stands for log 0, and can be subtracted from itself
WIGGLE = 1e-5  # a turn smaller than this fraction of its height is the error of integration
SLIGHT = 1e-3  # in a logarithm: the least swing that makes a cycle, and the least fall in a decline
WIDEST = 10.0  # a deeper trough than this, in its logarithm, earns no wider a gap
SHRINKING = 0.9  # gaps that fall below this share of what they were are still closing
MISFIT = 0.05  # the share of a spiral's latest changes that a linear law may leave unexplained
#: The longest jump ahead, as a share of the loop's size: with shortcuts, and without.
LONG_JUMP, SHORT_JUMP = 0.4, 0.1


class PoincareSection:
    """The latest turning points of each member, newest first, as logarithms of relative size."""

    def __init__(self, states: int, damping: Array) -> None:
        members = len(damping)
        self._closure = np.minimum(CLOSURE, DAMPING_SHARE * damping)
        self._points = np.full((members, KEPT, states), np.nan)
        self._height = np.full(members, np.nan)  # of the weighted sum, at the latest turn
        self._direction = np.zeros(members)
        # The gaps of each wandering orbit when it was first suspected, and its turns since then.
        self._first_gap, self._turns = np.full(members, np.nan), np.zeros(members)

    def add(self, members: Index, points: Array, heights: Array) -> Index:
        """Record turning points, given in order of time. Return the members that really turned."""
        waiting, turned = np.arange(len(members)), [members[:0]]
        while len(waiting):
            who, first = np.unique(members[waiting], return_index=True)
            new, height = points[:, waiting[first]].T, heights[waiting[first]]
            rise = height - self._height[who]
            onward = rise * self._direction[who] > 0
            real = ~onward & ~(abs(rise) < WIGGLE * abs(height))
            self._points[who[real], 1:] = self._points[who[real], :-1]
            self._direction[who[real]] = np.sign(rise[real])
            self._turns[who[real]] += 1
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
            fading = (np.maximum(late, early) < -SLIGHT) & (points[:, :lag].max(axis=1) < RARE)
            alive = ~fading & (points[:, 0] > ABSENT)
            size, gap, before = (
                (abs(part) * alive).max(axis=1)
                for part in (np.ptp(points[:, :lag], axis=1), late, early)
            )
            # A chaotic orbit passes close to unstable cycles, but there the gap grows.
            allowed = self._closure[members[which]] * np.minimum(size, WIDEST)
            closing = (gap < before) | (gap < allowed / 30)
            cycling[which] = (size > SLIGHT) & (gap < allowed) & (before < 100 * allowed) & closing
            present[which] = alive
        return cycling, present

    def wandering(self, members: Index) -> tuple[Mask, Mask]:
        """Which members come no nearer to repeating as time goes on, and who takes part."""
        points = self._points[members]
        late, early = np.split(points, 2, axis=1)
        present = late.max(axis=1) > RARE
        # The widest gap of late, at the period that suits best. Near a cycle it shrinks.
        gaps = [abs(late - points[:, lag:][:, : KEPT // 2]).max(axis=1) for lag in LAGS]
        gap = (np.array(gaps) * present).max(axis=2).min(axis=0)
        fresh = ~(gap >= SHRINKING * self._first_gap[members])
        self._first_gap[members[fresh]], self._turns[members[fresh]] = gap[fresh], 0
        wandering = (self._turns[members] >= KEPT) & (gap > SLIGHT)
        for lag in LAGS[: len(LAGS) // 4]:
            change = points[:, :-lag:lag] - points[:, lag::lag]
            trend = (change > 0).all(axis=1) | (change < 0).all(axis=1)
            wandering &= ~(trend & present).any(axis=1)
        # A rare species that is gaining has not yet had its effect.
        gaining = ~present & (late.max(axis=1) > early.max(axis=1))
        return wandering & ~gaining.any(axis=1), present

    def extrapolate(self, members: Index, shortcuts: Mask) -> tuple[Mask, Array]:
        """Which members change by a linear law from lap to lap, and a point many laps further on.

        One term of the law is Aitken's method. Two follow a spiral round a cycle as well.
        Without `shortcuts`, a member jumps only a little way, and only towards a limit.
        """
        points = self._points[members, :13:2]
        common = points[:, :3].max(axis=1) > RARE
        changes = -np.diff(points, axis=1)
        a, b = (changes[:, i] * common for i in range(2))
        ratio, length = (a * b).sum(axis=1) / (b * b).sum(axis=1), np.linalg.norm(a, axis=1)
        straight = (np.linalg.norm(a - ratio[:, None] * b, axis=1) < MISFIT * length) & (ratio > 0)
        laps = np.where(ratio < 1, ratio / (1 - ratio), 1 / np.finfo(float).eps)
        spiral, to_centre = _spirals(changes, common)
        jump = np.where(spiral[:, None], to_centre, laps[:, None] * changes[:, 0])

        size = np.linalg.norm((points[:, 0] - self._points[members, 1]) * common, axis=1)
        longest = np.minimum(np.where(shortcuts, LONG_JUMP, SHORT_JUMP) * size, 1)
        share = np.minimum(longest / np.linalg.norm(jump * common, axis=1), 1)
        # A jump costs the laps just seen, so skip it if two more would close the loop.
        far = length * np.minimum(ratio, 1) ** 2 > self._closure[members] * size / 2
        ready = (straight | spiral) & far & (shortcuts | spiral | (ratio < 1))
        return ready, (points[:, 0] + share[:, None] * jump)[ready].T


def _spirals(changes: Array, common: Mask) -> tuple[Mask, Array]:
    """Fit change = a*previous + b*(the one before). Where that dies away, sum what is to come."""
    seen = changes * common[:, None]
    target, *terms = (np.hstack([seen[:, i + j] for j in range(4)]) for i in range(3))
    design = np.stack(terms, axis=2)
    a, b = solve_each(design.mT @ design, (design.mT @ target[..., None])[..., 0].T)
    residual = np.linalg.norm(target - a[:, None] * terms[0] - b[:, None] * terms[1], axis=1)
    # The law must hold better than it dies away, or a torus would be taken for its core.
    decay = np.minimum(1 + b, 1 - abs(a) - b)
    fits = residual < np.minimum(MISFIT, decay / 4) * np.linalg.norm(target, axis=1)
    ahead = (a + b)[:, None] * changes[:, 0] + b[:, None] * changes[:, 1]
    return fits & (decay > SLIGHT), ahead / (1 - a - b)[:, None]
