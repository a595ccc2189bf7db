"""The search over polylines that are concave upwards, and cut off by a floor like the arcs."""

from collections.abc import Callable

import numpy as np

from stability import arcs as arc
from stability import layout as at
from stability import wedge_search as wedge
from stability.checks import Array
from stability.circle_search import keep_leaders, key_times
from stability.descent import Descents, descend
from stability.evaluation import Evaluator
from stability.limits import Limits
from stability.minima import Minima

# A point of the search is an arc's four moving numbers, with BULGE unused, and then the inner
# vertices as `hull_rows` takes them.
_VERTICES = (5, 11)
_STARTS = 6
_KEY_TIMES = 4
_TOLERANCE = 1e-4
_PHASES = ((8, 3, 1.06), (25, 2, 1.02))


class PolylineSearch:
    """Start from the best arcs and wedges with few vertices, then add vertices between them."""

    def __init__(self, evaluator: Evaluator, limits: Limits, effort: float) -> None:
        self.evaluator, self.limits, self.effort = evaluator, limits, effort

    def run(self, arcs: Array, fs: Array, minima: Minima) -> None:
        self._improve(arcs, fs, self._from_arc, minima)
        wedges = wedge.WedgeSearch(self.evaluator, self.limits, self.effort).run()
        fs = minima.add(wedge.rows_of(wedges, self.limits))
        self._improve(wedges, fs, self._from_wedge, minima)

    def _improve(
        self, shapes: Array, fs: Array, to_point: Callable[[Array, int], Array], minima: Minima
    ) -> None:
        """`to_point` turns one of the shapes into a point with so many inner vertices."""
        if not np.isfinite(fs).any():
            return
        starts, times = self._starts(shapes[:, : arc.SIDE + 1], fs)
        floors = shapes[starts, arc.FLOOR : arc.SIDE + 1]
        points = np.array([to_point(shapes[i], _VERTICES[0]) for i in starts])
        descents = self._descend(points, floors, times, 1.0, _PHASES)
        descents.active[:] = np.isfinite(descents.values)
        keep_leaders(descents, times, round(2 * self.effort**0.5), 1.03)
        kept = descents.active
        # The best shapes go on too: few vertices can be a poor likeness of a good one.
        leaders = np.unique(times, return_index=True)[1]
        points = np.vstack(
            [self._subdivided(descents.points[kept])]
            + [to_point(shapes[i], _VERTICES[1]) for i in starts[leaders]]
        )
        floors = np.vstack([floors[kept], floors[leaders]])
        times = np.append(times[kept], times[leaders])
        for reach in (0.5, 0.25):
            points = self._descend(points, floors, times, reach, ((30, 0, 1.0),)).points
        fs = minima.add(self._rows(points, floors))
        if self.evaluator.times > 1:
            times = np.flatnonzero(np.isfinite(fs.min(axis=0)))
            best = fs.argmin(axis=0)[times]
            points = self._descend(points[best], floors[best], times, 0.15, ((6, 0, 1.0),)).points
            minima.add(self._rows(points, floors[best]))

    def _starts(self, arcs: Array, fs: Array) -> tuple[Array, Array]:
        """At each key time, the best arcs that differ in place or floor, the best first."""
        starts: list[tuple[int, int]] = []
        keys = [*key_times(fs, _KEY_TIMES)]
        for time in range(fs.shape[1]):  # and any time whose best arc is poor at all of those
            if (fs[fs[:, time].argmin(), keys] > 1.1 * fs[:, keys].min(axis=0)).all():
                keys.append(time)
        for time in keys:
            chosen: list[int] = []
            for i in np.argsort(fs[:, time], kind="stable"):
                if not fs[i, time] < 1.3 * fs[:, time].min() + 1e-9:
                    break
                gap = np.abs(arcs[chosen] - arcs[i])
                near = gap[:, :2].max(axis=1) < 0.15 * abs(arcs[i, arc.TOE] - arcs[i, arc.HEAD])
                alike = near & (gap[:, arc.LOG_DEPTH :].max(axis=1) < 0.5)
                if not alike.any() and len(chosen) < _STARTS * self.effort**0.5:
                    chosen.append(int(i))
            starts += [(i, time) for i in chosen]
        pairs = np.array(starts, int).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]

    def _from_arc(self, one: Array, vertices: int) -> Array:
        """Vertices crowd where the arc is above its floor, since elsewhere they change nothing."""
        section, facts = self.evaluator.section, self.evaluator.last
        row = arc.rows_of(one[None], self.limits)[0]
        self.evaluator.outline(row)
        place = np.linspace(0, 1, 801)
        ends_x, ends_z = self.limits.x_at(one[:2]), self.limits.z_at(one[:2])
        x, chord = np.interp(place, (0, 1), ends_x), np.interp(place, (0, 1), ends_z)
        rise = np.maximum(facts["radius"] ** 2 - (x - facts["centre_x"]) ** 2, 0)
        z = facts["centre_z"] - np.sqrt(rise)
        ground, floor = (np.interp(x, section.x, section.lines[k]) for k in (0, int(row[at.FLOOR])))
        free = z > np.maximum(floor, ground - row[at.FLOOR_DEPTH])
        length = np.hypot(np.diff(x), np.diff(z)) * (free[:-1] | free[1:])
        measure = np.append(0, np.cumsum(0.65 * length / length.sum() + 0.35 / len(length)))
        at_place = np.interp(np.arange(1, vertices + 1) / (vertices + 1), measure, place)
        sag = np.interp(at_place, place, chord - z)
        sag += 0.02 * facts["deepest"]  # chords lie above the arc, and must still reach min_depth
        return np.append(one[: arc.MOVING], np.column_stack([at_place, sag]))

    def _from_wedge(self, one: Array, vertices: int) -> Array:
        """The same surface: its apex, and vertices along each ramp down to the floor."""
        section, limits = self.evaluator.section, self.limits
        (apex,), (sag,) = wedge.apex(one[None], limits)
        down, inner = np.linspace(0, 1, 201)[1:], []
        for end in (0, 1):
            place = end + down * (apex - end)
            x, chord = (np.interp(place, (0, 1), f(one[:2])) for f in (limits.x_at, limits.z_at))
            ground, floor = (
                np.interp(x, section.x, section.lines[k]) for k in (0, int(one[arc.FLOOR]))
            )
            cut = chord - down * sag <= np.maximum(floor, ground - limits.max_depth)
            free = down[cut.argmax()] if cut[:-1].any() else 1 - 2 / (vertices + 1)
            shares = free * np.linspace(0, 1, vertices // 2 + 1)[1:]
            inner.append(np.column_stack([end + shares * (apex - end), shares * sag]))
        return np.append(one[: arc.MOVING], np.vstack([inner[0], (apex, sag), inner[1][::-1]]))

    def _subdivided(self, points: Array) -> Array:
        """The same surfaces, with a vertex between each two and none left above the hull."""
        finer = np.empty((len(points), arc.MOVING + 2 * _VERTICES[1]))
        finer[:, : arc.MOVING] = points[:, : arc.MOVING]
        for point, into in zip(points, finer, strict=True):
            place, sag = (np.r_[0, point[arc.MOVING + k :: 2], 1 - k] for k in (0, 1))
            between = np.interp(np.arange(1, _VERTICES[1] + 1) / 2, range(len(place)), place)
            into[arc.MOVING :: 2] = between
            into[arc.MOVING + 1 :: 2] = np.interp(between, place, sag) * (1 + 1e-4)
        return finer

    def _rows(self, points: Array, floors: Array) -> Array:
        arcs = np.hstack([points[:, : arc.MOVING], floors])
        return arc.hull_rows(arcs, points[:, arc.MOVING :], self.limits)

    def _descend(
        self,
        points: Array,
        floors: Array,
        times: Array,
        reach: float,
        phases: tuple[tuple[int, int, float], ...],
    ) -> Descents:
        limits = self.limits

        def score(trial: Array, origin: Array) -> Array:
            arc.confine(trial, limits)
            trial[:, arc.MOVING :: 2] = np.sort(trial[:, arc.MOVING :: 2].clip(1e-4, 1 - 1e-4))
            _make_concave(trial[:, arc.MOVING :: 2], trial[:, arc.MOVING + 1 :: 2])
            fs = self.evaluator.each(self._rows(trial, floors[origin]), times[origin])
            return np.where(limits.allows(trial[:, :2]), fs, np.inf)

        points = points.copy()
        values = score(points, np.arange(len(points)))
        steps = np.empty_like(points)
        steps[:, : arc.MOVING] = arc.first_steps(points) * [0.4, 0.4, 0, 0.5]
        gaps = np.diff(points[:, arc.MOVING :: 2], prepend=0, append=1)
        steps[:, arc.MOVING :: 2] = 0.3 * np.minimum(gaps[:, :-1], gaps[:, 1:]) + 1e-3
        steps[:, arc.MOVING + 1 :: 2] = 0.1 * np.abs(points[:, arc.MOVING + 1 :: 2]) + 1e-3
        descents = Descents(points, reach * steps, values)
        for rounds, count, ratio in phases:
            descend(score, descents, round(rounds * self.effort**0.5), _TOLERANCE)
            keep_leaders(descents, times, count, ratio)
        return descents


def _make_concave(place: Array, sag: Array) -> None:
    """Lower each vertex that lies above the hull onto it, where a step can again take effect."""
    x = np.pad(place, ((0, 0), (1, 1)), constant_values=(0, 1))
    z = np.pad(sag, ((0, 0), (1, 1)))
    for _ in range(3):
        share = (x[:, 1:-1] - x[:, :-2]) / np.maximum(x[:, 2:] - x[:, :-2], 1e-12)
        z[:, 1:-1] = np.maximum(z[:, 1:-1], z[:, :-2] + share * (z[:, 2:] - z[:, :-2]))
    sag[:] = z[:, 1:-1]
