"""The depth to bedrock, kriged from the boreholes."""

from typing import Any

from rainslope.config import geometry
from rainslope.config.inputs import BoreholeFile
from rainslope.readers.boreholes import read_boreholes
from rainslope.readers.raster import Raster
from rainslope.terrain.kriging import DepthModel
from rainslope.terrain.variogram import Variogram


def kriged(
    files: list[BoreholeFile], given: geometry.Variogram, dtm: Raster
) -> tuple[Any, DepthModel]:
    """The holes as they were read, and their model."""
    holes = read_boreholes(files, dtm)
    variogram = Variogram(**dict(given) | {"nugget": given.nugget or 0}) if given.sill else None
    known = holes.x, holes.y, holes.depth, holes.lower_bound
    return holes, DepthModel.fit(*known, variogram, given.model)
