"""The lowest FS of a dense enumeration of wedges and blocks along a straight seam.

They are built from the slope's own lines and solved as given surfaces, so the search has no part.
"""

import itertools

import numpy as np

from stability import Search, Slope, load_method
from stability import layout as at
from stability.blocks import time_blocks
from stability.slice_analysis import SliceAnalysis

_ENTRY_ANGLES = np.arange(30, 86, 5)
_EXIT_ANGLES = np.arange(0, 45, 5.5)  # a searched polyline climbs at 45 degrees or less


def _daylight(ground: np.ndarray, x: float, z: float, way: int, angle: float) -> np.ndarray | None:
    """Where a ramp that rises from a buried point, to the left (-1) or right, meets the ground."""
    xs = np.append(x, ground[way * (ground[:, 0] - x) > 0, 0][::way])
    zs = z + np.abs(xs - x) * np.tan(np.radians(angle))
    depth = np.interp(xs, *ground.T) - zs
    k = int((depth <= 0).argmax())
    if not k:
        return None
    share = depth[k - 1] / (depth[k - 1] - depth[k])
    return np.array([v[k - 1] + share * (v[k] - v[k - 1]) for v in (xs, zs)])


def blocks(slope: Slope, places: int) -> np.ndarray:
    """Four points each (n, 4, 2), on a slope that rises to the right, just above the last layer."""
    ground, line = slope.ground, slope.layer_bottoms[-1] + [0, 1e-3]
    dip = np.degrees(np.arctan2(*(line[-1] - line[0])[::-1]))
    x = np.linspace(ground[1, 0] - 8, ground[-2, 0] + 12, places)
    x = np.union1d(x, ground[1:-1, 0])
    exits, entries = [], []
    for point in np.column_stack([x, np.interp(x, *line.T)]):
        for found, way, angles in ((exits, -1, [-dip, *_EXIT_ANGLES]), (entries, 1, _ENTRY_ANGLES)):
            ends = [_daylight(ground, *point, way, a) for a in angles if a >= way * dip]
            found += [(end, point) for end in ends if end is not None]
    pairs = itertools.product(exits, entries)
    return np.array(
        [(toe, a, b + 1e-4, head) for (toe, a), (head, b) in pairs if a[0] <= b[0]]
    ).reshape(-1, 4, 2)


def lowest_block(slope: Slope, method: str, places: int = 40) -> tuple[float, np.ndarray]:
    """FS at the first time, and the block's points. Given surfaces one by one would take hours."""
    analysis = SliceAnalysis(slope, load_method(method), Search())
    points = blocks(slope, places) - analysis.origin
    depth = np.interp(points[..., 0], analysis.section.x, analysis.section.lines[0])
    points = points[(depth - points[..., 1]).max(axis=1) >= analysis.search.min_depth]
    rows = np.empty((len(points), at.SHAPE + 8))
    rows[:, : at.LEFT] = at.PATH, len(slope.materials), at.NO_DEPTH_LIMIT, 1
    rows[:, at.LEFT : at.SHAPE], rows[:, at.SHAPE :] = points[:, ::3, 0], points.reshape(-1, 8)
    _, field = next(time_blocks(slope, analysis.section))
    fs = analysis.evaluator(field).each(rows, np.zeros(len(rows), int))
    return float(fs.min()), points[fs.argmin()] + analysis.origin
