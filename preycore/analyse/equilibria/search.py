"""Looking for equilibria numerically, from many starting points at once. Nothing is proved."""

import numpy as np

from preycore.dynamics.formulas import evaluate, jacobian_of
from preycore.dynamics.invariance import per_capita_rates
from preycore.model import Model
from preycore.numerics.arrays import Array

_STARTS = 1200
_STEPS = 80
_MOST_FACES = 100


def search_equilibria(model: Model) -> list[Array]:
    """Approximate equilibria on, inside and outside the orthant, the most often reached first."""
    found = _newton(model, _starts(model))
    # With many species random starts miss most faces, so also add or remove one at a time.
    tried: set[bytes] = set()
    for _ in model.states:
        feasible = [x for x in _distinct(found) if x.min() >= 0]
        fresh = {(x > 0).tobytes(): x for x in feasible if (x > 0).tobytes() not in tried}
        if not fresh or len(tried) > _MOST_FACES:
            break
        tried |= set(fresh)
        found += _newton(model, np.concatenate([_neighbours(x) for x in fresh.values()]))
    return _distinct(found)


def _neighbours(point: Array) -> Array:
    changed = np.where(point > 0, 0, 0.5 * point.max() or 1)
    return np.where(np.eye(len(point), dtype=bool), changed, point)


def _newton(model: Model, points: Array) -> list[Array]:
    """The roots reached from each row of `points`, whose zeros stay zero."""
    size = len(model.states)
    # Dividing out a state hides the roots on its face from the starts that are not on it.
    per_capita = per_capita_rates(model)
    rates = tuple(
        per_capita.get(s, rate) for s, rate in zip(model.states, model.rates, strict=True)
    )
    derivatives = tuple(jacobian_of(rates, model.state_symbols))
    free = points != 0
    needed = free | ~np.isin(model.states, list(per_capita))
    reach, previous = np.abs(points), points.copy()
    active, found = np.arange(len(points)), []
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            x = points[active]
            scale = np.abs(x) + 1e-3 * reach[active]
            values = np.where(needed[active], evaluate(model, rates, x.T).T, 0)
            slopes = evaluate(model, derivatives, x.T).T.reshape(-1, size, size)
            used = needed[active][:, :, None] & free[active][:, None, :]
            step, residual = _newton_step(values, np.where(used, slopes * scale[:, None, :], 0))
            longest = np.abs(step).max(axis=1, keepdims=True)
            ahead = x - scale * step / np.maximum(1, longest / 3)
            # From where the rates are undefined, go half of the way back.
            lost = ~np.isfinite(residual)[:, None]
            points[active] = np.where(lost, (x + previous[active]) / 2, ahead)
            previous[active] = np.where(lost, previous[active], x)
            change = np.abs(points[active] - x)
            done = (residual < 1e-9) & (change <= 1e-8 * np.abs(x)).all(axis=1)
            found += list(points[active[done]])
            stuck = (change <= 1e-13 * scale).all(axis=1) | (np.abs(x) > 1e30).any(axis=1)
            active = active[~done & ~stuck]
            if not active.size:
                break
    return found


def _distinct(points: list[Array]) -> list[Array]:
    remaining, groups = np.array(points), []
    while len(remaining):
        same = (np.abs(remaining - remaining[0]) <= 1e-6 * np.abs(remaining[0])).all(axis=1)
        groups.append(remaining[same])
        remaining = remaining[~same]
    return [group[0] for group in sorted(groups, key=len, reverse=True)]


def _starts(model: Model) -> Array:
    """Points spread over many orders of magnitude, around the numbers that the model contains."""
    random = np.random.default_rng(0)
    shape = (_STARTS, len(model.states))
    numbers = [abs(v) for v in (1, *model.parameters.values(), *model.initial.values()) if v]
    centres = random.choice([*numbers, *(1 / v for v in numbers)], shape)
    centres[::2] = [abs(model.initial.get(name, 1)) or 1 for name in model.states]
    points = centres * 10 ** (random.uniform(-1, 1, shape) * random.choice([1, 2, 6], (_STARTS, 1)))
    points *= np.where(random.random(shape) < random.choice([0, 0, 0.5], (_STARTS, 1)), -1, 1)
    points *= random.random(shape) >= random.choice([0, 0.5], (_STARTS, 1))
    points[0] = 0
    return points


def _newton_step(values: Array, slopes: Array) -> tuple[Array, Array]:
    """The least-squares step from each point, and the residual as a fraction of the slope."""
    norms = np.abs(slopes).max(axis=2)
    norms = np.where(norms > 0, norms, np.where(values == 0, 1, np.abs(values)))
    values, slopes = values / norms, slopes / norms[:, :, None]
    usable = np.isfinite(values.sum(axis=1) + slopes.sum(axis=(1, 2)))
    step = np.zeros_like(values)
    step[usable] = (np.linalg.pinv(slopes[usable], rtol=1e-13) @ values[usable, :, None])[:, :, 0]
    return step, np.where(usable, np.abs(values).max(axis=1), np.nan)
