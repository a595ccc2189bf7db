"""A few studies of the two sweeps in benchmarks/, each from a config to FS."""

import pytest

from benchmarks.independent_check import compare
from benchmarks.properties import PROPERTIES, TOLERANCE, Case
from benchmarks.random_studies import layered_study


@pytest.fixture(scope="module", params=[0, 3])
def case(request, tmp_path_factory):
    return Case(layered_study(request.param), tmp_path_factory.mktemp("study"))


@pytest.mark.parametrize("name", PROPERTIES)
def test_property_holds(case, name):
    assert PROPERTIES[name](case) <= TOLERANCE


@pytest.mark.parametrize("seed", [0, 1], ids=["closed form", "brute force"])
def test_fs_agrees_with_an_independent_check_on_the_solvers_heads(seed, tmp_path):
    ours, theirs = compare(seed, tmp_path, surfaces=40_000)
    assert ours == pytest.approx(theirs, rel=TOLERANCE)
