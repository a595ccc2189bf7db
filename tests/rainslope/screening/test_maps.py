"""What the screening takes from maps, and what it puts on them."""

from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from scipy import stats

from rainslope.errors import InputError
from rainslope.files import read_json
from tests.rainslope.screening.regions import (
    GRAVEL,
    Screened,
    hills,
    plane,
    region,
    screen,
    textbook_fs,
    write_grid,
)
from tests.rainslope.studies import NORTH, SHARED, WEST, check, downhill, needs_shared, write_study

HALF_FULL = {"scenarios": {"storm": {}}, "seepage": {"initial": {"saturated_fraction": 0.5}}}
WEST_AND_EAST = np.tile(np.repeat([7, 9], 10), (5, 1)).astype("u1")


def write_halves(path):
    """Class 7 in the west, and 9 in the east."""
    if path.suffix == ".tif":
        return write_grid(path, WEST_AND_EAST)
    boxes = [shapely.box(WEST + x, NORTH - 50, WEST + x + 100, NORTH) for x in (0, 100)]
    geopandas.GeoDataFrame({"name": [7, 9]}, geometry=boxes, crs=32632).to_crs(4326).to_file(path)
    return str(path)


@pytest.mark.parametrize("suffix", ["tif", "gpkg"])
def test_zones_and_roots_come_from_rasters_or_polygons(tmp_path, suffix):
    file = write_halves(tmp_path / f"classes.{suffix}")
    zones = {"file": file, "soils": {7: [GRAVEL | {"name": "weak", "friction_angle": 25}], 9: None}}
    roots = {
        "file": file,
        "classes": {7: {"cohesion": 6, "depth": 2}, 9: {"cohesion": 9, "depth": 1.2}},
    }
    run = screen(tmp_path, plane(), zones=zones, stability={"roots": roots, "kh": 0.1}, **HALF_FULL)
    in_roots = textbook_fs(0.6, 1.5, 0.75, cohesion=10, friction=25, kh=0.1)
    assert run["fs_initial"][:, :10] == pytest.approx(in_roots, rel=1e-4)
    assert run["fs_initial"][:, 10:] == pytest.approx(textbook_fs(0.6, 1.5, 0.75, kh=0.1), rel=1e-4)


def test_a_section_takes_raster_zones_and_the_least_roots_that_it_crosses(tmp_path):
    file = write_halves(tmp_path / "classes.tif")
    zones = {"file": file, "soils": {7: [GRAVEL | {"name": "other"}], 9: None}}
    roots = {
        "file": file,
        "classes": {7: {"cohesion": 6, "depth": 2}, 9: {"cohesion": 3, "depth": 4}},
    }
    lines = {"both": downhill(25, 50, 150)}
    stability = {"roots": roots, "method": "infinite_slope"}
    changes = {"zones": zones, "stability": stability, "sections": {"lines": lines}}
    (result,) = screen(tmp_path, plane(), **changes, **HALF_FULL).sections
    (row,) = result.rows()
    assert result.section.zones == [(0, "7"), (50, "")]
    assert row["fs_initial"] == pytest.approx(textbook_fs(0.6, 1.5, 0.75, cohesion=7), rel=0.005)
    assert any("3 kPa to 2 m" in warning for warning in row["warnings"])


def test_a_weak_seam_and_the_weight_of_water_count(tmp_path):
    dry = {"unit_weight": None, "dry_unit_weight": 15}
    soils = [
        GRAVEL | dry | {"name": "top", "bottom": 0.8, "cohesion": 20},
        GRAVEL | {"name": "seam", "bottom": 0.85, "cohesion": 0, "friction_angle": 20},
        GRAVEL | {"cohesion": 20},
    ]
    seepage = {"initial": {"saturated_fraction": 1}}
    run = screen(tmp_path, plane(), soils=soils, scenarios={"storm": {}}, seepage=seepage)
    weight = 15 + 0.4 * 9.81
    assert run["fs_initial"] == pytest.approx(textbook_fs(0.6, 0.8, 0.8, 0, 20, weight), rel=1e-4)
    assert run["depth_failure_storm"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("stability", "added"),
    [
        ({}, 9.81 * np.exp(-5 * 0.2) * 0.2 * np.tan(np.radians(33))),
        ({"suction": "phi_b"}, 9.81 * 0.2 * np.tan(np.radians(15))),
        ({"suction": "phi_b", "suction_cap": 1}, np.tan(np.radians(15))),
        ({"suction": "none"}, 0),
    ],
)
def test_suction_adds_what_its_model_says(tmp_path, stability, added):
    changes = {"scenarios": {"storm": {}}, "seepage": {"initial": {"pressure_head": -0.2}}}
    run = screen(
        tmp_path, plane(3, 3), soils=[GRAVEL | {"phi_b": 15}], stability=stability, **changes
    )
    assert run["fs_initial"] == pytest.approx(textbook_fs(0.6, 1.5, 0, 4 + added), rel=1e-3)


def test_depth_follows_slope_or_curvature_or_boreholes(tmp_path):
    x = 10 * np.arange(20.0)
    bowl = np.tile(100 + 0.002 * x**2, (5, 1))  # a gradient of 0.004 x, and a curvature of 0.004
    (tmp_path / "holes.csv").write_text(
        "x,y,depth\n" + "".join(f"{WEST + 5 + 30 * n},{NORTH - 25},{1 + n / 4}\n" for n in range(7))
    )
    angles = np.degrees(np.arctan(0.004 * x[3:19:3]))
    for bedrock, expected in (
        ({"depth": {"slope": [[0, 3], [30, 1]]}}, np.maximum(3 - angles / 15, 1)),
        ({"depth": {"curvature": [[0, 1], [0.01, 2]]}}, 1.4),
        ({"boreholes": str(tmp_path / "holes.csv")}, 1 + np.arange(1, 7) / 4),
    ):
        run = screen(tmp_path, bowl, bedrock=bedrock, **HALF_FULL)
        assert run["cover"][2, 3:19:3] == pytest.approx(expected, rel=1e-4)


@pytest.fixture(scope="module")
def filling(tmp_path_factory):
    """Soil whose pores hold 0.3, with next to no capillarity or flow along the slope, so that rain
    raises the water table by its depth over 0.3. Row 0 is unstable, and row 2 never fails."""
    folder = tmp_path_factory.mktemp("filling")
    ground = plane(3, 3, 1)[:1] * np.array([[1.0], [np.nan], [0.6], [np.nan], [0.2]])
    uncertain = {"distribution": "normal", "mean": 4, "sd": 1}
    study = region(
        folder,
        ground,
        screening={"lateral_flow": False},
        soils=[GRAVEL | {"alpha": 100, "ks": 1e-3, "cohesion": uncertain}],
        seepage={"initial": {"saturated_fraction": 0}},
        stability={"suction": "none"},
        thresholds={"durations": ["3 h", "12 h"]},
        probability={"strength_samples": 2000},
    )
    study["scenarios"]["storm"] = {"rain": {"intensity": "30 mm/h", "duration": "12 h"}}
    return Screened(study, folder / "results")


def rain_to_fail():
    height = (textbook_fs(0.6, 1.5, 0) - 1) / (textbook_fs(0.6, 1.5, 0) - textbook_fs(0.6, 1.5, 1))
    return 1000 * 0.3 * height


def test_cells_are_classed_and_timed(filling):
    assert filling["class_storm"][::2, 1].tolist() == [1, 2, 3]
    assert filling["t_failure_storm"][::2, 1] == pytest.approx(
        [0, rain_to_fail() / 30, np.inf], rel=0.04
    )
    assert filling["depth_failure_storm"][2, 1] == 1.5
    assert any("33% of the ground is unstable" in text for text in filling.summary["warnings"])


def test_the_critical_rain_is_that_which_fills_the_soil_to_failure(filling):
    for hours in (3, 12):
        expected = [0, rain_to_fail() / hours, np.inf]
        assert filling[f"critical_rain_{hours}h"][::2, 1] == pytest.approx(expected, rel=0.04)


def test_the_probability_is_that_of_too_little_cohesion(filling):
    lacking = (1 - filling["fs_min_storm"][2, 1]) * 19 * 1.5 * 0.6 / 1.36  # kPa
    assert filling["probability_storm"][2, 1] == pytest.approx(stats.norm.cdf(lacking), abs=0.005)
    assert 0.6 < filling["probability_storm"][2, 1] < 0.99
    assert filling["probability_storm"][4, 1] == 0


def test_the_probability_draws_the_kriged_depth(tmp_path):
    (tmp_path / "holes.csv").write_text(
        "x,y,depth\n"
        + "".join(f"{WEST + 5},{NORTH - 5 - 10 * n},{2.5 + n % 2}\n" for n in range(4))
    )
    variogram = {"model": "spherical", "sill": 1, "range": 30}
    bedrock = {"boreholes": str(tmp_path / "holes.csv"), "variogram": variogram}
    run = screen(tmp_path, plane(), bedrock=bedrock, probability={"realizations": 40}, **HALF_FULL)
    with rasterio.open(run.out / "bedrock_depth.tif") as raster:
        mean, sd = raster.read()[:, 2, 15]
    depths = np.linspace(0.1, 10, 1000)
    critical = depths[np.argmax(textbook_fs(0.6, depths, depths / 2) <= 1)]
    expected = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).sf(critical)
    assert run["probability_storm"][2, 15] == pytest.approx(expected, abs=0.02)
    assert 0.2 < expected < 0.9


def test_every_map_is_cloud_optimized_and_styled_on_the_dtms_own_grid(filling, tmp_path):
    for layer in filling.summary["layers"]:
        with rasterio.open(filling.out / layer["file"]) as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        style = ElementTree.parse((filling.out / layer["file"]).with_suffix(".qml"))
        limits = [float(item.get("value")) for item in style.iter("item")]
        assert len(limits) >= 4 and limits == sorted(limits)

    study = region(tmp_path, plane(), **HALF_FULL)
    in_feet = write_grid(tmp_path / "feet.tif", plane(), 10, 1.6e6, 4.7e5, crs=2285)
    study["terrain"] = {"dtm": in_feet, "z_unit": "us_ft"}
    run = Screened(study, tmp_path / "results")
    assert run["fs_initial"] == pytest.approx(textbook_fs(0.6, 1.5, 0.75), rel=1e-4)
    with rasterio.open(in_feet) as dtm, rasterio.open(run.out / "screening/fs_initial.tif") as made:
        assert (made.crs, made.transform, made.shape) == (dtm.crs, dtm.transform, dtm.shape)


FORMULA = """
import numpy as np, stability
def reduced(planes, by):
    if (planes.slope_angle > 40).any():
        return np.full(planes.shape, np.nan)
    return stability.infinite_slope(planes) / by
"""


def test_a_formula_replaces_fs_and_a_tile_where_it_fails_is_unassessed(tmp_path):
    (tmp_path / "mine.py").write_text(FORMULA)
    ground = plane()
    ground[:, 16:] -= 30
    formula = {"name": f"{tmp_path}/mine.py:reduced", "options": {"by": 2}}
    run = screen(tmp_path, ground, screening={"formula": formula, "tile_size": 10}, **HALF_FULL)
    assert run["fs_min_storm"][:, :10] == pytest.approx(textbook_fs(0.6, 1.5, 0.75) / 2, rel=1e-4)
    assert (
        np.isnan(run["fs_min_storm"][:, 10:]).all() and np.isnan(run["class_storm"][:, 10:]).all()
    )
    assert run.storm["cells"]["unassessed"] == 50
    (failure,) = read_json(run.out / ".rainslope/outcome.json")["failures"]
    assert "tile r0-c10" in failure and "not a number" in failure


def test_maps_that_a_study_no_longer_has_are_set_aside(tmp_path):
    screen(tmp_path, plane(3, 3), **HALF_FULL)
    run = screen(tmp_path, plane(3, 3), scenarios={"other": {}})
    assert not (run.out / "screening/fs_min_storm.tif").exists()
    assert (run.out / "superseded/screening/fs_min_storm.tif").exists()


@pytest.mark.parametrize("form", ["csv", "gpkg", "tif"])
def test_an_inventory_of_any_form_is_scored_against_all_ground(tmp_path, form):
    ground = np.tile(300 - 0.3 * np.arange(20.0) ** 2, (5, 1))  # ever steeper to the east
    file, scar = tmp_path / f"slides.{form}", np.zeros((5, 20), "f8")
    scar[2, 14:17] = 1
    if form == "csv":
        file.write_text(f"x,y\n{WEST + 145},{NORTH - 25}\n")
    elif form == "gpkg":
        box = shapely.box(WEST + 140, NORTH - 30, WEST + 170, NORTH - 20)
        geopandas.GeoDataFrame(geometry=[box], crs=32632).to_file(file)
    else:
        write_grid(file, scar)
    scores = screen(tmp_path, ground, inventory=str(file), **HALF_FULL).storm["scores"]
    flagged = np.mean(textbook_fs(np.maximum(0.06 * np.arange(20), 0.03), 1.5, 0.75) <= 1)
    assert (scores["landslides"], scores["caught"], scores["flagged"]) == (1, 1, flagged)
    assert scores["fs"]["auc"] == scores["slope"]["auc"] == pytest.approx(14.5 / 20)


def test_sections_run_through_the_worst_distinct_places(tmp_path):
    sections = {"worst": {"count": 2, "spacing": 80, "max_length": 200}}
    stability = {"method": "infinite_slope"}
    run = screen(
        tmp_path, hills(40), sections=sections, stability=stability, scenarios={"storm": {}}
    )
    first, second = (shapely.LineString(result.line) for result in run.sections)
    lowest = run.storm["lowest"]
    assert first.distance(shapely.Point(lowest["x"], lowest["y"])) < 2
    assert second.hausdorff_distance(first) > 80
    for result in run.sections:
        assert next(result.rows())["status"] == "ok"
        assert result.section.profile.ground[0, 1] > result.section.profile.ground[-1, 1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"screening": None, "sections": {"worst": 3}}, "only a screening knows"),
        ({"screening": None}, "there is no section"),
        ({"stability": {"water": {"ru": 0.2}}}, "computes its own pore pressure"),
        ({"seepage": {"base": {"total_head": 3}}}, "columns cannot take"),
        ({"seepage": {"initial": {"water_table": [[0, 1], [5, 1]]}}}, "cannot fit"),
        ({"sections": {"worst": 1}, "seepage": {"formulation": "consistent"}}, "constant width"),
        ({"screening": {"formula": "mine.py:flat"}}, "returned the shape"),
        ({"zones": {"file": "classes.tif", "soils": {7: None}}}, "no soils are given for 9"),
        ({"zones": {"file": "dtm.tif", "soils": {7: None}}}, "whole numbers"),
        ({"stability": {"roots": {"file": "classes.tif", "classes": {9: None}}}}, "no roots .* 7"),
        ({"bedrock": {"depth": {"slope": [[30, 1], [10, 2]]}}}, "out of order"),
    ],
)
def test_check_refuses_what_a_screening_cannot_do(tmp_path, changes, said):
    write_halves(tmp_path / "classes.tif")
    (tmp_path / "mine.py").write_text("def flat(planes):\n    return [1, 2]\n")
    with pytest.raises(InputError, match=said):
        check(write_study(tmp_path, region(tmp_path, plane(gradient=0.61), **changes)))


def test_check_names_the_keys_that_only_sections_use(tmp_path):
    changes = {"stability": {"method": "spencer", "kh": 0.1}, "mesh": {"refine": 2}}
    (warning,) = check(
        write_study(tmp_path, region(tmp_path, plane(), **changes))
    ).findings.warnings
    assert "does not use stability.method, mesh." in warning


@needs_shared
@pytest.mark.parametrize(
    ("site", "least"), [("ecuador", 0.71), ("la_arenosa", 0.79), ("scottsburg", 0.7)]
)
def test_real_landslides_are_ranked(tmp_path, site, least):
    run = Screened(SHARED / f"sites/screening/{site}.yaml", tmp_path)
    assert run.storm["scores"]["fs"]["auc"] >= least
    assert run.storm["balance_error"] < 1e-6 and not run.summary["failures"]
