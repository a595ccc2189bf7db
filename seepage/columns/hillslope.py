"""Linked columns, and their state through time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seepage.columns import sweep
from seepage.columns.march import OUTFLOW
from seepage.columns.planes import Profiles, most_planes, read_planes
from seepage.columns.problem import ColumnOptions, Cover, Routes, Supply
from seepage.columns.rows import COLUMN, NODE, as_columns, most_nodes
from seepage.columns.sweep import StateArrays, Workspace

_VALUES_AT_ONCE = 400_000  # so that a block stays in the processor's cache


@dataclass(frozen=True)
class ColumnState:
    """The water in each column. `Hillslope.advance` changes it in place."""

    arrays: StateArrays
    first_water: np.ndarray

    @property
    def failed(self) -> np.ndarray:
        """The columns that did not converge. They have no result."""
        return self.arrays.failed


def upslope_of(routes: Routes, chosen: np.ndarray) -> tuple[np.ndarray, Routes]:
    """The numbers of these columns and of all that feed them, and the routes among those."""
    kept = chosen.copy()
    sweep.mark_donors(routes, kept)
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    among = Routes(*(values[kept] for values in routes))
    return np.flatnonzero(kept), among._replace(receivers=number[among.receivers])


class Hillslope:
    """Richards' equation along the depth of each column, on an infinite slope:

        d theta / dt = -dq/dd + inflow - outflow,    q = K (1 - (1 + a tan^2 b) d psi / dd)

    with the vertical depth d, the anisotropy a and the slope b. See `Routes` for the outflow.

    `marks` is (columns, 2 or more): depths at which to give results, beside those of the rows. The
    first two are the least and the greatest depth to give any. A thinner cover gives its base.
    """

    def __init__(
        self,
        cover: Cover,
        routes: Routes,
        options: ColumnOptions,
        marks: np.ndarray | tuple[float, ...],
    ) -> None:
        count = len(cover.depth)
        if not (np.all(cover.depth > 0) and np.isfinite(cover.depth + cover.gradient).all()):
            raise ValueError("every column needs a finite gradient and a positive depth")
        if np.any((routes.receivers >= 0) & (routes.receivers <= np.arange(count)[:, None])):
            raise ValueError("every column must precede its receivers")
        self._columns, self._routes = as_columns(cover, options), routes
        self._marks = np.zeros((count, 1)) + marks
        self._nodes, self._slot = most_nodes(self._columns), np.empty(count, np.int32)
        self._slots = sweep.assign_slots(routes.receivers, self._slot, np.empty(count, np.int32))
        self._weighs = bool(cover.weighed)
        self.planes: int = most_planes(self._columns, self._workspace(0), self._marks)

    def steady(self, recharge: float) -> ColumnState:
        """Under this rain, in m/s."""
        return self._start(recharge, 0.0, 0.0)

    def stated(
        self, ground_head: np.ndarray | float, head_gradient: np.ndarray | float
    ) -> ColumnState:
        """With a pressure head of `ground_head` + `head_gradient` times the depth."""
        return self._start(np.nan, ground_head, head_gradient)

    def branch(self, state: ColumnState, wanted: np.ndarray) -> ColumnState:
        """A copy in which only these columns, and those that feed them, are solved."""
        arrays = StateArrays(*(array.copy() for array in state.arrays))
        arrays.solved[:] = wanted
        sweep.mark_donors(self._routes, arrays.solved)
        return ColumnState(arrays, state.first_water)

    def restarted(self, state: ColumnState) -> ColumnState:
        """The same water, with a balance that starts now."""
        state.arrays.balance[:] = 0
        return ColumnState(state.arrays, state.arrays.water.copy())

    def profiles(self, state: ColumnState, wanted: np.ndarray) -> Iterator[Profiles]:
        """The wanted columns as they are, a block at a time."""
        work = self._workspace(0)
        for cells in self._blocks(wanted, 1):
            yield self._read(work, cells, state.arrays.u[cells, None])

    def advance(self, state: ColumnState, supply: Supply, wanted: np.ndarray) -> Iterator[Profiles]:
        """Solves the intervals, and yields the wanted columns at their ends, a block at a time.

        The state is whole only once the last block has been taken.
        """
        intervals = len(supply.times) - 1
        work = self._workspace(intervals)
        for cells in self._blocks(state.arrays.solved, intervals):
            history = np.empty((len(cells), intervals, self._nodes), np.float32)
            sweep.advance_columns(
                self._columns, self._routes, state.arrays, work, supply, cells, history
            )
            if (kept := wanted[cells]).all():
                yield self._read(work, cells, history)
            elif kept.any():
                yield self._read(work, cells[kept], history[kept])

    def balance(self, state: ColumnState) -> dict[str, np.ndarray]:
        """By column, in m: rain = evaporation + runoff + base + passed + stored, once summed.

        `passed` leaves the solved columns sideways. `stored` is by the heads and the soil laws.
        """
        water = np.empty(len(state.first_water))
        sweep.water_by_law(self._columns, state.arrays, self._workspace(0), water)
        stored = np.where(state.failed, state.arrays.water, water) - state.first_water
        return dict(zip(sweep.TERMS, state.arrays.balance.T, strict=True)) | {"stored": stored}

    def _start(self, recharge: float, *heads: np.ndarray | float) -> ColumnState:
        count = len(self._slot)
        arrays = StateArrays(
            u=np.zeros((count, self._nodes), np.float32),
            water=np.zeros(count),
            balance=np.zeros((count, len(sweep.TERMS))),
            supply=np.zeros(count),
            next_step=np.zeros(count),
            solved=np.ones(count, bool),
            failed=np.zeros(count, bool),
        )
        by_column = (np.zeros(count) + head for head in heads)
        work = self._workspace(1)
        sweep.start_columns(self._columns, self._routes, arrays, work, float(recharge), *by_column)
        return ColumnState(arrays, arrays.water.copy())

    def _workspace(self, intervals: int) -> Workspace:
        layers = self._columns.layers.shape[1]
        return Workspace(
            column=np.zeros(1, COLUMN),
            nodes=np.zeros(self._nodes, NODE),
            totals=np.zeros(OUTFLOW + layers),
            outbox=np.zeros((intervals, 1 + layers)),
            inbox=np.zeros((self._slots, intervals, 1 + layers)),
            slot=self._slot,
        )

    def _blocks(self, chosen: np.ndarray, times: int) -> list[np.ndarray]:
        cells, size = np.flatnonzero(chosen), max(1, _VALUES_AT_ONCE // (times * self._nodes))
        return [cells[first : first + size] for first in range(0, len(cells), size)]

    def _read(self, work: Workspace, cells: np.ndarray, history: np.ndarray) -> Profiles:
        shape = (len(cells), self.planes, history.shape[1])
        profiles = Profiles(
            cells=cells,
            depth=np.empty(shape[:2]),
            layer=np.empty(shape[:2], np.intp),
            pressure_head=np.empty(shape, np.float32),
            saturation=np.empty(shape, np.float32),
            water_above=np.empty((*shape[:2], shape[2] * self._weighs), np.float32),
            water_table=np.empty(len(cells)),
        )
        read_planes(self._columns, work, np.ascontiguousarray(history), self._marks, profiles)
        return profiles
