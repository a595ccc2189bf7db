"""FS of rows of surfaces by one method, with a count of those that gave none."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

import numpy as np

from stability import exporting, simplified
from stability import layout as at
from stability.checks import Array
from stability.errors import StabilityError
from stability.interface import Slices
from stability.layout import FieldTables, SectionTables
from stability.loaded import LoadedMethod
from stability.methods import Bishop, Janbu
from stability.result import SliceTable
from stability.section import field_at

_COARSE_SLICES = 14
_TABLE_SLICES = 30_000  # slices handed to a method at once; more would leave the CPU's cache


class Evaluator:
    """Returns inf for a surface without an FS. Set `field` to move to another block of times."""

    def __init__(
        self,
        section: SectionTables,
        field: FieldTables,
        method: LoadedMethod,
        slices: int,
        vertices: int = 64,
    ) -> None:
        self.section, self.field, self.method, self.slices = section, field, method, int(slices)
        # Bishop and Janbu are cut and solved in one kernel, which saves building the Slices.
        self.fused = type(method.method) in (Bishop, Janbu)
        self._moments = type(method.method) is Bishop
        self._is_supported = bool(len(section.supports) or section.restraint)
        self.rejected: Counter[str] = Counter()
        self.undriven = 0
        self.missing = np.inf  # stands for the FS of a rejected surface
        self.refused: list[tuple[Array, Array]] = []  # times and Bishop's FS, for other methods
        self.trials = 0
        self.times = field.times
        lines = len(section.soils) + 2
        self.scratch = at.new_scratch(lines * (len(section.x) + vertices) + 16 * self.slices)
        self.last = self.scratch[0]  # the surface last cut

    @contextmanager
    def at_times(self, times: Array) -> Iterator["Evaluator"]:
        """Another for only these times, whose counts are added to this one's afterwards."""
        other = copy(self)
        other.field, other.times = field_at(self.field, times), len(times)
        other.trials, other.undriven, other.refused = 0, 0, []
        yield other
        self.trials += other.trials
        self.undriven += other.undriven
        self.refused += [(times[when], bishop) for when, bishop in other.refused]

    def each(self, rows: Array, times: Array, slices: int | None = None) -> Array:
        """FS of rows[n] at times[n]."""
        slices = slices or self.slices
        self.trials += len(rows)
        if not self.fused:
            return self._by_method(rows, np.arange(len(rows)), times, slices)
        fs = np.empty(len(rows))
        simplified.solve_each(
            self.section, self.field, rows, times, slices, self._moments, self.scratch, fs
        )
        return self._counted(fs)

    def through_time(self, rows: Array, slices: int | None = None) -> Array:
        """FS (rows, times), good to about 1e-5."""
        slices, nt = slices or self.slices, self.times
        if nt == 1:
            return self.each(rows, np.zeros(len(rows), int), slices).astype(np.float32)[:, None]
        self.trials += len(rows)
        if not self.fused:
            which, times = np.divmod(np.arange(len(rows) * nt), nt)
            return self._by_method(rows, which, times, slices).astype(np.float32).reshape(-1, nt)
        fs, lanes = np.empty((len(rows), nt), np.float32), self.field.pressure.shape[1]
        simplified.solve_through_time(
            self.section,
            self.field,
            rows,
            slices,
            self._moments,
            self.scratch,
            np.zeros((8, lanes), np.float32),
            np.empty((len(self.last["x"]), lanes), np.float32),
            fs,
        )
        return self._counted(fs)

    def roughly(self, rows: Array) -> Array:
        """As through_time, with few slices: good enough to rank surfaces, not to report."""
        return self.through_time(rows, min(_COARSE_SLICES, self.slices))

    def by_bishop(self, row: Array, time: int) -> float:
        """Bishop's FS of one surface, or a negative cause. Its slices stay in `last`."""
        job, fs = (row[None], np.array([time]), self.slices, True), np.empty(1)
        simplified.solve_each(self.section, self.field, *job, self.scratch, fs)
        return float(fs[0])

    def slice_table(self, row: Array, time: int, origin: Array) -> SliceTable:
        job = row[None], np.array([time]), self.slices, self._moments or not self.fused
        simplified.solve_each(self.section, self.field, *job, self.scratch, np.empty(1))
        last, count, direction = self.last, self.last["count"], int(self.last["direction"])

        def of_slices(*names: str) -> Array:
            return np.column_stack([last[name][:count][::direction] for name in names])

        active, passive = (
            of_slices(f"{kind}_weight", f"{kind}_thrust", f"{kind}_moment")
            if self._is_supported
            else np.zeros((count, 3))
            for kind in ("active", "passive")
        )
        corners = np.column_stack([last[name][: count + 1] for name in ("corner_x", "corner_z")])
        material, height, pressure, cohesion, tan_phi = of_slices(
            "material", "height", "pressure", "cohesion", "tan_phi"
        ).T
        return SliceTable(
            corners[::direction] + origin,
            np.array([last["centre_x"], last["centre_z"]]) + origin,
            material.astype(int),
            height,
            pressure,
            cohesion,
            tan_phi,
            of_slices("weight", "thrust", "moment") - active,
            active,
            passive,
            last["support_force"][: len(self.section.supports)].copy(),
        )

    def outline(self, row: Array, time: int = 0) -> Array | None:
        """The base of the sliding mass, and the crack if there is one."""
        self.by_bishop(row, time)
        last, count = self.last, self.last["corners"]
        if count < 0:
            return None
        points = np.column_stack([last["corner_x"][:count], last["corner_z"][:count]])
        if last["crack_side"] == 0:
            return points
        crack = np.array([0, last["crack_height"]])
        if last["crack_side"] > 0:
            return np.vstack([points[0] + crack, points])
        return np.vstack([points, points[-1] + crack])

    def _counted(self, coded: Array) -> Array:
        missing = coded < 0
        if missing.any():
            codes = coded[missing].astype(np.intp)
            for code, count in enumerate(np.bincount(-codes).tolist()):
                if -code == at.NO_DRIVE:
                    self.undriven += count
                elif -code == at.NO_ROOM:
                    raise StabilityError("a surface needs too many slices: simplify the section")
                elif count:
                    self.rejected[at.CAUSES[-code]] += count
            coded[missing] = np.where(codes == at.NO_DRIVE, np.inf, self.missing)
        return coded

    def _tables(
        self, rows: Array, which: Array, times: Array, slices: int
    ) -> Iterator[tuple[int, Array, Array]]:
        """Batches of (first index, slice count or cause of each, table of those that were cut)."""
        start, room = 0, slices + 8
        fields = at.SLICE_FIELDS + at.PASSIVE_FIELDS * self._is_supported
        while start < len(which):
            end = min(start + max(_TABLE_SLICES // room, 1), len(which))
            table = np.empty((fields, end - start, room))
            counts = np.empty(end - start, int)
            job = (rows, which[start:end], times[start:end], slices)
            done = exporting.export(self.section, self.field, *job, self.scratch, table, counts)
            longest = int(counts[: done + 1].max())
            if done:
                cut = counts[:done]
                yield start, cut, table[:, : np.count_nonzero(cut > 0), : max(cut.max(), 0)]
            start += done
            room = max(longest * 3 // 2 if start < end else longest + 4, slices + 8)

    def _by_method(self, rows: Array, which: Array, times: Array, slices: int) -> Array:
        fs = np.empty(len(which))
        for start, counts, table in self._tables(rows, which, times, slices):
            fs[start : start + len(counts)] = counts
            cut = start + np.flatnonzero(counts > 0)
            if not len(cut):
                continue
            values, causes = self.method.answer(_as_slices(table))
            self.rejected.update({cause: count for cause, count in causes.items() if count})
            self.undriven += int(np.isinf(values).sum())
            refused = np.isnan(values)
            fs[cut] = np.where(refused, self.missing, values)
            if not self.method.built_in:
                refused |= np.isinf(values)
            refused &= rows[which[cut], at.KIND] == at.ARC
            if refused.any():
                bishop = Bishop().factor_of_safety(_as_slices(table[:, refused]))[0]
                self.refused.append((times[cut[refused]], bishop))
        return self._counted(fs)


def _as_slices(table: Array) -> Slices:
    columns = list(table)
    columns[at.SLICE_FIELDS - 1] = columns[at.SLICE_FIELDS - 1].astype(int)
    return Slices(*columns)
