"""One storm on a catchment: the values of each map, and what to say about them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.errors import SectionError
from rainslope.screening.catchment import Mask
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from rainslope.store.records import Record
from rainslope.store.screening_maps import FAILS, STANDS, TOO_THIN, UNSTABLE
from seepage.columns import ColumnState, Profiles

_WORST_BALANCE_ERROR = 1e-4
_FAR_FROM_FAILING = 3.0  # FS; gentle valley floors get wetter for months
_NOTABLE_FALL = 0.002  # of FS on a plane, in the last interval


class CellHistories:
    """What is kept of each column's FS through time. `depth` is that of the critical plane when
    the cell first fails, or else at its lowest FS."""

    def __init__(self, count: int) -> None:
        self.initial, self.depth, self.latest = np.full((3, count), np.nan, np.float32)
        self.lowest, self.failure = np.full((2, count), np.inf)
        self.water_table, self.latest_time = np.zeros((2, count))
        self.falling = np.zeros(count, bool)

    def add(self, times: Array, block: Profiles, fs: Array) -> None:
        cells, rows, least = block.cells, np.arange(len(fs)), fs.min(axis=1)
        if times[0] == 0:
            self.initial[cells] = self.latest[cells] = least[:, 0]
        standing, fails = np.isinf(self.failure[cells]), (least <= 1).any(axis=1)
        moment = np.where(fails, (least <= 1).argmax(axis=1), least.argmin(axis=1))
        then = least[rows, moment]
        deciding = standing & (then < self.lowest[cells])
        depth = block.depth[rows, fs[rows, :, moment].argmin(axis=1)]
        self.depth[cells[deciding]] = depth[deciding]

        new = standing & fails
        before = np.where(moment > 0, least[rows, moment - 1], self.latest[cells])[new]
        since = np.where(moment > 0, times[moment - 1], self.latest_time[cells])[new]
        share = np.clip((before - 1) / np.maximum(before - then[new], 1e-9), 0, 1)
        self.failure[cells[new]] = since + share * (times[moment[new]] - since)

        self.lowest[cells] = np.minimum(self.lowest[cells], least.min(axis=1))
        self.water_table[cells] = np.maximum(self.water_table[cells], block.water_table)
        self.latest[cells], self.latest_time[cells] = least[:, -1], times[-1]
        if len(times) > 1:
            self.falling[cells] = (fs[..., -1] < (1 - _NOTABLE_FALL) * fs[..., -2]).any(axis=1)


def follow(
    columns: CellColumns, state: ColumnState, intervals: Intervals, wanted: Mask
) -> CellHistories:
    histories = CellHistories(len(wanted))
    for times, block in columns.through(state, intervals, wanted):
        histories.add(times, block, columns.fs(block))
    return histories


def screen_storm(columns: CellColumns, intervals: Intervals) -> tuple[dict[str, Array], Record]:
    """The tile's rasters by the names of their layers, and its record."""
    catchment, state = columns.catchment, columns.before(intervals)
    found = follow(columns, state, intervals, catchment.wanted)
    kinds = [columns.too_thin, found.initial <= 1, found.lowest <= 1]
    values = {
        "class": np.select(kinds, [TOO_THIN, UNSTABLE, FAILS], STANDS),
        "fs_initial": found.initial,
        "fs_min": found.lowest,
        "t_failure": found.failure / HOUR,
        "depth_failure": found.depth,
        "water_table": found.water_table,
    }
    rasters = {
        key: catchment.on_tile(np.where(state.failed, np.nan, values[key])) for key in values
    }
    rasters["slope"] = catchment.on_tile(np.degrees(np.arctan(catchment.gradient)))
    rasters["cover"] = catchment.on_tile(catchment.depth)
    counted = {
        "unconverged": state.failed,
        "streams": catchment.routes.full,
        "from_edge": catchment.from_edge,
        "still_falling": found.falling & (found.lowest > 1) & (found.lowest < _FAR_FROM_FAILING),
    }
    record: Record = {key: int((mask & catchment.wanted).sum()) for key, mask in counted.items()}
    return rasters, record | _balance(columns, state) | {"cut_off": catchment.cut_off}


def joined_records(records: Sequence[Record]) -> Record:
    """A tile's record from those of its parts."""

    def joined(key: str, values: list[Any]) -> Any:
        if isinstance(values[0], dict):
            return joined_records(values)
        return max(values) if key in ("balance_error", "cut_off") else sum(values)

    return {key: joined(key, [record[key] for record in records]) for key in records[0]}


def _balance(columns: CellColumns, state: ColumnState) -> Record:
    """The terms are sums over the tile's own cells, m. The error is that of all solved."""
    terms = columns.hillslope.balance(state)
    sums = {key: values.sum() for key, values in terms.items()}
    moved = sum(np.abs(values).sum() for values in terms.values()) / 2
    # Where next to nothing moves, the round-off of the stored water is all that there is.
    error = abs(2 * sums["rain"] - sum(sums.values())) / (moved + 1e-3 * len(state.failed))
    if error > _WORST_BALANCE_ERROR and not state.failed.any():
        raise SectionError(f"the water balance is off by {error:.2g} of the water moved")
    own = {key: float(values[columns.catchment.wanted].sum()) for key, values in terms.items()}
    return {"water": own, "balance_error": float(error)}
