"""A storm on flat ground through the whole pipeline: one section in each soil's zone."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from seepage import Options
from tests.rainslope.studies import (
    NORTH,
    WEST,
    downhill,
    run_steps,
    small_study,
    table,
    write_study,
)
from tests.seepage.cases import PAPER_SOILS

# mm stored of 120 in a closed 2 m column, by 1D finite volumes extrapolated to zero cell size
STORED = {
    "paper_clay": 41.0, "paper_silt": 1.3, "paper_sand": 120, "sand": 120, "loamy_sand": 120,
    "sandy_loam": 120, "loam": 72.9, "silt": 26.5, "silt_loam": 38.1, "sandy_clay_loam": 82.0,
    "clay_loam": 20.8, "silty_clay_loam": 8.0, "sandy_clay": 9.1, "silty_clay": 1.5, "clay": 12.3,
}  # fmt: skip
SOUTH = {name: 10 * row + 5 for row, name in enumerate(STORED)}


def soil(name):
    keys = ("theta_s", "theta_r", "alpha", "n", "ks")
    law = PAPER_SOILS.get(name)
    hydraulics = {key: getattr(law, key) for key in keys} if law else {"texture": name}
    return {"name": name, "unit_weight": 19, "cohesion": 3, "friction_angle": 30} | hydraulics


def write_flat_site(folder):
    grid = {"width": 10, "height": 75, "transform": rasterio.Affine(2, 0, WEST, 0, -2, NORTH)}
    with rasterio.open(folder / "dtm.tif", "w", count=1, dtype="float32", crs=32632, **grid) as dtm:
        dtm.write(np.full((1, 75, 10), 100, "f4"))
    strips = [shapely.box(WEST, NORTH - s - 5, WEST + 20, NORTH - s + 5) for s in SOUTH.values()]
    zones = geopandas.GeoDataFrame({"unit": list(SOUTH)}, geometry=strips, crs=32632)
    zones.to_file(folder / "zones.gpkg")


@pytest.mark.parametrize(("refined", "allowed"), [(False, 1.5), (True, 0.3)])
def test_a_storm_stores_what_a_converged_column_stores(tmp_path, refined, allowed):
    write_flat_site(tmp_path)
    study = small_study(
        terrain={"dtm": "dtm.tif"},
        bedrock={"depth": 2},
        sections={"lines": {name: downhill(south, 5, 15) for name, south in SOUTH.items()}},
        zones={"file": "zones.gpkg", "field": "unit", "soils": {n: [soil(n)] for n in STORED}},
        scenarios={"storm": {"rain": {"intensity": "20 mm/h", "duration": "6 h"}}},
        seepage={"initial": {"water_table_depth": 3}},
    )
    if refined:
        study["mesh"] = {"refine": 6, "size": 30}
        study["seepage"]["step_tolerance"] = Options().step_tolerance / 6
    run_steps(write_study(tmp_path, study))
    rows = table(tmp_path / "results/summary.csv")
    errors = {
        r["section"]: 100 * float(r["storage_change_m2"]) - STORED[r["section"]] for r in rows
    }
    print({name: round(error, 2) for name, error in errors.items()})
    assert errors == pytest.approx(dict.fromkeys(STORED, 0), abs=allowed)
