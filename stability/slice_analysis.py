"""An analysis by a method of slices: the searches, the user's surfaces and the verdict."""

from collections import Counter

import numpy as np

from stability import arcs, diagnosis
from stability.blocks import time_blocks
from stability.checks import Array
from stability.circle_search import CircleSearch
from stability.evaluation import Evaluator
from stability.findings import Findings
from stability.given import circle_rows, given_rows
from stability.layout import Field, Section
from stability.limits import Limits
from stability.model import PressureField, Slope
from stability.plugins import LoadedMethod
from stability.result import Result
from stability.section import build_section, origin_of
from stability.surfaces import Polyline, Search


class SliceAnalysis:
    def __init__(self, slope: Slope, method: LoadedMethod, search: Search) -> None:
        self.slope, self.method, self.search = slope, method, search
        self.origin = origin_of(slope)
        self.section = build_section(slope, search.min_depth)
        self.limits = Limits(self.section, search, self.origin[0])
        self.warnings = diagnosis.slope_warnings(slope, self.section, bool(search.shapes))

    def evaluator(self, section: Section, field: Field) -> Evaluator:
        longest = max(
            (len(s.points) for s in self.search.surfaces if isinstance(s, Polyline)), default=0
        )
        return Evaluator(section, field, self.method, self.search.slices, longest + 64)

    def grid(self, section: Section) -> arcs.Grid:
        # Only a computed field can make a depth within a layer weaker than the layer's bottom.
        slabs = isinstance(self.slope.water, PressureField)
        return arcs.build_grid(section, self.limits, self.search.effort, slabs)

    def run(self) -> Result:
        fs, surfaces, along = [], [], []
        rejected: Counter[str] = Counter()
        worst, doubts, tried = np.inf, [], 0
        grid = self.grid(self.section) if self.search.shapes else None
        for block, field in time_blocks(self.slope, self.section):
            evaluator = self.evaluator(self.section, field)
            findings = Findings(evaluator)
            self.explore(grid, findings, self.slope.times[block])
            rejected += evaluator.rejected
            tried += evaluator.trials
            fs.append(findings.fs)
            along.append(findings.fs_along())
            for row in findings.rows:
                points = None if row is None else evaluator.outline(row)
                surfaces.append(None if points is None else points + self.origin)
            time = int(findings.fs.argmin())
            if findings.fs[time] < worst and (row := findings.rows[time]) is not None:
                worst = findings.fs[time]
                doubts = diagnosis.surface_warnings(
                    evaluator, row, time, self.search, self.origin[0]
                )
            if not any("compare with bishop" in note for note in self.warnings):
                self.warnings += diagnosis.refusal_warnings(findings)
        return Result(
            times=self.slope.times,
            fs=np.concatenate(fs),
            surfaces=surfaces,
            stations=findings.stations + self.origin[0],
            fs_along=np.concatenate(along),
            rejected=dict(rejected),
            warnings=tuple(dict.fromkeys(self.warnings + doubts)),
            surfaces_tried=tried,
        )

    def explore(
        self, grid: arcs.Grid | None, findings: Findings, times: Array, thrift: float = 1.0
    ) -> None:
        """Search one block of times. A thrift under 1 makes fewer descents."""
        evaluator, shapes = findings.evaluator, self.search.shapes
        effort = self.search.effort * thrift
        if grid is not None:
            # Arcs always count: once sliced they are polylines, and the only start for others.
            found, fs = CircleSearch(evaluator, self.limits, effort).run(grid, findings)
            if "polyline" in shapes and np.isfinite(fs).any():
                from stability.polyline_search import PolylineSearch

                PolylineSearch(evaluator, self.limits, self.search.effort).run(found, fs, findings)
            diagnosis.require_answer(findings, True, times)
        self.add_given(findings)
        if grid is None:
            diagnosis.require_answer(findings, False, times)

    def add_given(self, findings: Findings) -> None:
        evaluator = findings.evaluator
        for number, surface in enumerate(self.search.surfaces, 1):
            rows = given_rows(evaluator.section, self.origin, surface)
            before = evaluator.rejected.copy()
            if len(rows):
                points = evaluator.outline(rows[0])
                extent = (0, 0) if points is None else points[[0, -1], 0]
                fs = findings.add(rows, np.tile(extent, (len(rows), 1)))
                if np.isfinite(fs.min(axis=0)).all():
                    continue
            else:
                evaluator.rejected["does not cut the ground twice"] += 1
            if causes := evaluator.rejected - before:
                self.warnings.append(f"given surface {number} has no FS: {', '.join(causes)}")

    def circles(self, circles: Array) -> Array:
        rows, fs = circle_rows(self.section, self.origin, circles), []
        for _, field in time_blocks(self.slope, self.section):
            evaluator = self.evaluator(self.section, field)
            evaluator.missing = np.nan
            for time in range(evaluator.times):
                fs.append(evaluator.each(rows, np.full(len(rows), time)))
        return np.array(fs)
