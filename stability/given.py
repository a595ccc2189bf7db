"""The user's own surfaces as rows."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.layout import SectionTables
from stability.surfaces import Circle, Polyline

_SHORT_OF_GROUND = 0.005  # of its length: an end this close to the ground counts as on it


def circle_rows(section: SectionTables, origin: Array, circles: Array) -> Array:
    """From (n, 3) of x, z, radius."""
    rows = np.empty((len(circles), at.SHAPE + 3))
    rows[:, : at.SHAPE] = at.CIRCLE, len(section.soils), at.NO_DEPTH_LIMIT, 1, -1e30, 1e30
    rows[:, at.SHAPE :] = circles - (*origin, 0)
    return rows


def given_rows(section: SectionTables, origin: Array, surface: Circle | Polyline) -> Array:
    """No row for a polyline that misses the soil. One for each side of a possible contact."""
    if isinstance(surface, Circle):
        rows = circle_rows(section, origin, np.array([[surface.x, surface.z, surface.radius]]))
        if surface.x_range:
            rows[0, at.LEFT : at.RIGHT + 1] = np.array(surface.x_range) - origin[0]
        return rows
    points = _under_ground(section, surface.points - origin)
    if points is None:
        return np.empty((0, at.SHAPE))
    ends = points[[0, -1], 0]
    sides = (at.ABOVE, at.BELOW, at.WEAKER) if len(section.soils) > 1 else (at.ABOVE,)
    return np.array(
        [
            [at.PATH, len(section.soils), at.NO_DEPTH_LIMIT, side, *ends, *points.ravel()]
            for side in sides
        ]
    )


def _under_ground(section: SectionTables, points: Array) -> Array | None:
    """The part from where a polyline first enters the ground to where it last leaves."""
    low, high = max(points[0, 0], 0), min(points[-1, 0], section.x[-1])
    x = np.union1d(points[:, 0], section.x)
    x = x[(x >= low) & (x <= high)]
    ground, rock = (np.interp(x, section.x, line) for line in section.lines[[0, -1]])
    depth = ground - np.interp(x, *points.T)
    buried = np.minimum(depth, ground - rock)
    inside = np.flatnonzero(buried > 1e-7)
    if not len(inside) or buried[[0, -1]].max() > _SHORT_OF_GROUND * (high - low):
        return None
    ends = []
    for last, beyond in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)):
        if 0 <= beyond < len(x):
            share = depth[last] / (depth[last] - min(depth[beyond], 0))
            ends.append(x[last] + share * (x[beyond] - x[last]))
        else:
            ends.append(x[last])
    between = points[(points[:, 0] > ends[0] + 1e-6) & (points[:, 0] < ends[1] - 1e-6), 0]
    x = np.concatenate([ends[:1], between, ends[1:]])
    return np.column_stack([x, np.interp(x, *points.T)])
