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
_HEATS = ((2, 12, 1.15), (3, 6, 1.05), (4, 3, 1.02), (30, 0, 1.0))
_STARTS = 24
_SLAB_PLACES = 20
_POLISH_STARTS, _POLISH_RATIO = 5, 1.15
_POLISH_HEATS = ((1, 3, 1.06), (2, 2, 1.01), (4, 0, 1.0))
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
        best = np.minimum.reduceat(rough, grid.starts, axis=0)
        starts, times = self._starts(grid, rough, best)
        anchors = np.full(len(starts), np.nan)
        if findings.mapped:
            more, places = self._anchored_starts(grid, rough[:, times[0]])
            starts, anchors = np.append(starts, more), np.append(anchors, places)
            times = np.append(times, np.full(len(more), times[0]))
        found = grid.arcs[starts]
        found[:, : arc.MOVING] = self.refine(found, times, _HEATS, anchors=anchors).points
        fs = findings.add(arc.rows_of(found, self.limits))
        if findings.mapped:
            leaders = np.union1d(fs.argmin(axis=0), np.flatnonzero(~np.isnan(anchors)))
            findings.add(arc.rows_of(self._stretched(found[leaders]), self.limits))
        if self.evaluator.times > 1:
            others = grid.leaders(rough, best, np.arange(len(best.T)), _POLISH_STARTS)
            arcs, values = np.vstack([found, grid.arcs[others]]), np.vstack([fs, rough[others]])
            slabs = self._at_all_depths(arcs, values)
            more = self.evaluator.through_time(arc.rows_of(slabs, self.limits), self.coarse)
            polished = self.polish(np.vstack([arcs, slabs]), np.vstack([values, more]))
            found = np.vstack([found, polished])
            fs = np.vstack([fs, findings.add(arc.rows_of(polished, self.limits))])
        return found, fs

    def _starts(self, grid: arc.Grid, rough: Array, best: Array) -> tuple[Array, Array]:
        """The best arc of each leading family at the key times, and of any that ever leads."""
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
        starts = [grid.best_of(family, rough[:, time]) for family, time in pairs]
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

    def _stretched(self, arcs: Array) -> Array:
        """Beside a weak place, the lowest FS is that of its arc drawn out so far."""
        shares = np.array([0.1, 0.25, 0.5, 1.0])[:, None] * (arcs[:, arc.TOE] - arcs[:, arc.HEAD])
        longer = np.tile(arcs, (2, len(shares), 1, 1))
        longer[0, :, :, arc.HEAD] -= shares
        longer[1, :, :, arc.TOE] += shares
        longer = longer.reshape(-1, arcs.shape[1])
        self.limits.confine(longer[:, :2])
        return longer[self.limits.allows(longer[:, :2])]

    def refine(
        self,
        arcs: Array,
        times: Array,
        heats: tuple[tuple[int, int, float], ...],
        reach: float = 1.0,
        anchors: Array | None = None,
    ) -> Walkers:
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
        return walkers

    def _at_all_depths(self, arcs: Array, fs: Array) -> Array:
        """The leading places as slabs, in finer steps than the grid's: a wetting front is sharp."""
        section, limits = self.evaluator.section, self.limits
        lowest = np.where(np.isfinite(fs.min(axis=0)), fs.min(axis=0), 1) + 1e-6
        places = arcs[np.argsort((fs / lowest).min(axis=1), kind="stable")]
        chosen: list[Array] = []
        while len(places) and len(chosen) < _SLAB_PLACES:
            chosen.append(first := places[0])
            gap = np.abs(places[:, :2] - first[:2]).max(axis=1)
            places = places[gap > 0.35 * abs(first[arc.TOE] - first[arc.HEAD])]
        cover, slabs = section.lines[0] - section.lines[-1], [arcs[:0]]
        for head, toe, bulge, *_ in chosen:
            thickest = np.interp(np.linspace(head, toe, 9), limits.distance, cover).max()
            deepest = max(min(thickest, limits.max_depth, abs(toe - head) / 2), 1e-3)
            depths = np.arange(np.log(max(limits.min_depth, deepest / 20)), np.log(deepest), 0.1)
            shape = (head, toe, max(bulge, 0.6), 0, len(section.soils), 1)
            slabs.append(np.tile(shape, (len(depths), 1)))
            slabs[-1][:, arc.LOG_DEPTH] = depths
        return np.vstack(slabs)

    def polish(self, arcs: Array, fs: Array) -> Array:
        """Descend at every time from its few best arcs that differ in place or floor.

        A slip at a wetting front can lead for one output only, between two key times.
        """
        fs, slab = fs.copy(), arcs[:, arc.LOG_DEPTH] < arc.UNLIMITED
        bar, starts, times = _POLISH_RATIO * fs.min(axis=0), [], []
        for _ in range(_POLISH_STARTS):
            best = fs.argmin(axis=0)
            close = np.flatnonzero(np.isfinite(bar) & (fs.min(axis=0) <= bar))
            starts.append(best[close])
            times.append(close)
            head, toe, floor = (arcs[:, k] for k in (arc.HEAD, arc.TOE, arc.FLOOR))
            gap = np.maximum(abs(head[:, None] - head[best]), abs(toe[:, None] - toe[best]))
            same_floor = (floor[:, None] == floor[best]) & (slab[:, None] == slab[best])
            fs[same_floor & (gap < 0.35 * abs(toe - head)[best])] = np.inf
        chosen, when = arcs[np.concatenate(starts)], np.concatenate(times)
        walkers = self.refine(chosen, when, _POLISH_HEATS, reach=0.5)
        order = np.lexsort((walkers.values, when))
        leaders = order[np.unique(when[order], return_index=True)[1]]
        return np.hstack([walkers.points, chosen[:, arc.MOVING :]])[leaders]
