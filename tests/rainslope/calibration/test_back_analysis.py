"""Failures and survivals on a long plane, whose FS has a closed form."""

import math

import numpy as np
import pandas as pd
import pytest

from benchmarks.in_process import calibrate_study, run_study
from tests.rainslope.studies import LOAM, rainslope, small_study, stamps, write_study

SLOPE, DEPTH, WEIGHT = math.radians(35), 2.0, 19
QUICK = {"starts": 1, "members": 16}
COHESION = {"soils.soil.cohesion": {"min": 0, "max": 20}}
FAILURE = {"section": "plane", "scenario": "wet"}


def plane(**calibration):
    return small_study(
        bedrock={"depth": DEPTH},
        sections={"profiles": {"plane": {"ground": [[0, 10 * math.tan(SLOPE)], [10, 0]]}}},
        soils=[LOAM | {"cohesion": 2}],
        scenarios={"wet": {}},
        mesh={"size": 2.5},
        seepage={"initial": {"saturated_fraction": 1}},
        stability={"method": "infinite_slope"},
        calibration=QUICK | calibration,
    )


def cohesion_at_failure(friction_angle):
    friction = (WEIGHT - 9.81) * math.cos(SLOPE) * np.tan(np.radians(friction_angle))
    return DEPTH * math.cos(SLOPE) * (WEIGHT * math.sin(SLOPE) - friction)


def test_a_failure_time_gives_the_cohesion_and_solves_no_more_seepage(tmp_path):
    storm = {"storm": {"rain": {"intensity": "20 mm/h", "duration": "14 h"}}}
    study = small_study(soils=[LOAM | {"texture": "sandy_loam", "cohesion": 2.5}], scenarios=storm)
    (truth,) = run_study(study, tmp_path / "truth")[0].rows()
    failure = {"section": "bank", "scenario": "storm", "time": f"{truth['t_failure_h']} h"}
    study["soils"][0]["cohesion"] = 12
    study["calibration"] = QUICK | {"parameters": COHESION, "failures": [failure]}
    found = calibrate_study(study, tmp_path)
    (row,) = found.parameters.itertuples()
    assert row.value == pytest.approx(2.5, abs=0.1)
    # Half an hour of this fall is worth far more cohesion than the 2% of `fs_error`, 0.2 kPa.
    assert 2.5 - row.low > 0.5 < row.high - 2.5 and row.high < 6
    assert found.trials.seepage_solves.sum() == 1
    assert any("No data were held out" in warning for warning in found.warnings)


def test_a_failure_after_the_lowest_fs_is_still_a_failure(tmp_path):
    storm = {"rain": {"intensity": "20 mm/h", "duration": "14 h"}, "after": "30 h"}
    study = small_study(soils=[LOAM | {"texture": "sandy_loam"}], scenarios={"storm": storm})
    failure = {"section": "bank", "scenario": "storm", "time": "44 h"}
    study["calibration"] = QUICK | {"parameters": COHESION, "failures": [failure]}
    study["stability"] = {"method": "infinite_slope", "entry": [8, 12]}
    found = calibrate_study(study, tmp_path)
    assert found.skill.calibrated[0] == pytest.approx(1, abs=0.003)
    assert "Fit a hydraulic value too" in found.warnings[0]


def test_cohesion_and_friction_are_not_separated_and_the_probability_keeps_them_tied(tmp_path):
    both = COHESION | {"soils.soil.friction_angle": {"min": 20, "max": 45}}
    study = plane(parameters=both, failures=[FAILURE], members=40)
    stated = {"cohesion": (1, 3), "friction_angle": (30, 34)}
    for key, (low, high) in stated.items():
        study["soils"][0][key] = {"distribution": "uniform", "min": low, "max": high}
    tied = [{"between": [f"soil.{key}" for key in stated], "rho": 0.5}]
    study["probability"] = {"strength_samples": 200, "correlations": tied}
    found = calibrate_study(study, tmp_path)
    assert "drops the correlation" in found.warnings[-1]
    assert list(found.parameters.note) == ["not separable"] * 2
    assert any("cannot separate soils.soil.cohesion and" in text for text in found.warnings)
    cohesion, friction = found.ensemble.to_numpy().T
    assert np.ptp(friction) > 18 and len(friction) > 30
    # The standard error of FS is worth 0.36 kPa.
    assert cohesion == pytest.approx(cohesion_at_failure(friction), abs=1.3)

    (row,) = run_study(found.config, tmp_path)[0].probability_rows()
    assert row["realizations"] == 1 and 0.25 < row["probability"] < 0.75
    # 1.64 standard errors of FS each way, from 41 members; 0.8 to 1.2 if they were drawn apart
    assert (row["fs_min_p05"], row["fs_min_p95"]) == pytest.approx((0.967, 1.033), abs=0.025)


def test_a_survival_raises_strength_no_further_than_it_must(tmp_path):
    found = calibrate_study(plane(parameters=COHESION, survivals=[FAILURE]), tmp_path)
    (row,) = found.parameters.itertuples()
    assert row.value == pytest.approx(cohesion_at_failure(32), abs=0.15)
    assert row.note == "limited on one side" and row.high > 18


def test_bounds_that_exclude_the_failure_are_said_to_give_too_high_an_fs(tmp_path):
    idle = {"soils.soil.theta_r": {"min": 0, "max": 0.2}}
    bounds = {"soils.soil.cohesion": {"min": "14000 Pa", "max": "20000 Pa"}} | idle
    found = calibrate_study(plane(parameters=bounds, failures=[FAILURE]), tmp_path)
    cohesion, residual = found.parameters.itertuples()
    assert cohesion.value == pytest.approx(14000, rel=0.005) and cohesion.uncalibrated == 2000
    assert cohesion.note == "on its bound" and "FS that is too high" in found.warnings[0]
    assert residual.value == pytest.approx(0.078) and residual.note == "not determined"


def test_the_command_counts_failed_trials_and_goes_on_after_a_lost_job(tmp_path):
    (tmp_path / "brittle.py").write_text(
        "import numpy as np\n"
        "def method(s):\n"
        "    if s.cohesion.max() > 15:\n"
        "        raise ArithmeticError('too strong')\n"
        "    return np.full(len(s.x), 0.5 + s.cohesion.max() / 10)\n"
    )
    study = plane(parameters=COHESION, failures=[FAILURE]) | {"title": "<b>x</b>"}
    study["stability"] = {"method": "brittle.py:method", "effort": 0.1}
    config, out = write_study(tmp_path, study), tmp_path / "results"
    found = calibrate_study(config, out)
    trials = stamps(out / ".rainslope/trials")
    # What a kill leaves: trials on disk, and no manifest of their job
    (out / ".rainslope/jobs/fit_parameters/start.0.json").unlink()
    (out / "calibration/parameters.csv").unlink()

    said = rainslope("calibrate", config, "--out", out, "--cores", 2)
    assert "calibration, start.0" in said and stamps(out / ".rainslope/trials") == trials
    table = pd.read_csv(out / "calibration/parameters.csv")
    assert list(table)[:4] == ["parameter", "value", "low", "high"]
    assert table.value[0] == pytest.approx(5, abs=0.02) == found.parameters.value[0]
    failed = found.trials[found.trials.status == "failed"]
    assert len(failed) and failed["soils.soil.cohesion"].min() > 15
    assert f"{len(failed)} of {len(found.trials)} trials failed" in said and "too strong" in said
    assert "&lt;b&gt;x" in (out / "calibration/report.html").read_text()
