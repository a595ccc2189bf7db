import pytest

import rainslope
from benchmarks.in_process import run_study
from benchmarks.random_studies import layered_study
from rainslope.errors import InputError
from tests.rainslope.studies import (
    BANK,
    LOAM,
    check,
    run_steps,
    small_study,
    write_hillside,
    write_study,
)

GENTLE = {"ground": [[0, 8], [4, 8], [16, 3], [20, 3]]}


def test_the_critical_section_gets_the_fs_of_a_study_with_finer_settings(tmp_path):
    study = small_study(sections={"profiles": {"gentle": GENTLE, "=bank": BANK}}, refinement={})
    run_steps(config := write_study(tmp_path, study), report=True)
    results = rainslope.open_results(tmp_path / "results")
    (row,) = results.refinement.to_dict("records")
    assert (row["section"], row["fs_min"]) == ("=bank", results.summary.fs_min.min())
    assert row["cells_refined"] == pytest.approx(4 * row["cells"], rel=0.2)
    assert row["change_percent"] == pytest.approx(
        100 * (row["fs_min_refined"] / row["fs_min"] - 1), abs=1e-4
    )
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert f"a change of {row['change_percent']:+z.1f}%" in page

    finer = ("mesh.refine=2", "seepage.step_tolerance=0.0025", "stability={slices: 80, effort: 3}")
    run_steps(config, "refinement=null", *finer)
    results = rainslope.open_results(tmp_path / "results")
    assert results.summary.fs_min.min() == pytest.approx(row["fs_min_refined"], rel=1e-6)
    assert results.refinement.empty
    assert (tmp_path / "results/superseded/refinement.csv").exists()


def test_settings_that_give_too_high_an_fs_are_warned_of(tmp_path):
    study = small_study(
        bedrock={"depth": 4},
        soils=[LOAM | {"ks": 2e-5}],
        scenarios={"storm": {"rain": {"intensity": "40 mm/h", "duration": "16 h"}}},
        seepage={"initial": {"pressure_head": -5}, "time_step": "16 h", "output_every": "16 h"},
        refinement={"factor": 3},
    )
    run_steps(write_study(tmp_path, study))
    results = rainslope.open_results(tmp_path / "results")
    assert results.refinement.change_percent[0] < -2
    assert any("the study's own is too high" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("seed", "is_confined"), [(9005, True), (9035, True), (10040, True), (9006, False)]
)
def test_confined_water_that_the_default_mesh_understates_is_warned_of(tmp_path, seed, is_confined):
    """A mesh three times as fine lowers FS by 14%, 7%, 5% and nothing."""
    (row,) = run_study(layered_study(seed, extras=False), tmp_path)[0].rows()
    assert ("confined" in row["message"]) == is_confined


def test_a_finer_mesh_that_is_too_large_fails_with_its_cause(tmp_path):
    run_steps(
        write_study(tmp_path, small_study(mesh={"max_cells": 1200}, refinement={})), report=True
    )
    results = rainslope.open_results(tmp_path / "results")
    assert (results.summary.status[0], results.refinement.status[0]) == ("ok", "failed")
    assert "max_cells" in results.refinement.message[0]
    assert "max_cells" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_refinement_without_sections_is_refused(tmp_path):
    write_hillside(tmp_path / "dtm.tif", 10)
    study = small_study(terrain={"dtm": "dtm.tif"}, screening={}, sections={}, refinement={})
    with pytest.raises(InputError, match=r"refinement.*sections"):
        check(write_study(tmp_path, study))
