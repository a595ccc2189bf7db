"""DTMs from formulas of x and y, measured from the south-west corner."""

import numpy as np
import rasterio

from rainslope.config.inputs import Terrain
from rainslope.readers.raster import open_dtm

CORNER = np.array([500_000.0, 4_800_000.0])


def dtm_of(folder, ground, side=400, cell=2.0):
    centres = np.arange(cell / 2, side, cell)
    z = ground(*np.meshgrid(centres, centres[::-1]))
    transform = rasterio.Affine(cell, 0, CORNER[0], 0, -cell, CORNER[1] + side)
    path = folder / "dtm.tif"
    with rasterio.open(
        path, "w", "GTiff", *z.shape, 1, "EPSG:32632", transform, "float64", np.nan
    ) as file:
        file.write(z, 1)
    return open_dtm(Terrain(dtm=path))


def plane(x, y):
    return 600 - 0.5 * x
