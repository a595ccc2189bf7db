"""The least constant rain of one duration that brings each cell's FS to 1.

A cell's water comes from upslope, so one trial has one intensity everywhere. The cells are sorted
into ever narrower brackets, and each trial solves only the cells of one bracket and their donors.
"""

import numpy as np

from rainslope.arrays import Array
from rainslope.model.storms import Storm
from rainslope.screening.catchment import Mask
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from rainslope.screening.storm import follow
from seepage.columns import ColumnState

_RANGE = 2.0**12  # from the weakest rain tried to the strongest
_NARROWEST = 1.15  # a bracket's ratio; FS is linear within it
_INTERVALS_IN_RAIN = 12


def critical_intensity(
    columns: CellColumns, state: ColumnState, duration: float, strongest: float
) -> Array:
    """By column, m/s: 0 if it is unstable at the start, inf if it stands, NaN if unknown."""
    wanted, refine = columns.catchment.wanted, columns.settings.screening.refine
    found, unknown = np.full(len(wanted), np.inf), state.failed.copy()

    def lowest_fs(intensity: float, cells: Mask, storm: Storm | None = None) -> Array:
        storm = storm or Storm.constant(intensity, duration)
        intervals = Intervals(storm, duration / _INTERVALS_IN_RAIN, refine, np.inf)
        trial = columns.hillslope.branch(state, cells)
        fs = follow(columns, trial, intervals, cells).lowest
        unknown[cells & trial.failed] = True
        return fs

    def narrow(cells: Mask, low: float, high: float, at_low: Array, at_high: Array) -> None:
        if not cells.any():
            return
        weakest = max(low, strongest / _RANGE)
        if high / weakest < _NARROWEST:
            share = (at_low[cells] - 1) / (at_low[cells] - at_high[cells])
            found[cells] = low + share * (high - low)
            return
        middle = float(np.sqrt(weakest * high))
        fs = lowest_fs(middle, cells)
        narrow(cells & (fs <= 1), low, middle, at_low, fs)
        narrow(cells & (fs > 1), middle, high, fs, at_high)

    before = lowest_fs(0.0, wanted, Storm(gauges=[], rain_ends=0, ends=0))
    found[before <= 1] = 0.0
    standing = wanted & (before > 1)
    worst = lowest_fs(strongest, standing)
    narrow(standing & (worst <= 1), 0.0, strongest, before, worst)
    return np.where(unknown, np.nan, found)
