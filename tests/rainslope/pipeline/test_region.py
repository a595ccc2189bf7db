"""A small synthetic region with every mapped option, and the real site where it is at hand."""

import json

import geopandas
import pytest
import shapely

from benchmarks.in_process import run_study
from tests.rainslope.studies import (
    LOAM,
    NORTH,
    SHARED,
    WEST,
    needs_shared,
    rainslope,
    run_steps,
    small_study,
    table,
    write_hillside,
    write_study,
)

MIDDLE = NORTH - 60


def gauge(folder, name, millimetres, south):
    rows = [f"2024-11-20 {hour:02d}:00,{millimetres if hour else 0}\n" for hour in range(5)]
    (folder / name).write_text("time,rain_mm\n" + "".join(rows))
    period = {"start": "2024-11-20 00:00", "end": "2024-11-20 04:00"}
    return {"file": name, "unit": "mm", "at": [WEST + 60, NORTH - south], **period}


def test_traced_sections_take_their_zones_soil_and_their_nearest_gauge(tmp_path):
    write_hillside(tmp_path / "dtm.tif")
    south_half = shapely.box(WEST, MIDDLE - 60, WEST + 120, MIDDLE)
    zones = geopandas.GeoDataFrame({"unit": ["weak"]}, geometry=[south_half], crs=32632)
    zones.to_crs(4326).to_file(tmp_path / "zones.gpkg")
    points = [f"{WEST + 60},{NORTH - south},{south > 60}\n" for south in (15, 45, 75, 105)]
    (tmp_path / "slides.csv").write_text("x,y,landslide\n" + "".join(points))
    weak = LOAM | {"name": "weak", "cohesion": 0.5, "friction_angle": 22}
    gauges = [gauge(tmp_path, "north.csv", 2, 0), gauge(tmp_path, "south.csv", 5, 120)]
    study = small_study(
        terrain={"dtm": "dtm.tif"},
        sections={"auto": {"spacing": 30}},
        zones={"file": "zones.gpkg", "field": "unit", "soils": {"weak": [weak]}},
        scenarios={"storm": {"rain": {"gauges": gauges}}},
        inventory="slides.csv",
    )
    config, out = write_study(tmp_path, study), tmp_path / "results"
    understood = rainslope("check", config)
    assert "fall lines every 30 m" in understood
    assert not out.exists()

    run_steps(config, report=True)
    sections = geopandas.read_file(out / "hazard.gpkg", layer="sections")
    southern = (sections.centroid.y < MIDDLE).to_numpy()
    assert min(southern.sum(), (~southern).sum()) >= 2
    depth_mm = 1000 * sections.rain_m2 / sections.length_m
    assert depth_mm.tolist() == pytest.approx([20 if south else 8 for south in southern])
    assert sections.fs_min[southern].max() < 0.75 * sections.fs_min[~southern].min()
    scores = json.loads((out / "inventory_scores.json").read_text())["storm"]
    assert (scores["covered"], scores["fs"]["auc"], scores["slope"]["auc"]) == (4, 1, 0.5)
    assert not list(out.rglob("fields.nc"))


@needs_shared
def test_the_storm_lowers_fs_at_east_river(tmp_path):
    run_study(SHARED / "sites/east_river.yaml", tmp_path)
    rows = table(tmp_path / "summary.csv")
    assert [row["status"] for row in rows] == ["ok"] * 3
    for row in rows:
        assert float(row["balance_error"]) < 1e-6
        assert float(row["fs_min"]) < float(row["fs_initial"])
