"""A width along a fall line with which a section gathers the water that the terrain sends there."""

import numpy as np
from scipy import ndimage

from rainslope.arrays import Array
from rainslope.readers.raster import Raster
from rainslope.screening.relief import flow_over, with_voids_bridged
from rainslope.terrain.fall_lines import window_about
from rainslope.terrain.profile import Profile

_MARGIN = 300.0  # m about the line, within which ground can drain to it
_NARROWEST = 1e-3  # of the widest place


def flow_widths(dtm: Raster, profile: Profile) -> Array:
    """Pairs of distance and width, with a mean of 1, for a profile that runs downhill.

    The section's area above each point, over its width there, is the terrain's drained area per
    unit of contour. It is never less than on a plane, so a spur is not drier than one.
    """
    outline = profile.on_map(profile.ground[:, 0])
    bounds = (*outline.min(axis=0), *outline.max(axis=0))
    grid = window_about(dtm, bounds, _MARGIN, dtm.cell_size)
    cell, ground = grid.cell_size, with_voids_bridged(grid.values)
    drained = flow_over(ground, cell).gathered(cell)

    count = max(2, int(np.ceil(2 * profile.length / cell)))
    step = profile.length / count
    distance = profile.ground[0, 0] + step * (np.arange(count) + 0.5)
    # A cell's drained area is that of its lower side, which is half a cell on.
    x, y = profile.on_map(distance - cell / 2).T
    cells = [(grid.north - y) / cell - 0.5, (x - grid.west) / cell - 0.5]
    per_contour = ndimage.map_coordinates(drained, cells, order=1, mode="nearest")
    # A line strays from a hollow's axis by parts of a cell, which the soil's water does not follow.
    per_contour = ndimage.gaussian_filter1d(per_contour, cell / step, mode="nearest")
    per_contour = np.maximum(per_contour, distance - profile.ground[0, 0])

    widths, area, fastest = [1.0], step, np.exp(step / cell)
    for length in per_contour[1:]:
        width = np.clip(area / (length - step / 2), widths[-1] / fastest, widths[-1] * fastest)
        widths.append(max(width, _NARROWEST * max(widths)))
        area += widths[-1] * step
    return np.column_stack([distance, np.array(widths) / np.mean(widths)])
