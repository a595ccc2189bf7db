"""The kriged depth and its standard deviation as a raster."""

from pathlib import Path

import numpy as np

from rainslope.readers.raster import Raster
from rainslope.terrain.blocks import write_over_dtm
from rainslope.terrain.kriging import DepthModel

# Sections take their depth from the model itself, so this limits the picture and not the result.
_USUAL_CELLS = 300_000


def write_depth_raster(
    path: Path, model: DepthModel, dtm: Raster, cell_size: float | None = None
) -> None:
    west, south, east, north = dtm.bounds
    coarsening = np.ceil(np.sqrt((east - west) * (north - south) / _USUAL_CELLS) / dtm.cell_size)
    bands = [("depth to bedrock", "m"), ("standard deviation of the depth", "m")]
    cell = cell_size or float(coarsening * dtm.cell_size)
    write_over_dtm(path, dtm, cell, bands, lambda points: np.array(model.predict(*points.T)))
