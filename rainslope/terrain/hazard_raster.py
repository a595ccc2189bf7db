"""Spreads values along sections over the ground near them."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from rainslope.arrays import Array
from rainslope.readers.raster import Raster
from rainslope.terrain.blocks import write_over_dtm


def write_hazard_raster(
    path: Path,
    dtm: Raster,
    sections: Iterable[tuple[Array, Array | None]],
    reach: float,
    cell_size: float | None = None,
    description: str = "",
    unit: str = "",
) -> None:
    """A cell takes the lowest value of the stations that are about nearest to it.

    It is NaN where none is within `reach`, or where a failed section (no values) is as near.
    """
    cell = cell_size or float(dtm.cell_size * max(1, np.floor(reach / 10 / dtm.cell_size)))
    snapped = [_one_per_cell(xy, values, dtm, cell) for xy, values in sections]
    stations = np.concatenate([np.empty((0, 3)), *snapped])
    tree = KDTree(stations[:, :2])
    values = np.append(stations[:, 2], np.inf)

    def values_at(points: Array) -> Array:
        distance, index = tree.query(points, k=4, distance_upper_bound=reach)
        about_nearest = distance <= distance[:, :1] + cell / 100
        lowest = np.where(about_nearest, values[index], np.inf).min(axis=1)
        return np.where(np.isfinite(distance[:, 0]), lowest, np.nan)[None]

    def wanted(corners: Array) -> bool:
        radius = np.hypot(*np.ptp(corners, axis=0)) / 2 + reach
        return bool(tree.query(corners.mean(axis=0))[0] <= radius)

    write_over_dtm(path, dtm, cell, [(description, unit)], values_at, wanted)


def _one_per_cell(xy: Array, values: Array | None, dtm: Raster, cell: float) -> Array:
    """Each cell that a section crosses, at its centre with its lowest value, so none is lost."""
    corner = np.array([dtm.bounds[0], dtm.bounds[3]])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    dense = np.union1d(along, np.arange(0, along[-1], cell / 2))
    points = np.column_stack([np.interp(dense, along, axis) for axis in xy.T])
    cells, owner = np.unique(np.floor((points - corner) / cell), axis=0, return_inverse=True)
    lowest = np.full(len(cells), np.nan if values is None else np.inf)
    if values is not None:
        nearest = np.rint(np.interp(dense, along, np.arange(len(along)))).astype(int)
        np.minimum.at(lowest, owner.ravel(), values[nearest])
    return np.column_stack([corner + (cells + 0.5) * cell, lowest])
