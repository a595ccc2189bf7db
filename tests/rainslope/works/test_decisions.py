"""Verdicts, partial factors, designs and the settings of single sections, from a config to FS."""

import math

import numpy as np
import pytest

import rainslope
from benchmarks.in_process import run_study
from tests.rainslope.studies import BANK, LOAM, small_study, stamps

NAIL = {"kind": "nail", "head": [10, 6.5], "tip": [5, 5], "tensile": 60, "bond": 20}
DRY = {"scenarios": {"dry": {}}, "seepage": {"initial": {"water_table_depth": 5}}}


def rows_of(study, out, *overrides):
    run_study(study, out, overrides)
    return rainslope.open_results(out).summary


def plane(**stability):
    """1.5 m of dry soil at 2:1, whose FS is that of the infinite slope."""
    return small_study(
        bedrock={"depth": 1.5},
        sections={"profiles": {"plane": {"ground": [[0, 50], [100, 0]]}}},
        stability={"method": "infinite_slope", "water": "none", **stability},
        **DRY,
    )


def plane_fs(cohesion, tan_phi, load=0.0, kh=0.0):
    weight = 19 * 1.5
    normal, shear = (
        0.8 * (weight + load) - 0.4 * kh * weight,
        0.4 * (weight + load) + 0.8 * kh * weight,
    )
    return (cohesion + normal * tan_phi) / shear


TAN_PHI = math.tan(math.radians(LOAM["friction_angle"]))


def test_the_partial_factors_of_ntc_2018_give_the_closed_form(tmp_path):
    loads = [
        {"start": 0, "end": 100, "pressure": 10},
        {"start": 0, "end": 100, "pressure": 5, "permanent": True},
    ]
    row = rows_of(plane(partial_factors="ntc2018", surcharges=loads), tmp_path).iloc[0]
    assert row.fs_min == pytest.approx(plane_fs(3, TAN_PHI, 15), rel=1e-4)
    assert row.factored_fs == pytest.approx(plane_fs(3 / 1.25, TAN_PHI / 1.25, 18), rel=1e-4)
    assert (row.required_factored_fs, row.verdict) == (1.1, "passes")
    assert plane_fs(3, TAN_PHI, 15, row.critical_kh) == pytest.approx(1, rel=2e-3)
    stricter = ["stability.required_fs=1.5", "stability.partial_factors.cohesion=2"]
    row = rows_of(plane(partial_factors="ntc2018", surcharges=loads), tmp_path, *stricter).iloc[0]
    assert row.factored_fs == pytest.approx(plane_fs(3 / 2, TAN_PHI / 1.25, 18), rel=1e-4)
    assert row.verdict == "fails"


def test_undrained_strength_has_its_own_factor(tmp_path):
    study = plane(partial_factors="ec7_da3", critical_kh=False)
    study["soils"] = [LOAM | {"cohesion": 20, "friction_angle": 0}]
    assert rows_of(study, tmp_path).factored_fs[0] == pytest.approx(plane_fs(20 / 1.4, 0), rel=1e-4)


def test_a_variable_load_that_holds_the_slope_does_not_count_in_the_verdict(tmp_path):
    study = small_study(bedrock={"depth": 6}, **DRY)
    study["soils"] = [LOAM | {"cohesion": 25, "friction_angle": 0}]
    study["stability"] = {"water": "none", "partial_factors": "ec7_da3", "critical_kh": False}
    study["designs"] = {
        "loaded": {"stability.surcharges": [{"start": 14, "end": 20, "pressure": 30}]}
    }
    bare, loaded = rows_of(study, tmp_path).itertuples()
    assert loaded.fs_min > 1.05 * bare.fs_min
    assert loaded.factored_fs == pytest.approx(bare.factored_fs, rel=1e-3)


def test_no_verdict_passes_while_the_lowest_fs_may_be_yet_to_come(tmp_path):
    study = small_study(stability={"required_fs": 1, "critical_kh": False})
    row = rows_of(study, tmp_path, "soils.soil.cohesion=20").iloc[0]
    assert (row.minimum_reached, row.verdict) == ("no", "unknown")


def test_each_section_can_have_its_own_loads_limits_and_water(tmp_path):
    own = {
        "stability": {"kh": 0.1, "entry": [0, 5], "standing_water": 4},
        "seepage": {"initial": {"saturated_fraction": 0.4}},
    }
    load = {"x": 3.5, "vertical": 15}
    pair = small_study(sections={"profiles": {"A": BANK, "B": BANK}}, **DRY)
    pair["seepage"] = DRY["seepage"] | {"by_section": {"B": own["seepage"]}}
    pair["stability"] = {
        "by_section": {"B": own["stability"]},
        "line_loads": [load | {"section": "B"}],
    }
    pair["works"] = [NAIL | {"section": "B"}]
    alone = small_study(scenarios=DRY["scenarios"], works=[NAIL], **own)
    alone["stability"]["line_loads"] = [load]
    expected = [rows_of(one, tmp_path / "one").fs_min[0] for one in (small_study(**DRY), alone)]
    assert list(rows_of(pair, tmp_path / "pair").fs_min) == pytest.approx(expected)
    assert abs(expected[0] - expected[1]) > 0.1


def test_a_design_has_the_results_of_a_study_of_its_own_and_reruns_nothing_else(tmp_path):
    changes = {"soils": {"soil": {"cohesion": {"distribution": "uniform", "min": 1, "max": 2}}}}
    extras = {
        "thresholds": {"durations": "12 h", "max_intensity": "30 mm/h", "sections": "A"},
        "probability": {"strength_samples": 3, "sections": "A"},
        "refinement": {"factor": 1.5},
    }
    study = small_study(sections={"profiles": {"A": BANK, "B": BANK}}, **extras)
    study["soils"][0]["cohesion"] = {"distribution": "uniform", "min": 3, "max": 4}
    drain = {"kind": "drain", "line": [[15, 3.5], [9, 6]], "spacing": 4, "section": "A"}
    study["seepage"]["output_every"], study["mesh"] = "3 h", {"refine": 0.5}
    run_study({key: study[key] for key in study.keys() - extras}, out := tmp_path / "designs")
    before = stamps(out)
    run_study(study | {"designs": {"=weak": changes | {"works": [drain]}}}, out)
    assert all(stamps(out)[name] == time for name, time in before.items() if "sections/" in name)
    assert not list(out.glob("designs/*/sections/B/*/pressure.nc"))

    study["soils"][0] |= changes["soils"]["soil"]
    run_study(study | {"works": [drain]}, tmp_path / "alone")
    among, alone = rainslope.open_results(out), rainslope.open_results(tmp_path / "alone")
    for table, column in (
        ("summary", "fs_min"),
        ("thresholds", "intensity_mm_h"),
        ("probability", "fs_min_p50"),
        ("refinement", "fs_min_refined"),
    ):
        own = getattr(among, table).query("design == '=weak'")[column].to_numpy()
        assert np.isfinite(own).all() and own == pytest.approx(getattr(alone, table)[column])


def test_an_old_plugin_fails_on_the_nailed_design_alone(tmp_path):
    (tmp_path / "old.py").write_text(
        "from stability import load_method\n"
        "def fs(slices):\n    return load_method('bishop').method.factor_of_safety(slices)\n"
    )
    study = small_study(stability={"method": "old.py:fs", "required_fs": 1.1}, **DRY)
    bare, nailed = rows_of(
        study | {"designs": {"nailed": {"works": [NAIL]}}}, tmp_path
    ).itertuples()
    assert (bare.status, nailed.status, nailed.verdict) == ("ok", "failed", "unknown")
    assert "does not say that it handles supports" in nailed.message and math.isnan(nailed.fs_min)


def test_the_critical_duration_is_marked_and_doubted_at_the_end_of_the_range(tmp_path):
    rain = {"idf": {"a": 40, "n": 0.4}, "duration": ["1 h", "3 h"]}
    study = small_study(scenarios={"design": {"rain": rain, "after": "auto"}})
    run_study(study, tmp_path, report=True)
    rows = rainslope.open_results(tmp_path).summary
    assert list(rows.scenario) == ["design_1h", "design_3h"]
    assert list(rows.rain_m2 / 20) == pytest.approx([0.04, 0.04 * 3**0.4])
    assert list(rows.critical_duration) == ["no", "yes"] and rows.fs_min[1] < rows.fs_min[0]
    assert "the longest that was tried" in rows.message[1]
    assert "the longest that was tried" in (tmp_path / "report.html").read_text()
