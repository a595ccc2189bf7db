"""Kriges the depth to bedrock: its raster, its model and the model's leave-one-out scores."""

import numpy as np

from rainslope.files import atomic, write_json
from rainslope.model.bedrock import kriged
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.readers.raster import open_dtm
from rainslope.stages.bedrock import KrigeBedrock
from rainslope.store import layout
from rainslope.terrain.depth_raster import write_depth_raster


def krige_bedrock(stage: KrigeBedrock) -> None:
    dtm = open_dtm(stage.terrain)
    holes, model = kriged(stage.boreholes, stage.variogram, dtm)
    say(f"  bedrock: kriging {len(holes.x)} points")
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
