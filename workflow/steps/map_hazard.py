"""Maps the first method's results: the rasters, hazard.gpkg, and the scores on an inventory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rasterio

from rainslope.arrays import Array
from rainslope.config.inputs import Terrain
from rainslope.config.units import HOUR
from rainslope.files import atomic, write_json
from rainslope.pipeline.step import run_step
from rainslope.readers.raster import Raster, open_dtm
from rainslope.results.features import write_hazard_layers
from rainslope.results.stored import SectionResult, StoredRun
from rainslope.stages.results import MapHazard
from rainslope.store import layout
from rainslope.store.records import Record
from rainslope.terrain.hazard_raster import write_hazard_raster
from rainslope.terrain.roc import roc, slope_angle

Along = tuple[Array, Array | None]


def map_hazard(stage: MapHazard) -> None:
    run = StoredRun()
    dtm, auto = (
        open_dtm(Terrain.model_validate(run.config["terrain"])),
        run.config["sections"]["auto"],
    )
    usual_reach = max(auto["spacing"] / 2 if auto else 10, 2 * dtm.cell_size)
    reach = run.config["output"]["map_reach"] or usual_reach

    write_hazard_layers(run, layout.HAZARD, dtm.crs)
    along: dict[str, list[tuple[Along, Along]]] = {name: [] for name in run.scenarios}
    for section in run.sections():
        for scenario in run.scenarios if section.line is not None else ():
            along[scenario].append(_along(section, scenario, reach))
    for scenario, sections in along.items():
        rasters = (
            (layout.fs_raster(scenario), "lowest factor of safety", "1"),
            (layout.failure_time_raster(scenario), "time at which FS first reaches 1", "h"),
        )
        for kind, (path, description, unit) in enumerate(rasters):
            values: Iterator[Along] = (section[kind] for section in sections)
            with atomic(path) as scratch:
                write_hazard_raster(scratch, dtm, values, reach, description=description, unit=unit)
    if layout.SCORES in stage.outputs:
        inventory = run.inputs["inventory"]
        scores = {name: _scores(name, dtm, inventory) for name in run.scenarios}
        write_json(layout.SCORES, scores)


def _along(section: SectionResult, scenario: str, reach: float) -> tuple[Along, Along]:
    """Map positions with FS, and with time to failure. A failed section has no values."""
    assessment = section.assessment(scenario, section.run.methods[0])
    if assessment is None or section.section is None:
        import shapely

        xy = shapely.get_coordinates(shapely.LineString(section.line).segmentize(reach / 8))
        return (xy, None), (xy, None)
    xy = section.section.profile.on_map(assessment.stations)
    return (xy, assessment.fs_along), (xy, assessment.failure_along / HOUR)


def _scores(scenario: str, dtm: Raster, inventory: dict[str, Any]) -> Record:
    x, y, slid = (np.array(inventory[key]) for key in ("x", "y", "landslide"))
    with rasterio.open(layout.fs_raster(scenario)) as raster:
        fs = np.array([value[0] for value in raster.sample(zip(x, y, strict=True))])
    slope = slope_angle(dtm, x, y)
    covered = ~np.isnan(fs) & ~np.isnan(slope)
    return {
        "points": len(x),
        "landslides": int(slid.sum()),
        "covered": int(covered.sum()),
        "landslides_covered": int(slid[covered].sum()),
        "background": inventory["background"],
        "fs": _curve(-fs[covered], slid[covered]),
        "slope": _curve(slope[covered], slid[covered]),
        "slope_on_all_points": _curve(slope[~np.isnan(slope)], slid[~np.isnan(slope)]),
    }


def _curve(scores: Array, slid: Any) -> Record | None:
    if slid.all() or not slid.any():
        return None
    false_rate, true_rate, auc = roc(scores, slid)
    return {"auc": float(auc), "false_rate": false_rate.tolist(), "true_rate": true_rate.tolist()}


if __name__ == "__main__":
    run_step(map_hazard)
