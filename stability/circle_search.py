"""The search over circles, whole or cut off by bedrock, a layer or a depth."""

import numpy as np

from stability import arcs as arc
from stability.checks import Array
from stability.descent import Descents, descend
from stability.evaluation import Evaluator
from stability.limits import Limits
from stability.minima import Minima

_KEY_TIMES = 8
_TOLERANCE = 2e-4
# Rounds of descent, then how many descents at each time go on, if within this ratio of the best.
_PHASES = ((2, 12, 1.15), (3, 6, 1.05), (4, 3, 1.02), (30, 0, 1.0))
_STARTS, _FLOOR_STARTS = 24, 3
_SLAB_PLACES = 20
_POLISH_STARTS, _POLISH_RATIO = 5, 1.15
_POLISH_PHASES = ((1, 3, 1.06), (2, 2, 1.01), (4, 0, 1.0))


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


def keep_leaders(descents: Descents, groups: Array, count: int, ratio: float) -> None:
    """Stop all but the best few of each group. Of two that have met, one goes on."""
    order = np.lexsort((descents.values, groups))
    values, first = descents.values[order], np.searchsorted(groups[order], groups[order])
    ends = descents.points[order, :2]
    apart = np.abs(np.diff(ends, axis=0)).max(axis=1) > 0.02 * np.abs(ends[1:, 1] - ends[1:, 0])
    distinct = np.append(True, apart | (values[1:] > 1.001 * values[:-1]))
    distinct[first] = True
    rank = np.cumsum(distinct)
    descents.active[order] &= (
        distinct & (rank - rank[first] < count) & (values <= ratio * values[first])
    )


def leading_starts(grid: arc.ArcGrid, rough: Array, effort: float) -> tuple[Array, Array]:
    """The best arc of each leading family at the key times, and of any that ever leads."""
    best = np.minimum.reduceat(rough, grid.starts, axis=0)
    lowest = best.min(axis=0)
    close = np.isfinite(best) & (best <= 1.5 * lowest + 0.05)
    keys = key_times(best[close.any(axis=1)], round(_KEY_TIMES * max(effort, 1) ** 0.5))
    count = max(round(_STARTS * effort**0.5), 4)
    of_each_floor = max(round(_FLOOR_STARTS * effort**0.5), 1)
    families = grid.leading(best[:, keys], count, of_each_floor)
    pairs = [(f, t) for t, row in zip(keys, families, strict=True) for f in row if close[f, t]]
    seen = {family for row in families for family in row[:4]}
    for time, family in enumerate(best.argmin(axis=0)):
        if family not in seen and close[family, time]:
            seen.add(family)
            pairs.append((family, time))
    starts = [grid.best_of(family, rough[:, time]) for family, time in pairs]
    return np.array(starts), np.array([time for _, time in pairs])


class CircleSearch:
    """A coarse grid at all times, a descent from its best arcs at key times, a polish at each."""

    def __init__(self, evaluator: Evaluator, limits: Limits, effort: float) -> None:
        self.evaluator, self.limits, self.effort = evaluator, limits, effort

    def run(self, grid: arc.ArcGrid, rough: Array, minima: Minima) -> tuple[Array, Array]:
        """From the grid's rough FS to the arcs that descents reach, and their FS at all times."""
        starts, times = leading_starts(grid, rough, self.effort)
        found = grid.arcs[starts]
        found[:, : arc.MOVING] = self.refine(found, times, _PHASES).points
        fs = minima.add(arc.rows_of(found, self.limits))
        best = np.minimum.reduceat(rough, grid.starts, axis=0)
        others = grid.leaders(rough, best, np.arange(len(best.T)), _POLISH_STARTS)
        arcs, values = np.vstack([found, grid.arcs[others]]), np.vstack([fs, rough[others]])
        moved = self._on_all_floors(arcs, values)
        more = self.evaluator.roughly(arc.rows_of(moved, self.limits))
        polished = self.polish(np.vstack([arcs, moved]), np.vstack([values, more]))
        more = minima.add(arc.rows_of(polished, self.limits))
        return np.vstack([found, polished]), np.vstack([fs, more])

    def refine(
        self,
        arcs: Array,
        times: Array,
        phases: tuple[tuple[int, int, float], ...],
        reach: float = 1.0,
    ) -> Descents:
        """Descend from arcs[n] at times[n]."""
        limits = self.limits

        def score(points: Array, origin: Array) -> Array:
            arc.confine(points, limits)
            trial = arcs[origin]
            trial[:, : arc.MOVING] = points
            fs = self.evaluator.each(arc.rows_of(trial, limits), times[origin])
            if limits.directed or limits.sized:
                fs[~limits.allows(points[:, :2])] = np.inf
            return fs

        points = arcs[:, : arc.MOVING].copy()
        values = score(points, np.arange(len(arcs)))
        descents = Descents(points, reach * arc.first_steps(arcs), values)
        for rounds, count, ratio in phases:
            descend(score, descents, rounds, _TOLERANCE)
            keep_leaders(descents, times, round(count * max(self.effort, 1) ** 0.5), ratio)
        return descents

    def _on_all_floors(self, arcs: Array, fs: Array) -> Array:
        """The leading places on each contact, and in a field as slabs.

        Those are in finer steps than the grid's, since a wetting front is sharp.
        """
        section, limits = self.evaluator.section, self.limits
        lowest = np.where(np.isfinite(fs.min(axis=0)), fs.min(axis=0), 1) + 1e-6
        places = arcs[np.argsort((fs / lowest).min(axis=1), kind="stable")]
        chosen: list[Array] = []
        while len(places) and len(chosen) < _SLAB_PLACES:
            chosen.append(first := places[0])
            gap = np.abs(places[:, :2] - first[:2]).max(axis=1)
            places = places[gap > 0.35 * abs(first[arc.TOE] - first[arc.HEAD])]
        in_field, rock = len(self.evaluator.field.x) > 0, len(section.soils)
        floors = [(rock, 1), *arc.contacts(section, in_field)]
        cover, moved = section.lines[0] - section.lines[-1], []
        for head, toe, bulge, _, *own in chosen:
            deep = max(bulge, 0.6)
            moved += [(head, toe, b, arc.UNLIMITED, *f) for f in floors for b in (bulge, deep)]
            if in_field:
                thickest = np.interp(np.linspace(head, toe, 9), limits.distance, cover).max()
                deepest = max(min(thickest, limits.max_depth, abs(toe - head) / 2), 1e-3)
                least = max(limits.min_depth, deepest / 20)
                depths = np.arange(np.log(least), np.log(deepest), 0.1)
                under = sorted({(rock, 1), (*own,)})
                moved += [(head, toe, deep, depth, *f) for f in under for depth in depths]
        return np.array(moved)

    def polish(self, arcs: Array, fs: Array) -> Array:
        """Descend at every time from its few best arcs that differ in place or floor.

        A slip at a wetting front can lead for one output only, between two key times.
        """
        fs, floor = fs.copy(), arc.floor_kinds(arcs)
        to_beat, starts, times = _POLISH_RATIO * fs.min(axis=0), [], []
        for _ in range(_POLISH_STARTS):
            best = fs.argmin(axis=0)
            close = np.flatnonzero(np.isfinite(to_beat) & (fs.min(axis=0) <= to_beat))
            starts.append(best[close])
            times.append(close)
            head, toe = arcs[:, arc.HEAD], arcs[:, arc.TOE]
            gap = np.maximum(abs(head[:, None] - head[best]), abs(toe[:, None] - toe[best]))
            alike = (floor[:, None] == floor[best]) | (fs == fs.min(axis=0))
            fs[alike & (gap < 0.35 * abs(toe - head)[best])] = np.inf
        chosen, when = arcs[np.concatenate(starts)], np.concatenate(times)
        descents = self.refine(chosen, when, _POLISH_PHASES, reach=0.5)
        order = np.lexsort((descents.values, when))
        leaders = order[np.unique(when[order], return_index=True)[1]]
        return np.hstack([descents.points, chosen[:, arc.MOVING :]])[leaders]
