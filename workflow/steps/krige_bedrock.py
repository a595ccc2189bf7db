"""Kriges the depth to bedrock: its raster, its model and the model's leave-one-out scores."""

import numpy as np

from workflow.files import atomic, write_json
from workflow.jobs.step import Job, run_step, say
from workflow.readers.raster import open_dtm
from workflow.schema.inputs import Terrain
from workflow.store import layout
from workflow.terrain.depth_raster import write_depth_raster
from workflow.terrain.kriging import DepthModel
from workflow.terrain.variogram import Variogram


def krige_bedrock(job: Job) -> None:
    holes, given = job.settings["boreholes"], job.settings["variogram"]
    variogram = Variogram(**given | {"nugget": given["nugget"] or 0}) if given["sill"] else None
    x, y, depth, bound = (np.array(holes[key]) for key in ("x", "y", "depth", "lower_bound"))
    say(f"  bedrock: kriging {len(holes['x'])} points")
    model = DepthModel.fit(x, y, depth, bound, variogram=variogram, model=given["model"])
    dtm = open_dtm(Terrain.model_validate(job.settings["terrain"]))
    with atomic(layout.BEDROCK_RASTER) as scratch:
        write_depth_raster(scratch, model, dtm, job.settings["cell_size"])
    found = {
        "key": job.settings["key"],
        "warnings": list(model.warnings),
        "boreholes": holes,
        "model": model.to_dict(),
        "diagnostics": model.diagnostics(),
    }
    write_json(layout.BEDROCK_MODEL, found)


if __name__ == "__main__":
    run_step(krige_bedrock)
