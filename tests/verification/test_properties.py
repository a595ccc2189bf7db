"""A few studies of the two sweeps in benchmarks/, each from a config to FS."""

import pytest

from benchmarks.in_process import run_study
from benchmarks.independent_check import compare
from benchmarks.properties import PROPERTIES, TOLERANCE, Case
from benchmarks.random_studies import layered_study


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return [Case(layered_study(seed), tmp_path_factory.mktemp("study")) for seed in (3, 0)]


@pytest.mark.parametrize(("turn", "name"), list(enumerate(PROPERTIES)))
def test_property_holds(cases, turn, name):
    assert PROPERTIES[name](cases[turn % 2]) <= TOLERANCE


def test_samples_find_a_slip_that_only_the_search_under_the_stations_finds(tmp_path):
    study = layered_study(5014)
    study["scenarios"]["storm"]["after"] = "76 h"
    study["seepage"]["output_every"] = "11 h"
    assert abs(PROPERTIES["probability"](Case(study, tmp_path))) < 0.002


@pytest.mark.parametrize("seed", [0, 1], ids=["closed form", "brute force"])
def test_fs_agrees_with_an_independent_check_on_the_solvers_heads(seed, tmp_path):
    ours, theirs = compare(seed, tmp_path, surfaces=40_000)
    assert ours == pytest.approx(theirs, rel=TOLERANCE)


@pytest.mark.parametrize("seed", [9003, 9022])
def test_long_steps_do_not_delay_the_filling_of_a_layer(seed, tmp_path):
    """Outputs are so rare that they do not bound the steps."""
    usual, fine = (
        next(run_study(layered_study(seed), tmp_path, [change])[0].rows())["fs_min"]
        for change in ("seepage.output_every=100 h", "seepage.step_tolerance=0.001")
    )
    assert usual == pytest.approx(fine, rel=0.01)
