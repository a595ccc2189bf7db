"""The screening's water, from a config, against closed forms and a section."""

import numpy as np
import pytest

from benchmarks.screening_planes import excess
from tests.rainslope.screening.regions import (
    ALPHA,
    DAY,
    GRAVEL,
    KS,
    Screened,
    hills,
    plane,
    region,
    screen,
    textbook_fs,
    write_grid,
)
from tests.rainslope.studies import NORTH, WEST, downhill
from tests.verification.test_infiltration import STORED, soil

NO_RAIN = {"storm": {}}


def steady_table(recharge, drained, gradient, depth=1.5):
    """Its height where `drained` m2 pass each m of contour.

    By Darcy's law the flow along the slope is the gradient times the integral of K over the head,
    from the ground to the bedrock. Above the water table Gardner's K falls exponentially.
    """
    at_rest, unused, height = 1 / (1 + gradient**2), 1 - recharge / KS, 0 * drained
    for _ in range(200):
        above = unused * -np.expm1(-ALPHA * at_rest * (depth - height)) / ALPHA
        height = np.minimum(
            (recharge * drained / (KS * gradient) - above) / (at_rest * unused), depth
        )
    return height


@pytest.mark.parametrize("name", STORED)
def test_a_flat_cell_stores_what_a_converged_column_does(tmp_path, name):
    run = screen(
        tmp_path,
        plane(3, 3, 0),
        bedrock={"depth": 2},
        screening={"lateral_flow": False},
        soils=[soil(name)],
        scenarios={"storm": {"rain": {"intensity": "20 mm/h", "duration": "6 h"}}},
        seepage={"initial": {"water_table_depth": 3}},
    )
    water = run.storm["water_mm"]
    assert water["stored"] == pytest.approx(STORED[name], abs=3)
    assert water["stored"] + water["runoff"] == pytest.approx(120, abs=1e-3)


@pytest.mark.parametrize("converging", [True, False])
def test_the_steady_water_table_on_a_cone_is_the_closed_forms(tmp_path, converging):
    cell, rim, recharge, gradient = 2.0, 120.0, 0.06 / DAY, 0.5
    radius = np.hypot(*(cell * (np.mgrid[0:131, 0:131] - 65)))
    ground = 200 + gradient * (np.minimum(radius, 2 * rim - radius) if converging else -radius)
    initial = {"recharge": "60 mm/d"}
    changes = {"bedrock": {"depth": 4}, "scenarios": NO_RAIN, "seepage": {"initial": initial}}
    run = screen(tmp_path, ground, cell, **changes)
    ring = (radius > 40) & (radius < 80) if converging else (radius > 90) & (radius < 125)
    lower_side = radius[ring] + (-cell if converging else cell) / 2  # where a cell's water leaves
    drained = (rim**2 - lower_side**2) / (2 * lower_side) if converging else lower_side / 2
    expected = steady_table(recharge, drained, gradient, 4)
    assert expected.min() > 0.4
    assert run["water_table_storm"][ring] == pytest.approx(expected, rel=0.05, abs=0.03)
    assert run["water_table_storm"][ring].mean() == pytest.approx(expected.mean(), rel=0.01)


def test_a_planes_sides_lose_no_water_and_its_full_foot_gives_the_textbook_fs(tmp_path):
    run = screen(
        tmp_path, plane(3, 60), scenarios=NO_RAIN, seepage={"initial": {"recharge": "20 mm/d"}}
    )
    expected = steady_table(0.02 / DAY, 10 * np.arange(1, 61), 0.6).clip(0, 1.5)
    assert run["water_table_storm"] == pytest.approx(np.tile(expected, (3, 1)), abs=0.005)
    assert run["fs_initial"][:, -1] == pytest.approx(textbook_fs(0.6, 1.5, 1.5), rel=1e-3)


@pytest.mark.parametrize("seed", [10, 7])
def test_a_long_plane_gives_a_sections_fs_at_a_front_and_with_layers(tmp_path, seed):
    assert abs(excess(seed, tmp_path)) < 0.03


def test_a_long_plane_gives_bishops_fs_at_mid_slope(tmp_path):
    changes = {
        "sections": {"lines": {"down": downhill(25, 0, 400)}},
        "seepage": {"initial": {"saturated_fraction": 0.2}, "downslope": "seepage_face"},
        "stability": {"entry": [100, 200], "exit": [200, 300]},
    }
    run = screen(tmp_path, plane(5, 40), **changes)
    (row,) = run.sections[0].rows()
    assert run["fs_initial"][2, 20] == pytest.approx(textbook_fs(0.6, 1.5, 0.3), rel=1e-3)
    assert run["fs_initial"][2, 20] == pytest.approx(row["fs_initial"], rel=0.03)
    assert run["fs_min_storm"][2, 20] == pytest.approx(row["fs_min"], rel=0.03)
    assert row["fs_min"] < 0.9 * row["fs_initial"]


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """With pits, a void, a stream, an outcrop, layers, run-on, evaporation and a leaky base."""
    ground, depth = hills(), np.full((60, 60), 1.5, "f4")
    ground[20:23, 40:42], ground[:8, :5], depth[40:43, 8:12] = np.nan, np.nan, 0

    def run(turns, *overrides):
        folder = tmp_path_factory.mktemp("rough")
        study = region(
            folder,
            np.rot90(ground, turns),
            bedrock={"depth": write_grid(folder / "depth.tif", np.rot90(depth, turns))},
            screening={"run_on": True, "channel_area": 30_000},
            soils=[soil("loam") | {"ks": 2e-5, "bottom": 0.6}, GRAVEL | {"ks": 4e-6}],
        )
        study["scenarios"]["storm"] |= {"after": "3 d", "evaporation": {"rate": "4 mm/d"}}
        study["seepage"]["base"] = {"leakage": {"conductance": 2e-8, "pressure_head": -1}}
        return Screened(study, folder / "results", *overrides)

    return run(0), run


def test_water_balances_with_every_term_at_work(rough):
    storm = rough[0].storm
    assert storm["balance_error"] < 1e-6
    assert storm["water_mm"]["rain"] == pytest.approx(150)
    assert storm["water_mm"]["evaporation"] == pytest.approx(12, rel=0.02)
    assert storm["water_mm"]["base"] > 1 and storm["stream_cells"] > 10
    assert storm["cells"]["too_thin"] == 12 and storm["cells"]["unassessed"] == 0
    assert np.isnan(rough[0]["fs_min_storm"]).sum() == 6 + 40


def test_turning_the_dtm_or_cutting_it_into_tiles_changes_no_fs(rough, monkeypatch):
    whole, run = rough
    monkeypatch.setattr("rainslope.screening.catchment._FIRST_MARGIN", 8)
    for other in (
        np.rot90(run(1)["fs_min_storm"], -1),
        run(0, "screening.tile_size=25")["fs_min_storm"],
    ):
        assert other == pytest.approx(whole["fs_min_storm"], rel=0.005, nan_ok=True)


@pytest.mark.parametrize("obstacle", ["pit", "terrace", "void", "outcrop"])
def test_no_obstacle_swallows_the_water_that_the_slope_below_should_get(tmp_path, obstacle):
    ground, depth = plane(9, 20), np.full((9, 20), 1.5)
    if obstacle == "pit":
        ground[4, 8] -= 20
    elif obstacle == "terrace":
        ground[:, 7:11] = ground[0, 9]
    elif obstacle == "void":
        ground[1:8, 8:10] = np.nan
    else:
        depth[:, 8:10] = 0
    bedrock = {"depth": write_grid(tmp_path / "depth.tif", depth)}
    seepage = {"initial": {"recharge": "10 mm/d"}}
    run = screen(tmp_path, ground, bedrock=bedrock, scenarios=NO_RAIN, seepage=seepage)
    below = run["water_table_storm"][:, 18].mean()
    assert below == pytest.approx(steady_table(0.01 / DAY, 190, 0.6), rel=0.02)


def test_runoff_soaks_in_below_only_if_asked(tmp_path):
    zones = {
        "file": write_grid(
            tmp_path / "zones.tif", np.tile(np.repeat([1, 2], 2), (3, 1)).astype("u1")
        ),
        "soils": {1: [GRAVEL | {"name": "paved", "ks": 1e-12}], 2: None},
    }
    study = region(
        tmp_path, plane(3, 4), zones=zones, seepage={"initial": {"water_table_depth": 4}}
    )
    study["bedrock"]["depth"] = 3
    led_away, soaked = (
        Screened(study, tmp_path / "results", f"screening.run_on={choice}").storm["water_mm"]
        for choice in ("false", "true")
    )
    assert led_away["runoff"] == pytest.approx(75, abs=2)
    assert soaked["runoff"] == 0
    assert soaked["stored"] + soaked["streams_and_edge"] == pytest.approx(150)
    assert soaked["stored"] > 1.8 * led_away["stored"]


def test_a_front_that_comes_late_is_waited_for_or_warned_of(tmp_path):
    study = region(tmp_path, plane(3, 30), soils=[GRAVEL | {"ks": 2e-6, "cohesion": 1}])
    study["scenarios"]["storm"] = {"rain": {"intensity": "7 mm/h", "duration": "30 h"}}
    study["seepage"]["initial"] = {"saturated_fraction": 0}
    study["bedrock"]["depth"] = 3
    short = Screened(study, tmp_path / "results")
    lowest = short["fs_min_storm"][1, 25]
    assert any("after: auto" in warning for warning in short.summary["warnings"])
    waited = Screened(study, tmp_path / "results", "scenarios.storm.after=auto")
    assert not any("after: auto" in warning for warning in waited.summary["warnings"])
    # All 210 mm end up under the water table, in pores of 0.3.
    assert waited["fs_min_storm"][1, 25] == pytest.approx(textbook_fs(0.6, 3, 0.7, 1), rel=0.015)
    assert waited["fs_min_storm"][1, 25] < 0.97 * lowest


def test_a_slope_too_long_to_read_is_taken_as_full_at_its_top(tmp_path, monkeypatch):
    monkeypatch.setattr("rainslope.screening.catchment._FIRST_MARGIN", 4)
    monkeypatch.setattr("rainslope.screening.catchment._WIDEST_WINDOW", 20)
    run = screen(tmp_path, plane(3, 30), scenarios=NO_RAIN, screening={"tile_size": 10})
    assert run["water_table_storm"][1, 25] == pytest.approx(1.5)
    assert any("too long" in warning for warning in run.summary["warnings"])


def test_a_section_down_a_hollow_gathers_the_water_of_a_cone(tmp_path):
    radius = np.hypot(*(4.0 * (np.mgrid[0:71, 0:71] - 35)))
    ground = 200 + 0.5 * np.minimum(radius, 240 - radius)
    study = region(tmp_path, ground, 4.0, scenarios=NO_RAIN, stability={"method": "infinite_slope"})
    study["seepage"] = {"initial": {"recharge": "25 mm/d"}}
    for width, drained in (("convergence", (120**2 - 60**2) / 120), ("constant", 60)):
        study["sections"] = {"worst": {"count": 1, "width": width}}
        (result,) = Screened(study, tmp_path / "results").sections
        found = result.assessment("storm", "infinite_slope")
        assert np.isfinite(found.fs_along).all()
        from_centre = result.section.profile.on_map(found.stations) - [WEST + 142, NORTH - 142]
        fs = found.fs_along[np.abs(np.hypot(*from_centre.T) - 60).argmin()]
        expected = textbook_fs(0.5, 1.5, steady_table(0.025 / DAY, drained, 0.5))
        assert fs == pytest.approx(expected, rel=0.025)
