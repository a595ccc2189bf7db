"""A pattern search that moves many starting points at once, so that trials come in batches."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from stability.checks import Array

# (points (n, d), index of the descent that each belongs to) -> values; it may move the points.
Score = Callable[[Array, Array], Array]

_SKEW_PAIRS = 2


@dataclass
class Descents:
    """Points (m, d), their values, and a signed step for each coordinate (0 holds it fixed)."""

    points: Array
    steps: Array
    values: Array

    def __post_init__(self) -> None:
        self.active = np.isfinite(self.values)
        self.trail = np.zeros_like(self.points)
        self.longest = 2 * np.abs(self.steps)
        self.rounds = 0


@cache
def _skew_directions(dimensions: int) -> Array:
    """Fixed, so that a search gives the same answer every time."""
    directions = np.random.default_rng(0).standard_normal((64, _SKEW_PAIRS, dimensions))
    directions *= 1.2 / np.linalg.norm(directions, axis=2, keepdims=True)
    return np.concatenate([directions, -directions], axis=1)


def descend(score: Score, descents: Descents, rounds: int, tolerance: float) -> None:
    """Step along each axis, then along what those trials suggest, the recent path and askew.

    FS has creases where a surface meets a corner of the ground or a layer. The last two kinds of
    step follow a crease that no axis runs along. A descent stops when no step changes its value by
    the relative tolerance.
    """
    d = descents.points.shape[1]
    axes = np.concatenate([np.eye(d), -np.eye(d)])
    for _ in range(rounds):
        live = np.flatnonzero(descents.active)
        m = len(live)
        if not m:
            return
        here, step, value = descents.points[live], descents.steps[live], descents.values[live]
        moves = axes * step[:, None]
        probes = here[:, None] + moves
        moving = np.tile(step != 0, 2)
        found = np.full((m, 2 * d), np.inf)
        tried = probes[moving]
        found[moving] = score(tried, live[np.nonzero(moving)[0]])
        probes[moving] = tried
        each, best = np.arange(m), found.argmin(axis=1)
        lowest = found[each, best]
        lead = np.where((lowest < value)[:, None], probes[each, best], here)

        change = np.minimum(found - value[:, None], value[:, None] + 1)
        ahead, behind = change[:, :d], change[:, d:]
        gains = np.minimum(ahead, behind) < 0
        vertex = (behind - ahead) / np.maximum(2 * (ahead + behind), 1e-300)
        walled = np.isinf(found[:, :d]) | np.isinf(found[:, d:])
        vertex = np.where(walled, gains * np.sign(vertex), np.minimum(np.maximum(vertex, -2), 2))
        path = descents.trail[live] + lead - here
        trials = np.empty((m, 4 + 2 * _SKEW_PAIRS, d))
        trials[:, 0], trials[:, 1] = here + vertex * step, here + 0.5 * vertex * step
        trials[:, 2], trials[:, 3] = lead + path, lead + 3 * path
        trials[:, 4:] = lead[:, None] + _skew_directions(d)[descents.rounds % 64] * step[:, None]
        second = score(trials.reshape(-1, d), np.repeat(live, trials.shape[1])).reshape(m, -1)
        best = second.argmin(axis=1)
        lowest = np.minimum(lowest, value)
        better = second[each, best] < lowest
        lead[better] = trials[each, best][better]
        lowest[better] = second[each, best][better]

        moved = lead - here
        stride = np.abs(moved) > 0.7 * np.abs(step)
        factor = np.where(stride, np.where(gains, 1.4, 1.0), 0.5)
        longest = descents.longest[live]
        descents.steps[live] = np.minimum(np.maximum(step * factor, -longest), longest)
        descents.trail[live] = 0.5 * descents.trail[live] + moved
        descents.points[live], descents.values[live] = lead, lowest
        relief = np.where(np.isinf(found), 0, np.abs(change)).max(axis=1)
        hemmed_in = (np.isinf(found) & moving).any(axis=1) & (np.abs(step) > 1e-2 * longest).any(
            axis=1
        )
        relief = np.maximum(relief, value - lowest)
        descents.active[live] = (relief > tolerance * lowest) | hemmed_in
        descents.rounds += 1
