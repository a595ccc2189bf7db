"""The search over circles, whole or cut off by bedrock, a layer or a depth."""

import numpy as np

from stability import arcs as arc
from stability import layout as at
from stability.checks import Array
from stability.descent import Walkers, descend
from stability.evaluation import Evaluator
from stability.findings import Findings
from stability.limits import Limits

COARSE_SLICES = 14
_KEY_TIMES = 8
_TOLERANCE = 2e-4
# Rounds of descent, then how many walkers at each time go on, if within this ratio of the best.
_HEATS = ((2, 12, 1.15), (3, 6, 1.05), (4, 3, 1.02), (30, 0, 0.0))
_STARTS = 24
_ANCHOR_SPACING, _MOST_ANCHORS, _ANCHORED_HEATS = 10.0, 60, 2


def key_times(fs: Array, count: int) -> Array:
    """The worst time, then those that differ most from the ones chosen, judged on fs (n, times)."""
    with np.errstate(divide="ignore"):
        load = np.minimum(1 / fs, 10)
    chosen = [int(load.max(axis=0).argmax())]
    distance = np.full(fs.shape[1], np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.abs(load - load[:, chosen[-1:]]).max(axis=0))
        if distance.max() < 2e-3:
            break
        chosen.append(int(distance.argmax()))
    return np.array(chosen)


def keep_leaders(walkers: Walkers, groups: Array, count: int, ratio: float) -> None:
    """Stop all but the best few of each group. Of two that have met, one goes on."""
    order = np.lexsort((walkers.values, groups))
    values, first = walkers.values[order], np.searchsorted(groups[order], groups[order])
    ends = walkers.points[order, :2]
    apart = np.abs(np.diff(ends, axis=0)).max(axis=1) > 0.02 * np.abs(ends[1:, 1] - ends[1:, 0])
    distinct = np.append(True, apart | (values[1:] > 1.001 * values[:-1]))
    distinct[first] = True
    rank = np.cumsum(distinct)
    walkers.active[order] &= (
        distinct & (rank - rank[first] < count) & (values <= ratio * values[first])
    )


class CircleSearch:
    """A coarse grid at all times, a descent from its best arcs at key times, a polish at each."""

    def __init__(self, evaluator: Evaluator, limits: Limits, effort: float) -> None:
        self.evaluator, self.limits, self.effort = evaluator, limits, effort
        self.coarse = min(COARSE_SLICES, evaluator.slices)

    def run(self, grid: arc.Grid, findings: Findings) -> tuple[Array, Array]:
        """Return the arcs that the descents reached, and their FS at all times."""
        rows = arc.rows_of(grid.arcs, self.limits)
        rough = self.evaluator.through_time(rows, self.coarse)
        if not np.isfinite(rough).any():
            return grid.arcs[:0], rough[:0]
        findings.cover(rows[:, at.LEFT : at.RIGHT + 1], rough)
        starts, times = self._starts(grid, rough)
        anchors = np.full(len(starts), np.nan)
        if findings.mapped:
            more, places = self._anchored_starts(grid, rough[:, times[0]])
            starts, anchors = np.append(starts, more), np.append(anchors, places)
            times = np.append(times, np.full(len(more), times[0]))
        found = self.refine(grid.arcs[starts], times, _HEATS, anchors=anchors)
        fs = findings.add(arc.rows_of(found, self.limits))
        if self.evaluator.times > 1:
            found, fs = self.polish(found, fs, findings)
        return found, fs

    def _starts(self, grid: arc.Grid, rough: Array) -> tuple[Array, Array]:
        """The best arc of each leading family at the key times, and of any that ever leads."""
        best = np.minimum.reduceat(rough, grid.starts, axis=0)
        lowest = best.min(axis=0)
        close = np.isfinite(best) & (best <= 1.5 * lowest + 0.05)
        keys = key_times(best[close.any(axis=1)], round(_KEY_TIMES * max(self.effort, 1) ** 0.5))
        count = max(round(_STARTS * self.effort**0.5), 4)
        families = np.argsort(best[:, keys], axis=0, kind="stable")[:count].T
        pairs = [(f, t) for t, row in zip(keys, families, strict=True) for f in row if close[f, t]]
        seen = set(families[:, :4].ravel())
        for time, family in enumerate(best.argmin(axis=0)):
            if family not in seen and close[family, time]:
                seen.add(family)
                pairs.append((family, time))
        bounds = np.append(grid.starts, len(rough))
        starts = [bounds[f] + rough[bounds[f] : bounds[f + 1], t].argmin() for f, t in pairs]
        return np.array(starts), np.array([time for _, time in pairs])

    def _anchored_starts(self, grid: arc.Grid, rough: Array) -> tuple[Array, Array]:
        """Places along the section and the best arc under each, to improve fs_along there too."""
        total = self.limits.total
        count = int(np.clip(total / _ANCHOR_SPACING, 4, _MOST_ANCHORS))
        places = (np.arange(count) + 0.5) * total / count
        head, toe = grid.arcs[:, arc.HEAD], grid.arcs[:, arc.TOE]
        low, high = np.minimum(head, toe), np.maximum(head, toe)
        covering = [np.flatnonzero((low <= place) & (high >= place)) for place in places]
        covered = np.array([len(indices) > 0 for indices in covering])
        starts = [indices[rough[indices].argmin()] for indices in covering if len(indices)]
        return np.array(starts, int), places[covered]

    def refine(
        self,
        arcs: Array,
        times: Array,
        heats: tuple[tuple[int, int, float], ...],
        reach: float = 1.0,
        anchors: Array | None = None,
    ) -> Array:
        """Descend from arcs[n] at times[n], staying under anchors[n] unless that is NaN."""
        limits = self.limits
        held = np.full(len(arcs), np.nan) if anchors is None else anchors
        anchored = ~np.isnan(held)
        groups = np.where(anchored, -1 - np.arange(len(arcs)), times)

        def score(points: Array, walker: Array) -> Array:
            arc.confine(points, limits)
            trial = arcs[walker]
            trial[:, : arc.MOVING] = points
            fs = self.evaluator.each(arc.rows_of(trial, limits), times[walker])
            if limits.directed or limits.sized:
                fs[~limits.allows(points[:, :2])] = np.inf
            fs[(points[:, 0] - held[walker]) * (points[:, 1] - held[walker]) > 0] = np.inf
            return fs

        points = arcs[:, : arc.MOVING].copy()
        values = score(points, np.arange(len(arcs)))
        walkers = Walkers(points, reach * arc.first_steps(arcs), values)
        for heat, (rounds, count, ratio) in enumerate(heats):
            if heat == _ANCHORED_HEATS:
                walkers.active[anchored] = False
            descend(score, walkers, rounds, _TOLERANCE)
            keep_leaders(walkers, groups, round(count * max(self.effort, 1) ** 0.5), ratio)
        return np.hstack([walkers.points, arcs[:, arc.MOVING :]])

    def polish(self, found: Array, fs: Array, findings: Findings) -> tuple[Array, Array]:
        """Adapt the best arc at each time to that time."""
        times = np.flatnonzero(np.isfinite(fs.min(axis=0)))
        polished = self.refine(found[fs.argmin(axis=0)[times]], times, ((8, 0, 0.0),), reach=0.3)
        more = findings.add(arc.rows_of(polished, self.limits))
        return np.vstack([found, polished]), np.vstack([fs, more])
