"""Whether the critical slip depends on water that is confined under a tighter layer."""

import numpy as np

from rainslope.config.stability import WaterLevels
from rainslope.config.units import WATER_UNIT_WEIGHT
from rainslope.model.slope import SlopeModel
from stability import SliceTable

_TIGHTER = 10.0  # a ratio of Ks
_ABOVE_GROUND, _NOTABLE_HEAD = 0.02, 0.2  # heads, as shares of the slip's depth
_NOTABLE_WIDTH = 0.1  # of the slip
_WARNING = (
    "the water at the critical slip is confined under a tighter layer. The default mesh can then "
    "give an FS that is over 10% too high: check it with `refinement: {factor: 3}`"
)


def confined_water(model: SlopeModel, slices: SliceTable | None) -> list[str]:
    """Little water makes much pressure there, so the mesh's error counts in full."""
    config, pond = model.config, model.config.standing_water
    if slices is None or config.water != "computed" or len(model.layers.soils) < 2:
        return []
    levels = (pond.left, pond.right) if isinstance(pond, WaterLevels) else (pond,)
    level = max((one for one in levels if one is not None), default=-np.inf)
    base = (slices.corners[1:, 1] + slices.corners[:-1, 1]) / 2
    head, depth = slices.pore_pressure / WATER_UNIT_WEIGHT, slices.height
    artesian = head - np.maximum(depth, level - base) > _ABOVE_GROUND * depth

    ks = np.array([model.settings.laws[name].build().ks for name in model.layers.soils])
    in_lid_or_under = np.maximum.accumulate(ks[::-1])[::-1] > _TIGHTER * np.minimum.accumulate(ks)
    pressed = in_lid_or_under[slices.material] & (head > _NOTABLE_HEAD * depth)
    width = np.abs(np.diff(slices.corners[:, 0]))
    return [_WARNING] if width[artesian | pressed].sum() >= _NOTABLE_WIDTH * width.sum() else []
