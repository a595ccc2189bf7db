"""Values from outside, through the whole pipeline."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.rainslope.studies import LOAM, run_steps, small_study, table, write_study

SLOPE = math.atan(0.5)
PLANE = {"ground": [[0, 50], [100, 0]]}


def summary(tmp_path, **changes):
    run_steps(write_study(tmp_path, small_study(**changes)))
    return {row["section"]: row for row in table(tmp_path / "results/summary.csv")}


def test_a_dry_cohesionless_plane_and_flat_ground(tmp_path):
    rows = summary(
        tmp_path,
        sections={"profiles": {"plane": PLANE, "flat": {"ground": [[0, 0], [20, 0]]}}},
        soils=[LOAM | {"cohesion": 0}],
        scenarios={"static": {}},
        seepage={"initial": {"pressure_head": -5}},
        stability={"suction": "none"},
    )
    expected = math.tan(math.radians(32)) / math.tan(SLOPE)
    assert float(rows["plane"]["fs_min"]) == pytest.approx(expected, rel=0.005)
    assert (rows["flat"]["status"], rows["flat"]["fs_min"]) == ("ok", "inf")


def test_fredlund_and_krahns_circle_under_a_hydrostatic_water_table(tmp_path):
    ground = [[0, 18.288], [18.288, 18.288], [42.672, 6.096], [54.864, 6.096]]
    circle = {"x": 36.576, "z": 27.432, "radius": 24.384}
    rows = summary(
        tmp_path,
        sections={"profiles": {"fk": {"ground": ground, "bedrock": [[0, 0], [54.864, 0]]}}},
        soils=[LOAM | {"unit_weight": 18.8505, "cohesion": 28.7282, "friction_angle": 20}],
        scenarios={"static": {}},
        seepage={"initial": {"water_table": [[0, 12.192], [42.672, 6.096], [54.864, 6.096]]}},
        stability={"suction": "none", "shapes": [], "surfaces": [{"circle": circle}]},
    )
    assert float(rows["fk"]["fs_min"]) == pytest.approx(1.834, rel=0.01)  # as published, by Bishop


def test_a_submerged_toe_is_as_stable_as_in_a_hydrostatic_analysis(tmp_path):
    import stability

    ground, level = np.array([[0, 10], [8, 10], [24, 2], [34, 2.0]]), 6.0
    rows = summary(
        tmp_path,
        sections={
            "profiles": {"bank": {"ground": ground.tolist(), "bedrock": [[0, -2], [34, -2]]}}
        },
        scenarios={"rest": {"after": "2 d"}},
        seepage={"initial": {"water_table_depth": 20}, "output_every": "1 d"},
        stability={"suction": "none", "standing_water": level},
    )
    still = stability.Slope(
        ground=ground,
        bedrock=np.array([[0, -2], [34, -2.0]]),
        materials=(stability.Material(unit_weight=19, cohesion=3, friction_angle=32),),
        water=stability.PiezometricLine(points=np.array([[0, level], [34, level]])),
        suction="none",
        standing_water=level,
    )
    assert float(rows["bank"]["fs_min"]) == pytest.approx(stability.analyse(still).fs[0], rel=0.01)
    assert abs(float(rows["bank"]["storage_change_m2"])) < 1e-4


def test_probability_on_an_infinite_slope_matches_the_closed_form(tmp_path):
    mean, sd, depth, weight, friction = 2.5, 0.5, 1.2, 19, math.radians(22)
    cohesion = {"distribution": "normal", "mean": mean, "sd": sd}
    summary(
        tmp_path,
        sections={"profiles": {"plane": PLANE}},
        soils=[LOAM | {"cohesion": cohesion, "friction_angle": 22}],
        scenarios={"static": {}},
        stability={"method": "infinite_slope", "water": "none"},
        probability={"strength_samples": 1000},
    )
    normal, shear = weight * depth * math.cos(SLOPE) ** 2, weight * depth * math.sin(2 * SLOPE) / 2
    expected = stats.norm.cdf(shear - normal * math.tan(friction), mean, sd)
    (row,) = table(tmp_path / "results/probability.csv")
    assert float(row["probability_low"]) < expected < float(row["probability_high"])
    assert float(row["probability"]) == pytest.approx(expected, abs=0.002)


def test_zero_variance_gives_the_ordinary_result(tmp_path):
    certain = {
        "cohesion": {"distribution": "normal", "mean": 3, "sd": 0},
        "ks": {"distribution": "lognormal", "mean": 3e-6, "sd": 0},
    }
    sampling = {"realizations": 2, "strength_samples": 3}
    rows = summary(tmp_path, soils=[LOAM | certain], probability=sampling)
    (row,) = table(tmp_path / "results/probability.csv")
    assert row["fs_min_p05"] == row["fs_min_p95"] == rows["bank"]["fs_min"]
    assert float(row["probability"]) == (float(rows["bank"]["fs_min"]) <= 1)


def test_an_ordinary_run_fails_just_above_a_threshold_and_stands_just_below(tmp_path):
    study = small_study(
        soils=[LOAM | {"texture": "sandy_loam", "cohesion": 2.5}],
        scenarios={"static": {}},
        thresholds={
            "durations": ["10 min", "12 h", "48 h"],
            "antecedent": {"flooded": {"water_table_depth": 0}},
        },
    )
    run_steps(write_study(tmp_path, study))
    rows = table(tmp_path / "results/thresholds.csv")
    statuses = ["never_fails", "ok", "ok"] + ["unstable_before_rain"] * 3
    assert [row["status"] for row in rows] == statuses
    found = {row["duration_h"]: float(row["intensity_mm_h"]) for row in rows[1:3]}
    assert found["12"] > found["48"]

    study["scenarios"] = {
        f"{hours}_{side}": {
            "rain": {"intensity": f"{factor * intensity} mm/h", "duration": f"{hours} h"},
            "after": "3 d",
        }
        for hours, intensity in found.items()
        for side, factor in (("above", 1.05), ("below", 0.95))
    }
    run_steps(write_study(tmp_path, study))
    for row in table(tmp_path / "results/summary.csv"):
        assert (float(row["fs_min"]) <= 1) == row["scenario"].endswith("above")
        assert bool(row["t_failure_h"]) == row["scenario"].endswith("above")
