"""FS through a long record, from searches at the times that differ.

A season of rain brings a slope to much the same state again and again. The first grid of arcs,
solved at all times, shows which times are alike. One of each kind is searched in full, and the
surfaces that lead there are solved at all times. Then the times that decide the verdict are
searched as well: those near the lowest FS, and those near 1 up to the first failure.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Protocol

import numpy as np

from stability import arcs, diagnosis
from stability.blocks import BLOCK, even_blocks, time_blocks
from stability.checks import Array
from stability.evaluation import Evaluator
from stability.layout import FieldTables, SectionTables
from stability.limits import Limits
from stability.loaded import LoadedMethod
from stability.methods import Bishop
from stability.minima import Minima, Surfaces
from stability.model import Slope
from stability.section import build_field
from stability.surfaces import Search

# Times are alike if no family of arcs differs in 1 / FS by more than this share of the highest.
_ALIKE, _ALIKE_IF_DECISIVE = 0.04, 0.004
_DECISIVE = 1.02  # times the lowest FS, or 1
_RIVAL = 1.1  # times the lowest FS at that time
_CLOSE_TO_LEADER = 1.005  # of FS under a station
_LEAST_FS = 0.1  # lower ones are alike
_BISHOP = LoadedMethod("bishop", Bishop(), built_in=True)


class Searcher(Protocol):
    """What is needed of a `SliceAnalysis`."""

    slope: Slope
    search: Search
    section: SectionTables
    limits: Limits

    @property
    def grids(self) -> list[arcs.ArcGrid]: ...

    def evaluator(self, field: FieldTables) -> Evaluator: ...

    def explore(self, grids: list[arcs.ArcGrid], minima: Minima, times: Array) -> None: ...

    def add_given(self, minima: Minima) -> None: ...


class LongRecord:
    def __init__(self, analysis: Searcher, mapped: bool) -> None:
        self._analysis, self._mapped = analysis, mapped
        self.searches: list[Minima] = []
        self.blocks = [
            (block, Minima(analysis.evaluator(field), mapped))
            for block, field in time_blocks(analysis.slope, analysis.section)
        ]
        self._load = np.hstack([self._survey(minima) for _, minima in self.blocks])
        self._load /= max(self._load.max(initial=0), 1e-9)
        self._searched: set[int] = set()

    def run(self) -> list[Minima]:
        """The minima of each block of times, in order."""
        fineness = max(self._analysis.search.effort, 1)
        every = np.ones(self._load.shape[1], bool)
        first = int(self._load.max(axis=0, initial=0).argmax())
        self._search(list(self._unlike(every, [0, first], _ALIKE / fineness)))
        fs = np.concatenate([minima.fs for _, minima in self.blocks])
        failed_before = np.cumsum(fs <= 1) > (fs <= 1)
        decisive = (fs <= _DECISIVE * fs.min()) | ((fs <= _DECISIVE) & ~failed_before)
        # Here only the families count that could be critical.
        loads = self._load[:, decisive]
        close = loads > loads.max(axis=0, initial=0) / _RIVAL
        self._load = self._load[close.any(axis=1)].clip(min=loads[close].min(initial=1))
        closer = self._unlike(decisive, [], _ALIKE_IF_DECISIVE / fineness)
        self._search(list(islice(closer, round(BLOCK * fineness))))
        for block, minima in self.blocks:
            self._analysis.add_given(minima)
            if any(np.isfinite(search.fs).any() for search in self.searches):
                diagnosis.require_answer(minima, True, self._analysis.slope.times[block])
        return [minima for _, minima in self.blocks]

    def _survey(self, minima: Minima) -> Array:
        """1 / FS (families, times) of the first grid. Its best arcs count at once."""
        analysis, grid = self._analysis, self._analysis.grids[0]
        if not len(grid.arcs):
            return np.empty((0, len(minima.fs)), np.float32)
        rows = arcs.rows_of(grid.arcs, analysis.limits)
        guide = Evaluator(analysis.section, minima.evaluator.field, _BISHOP, analysis.search.slices)
        rough = guide.roughly(rows)
        minima.add(rows[np.unique(rough.argmin(axis=0))])
        return 1 / np.maximum(np.minimum.reduceat(rough, grid.starts, axis=0), _LEAST_FS)

    def _unlike(self, among: Array, required: list[int], alike: float) -> Iterator[int]:
        """Times to search, the most unusual first, until each of `among` is like a searched one."""
        candidates = np.flatnonzero(among)
        load, distance = self._load[:, candidates], np.full(len(candidates), np.inf)
        known = list(self._searched)
        while known or required or (distance > alike).any():
            time = (known or required or [int(candidates[distance.argmax()])]).pop()
            apart = np.abs(load - self._load[:, time, None]).max(axis=0, initial=0)
            np.minimum(distance, apart, out=distance)
            if time not in self._searched:
                self._searched.add(time)
                yield time

    def _search(self, chosen: list[int]) -> None:
        analysis, times = self._analysis, np.sort(chosen).astype(int)
        leaders: dict[int, list[Surfaces]] = defaultdict(list)  # by the length of their rows
        for some in (times[block] for block in even_blocks(len(times))):
            field = build_field(analysis.slope, analysis.section, some)
            minima = Minima(analysis.evaluator(field), self._mapped, keeps_trials=True)
            analysis.explore(analysis.grids, minima, analysis.slope.times[some])
            self.searches.append(minima)
            for surfaces in minima.leaders(_CLOSE_TO_LEADER):
                leaders[surfaces.rows.shape[1]].append(surfaces)
        for alike in leaders.values():
            rows, extents = (np.vstack(parts) for parts in zip(*alike, strict=True))
            for _, minima in self.blocks:
                minima.add(rows, extents)
