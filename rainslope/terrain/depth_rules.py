"""Depth to bedrock from the slope or the curvature of the ground."""

from typing import TYPE_CHECKING

import numpy as np

from rainslope.arrays import Array
from rainslope.config.geometry import DepthRule

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster


def depth_by_rule(rule: DepthRule, dtm: "Raster", x: Array, y: Array) -> Array:
    arm, centre = max(rule.length, dtm.cell_size), dtm.sample(x, y)
    steepness, curvature = np.zeros((2, *centre.shape))
    for east, north in ((arm, 0), (0, arm)):
        ahead = dtm.sample(x + east, y + north) - centre
        behind = centre - dtm.sample(x - east, y - north)
        steepness += (mean_of_known(ahead, behind) / arm) ** 2
        curvature += np.nan_to_num(ahead - behind) / arm**2
    shape = np.degrees(np.arctan(np.sqrt(steepness))) if rule.slope else curvature
    return np.where(np.isnan(centre), np.nan, np.interp(shape, *np.transpose(rule.table)))


def mean_of_known(ahead: Array, behind: Array) -> Array:
    """A central difference, or a one-sided one at the edge of the data, or else 0."""
    return np.nan_to_num((np.fmin(ahead, behind) + np.fmax(ahead, behind)) / 2)
