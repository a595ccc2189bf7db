"""Writes a GeoTIFF over the DTM a block at a time, so that it may be larger than memory."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from rainslope.arrays import Array
from rainslope.readers.raster import Raster

_BLOCK = 512


def write_over_dtm(
    path: Path,
    dtm: Raster,
    cell: float,
    bands: Sequence[tuple[str, str]],
    values_at: Callable[[Array], Array],
    wanted: Callable[[Array], bool] = lambda corners: True,
) -> None:
    """`bands` are descriptions and units; `values_at` maps (k, 2) points to (band, k) values.

    Cells without ground, and blocks whose corners are not `wanted`, are NaN.
    """
    west, south, east, north = dtm.bounds
    height, width = (
        max(1, int(np.ceil(side / cell - 1e-3))) for side in (north - south, east - west)
    )
    options = {
        "tiled": True,
        "compress": "deflate",
        "zlevel": 1,
        "sparse_ok": True,
        "bigtiff": "if_safer",
    }
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(
        path,
        "w",
        "GTiff",
        width,
        height,
        len(bands),
        dtm.crs,
        transform,
        "float32",
        np.nan,
        **options,
    ) as raster:
        raster.descriptions, raster.units = zip(*bands, strict=True)
        for row in range(0, height, _BLOCK):
            for column in range(0, width, _BLOCK):
                rows, columns = min(_BLOCK, height - row), min(_BLOCK, width - column)
                left, top = west + column * cell, north - row * cell
                bounds = (left, top - rows * cell, left + columns * cell, top)
                if not wanted(np.reshape(bounds, (2, 2))):
                    continue
                down, across = np.nonzero(np.isfinite(dtm.read(bounds, cell).values))
                block = np.full((len(bands), rows, columns), np.nan, dtype="float32")
                if len(down):
                    points = np.column_stack(
                        [left + (across + 0.5) * cell, top - (down + 0.5) * cell]
                    )
                    block[:, down, across] = values_at(points)
                raster.write(block, window=Window(column, row, columns, rows))
