"""One mapped study, changed step by step: each change must redo what it touches and no more."""

import hashlib
import json
import shutil

import geopandas
import numpy as np
import pytest
import rasterio
import xarray

from tests.rainslope.studies import (
    NORTH,
    WEST,
    downhill,
    rewritten,
    run,
    run_steps,
    small_study,
    stamps,
    table,
    write_hillside,
    write_study,
)

KRIGING = {"bedrock_depth.tif", "bedrock_model.json"}
GEOMETRY = KRIGING | {"profile.json", "mesh.npz"}
SEEPAGE = {"pressure.nc", "fields.nc"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study") / "Località {x} $HOME"
    folder.mkdir()
    write_hillside(folder / "dtm.tif")
    holes = [(20, 20, 1.0), (60, 30, 1.4), (100, 25, 1.2), (41, 61, 1.6), (80, 90, 0.9)]
    rows = [f"{WEST + east},{NORTH - south},{depth}\n" for east, south, depth in holes]
    (folder / "holes.csv").write_text("easting,northing,depth\n" + "".join(rows))
    study = small_study(
        terrain={"dtm": "dtm.tif"},
        bedrock={"boreholes": [{"file": "holes.csv"}]},
        sections={"lines": {"A": downhill(41)}},
        output={"vtu": True, "report_sections": 0},
    )
    run(write_study(folder, study))
    return folder


@pytest.fixture
def study(finished, tmp_path):
    """The finished study, put back as it was after each test."""
    shutil.copytree(finished, tmp_path / "kept")
    yield finished / "study.yaml"
    shutil.rmtree(finished)
    shutil.copytree(tmp_path / "kept", finished)


def test_the_summary_accounts_for_the_rain(finished):
    (row,) = table(finished / "results/summary.csv")
    assert (row["section"], row["scenario"], row["method"]) == ("A", "storm", "bishop")
    number = {key: float(row[key]) for key in row if key.endswith("_m2") or key.startswith("fs_")}
    assert number["rain_m2"] == pytest.approx(0.06 * 50)
    assert number["infiltration_m2"] + number["runoff_m2"] == pytest.approx(3)
    gain = number["infiltration_m2"] - number["exfiltration_m2"]
    assert number["storage_change_m2"] == pytest.approx(gain, abs=1e-6)
    assert number["fs_min"] < number["fs_initial"]


def test_the_fields_hold_the_water_that_the_summary_states(finished):
    (row,) = table(finished / "results/summary.csv")
    path = finished / "results/sections/A/storm/fields.nc"
    with xarray.open_dataset(path, decode_times=False) as fields:
        x, z = (fields[f"node_{axis}"].values[fields.face_nodes.values] for axis in "xy")
        content = fields.water_content.values.astype(float)
    areas = np.abs(np.sum(x * (np.roll(z, -1, axis=1) - np.roll(z, 1, axis=1)), axis=1)) / 2
    assert (content[-1] - content[0]) @ areas == pytest.approx(
        float(row["storage_change_m2"]), 1e-4
    )
    assert len(list(path.with_name("vtu").glob("*.vtu"))) == len(content)


def test_the_maps_agree_with_the_summary_and_the_boreholes(finished):
    out = finished / "results"
    fs_min = float(table(out / "summary.csv")[0]["fs_min"])
    with rasterio.open(out / "fs_min_storm.tif") as raster:
        assert np.nanmin(raster.read(1)) == pytest.approx(fs_min, rel=1e-6)
        assert np.isnan(next(raster.sample([(WEST + 55, NORTH - 100)]))[0])
    with rasterio.open(out / "bedrock_depth.tif") as raster:
        assert next(raster.sample([(WEST + 41, NORTH - 61)])) == pytest.approx([1.6, 0], abs=1e-3)
    surfaces = geopandas.read_file(out / "hazard.gpkg", layer="critical_surfaces")
    assert surfaces.crs.to_epsg() == 32632
    assert surfaces.fs_min[0] == pytest.approx(fs_min)
    assert surfaces.total_bounds[[1, 3]] == pytest.approx(NORTH - 41)


def test_provenance_identifies_the_inputs(finished):
    provenance = json.loads((finished / "results/provenance.json").read_text(encoding="utf-8"))
    holes = finished / "holes.csv"
    expected = hashlib.sha256(holes.read_bytes()).hexdigest()
    assert provenance["input_checksums"]["files"][str(holes.resolve())] == expected
    assert provenance["versions"]["numpy"] == np.__version__
    assert provenance["config"]["stability"]["min_depth"] == 0.3


def test_a_second_run_does_nothing(finished):
    before = stamps(finished / "results")
    run(finished / "study.yaml")
    assert stamps(finished / "results") == before


def test_strength_and_method_rerun_stability_alone(study):
    out = study.parent / "results"
    before, fs = stamps(out), float(table(out / "summary.csv")[0]["fs_min"])
    run(study, "--set", "soils.0.friction_angle=25", "--set", "stability.method=[bishop, janbu]")
    assert not rewritten(before, out) & (GEOMETRY | SEEPAGE)
    rows = table(out / "summary.csv")
    assert [row["method"] for row in rows] == ["bishop", "janbu"]
    assert float(rows[0]["fs_min"]) < 0.95 * fs


def test_rain_reruns_no_kriging_and_no_mesh(study):
    out = study.parent / "results"
    before = stamps(out)
    run_steps(study, "scenarios.storm.rain.intensity=20 mm/h")
    assert rewritten(before, out) & (GEOMETRY | SEEPAGE) == SEEPAGE
    assert float(table(out / "summary.csv")[0]["rain_m2"]) == pytest.approx(6)


def test_a_new_section_and_scenario_compute_only_what_is_new(study):
    out = study.parent / "results"
    before = {name: time for name, time in stamps(out).items() if name.startswith(("sect", "bed"))}
    backwards = downhill(41)[::-1]
    run_steps(study, f"sections.lines.B={backwards}", "scenarios.dry={}")
    assert before.items() <= stamps(out).items()
    fs = {(row["section"], row["scenario"]): row for row in table(out / "summary.csv")}
    assert float(fs["B", "storm"]["fs_min"]) == pytest.approx(
        float(fs["A", "storm"]["fs_min"]), 0.01
    )
    assert float(fs["A", "dry"]["fs_min"]) == pytest.approx(
        float(fs["A", "storm"]["fs_initial"]), 0.005
    )


def test_bedrock_realizations_differ_and_do_not_depend_on_the_cores(study, tmp_path):
    out, samples = study.parent / "results", "sections/A/storm/*samples.csv"
    sampling = [
        "probability={realizations: 6, strength_samples: 1}",
        "stability.method=infinite_slope",
    ]
    before = stamps(out)
    run(study, *(f"--set={setting}" for setting in sampling))
    assert not rewritten(before, out) & (GEOMETRY | SEEPAGE)
    on_two_cores = table(next(out.glob(samples)))
    assert len({row["fs_min"] for row in on_two_cores}) == 6
    alone = shutil.copytree(study.parent, tmp_path / "alone", ignore=lambda *_: ["results"])
    run_steps(alone / "study.yaml", *sampling)
    assert table(next((alone / "results").glob(samples))) == on_two_cores


def test_a_deleted_result_is_made_again_as_it_was(study):
    out = study.parent / "results"
    summary, before = (out / "summary.csv").read_bytes(), stamps(out)
    shutil.rmtree(out / "sections")
    run_steps(study)
    assert rewritten(before, out) & (GEOMETRY | SEEPAGE) == (GEOMETRY | SEEPAGE) - KRIGING
    assert (out / "summary.csv").read_bytes() == summary
