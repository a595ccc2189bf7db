"""A pattern search that moves many starting points at once, so that trials come in batches."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from stability.checks import Array
from stability.compiling import kernel

# (points (n, d), index of the descent that each belongs to) -> values; it may move the points.
Score = Callable[[Array, Array], Array]

_SKEW_PAIRS = 2
_TRIALS = 4 + 2 * _SKEW_PAIRS  # in a round, beside those along the axes


@dataclass
class Descents:
    """Points (m, d), their values, and a signed step for each coordinate (0 holds it fixed)."""

    points: Array
    steps: Array
    values: Array

    def __post_init__(self) -> None:
        self.points, self.steps, self.values = (
            np.ascontiguousarray(given, float) for given in (self.points, self.steps, self.values)
        )
        self.active = np.isfinite(self.values)
        self.trail = np.zeros_like(self.points)
        self.longest = 2 * np.abs(self.steps)
        self.rounds = 0

    @property
    def state(self) -> tuple[Array, Array, Array, Array, Array]:
        return self.points, self.steps, self.values, self.trail, self.longest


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
    d, state = descents.points.shape[1], descents.state
    for _ in range(rounds):
        live = np.flatnonzero(descents.active)
        if not len(live):
            return
        which, axis = np.nonzero(np.tile(descents.steps[live] != 0, 2))
        probes = descents.points[live[which]]
        probes[np.arange(len(axis)), axis % d] += (
            np.where(axis < d, 1, -1) * descents.steps[live[which], axis % d]
        )
        found = np.full((len(live), 2 * d), np.inf)
        found[which, axis] = score(probes, live[which])
        probe_of = np.zeros(found.shape, int)
        probe_of[which, axis] = np.arange(len(axis))

        trials = np.empty((len(live), _TRIALS, d))
        leads, skew = np.empty((len(live), d)), _skew_directions(d)[descents.rounds % 64]
        _propose(*state, live, probes, probe_of, found, skew, leads, trials)
        second = score(trials.reshape(-1, d), live.repeat(_TRIALS)).astype(float, copy=False)
        _advance(*state, live, found, leads, trials, second, tolerance, descents.active)
        descents.rounds += 1


@kernel
def _propose(
    points: Array,
    steps: Array,
    values: Array,
    trail: Array,
    longest: Array,
    live: Array,
    probes: Array,
    probe_of: Array,
    found: Array,
    skew: Array,
    leads: Array,
    trials: Array,
) -> None:
    """`leads` are the best points so far. `found` is the value ahead on each axis, then behind."""
    d = points.shape[1]
    for n in range(len(live)):
        own, best = live[n], 0
        value = values[own]
        for probe in range(2 * d):
            best = probe if found[n, probe] < found[n, best] else best
        for k in range(d):
            here, step = points[own, k], steps[own, k]
            lead = leads[n, k] = probes[probe_of[n, best], k] if found[n, best] < value else here
            ahead, behind = (
                min(found[n, k] - value, value + 1),
                min(found[n, d + k] - value, value + 1),
            )
            # The lowest point of a parabola through the three values, in steps
            vertex = min(max((behind - ahead) / max(2 * (ahead + behind), 1e-300), -2.0), 2.0)
            if max(found[n, k], found[n, d + k]) == np.inf:
                vertex = np.sign(behind - ahead) if min(ahead, behind) < 0 else 0.0
            path = trail[own, k] + lead - here
            trials[n, 0, k], trials[n, 1, k] = here + vertex * step, here + 0.5 * vertex * step
            trials[n, 2, k], trials[n, 3, k] = lead + path, lead + 3 * path
            for direction in range(len(skew)):
                trials[n, 4 + direction, k] = lead + skew[direction, k] * step


@kernel
def _advance(
    points: Array,
    steps: Array,
    values: Array,
    trail: Array,
    longest: Array,
    live: Array,
    found: Array,
    leads: Array,
    trials: Array,
    second: Array,
    tolerance: float,
    active: Array,
) -> None:
    """Move to the best point of the round, and lengthen the steps that paid."""
    d, count = points.shape[1], trials.shape[1]
    for n in range(len(live)):
        own, best, relief, walled, striding = live[n], -1, 0.0, False, False
        value = lowest = values[own]
        for probe in range(2 * d):
            lowest = min(lowest, found[n, probe])
            if found[n, probe] < np.inf:
                relief = max(relief, abs(min(found[n, probe] - value, value + 1)))
            elif steps[own, probe % d] != 0:
                walled = True
        for trial in range(count):
            if second[n * count + trial] < lowest:
                best, lowest = trial, second[n * count + trial]
        for k in range(d):
            step, lead = steps[own, k], leads[n, k] if best < 0 else trials[n, best, k]
            moved, gains = lead - points[own, k], min(found[n, k], found[n, d + k]) < value
            factor = (1.4 if gains else 1.0) if abs(moved) > 0.7 * abs(step) else 0.5
            striding |= abs(step) > 1e-2 * longest[own, k]
            steps[own, k] = min(max(step * factor, -longest[own, k]), longest[own, k])
            trail[own, k], points[own, k] = 0.5 * trail[own, k] + moved, lead
        values[own] = lowest
        active[own] = max(relief, value - lowest) > tolerance * lowest or (walled and striding)
