"""What the screening reads off a grid of heights, and how it mends one."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from rainslope.arrays import Array
from rainslope.terrain.depth_rules import mean_of_known

if TYPE_CHECKING:
    from seepage.columns import FlowGrid

_WIDEST_VOID = 32  # cells
_AROUND = np.ones((3, 3), bool)


def rises_of(ground: Array, cell: float) -> tuple[Array, Array]:
    """The gradient towards the south and the east, by central differences."""
    padded = np.pad(ground, 1, constant_values=np.nan)
    down, across = np.diff(padded[:, 1:-1], axis=0) / cell, np.diff(padded[1:-1], axis=1) / cell
    return mean_of_known(down[1:], down[:-1]), mean_of_known(across[:, 1:], across[:, :-1])


def gradient_of(ground: Array, cell: float) -> Array:
    """The tangent of the slope."""
    return np.hypot(*rises_of(ground, cell))


def with_voids_bridged(values: Array) -> Array:
    """Small holes in the data become smooth surfaces, or they would swallow what flows in."""
    labels, count = ndimage.label(np.isnan(values), _AROUND)
    small = np.zeros(count + 1, bool)
    for label, spans in enumerate(ndimage.find_objects(labels), 1):
        small[label] = all(
            span.start > 0 and span.stop < side and span.stop - span.start <= _WIDEST_VOID
            for span, side in zip(spans, values.shape, strict=True)
        )
    void = np.flatnonzero(small[labels])
    if not len(void):
        return values
    from scipy.sparse import coo_array, eye_array
    from scipy.sparse.linalg import spsolve

    # Laplace's equation: each cell of a void is the mean of its four neighbours.
    beside = void[:, None] + [-1, 1, -values.shape[1], values.shape[1]]
    row, side = np.nonzero(np.isnan(values.flat[beside]))
    unknown = (row, np.searchsorted(void, beside[row, side]))
    links = coo_array((np.ones(len(row)), unknown), shape=(len(void),) * 2)
    bridged = values.copy()
    known = np.nansum(values.flat[beside], axis=1)
    bridged.flat[void] = spsolve((4 * eye_array(len(void)) - links).tocsc(), known)
    return bridged


def flow_over(level: Array, cell: float) -> "FlowGrid":
    from seepage.columns import FlowGrid

    return FlowGrid(level, _with_pits_filled(level), cell)


def _with_pits_filled(level: Array) -> Array:
    """Each pit rises to where it spills. Water can leave wherever the data end."""
    from skimage.morphology import reconstruction

    known = np.isfinite(level)
    if not known.any():
        return level
    floor = np.where(known, level, np.nanmin(level))
    flooded = np.where(ndimage.binary_erosion(known, _AROUND), floor.max(), floor)
    return np.where(known, reconstruction(flooded, floor, "erosion"), np.nan)
