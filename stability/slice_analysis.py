"""An analysis by a method of slices: the searches, the user's surfaces and the verdict."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from stability import arcs, diagnosis
from stability.blocks import BLOCK, time_blocks
from stability.checks import Array
from stability.circle_search import CircleSearch
from stability.evaluation import Evaluator
from stability.given import circle_rows, given_rows
from stability.layout import FieldTables
from stability.limits import Limits
from stability.loaded import LoadedMethod
from stability.long_record import LongRecord
from stability.minima import Minima
from stability.model import PressureField, Slope
from stability.polyline_search import PolylineSearch
from stability.result import Result
from stability.section import build_section, origin_of
from stability.station_search import StationSearch
from stability.support_search import SupportSearch
from stability.surfaces import Polyline, Search

_SAME_FS = 1 + 1e-6


def search_sizes(effort: float) -> list[int]:
    """The sizes of the searches that an effort runs: 1, 2, 4 and so on, until they add up to it.

    A greater effort thus repeats all that a smaller one does, and cannot give a higher FS.
    """
    sizes = [1]
    while sum(sizes) < effort:
        sizes.append(2 * sizes[-1])
    return sizes


class SliceAnalysis:
    def __init__(self, slope: Slope, method: LoadedMethod, search: Search) -> None:
        self.slope, self.method, self.search = slope, method, search
        self.origin = origin_of(slope)
        whole_circles = "whole_circle" in search.shapes and "circle" not in search.shapes
        self.section = build_section(slope, search.min_depth, whole_circles)
        self.limits = Limits(self.section, search, self.origin[0])
        self._notes = diagnosis.slope_warnings(slope, self.section, bool(search.shapes))
        self._worst = np.inf
        self._doubts: list[str] = []  # about the critical surface at the worst time

    def evaluator(self, field: FieldTables) -> Evaluator:
        longest = max(
            (len(s.points) for s in self.search.surfaces if isinstance(s, Polyline)), default=0
        )
        return Evaluator(self.section, field, self.method, self.search.slices, longest + 64)

    @cached_property
    def grids(self) -> list[arcs.ArcGrid]:
        """One for each size of search."""
        in_field = isinstance(self.slope.water, PressureField)
        sizes = search_sizes(self.search.effort) if self.search.shapes else []
        return [arcs.build_grid(self.section, self.limits, size, in_field) for size in sizes]

    def run(self, mapped: bool = True) -> Result:
        """Unless mapped, fs_along holds only the critical surfaces."""
        fs, surfaces, along = [], [], []
        rejected: Counter[str] = Counter()
        tried, lowest, slices = 0, np.inf, None
        for minima, is_reported in self._minima(mapped):
            rejected += minima.evaluator.rejected
            tried += minima.evaluator.trials
            if is_reported:
                fs.append(minima.fs)
                along.append(minima.fs_along())
                surfaces += self._outlines(minima)
                time = int(np.argmax(minima.fs <= minima.fs.min() * _SAME_FS))
                if minima.fs[time] * _SAME_FS < lowest and (row := minima.rows[time]) is not None:
                    lowest = minima.fs[time]
                    slices = minima.evaluator.slice_table(row, time, self.origin)
        return Result(
            times=self.slope.times,
            fs=np.concatenate(fs),
            surfaces=surfaces,
            stations=minima.stations + self.origin[0],
            fs_along=np.concatenate(along),
            rejected=dict(rejected),
            warnings=self.warnings,
            surfaces_tried=tried,
            slices=slices,
        )

    def _minima(self, mapped: bool) -> Iterator[tuple[Minima, bool]]:
        """Those of each block of times in order, and False with those of preliminary searches."""
        if self.grids and len(self.slope.times) > BLOCK:
            record = LongRecord(self, mapped)
            yield from ((minima, True) for minima in record.run())
            yield from ((minima, False) for minima in record.searches)
            return
        for block, field in time_blocks(self.slope, self.section):
            minima = Minima(self.evaluator(field), mapped)
            self.explore(self.grids, minima, self.slope.times[block])
            yield minima, True

    def _outlines(self, minima: Minima) -> list[Array | None]:
        drawn: dict[bytes, Array | None] = {b"": None}
        keys = [b"" if row is None else row.tobytes() for row in minima.rows]
        for key, row in zip(keys, minima.rows, strict=True):
            if row is not None and key not in drawn:
                points = minima.evaluator.outline(row)
                drawn[key] = None if points is None else points + self.origin
        return [drawn[key] for key in keys]

    @property
    def warnings(self) -> tuple[str, ...]:
        """For the blocks of times explored so far."""
        return tuple(dict.fromkeys(self._notes + self._doubts))

    def explore(
        self, grids: list[arcs.ArcGrid], minima: Minima, times: Array, descent_share: float = 1.0
    ) -> None:
        """Search one block of times. A descent_share under 1 makes fewer descents."""
        if grids:
            self._search(grids, minima, descent_share)
            diagnosis.require_answer(minima, True, times)
        self.add_given(minima)
        if not grids:
            diagnosis.require_answer(minima, False, times)
        time = int(minima.fs.argmin())
        if minima.fs[time] < self._worst and (row := minima.rows[time]) is not None:
            self._worst = minima.fs[time]
            self._doubts = diagnosis.surface_warnings(
                minima, row, time, self.search, self.origin[0]
            )
        if not any("compare with bishop" in note for note in self._notes):
            self._notes += diagnosis.refusal_warnings(minima)

    def _search(self, grids: list[arcs.ArcGrid], minima: Minima, descent_share: float) -> None:
        """No step may start from what an optional one found, or more work could raise FS."""
        evaluator, limits = minima.evaluator, self.limits
        stations = StationSearch(minima, limits) if minima.mapped else None
        for size, grid in zip(search_sizes(self.search.effort), grids, strict=True):
            rough = evaluator.roughly(arcs.rows_of(grid.arcs, limits))
            found, fs = grid.arcs[:0], rough[:0]
            # Arcs always count: once sliced they are polylines, and a start for others.
            if np.isfinite(rough).any():
                found, fs = CircleSearch(evaluator, limits, size * descent_share).run(
                    grid, rough, minima
                )
                if len(self.section.supports) or len(self.section.line_loads):
                    among = SupportSearch(evaluator, limits, size * descent_share)
                    more, their_fs = among.run(grid.arcs, rough, found, minima)
                    found, fs = np.vstack([found, more]), np.vstack([fs, their_fs])
                if stations:
                    stations.start(grid.arcs, rough, found)
                    if self.search.effort >= 1:
                        stations.improve(size)
            if "polyline" in self.search.shapes:
                PolylineSearch(evaluator, limits, size).run(found, fs, minima)

    def add_given(self, minima: Minima) -> None:
        evaluator = minima.evaluator
        for number, surface in enumerate(self.search.surfaces, 1):
            rows = given_rows(evaluator.section, self.origin, surface)
            before = evaluator.rejected.copy()
            if len(rows):
                points = evaluator.outline(rows[0])
                extent = (0, 0) if points is None else points[[0, -1], 0]
                fs = minima.add(rows, np.tile(extent, (len(rows), 1)))
                if np.isfinite(fs.min(axis=0)).all():
                    continue
            else:
                evaluator.rejected["does not cut the ground twice"] += 1
            if causes := evaluator.rejected - before:
                self._notes.append(f"given surface {number} has no FS: {', '.join(causes)}")

    def circles(self, circles: Array) -> Array:
        rows, fs = circle_rows(self.section, self.origin, circles), []
        for _, field in time_blocks(self.slope, self.section):
            evaluator = self.evaluator(field)
            evaluator.missing = np.nan
            for time in range(evaluator.times):
                fs.append(evaluator.each(rows, np.full(len(rows), time)))
        return np.array(fs)
