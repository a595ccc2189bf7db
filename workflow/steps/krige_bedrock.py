"""Kriges the depth to bedrock: its raster, its model and the model's leave-one-out scores."""

import numpy as np

from rainslope.files import atomic, write_json
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.readers.boreholes import read_boreholes
from rainslope.readers.raster import open_dtm
from rainslope.stages.bedrock import KrigeBedrock
from rainslope.store import layout
from rainslope.terrain.depth_raster import write_depth_raster
from rainslope.terrain.kriging import DepthModel
from rainslope.terrain.variogram import Variogram


def krige_bedrock(stage: KrigeBedrock) -> None:
    dtm, given = open_dtm(stage.terrain), stage.variogram
    holes = read_boreholes(stage.boreholes, dtm)
    variogram = Variogram(**dict(given) | {"nugget": given.nugget or 0}) if given.sill else None
    say(f"  bedrock: kriging {len(holes.x)} points")
    model = DepthModel.fit(holes.x, holes.y, holes.depth, holes.lower_bound, variogram, given.model)
    with atomic(layout.BEDROCK_RASTER) as scratch:
        write_depth_raster(scratch, model, dtm, stage.cell_size)
    columns = ("names", "x", "y", "depth", "lower_bound")
    found = {
        "warnings": list(model.warnings),
        "boreholes": {key: np.asarray(getattr(holes, key)).tolist() for key in columns},
        "model": model.to_dict(),
        "diagnostics": model.diagnostics(),
    }
    write_json(layout.BEDROCK_MODEL, found)


if __name__ == "__main__":
    run_step(krige_bedrock)
