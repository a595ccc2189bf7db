"""Ordinary slopes on which the stages must work together, each with its right value."""

import math
from pathlib import Path

import pytest

from benchmarks.in_process import run_study
from rainslope.errors import InputError
from tests.rainslope.studies import check, table

HERE = Path(__file__).parent
STILL_RISING = "pressure is still rising"


@pytest.fixture
def run(tmp_path):
    return lambda name, *overrides: run_study(HERE / f"{name}.yaml", tmp_path, overrides)[0]


def lowest(result):
    return [row["fs_min"] for row in result.rows()]


def test_water_perches_on_dry_clay_as_it_does_on_rock(run):
    on_rock = lowest(run("perched_water/rock"))
    assert on_rock[0] == pytest.approx(0.946, abs=0.005)
    assert lowest(run("perched_water/clay")) == pytest.approx(on_rock, rel=0.01)

    rise = math.tan(math.radians(30))
    slip = [[x, x * rise - depth] for x, depth in ((5, 0), (8, 1.23), (54, 1.23), (55, 0))]
    given = ("stability.shapes=[]", f"stability.surfaces=[{{polyline: {slip}}}]")
    on_contact = lowest(run("perched_water/clay", *given))
    assert on_contact == pytest.approx(lowest(run("perched_water/rock", *given)), rel=0.01)


def test_a_full_layer_on_dry_clay_is_the_infinite_slope_with_parallel_flow(run):
    strength = 4 + (19 - 9.81) * 1.23 * 0.75 * math.tan(math.radians(35))
    exact = strength / (19 * 1.23 * math.sin(math.radians(60)) / 2)
    assert lowest(run("perched_water/long"))[1] == pytest.approx(exact, rel=0.005)


def test_a_slope_that_fails_a_week_after_the_rain_has_a_threshold(run):
    result = run("late_failure/long")
    (row,), (threshold,) = result.rows(), result.threshold_rows()
    assert (row["fs_min"], row["t_failure_h"]) == pytest.approx((0.956, 205), rel=0.03)
    assert (row["minimum_reached"], row["message"]) == ("yes", "")
    assert threshold["status"] == "ok"
    assert threshold["intensity_mm_h"] < 10
    assert threshold["followed_h"] > row["t_fs_min_h"]


def test_a_descending_front_is_warned_of_and_auto_follows_it(run):
    (short,) = run("late_failure/short").rows()
    assert short["fs_min"] > 1
    assert STILL_RISING in short["message"]
    assert short["minimum_reached"] == "no"

    (auto,) = run("late_failure/short", "scenarios.storm.after=auto").rows()
    assert auto["fs_min"] == pytest.approx(0.956, rel=0.005)  # as in 90 days of daily outputs
    assert (auto["minimum_reached"], auto["message"]) == ("yes", "")


def test_realizations_run_to_their_own_peak_and_warn_of_an_early_end(run):
    uncertain = (
        "soils.soil.ks={distribution: uniform, min: 2e-6, max: 4e-6}",
        "probability={realizations: 2}",
    )
    (early,) = run("late_failure/short", *uncertain).probability_rows()
    assert f"in 2 of 2 realizations, {STILL_RISING}" in early["message"]
    assert early["probability"] == 0
    (auto,) = run("late_failure/short", *uncertain, "scenarios.storm.after=auto").probability_rows()
    assert (auto["probability"], auto["message"]) == (1, "")


def test_a_state_gives_one_threshold_as_antecedent_or_as_initial(run):
    dry, wet = run("antecedent_head/as_antecedent").threshold_rows()
    (initial,) = run("antecedent_head/as_initial").threshold_rows()
    assert wet["intensity_mm_h"] == initial["intensity_mm_h"] == pytest.approx(4.0, rel=0.05)
    assert dry["status"] == "never_fails"
    assert dry["fs_withstood"] > 1
    assert dry["followed_h"] > 24


@pytest.mark.parametrize("study", ["short", "fit"])
def test_unmeasured_relief_does_not_make_a_slope_look_safe(run, study):
    result = run(f"rough_bedrock/{study}")
    (ordinary,), (row,) = lowest(result), result.probability_rows()
    assert ordinary < 1
    assert row["probability"] >= 0.5
    assert row["fs_min_p05"] < ordinary < row["fs_min_p95"]
    assert row["fs_min_p50"] < 1.02 * ordinary


def test_one_level_on_both_sides_of_a_dam_is_pointed_out(run):
    (row,) = run("two_ponds/dam").rows()
    assert "2 separate hollows" in row["message"]


@pytest.mark.parametrize("study", ["two_ponds/dam", "stumbles/no_recharge"])
@pytest.mark.parametrize("levels", ["{left: 24.39}", "{right: 24.39, left: 7.3}"])
def test_a_dam_with_water_on_one_side(run, study, levels):
    changes = [f"stability.standing_water={levels}"]
    if "right" in levels:
        ground = [[0, 7.3], [33.5, 7.3], [84.35, 28.6], [91.65, 28.6], [157.9, 7.3], [191.4, 7.3]]
        changes += [f"sections.profiles.S.ground={ground}"]
    (row,) = run(study, *changes).rows()
    assert row["fs_min"] == pytest.approx(1.745, rel=0.01)  # Slide2's verification problem 102
    assert "hollows" not in row["message"]


def test_a_surcharge_off_its_section_is_refused_by_check():
    with pytest.raises(InputError, match=r"surcharges\[0\].*outside section 'offset'"):
        check(HERE / "stumbles/surcharge_off_section.yaml")


def test_evaporation_from_very_dry_sand_takes_few_steps(run):
    outputs = 30 * 4
    assert run("dry_sand/study").seepage_record("evap")["steps"] < 1.5 * outputs


def test_the_report_tells_of_suction_and_of_a_minimum_yet_to_come(tmp_path):
    config = HERE / "suction_and_late_fall/cut.yaml"
    run_study(config, tmp_path, ["stability.method=bishop"], report=True)
    (row,) = table(tmp_path / "summary.csv")
    assert float(row["fs_min"]) == pytest.approx(1.40, abs=0.01)
    assert float(row["fs_min"]) - float(row["fs_min_no_suction"]) == pytest.approx(0.32, abs=0.01)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "0.32 of it rests on suction" in page
    assert "The minimum may not have been reached" in page
    assert STILL_RISING in page


def test_the_assumptions_are_those_of_the_analysis_that_ran():
    from rainslope.config.study import load_study
    from rainslope.report.assumptions import assumptions

    def said(*overrides):
        study = load_study(HERE / "report/wall.yaml", ["soils.wall.cohesion=2 MPa", *overrides])
        return " ".join(assumptions(study.model_dump(mode="json")))

    assert "a contact between layers or by any constant depth" in said()
    assert "Suction adds to strength" in said()
    assert "sliding, overturning and bearing are not checked" in said()
    by_line = said("stability.water={piezometric_line: [[0, 99], [60, 109]]}")
    assert "Suction adds nothing" in by_line
    assert "constant depth" not in by_line
    assert "Boundaries of the flow" not in by_line
    assert "circles" not in said("stability.method=infinite_slope")
