"""The search for the lowest FS under each station, at whichever time that is.

Each station holds its best arc on each kind of floor, and every trial competes at all the
stations above it. Stations borrow their neighbours' arcs, and descend from their own.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from stability import arcs as arc
from stability.checks import Array
from stability.compiling import kernel
from stability.descent import Descents, descend
from stability.limits import Limits
from stability.minima import Minima

# Length of the first steps, rounds of descent, and how far over a station's best an arc may be.
_PASSES = ((1.0, 2, 1.15), (0.6, 2, 1.06), (0.3, 2, 1.02))
_TOLERANCE = 2e-3
_HIGH_FS = 2.6  # times the effort: a station with a higher FS is not worth descending under
_ALIKE = 0.35  # of an arc's length, for full steps
_JUMP = 1.012  # of FS between neighbours
_JUMP_ROUNDS = 8
_JUMP_TRIALS = 8
_CLOSE_TO_LEADER = 1.001  # of FS


@kernel
def _leaders(first: Array, last: Array, fs: Array, lowest: Array, leader: Array) -> None:
    """Lower lowest (stations, k) by fs (surfaces, k), and note in leader which surface did."""
    for n in range(len(fs)):
        mine, number = fs[n], np.int32(n)
        for station in range(first[n], last[n] + 1):
            here, who = lowest[station], leader[station]
            for k in range(len(mine)):
                who[k] = number if mine[k] < here[k] else who[k]
                here[k] = mine[k] if mine[k] < here[k] else here[k]


def _unlike(arcs: Array, fs: Array, share: float) -> Array:
    """The best of each few arcs on one floor whose ends differ by under a share of its length."""
    chosen, order, kinds = [], np.argsort(fs, kind="stable"), arc.floor_kinds(arcs)
    while len(order):
        chosen.append(first := order[0])
        gap = np.abs(arcs[order, :2] - arcs[first, :2]).max(axis=1)
        apart = gap > share * abs(arcs[first, arc.TOE] - arcs[first, arc.HEAD])
        order = order[apart | (kinds[order] != kinds[first])]
    return np.array(chosen, int)


def _worst_times(fs: Array) -> Array:
    """A few times, at one of which each of the arcs (rows of fs) is at about its lowest."""
    is_worst, times = fs <= _CLOSE_TO_LEADER * fs.min(axis=1, keepdims=True), []
    if len(fs):
        times.append(int(fs.min(axis=0).argmin()))
    while len(is_worst := is_worst[~is_worst[:, times].any(axis=1)]):
        times.append(int(is_worst.sum(axis=0).argmax()))
    return np.array(times, int)


class StationSearch:
    def __init__(self, minima: Minima, limits: Limits) -> None:
        self.minima, self.limits = minima, limits
        stations = minima.stations
        shape = (len(stations), arc.KINDS_PER_LINE * len(minima.evaluator.section.soils) + 2)
        self.fs = np.full(shape, np.inf, np.float32)  # by station and kind of floor
        self.arcs = np.zeros((*shape, 6))
        self.to_beat = np.full(len(minima.fs), np.inf, np.float32)
        self.lent = self.fs.copy()  # the FS of each arc when its neighbours last tried it
        # A surface counts for a station if it reaches between these distances along the ground.
        self.edges = limits.distance_at(stations[:, None] + stations[1] * np.array([-0.499, 0.499]))
        self.random = np.random.default_rng(0)  # seeded, so that the answer is always the same
        self._times = np.empty(0, int)

    def start(self, grid: Array, rough: Array, found: Array) -> None:
        """Take the grid's best arcs under each station, at each time and on each floor."""
        chosen = np.empty(0, int)
        for fs in (rough, self._by_floor(grid, rough.min(axis=1))):
            lowest = np.full((len(self.fs), fs.shape[1]), np.inf, np.float32)
            chosen = np.union1d(chosen, self._contest(grid, fs, lowest))
        arcs = np.vstack([grid[chosen[chosen >= 0]], found])
        fs = self._through_time(arcs)
        lowest = np.full((len(self.fs), 1), np.inf, np.float32)
        leading = self._contest(arcs, fs.min(axis=1, keepdims=True), lowest)
        self._times = _worst_times(fs[np.unique(leading[leading >= 0])])

    def improve(self, effort: float) -> None:
        """Trials are solved only at the stations' worst times, and their leaders at all."""
        whole, to_beat = self.minima, self.to_beat
        if not 0 < 2 * len(self._times) < len(whole.fs):
            self._improve(effort)
            return
        with whole.evaluator.at_times(self._times) as evaluator:
            self.minima, self.to_beat = Minima(evaluator, keeps_trials=True), to_beat[self._times]
            self._improve(effort)
            leaders = [surfaces.rows for surfaces in self.minima.leaders(_CLOSE_TO_LEADER)]
        self.minima, self.to_beat = whole, to_beat
        if leaders:
            whole.add(np.vstack(leaders), to_beat=to_beat)

    def _improve(self, effort: float) -> None:
        self._borrow(self._contenders(_PASSES[0][2], effort))
        for reach, rounds, ratio in _PASSES:
            ratio *= effort**0.05
            self._descend(self._contenders(ratio, effort), reach, rounds, effort)
            self._borrow(self._contenders(ratio, effort))
            self._retry_at_jumps(effort)

    def _by_floor(self, arcs: Array, fs: Array) -> Array:
        spread = np.full((len(arcs), self.fs.shape[1]), np.inf, np.float32)
        spread[np.arange(len(arcs)), arc.floor_kinds(arcs)] = fs
        return spread

    def _contest(self, arcs: Array, fs: Array, lowest: Array) -> Array:
        """Which arc took each cell of lowest, or -1."""
        leader = np.full(lowest.shape, -1, np.int32)
        first, last = self.minima.spans(np.sort(self.limits.x_at(arcs[:, :2])))
        _leaders(first, last, fs, lowest, leader)
        return leader

    def _try(self, arcs: Array) -> Array:
        """Confine arcs and let them compete. Return the lowest FS of each."""
        return self._through_time(arcs).min(axis=1).astype(float)

    def _through_time(self, arcs: Array) -> Array:
        arc.confine(arcs, self.limits)
        fs = np.full((len(arcs), len(self.to_beat)), np.inf, np.float32)
        allowed = self.limits.allows(arcs[:, :2])
        arcs = arcs[allowed]
        fs[allowed] = own = self.minima.add(arc.rows_of(arcs, self.limits), to_beat=self.to_beat)
        leader = self._contest(arcs, self._by_floor(arcs, own.min(axis=1)), self.fs)
        self.arcs[leader >= 0] = arcs[leader[leader >= 0]]
        return fs

    def _contenders(self, ratio: float, effort: float) -> Array:
        best = self.fs.min(axis=1, keepdims=True)
        close = np.isfinite(self.fs) & (self.fs <= ratio * best)
        return close & (best <= effort * max(_HIGH_FS, 1.3 * best.min()))

    def _draw_out(self, arcs: Array, stations: Array, beyond: Array | float = 0.0) -> None:
        """Move an end of each arc, if need be, until it reaches its station or so much further."""
        ends, n, (start, end) = arcs[:, :2], np.arange(len(arcs)), self.edges[stations].T
        low, further = ends.argmin(axis=1), beyond * (end - start)
        ends[n, low] = np.minimum(ends[n, low], end - further)
        ends[n, 1 - low] = np.maximum(ends[n, 1 - low], start + further)

    def _borrow(self, contenders: Array) -> None:
        """Lengthen or shift each new arc to stations nearby that have a higher FS."""
        station, kind = np.nonzero(contenders & (self.fs < self.lent))
        self.lent[station, kind] = self.fs[station, kind]
        best, trials = self.fs.min(axis=1), []
        for step in (-6, -3, -2, -1, 1, 2, 3, 6):
            other = (station + step).clip(0, len(best) - 1)
            better = self.fs[station, kind] < best[other] * (1 - 2 * _TOLERANCE)
            own = self.arcs[station[better], kind[better]]
            longer = own.copy()
            self._draw_out(longer, other[better])
            trials.append(longer)
            if abs(step) < 3:
                own[:, :2] += (longer - own)[:, :2].sum(axis=1, keepdims=True)
                trials.append(own)
        self._try(np.unique(np.vstack(trials), axis=0))

    def _retry_at_jumps(self, effort: float) -> None:
        """A jump in FS between neighbours is the mark of a miss: vary the lower one's arc."""
        tried = np.full(len(self.fs), np.inf)
        for _ in range(_JUMP_ROUNDS):
            best = self.fs.min(axis=1)
            fresh = self._contenders(1, effort).any(axis=1) & (best * _JUMP < tried)
            tried[fresh] = best[fresh]
            left = np.flatnonzero(fresh[:-1] & (best[1:] > _JUMP * best[:-1]))
            right = np.flatnonzero(fresh[1:] & (best[:-1] > _JUMP * best[1:])) + 1
            lower, higher = np.append(left, right), np.append(left + 1, right - 1)
            if not len(lower):
                return
            arcs = self.arcs[lower, self.fs[lower].argmin(axis=1)]
            count = round(_JUMP_TRIALS * effort)
            moves = self.random.standard_normal((count, 1, arc.MOVING))
            moves *= 10 ** self.random.uniform(-1.7, 0.3, moves.shape)
            trials = np.tile(arcs, (count, 1))
            trials[:, : arc.MOVING] += (moves * arc.first_steps(arcs)).reshape(-1, arc.MOVING)
            beyond = self.random.uniform(-0.5, 1, count).clip(0).repeat(len(arcs))
            self._draw_out(trials, np.tile(higher, count), beyond)
            self._try(trials)

    def _descend(self, contenders: Array, reach: float, rounds: int, effort: float) -> None:
        """From the arcs that differ, each held under the middle of the stations that it leads."""
        same = (self.fs[1:] == self.fs[:-1]) & contenders[1:] & contenders[:-1]
        kind, first = np.nonzero((contenders & ~np.pad(same, ((1, 0), (0, 0)))).T)
        _, last = np.nonzero((contenders & ~np.pad(same, ((0, 1), (0, 0)))).T)
        arcs, fs = self.arcs[first, kind], self.fs[first, kind].astype(float)
        anchors = (first + last + (arcs[:, arc.HEAD] > arcs[:, arc.TOE])) // 2
        chosen = _unlike(arcs, fs, _ALIKE * reach / effort**0.5)
        arcs, fs, anchors = arcs[chosen], fs[chosen], anchors[chosen]
        for other in self._reshaped(arcs.copy(), reach):
            self._draw_out(other, anchors)
            value = self._try(other)
            arcs[value < fs], fs = other[value < fs], np.minimum(value, fs)

        def score(points: Array, origin: Array) -> Array:
            self._draw_out(points, anchors[origin])
            arc.confine(points, self.limits)
            return self._try(np.hstack([points, arcs[origin, arc.MOVING :]]))

        descents = Descents(arcs[:, : arc.MOVING].copy(), reach * arc.first_steps(arcs), fs)
        descend(score, descents, round(rounds * effort**0.5), _TOLERANCE)

    def _reshaped(self, arcs: Array, reach: float) -> Iterator[Array]:
        """Leaps that a descent would not make, since FS often rises on the way."""
        section, limits = self.minima.evaluator.section, self.limits
        depths = [arcs[:, arc.LOG_DEPTH]]
        if len(self.minima.evaluator.field.x):
            x = limits.x_at(np.linspace(arcs[:, arc.HEAD], arcs[:, arc.TOE], 9))
            node = np.searchsorted(section.x, x).clip(max=len(section.x) - 1)
            cover = section.lines[0, node] - section.lines[arcs[:, arc.FLOOR].astype(int), node]
            thickest = np.log(cover.max(axis=0).clip(1e-3))
            depths.append(np.minimum(depths[0], thickest) - 0.05 - 0.15 * reach)
        # On a floor the bulge shapes only the ends, and either extreme may be the better.
        for bulge, depth in product((0, 1), depths):
            other = arcs.copy()
            other[:, arc.BULGE], other[:, arc.LOG_DEPTH] = bulge, depth
            yield other
        for end, share in product((arc.HEAD, arc.TOE), (-0.35, 0.35)):
            other = arcs.copy()
            other[:, end] += share * reach * (arcs[:, arc.TOE] - arcs[:, arc.HEAD])
            yield other
