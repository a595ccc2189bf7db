"""Each plane's water at one moment of a storm, from which FS follows for any strength."""

from collections.abc import Callable

import numpy as np

from rainslope.arrays import Array
from rainslope.screening.columns import CellColumns
from rainslope.screening.intervals import Intervals
from seepage.columns import Profiles


def worst_moments(
    columns: CellColumns, intervals: Intervals, measure: Callable[[Profiles], Array]
) -> tuple[Profiles, Array]:
    """Each plane when its measure is lowest, and the columns that did not converge.

    Strength does not move the time of the lowest FS, or hardly.
    """
    count, planes = len(columns.zone), columns.hillslope.planes
    lowest = np.full((count, planes), np.inf, np.float32)
    weighed = any(soil.dry_unit_weight for soil in columns.settings.materials.values())
    worst = Profiles(
        cells=np.arange(count),
        depth=np.zeros((count, planes)),
        layer=np.zeros((count, planes), np.int8),
        pressure_head=np.zeros((count, planes, 1), np.float32),
        saturation=np.zeros((count, planes, 1), np.float32),
        water_above=np.zeros((count, planes, int(weighed)), np.float32),
        water_table=np.zeros(count),
    )
    state = columns.before(intervals)
    for _, block in columns.through(state, intervals, columns.catchment.wanted):
        cells, values = block.cells, measure(block)
        moment = values.argmin(axis=2, keepdims=True)
        then = np.take_along_axis(values, moment, 2)[..., 0]
        lower = then <= lowest[cells]
        lowest[cells] = np.minimum(then, lowest[cells])
        worst.depth[cells], worst.layer[cells] = block.depth, block.layer
        for key in ("pressure_head", "saturation", "water_above")[: 2 + weighed]:
            kept, new = getattr(worst, key), np.take_along_axis(getattr(block, key), moment, 2)
            kept[cells] = np.where(lower[..., None], new, kept[cells])
    return worst, state.failed
