"""Ends, ponds and contacts, from a config to FS."""

import geopandas
import numpy as np
import pytest
import shapely

from benchmarks.in_process import run_study
from rainslope.config.study import load_study
from seepage import TEXTURES
from tests.rainslope.studies import (
    LOAM,
    NORTH,
    WEST,
    downhill,
    run_steps,
    small_study,
    table,
    write_hillside,
    write_study,
)

PERCHED = [
    LOAM | {"name": "top", "texture": "sandy_loam", "bottom": 0.9},
    LOAM | {"name": "clay", "texture": "clay_loam", "ks": 1e-10, "cohesion": 60},
]
SOAKED = {
    "scenarios": {"storm": {"rain": {"intensity": "30 mm/h", "duration": "12 h"}}},
    "seepage": {"initial": {"water_table_depth": 8}, "output_every": "3 h"},
}


@pytest.fixture
def row(tmp_path):
    write_hillside(tmp_path / "dtm.tif", size=40)
    return lambda **changes: next(run_study(small_study(**changes), tmp_path)[0].rows())


def test_a_traced_section_drains_into_its_channel_unless_told_otherwise(row):
    def outflow(**ends):
        traced = {"terrain": {"dtm": "dtm.tif"}, "sections": {"auto": {"spacing": 60}}}
        seepage = {"initial": {"recharge": "2 mm/d"}} | ends
        return -row(**traced, seepage=seepage)["boundary_inflow_m2"]

    assert outflow() == outflow(downslope="seepage_face") > 0
    assert outflow(downslope="no_flow") == outflow(channel="no_flow") == 0
    assert row()["boundary_inflow_m2"] == 0  # a drawn section stays closed


def test_the_resolved_config_keeps_the_channel(tmp_path):
    study = load_study(write_study(tmp_path, small_study()))
    again = load_study(write_study(tmp_path, study.model_dump(mode="json")))
    assert (again.seepage.downslope, again.seepage.channel) == ("no_flow", "seepage_face")


def test_a_seepage_face_does_not_drain_the_pond_that_stands_against_it(row):
    at_rest = {"initial": {"recharge": "0 mm/d"}, "downslope": "seepage_face"}
    found = row(
        scenarios={"rest": {"after": "1 d"}}, seepage=at_rest, stability={"standing_water": 6}
    )
    assert abs(found["boundary_inflow_m2"]) < 1e-6
    level = {"piezometric_line": [[0, 6], [20, 6]]}
    still = row(scenarios={"rest": {}}, stability={"standing_water": 6, "water": level})
    assert found["fs_min_no_suction"] == pytest.approx(still["fs_min"], rel=0.01)


def test_perched_water_is_found_whatever_the_depth_of_the_rock_below(row):
    ground = [[0, 20], [4, 20], [34, 3], [40, 3]]
    wavy = [
        [x, 20 - 17 * min(max(x - 4, 0), 30) / 30 - 2 - 3 * (x % 4 == 0)] for x in range(0, 41, 2)
    ]
    on_rock = row(
        **SOAKED,
        sections={"profiles": {"a": {"ground": ground}}},
        bedrock={"depth": 0.9},
        soils=[PERCHED[0] | {"bottom": None}],
    )
    profile = {"ground": ground, "bedrock": wavy}
    on_clay = row(**SOAKED, sections={"profiles": {"a": profile}}, soils=PERCHED)
    assert on_clay["fs_min"] == pytest.approx(on_rock["fs_min"], rel=0.01)


def test_a_zone_with_the_same_soils_changes_nothing(row, tmp_path):
    box = shapely.box(WEST + 38, NORTH - 80, WEST + 200, NORTH)
    geopandas.GeoDataFrame({"unit": ["east"]}, geometry=[box], crs=32632).to_file(
        tmp_path / "z.gpkg"
    )
    mapped = SOAKED | {
        "terrain": {"dtm": "dtm.tif"},
        "sections": {"lines": {"A": downhill(41, 5, 75)}},
        "bedrock": {"depth": 3},
        "soils": PERCHED,
    }
    zones = {"file": "z.gpkg", "field": "unit", "soils": {"east": PERCHED}}
    assert row(**mapped, zones=zones)["fs_min"] == pytest.approx(row(**mapped)["fs_min"], rel=0.01)


def test_a_rough_dtm_is_no_safer_than_the_plane_beneath_it(row, tmp_path):
    def on_plane(noise):
        z = 100 - 0.6 * np.arange(100) + np.random.default_rng(0).normal(0, noise, (5, 100))
        header = "ncols 100\nnrows 5\nxllcorner 0\nyllcorner 0\ncellsize 1"
        np.savetxt(tmp_path / "lidar.asc", z, header=header, comments="")
        return row(
            **SOAKED,
            terrain={"dtm": "lidar.asc"},
            sections={"lines": {"A": [[0.5, 2.5], [99.5, 2.5]]}},
            bedrock={"depth": 1.5},
            soils=[LOAM | {"texture": "sandy_loam", "cohesion": 6}],
        )

    rough = on_plane(0.2)
    assert rough["fs_min"] < 1.005 * on_plane(0)["fs_min"]
    assert "roughness blocks slips" in rough["message"]


def test_a_fixed_step_holds_through_the_rain_and_auto_still_ends(row):
    storm = {"rain": {"intensity": "10 mm/h", "duration": "6 h"}, "after": "auto"}
    adaptive = row(scenarios={"storm": storm})
    seepage = {"initial": {"recharge": "2 mm/d"}, "time_step": "5 min"}
    fixed = row(scenarios={"storm": storm}, seepage=seepage)
    assert fixed["minimum_reached"] == "yes"
    assert fixed["fs_min"] == pytest.approx(adaptive["fs_min"], rel=0.01)


def test_warnings_of_trials_and_realizations_reach_the_tables_and_the_report(tmp_path):
    cohesion = {"distribution": "uniform", "min": 1, "max": 2}
    study = small_study(
        soils=[LOAM | {"texture": "sandy_loam", "cohesion": cohesion}],
        scenarios={"static": {}},
        stability={"max_length": 6},
        thresholds={"durations": "12 h"},
        probability={"strength_samples": 3},
    )
    run_steps(write_study(tmp_path, study), report=True)
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    for analysis in ("thresholds", "probability"):
        (found,) = table(tmp_path / f"results/{analysis}.csv")
        assert "lies on max_length" in found["message"]
        assert f"{analysis}: the critical surface lies on max_length" in page


def test_a_slip_at_a_sharp_wetting_front_has_green_and_ampts_depth(tmp_path):
    """Silty clay wets almost as a piston; its capillary fringe adds about 1% to FS."""
    law, rain, beta = TEXTURES["silty_clay"], 1.0, np.radians(30)
    study = small_study(
        bedrock={"depth": 3},
        sections={"profiles": {"plane": {"ground": [[0, 40 * np.tan(beta).item()], [40, 0]]}}},
        soils=[LOAM | {"texture": "silty_clay", "ks": 5e-7}],
        scenarios={"storm": {"rain": {"intensity": f"{rain} mm/h", "duration": "60 h"}}},
        seepage={"initial": {"pressure_head": -5}, "output_every": "2 h"},
        stability={"method": "infinite_slope", "entry": [18, 22]},
    )
    history = run_study(study, tmp_path)[0].assessment("storm", "infinite_slope")
    room = (law.theta_s - law.theta_r) * (1 - (1 + (5 * law.alpha) ** law.n) ** (1 / law.n - 1))
    stress = 19 * rain / 1000 * history.times[20:] / 3600 / room
    friction = stress * np.cos(beta) ** 2 * np.tan(np.radians(32))
    excess = history.fs[20:] / ((3 + friction) / (stress * np.sin(beta) * np.cos(beta))) - 1
    assert abs(excess - 0.01).max() < 0.02
