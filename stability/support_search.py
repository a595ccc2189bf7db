"""The search behind, below and between supports.

FS jumps where an arc's end passes a support's head, and has a crease or a jump where the arc passes
a tip. Its minima lie on those edges, which a descent cannot follow. So arcs are put on them:
through each tip, and with an end beside each head. The best are then varied at random.
"""

import math

import numpy as np

from stability import arcs as arc
from stability import layout as at
from stability.checks import Array
from stability.circle_search import CircleSearch, key_times
from stability.compiling import kernel
from stability.evaluation import Evaluator
from stability.layout import SectionTables
from stability.limits import Limits
from stability.minima import Minima
from stability.shapes import arc_between

_PAST_TIP = 0.002  # m
_SEEDS = 6000
_KEY_TIMES = 4
_TRIALS = 1200  # in a generation, at each key time
_PARENTS = (40, 24, 12, 6, 3)  # in each generation
_RIVAL = 1.25  # times the lowest FS
_POLISH_PHASES = ((4, 0, 1.0),)


@kernel
def _fit_bulges(
    section: SectionTables, rows: Array, points: Array, room: Array, bulges: Array
) -> None:
    """The bulge with which each arc passes through its point; NaN where none does."""
    s = room[0]
    for n in range(len(rows)):
        row, bulges[n] = rows[n], math.nan
        left, right, x, z = row[at.LEFT], row[at.RIGHT], points[n, 0], points[n, 1]
        row[at.SHAPE] = 0.0
        if not left < x < right or arc_between(section, row, s) < 0:
            continue
        z_left = s.centre_z - math.sqrt(max(s.radius**2 - (left - s.centre_x) ** 2, 0.0))
        z_right = s.centre_z - math.sqrt(max(s.radius**2 - (right - s.centre_x) ** 2, 0.0))
        # An arc's bulge goes with the tangent of half the angle by which it turns at any point.
        ax, az, bx, bz = x - left, z - z_left, right - x, z_right - z
        sag = math.tan(math.atan2(ax * bz - az * bx, ax * bx + az * bz) / 2)
        half = math.hypot(right - left, z_right - z_left) / 2
        least = math.tan(math.asin(min(half / s.radius, 1.0)) / 2)
        row[at.SHAPE] = 1.0
        arc_between(section, row, s)
        most = math.tan(math.asin(min(half / s.radius, 1.0)) / 2)
        if least < sag < most:
            bulges[n] = (math.sqrt(1 + 48 * (sag - least) / (most - least)) - 1) / 6


class SupportSearch:
    def __init__(self, evaluator: Evaluator, limits: Limits, effort: float) -> None:
        self.evaluator, self.limits, self.effort = evaluator, limits, effort
        supports = evaluator.section.supports
        heads, along = supports[:, [at.HEAD_X, at.HEAD_Z]], supports[:, [at.ALONG_X, at.ALONG_Z]]
        self.tips = heads + along * (supports[:, [at.LENGTH]] + _PAST_TIP)
        self.edges = arc.force_edges(evaluator.section, limits)
        self.random = np.random.default_rng(0)  # seeded, so that the answer is always the same

    def run(self, grid: Array, rough: Array, found: Array, minima: Minima) -> tuple[Array, Array]:
        """From a grid with its rough FS and the arcs found so far, to more arcs and their FS."""
        evaluator, limits = self.evaluator, self.limits
        seeds = self._seeds(grid)
        arcs = np.vstack([found, seeds, grid])
        more = evaluator.roughly(arc.rows_of(arcs[: len(found) + len(seeds)], limits))
        fs = np.vstack([more, rough])
        keys = key_times(fs[np.unique(fs.argmin(axis=0))], round(_KEY_TIMES * self.effort**0.25))
        best = [self._evolve(arcs, fs[:, time], time) for time in keys]
        times, arcs = np.repeat(keys, [len(some) for some in best]), np.vstack(best)
        if len(arcs):
            polish = CircleSearch(evaluator, limits, self.effort)
            arcs[:, : arc.MOVING] = polish.refine(arcs, times, _POLISH_PHASES, reach=0.05).points
        return arcs, minima.add(arc.rows_of(arcs, limits))

    def _seeds(self, grid: Array) -> Array:
        """Arcs of the grid that span a support, each sent through a tip."""
        ends = np.sort(self.limits.x_at(grid[:, :2]))
        tips = np.sort(self.tips[:, 0])
        spanning = grid[np.searchsorted(tips, ends[:, 0]) < np.searchsorted(tips, ends[:, 1])]
        if not len(spanning):
            return spanning
        seeds = spanning[self.random.integers(len(spanning), size=round(_SEEDS * self.effort))]
        seeds[::2, :2] += self.random.uniform(-1, 1, (len(seeds[::2]), 2)) * np.abs(
            arc.first_steps(seeds[::2])[:, :2]
        )
        arc.confine(seeds, self.limits)
        seeds[:, arc.BULGE] = self._through(
            seeds, self.random.integers(len(self.tips), size=len(seeds))
        )
        return seeds[np.isfinite(seeds[:, arc.BULGE]) & self.limits.allows(seeds[:, :2])]

    def _through(self, arcs: Array, tips: Array) -> Array:
        evaluator, bulges = self.evaluator, np.empty(len(arcs))
        rows = arc.rows_of(arcs, self.limits)
        _fit_bulges(evaluator.section, rows, self.tips[tips], evaluator.scratch, bulges)
        return bulges

    def _evolve(self, arcs: Array, rough: Array, time: int) -> Array:
        """The best few arcs at one time."""
        arcs = arcs[_best_apart(arcs, rough, 2 * _PARENTS[0], 1.0)]
        fs = self._fs(arcs, time)
        for generation, parents in enumerate(_PARENTS):
            reach = 0.6**generation
            kept = _best_apart(arcs, fs, round(parents * self.effort**0.25), reach)
            if not len(kept):
                break
            trials = self._varied(arcs[kept], reach)
            arcs, fs = np.vstack([arcs[kept], trials]), np.append(fs[kept], self._fs(trials, time))
        return arcs[_best_apart(arcs, fs, 3, 0.5)]

    def _fs(self, arcs: Array, time: int) -> Array:
        fs = self.evaluator.each(arc.rows_of(arcs, self.limits), np.full(len(arcs), time))
        return np.where(self.limits.allows(arcs[:, :2]), fs, np.inf)

    def _varied(self, parents: Array, reach: float) -> Array:
        """Each number moves or stays. Some ends go to a head, and half the arcs through a tip."""
        random, count = self.random, max(round(_TRIALS * self.effort), 100)
        parent = np.arange(count) % len(parents)
        trials = parents[parent]
        moves = random.standard_normal((count, arc.MOVING)) * (random.random((count, 4)) < 0.7)
        moves *= reach * 10 ** random.uniform(-1.3, 0.3, (count, 1))
        trials[:, : arc.MOVING] += moves * arc.first_steps(trials)
        for end in (arc.HEAD, arc.TOE):
            moved = np.flatnonzero(random.random(count) < 0.15)
            gaps = np.abs(self.edges - trials[moved, end][:, None])
            trials[moved, end] = self.edges[gaps.argmin(axis=1)]
        arc.confine(trials, self.limits)
        if len(self.tips):
            pinned = np.flatnonzero(random.random(count) < 0.5)
            tips = self._nearby_tips(parents)[parent[pinned], random.integers(3, size=len(pinned))]
            bulges = self._through(trials[pinned], tips)
            trials[pinned[np.isfinite(bulges)], arc.BULGE] = bulges[np.isfinite(bulges)]
        return trials

    def _nearby_tips(self, arcs: Array) -> Array:
        """(arcs, 3): the tip that needs the least change of bulge, twice, and the next."""
        count = len(self.tips)
        bulges = self._through(arcs.repeat(count, axis=0), np.tile(np.arange(count), len(arcs)))
        order = np.argsort(np.abs(bulges.reshape(-1, count) - arcs[:, [arc.BULGE]]), axis=1)
        return order[:, [0, 0, min(1, count - 1)]]


def _best_apart(arcs: Array, fs: Array, count: int, reach: float) -> Array:
    """The best few that differ by a step or in their floor."""
    left = np.flatnonzero(np.isfinite(fs) & (fs <= _RIVAL * fs.min(initial=np.inf)))
    left = left[np.argsort(fs[left], kind="stable")[: 50 * count]]
    steps = np.abs(arc.first_steps(arcs[left])) * reach / 2
    points, kinds, free = arcs[left, : arc.MOVING], arc.floor_kinds(arcs[left]), left >= 0
    chosen: list[int] = []
    while free.any() and len(chosen) < count:
        chosen.append(first := int(free.argmax()))
        # A floor that an arc does not reach makes a copy.
        free &= fs[left] != fs[left[first]]
        free &= (np.abs(points - points[first]) > steps[first]).any(axis=1) | (
            kinds != kinds[first]
        )
    return left[chosen]
