import sys
from importlib.util import find_spec
from types import ModuleType

import numpy as np
import pytest

from seepage import Evaporation, FreeDrainage, Leakage, WaterLevel, solve
from tests.seepage.paper.paper_cases import consistent, run_column, uneven_slope

needs_pygeon = pytest.mark.skipif(
    not (find_spec("pygeon") and find_spec("porepy")),
    reason="PyGeoN and PorePy are not installed; see docs/paper.md",
)


def assert_same_heads(native, pygeon):
    for ours, theirs in zip(native, pygeon, strict=True):
        assert np.abs(ours.cell_pressure_head - theirs.cell_pressure_head).max() < 1e-6
        assert np.abs(ours.pressure_head - theirs.pressure_head).max() < 1e-6
        assert np.abs(ours.darcy_flux - theirs.darcy_flux).max() < 1e-11


@needs_pygeon
@pytest.mark.parametrize("scheme", ["hybrid", "penalty"])
@pytest.mark.parametrize("rain_over_ks", [0.1, 1, 10])
def test_the_engines_agree_on_the_papers_column(scheme, rain_over_ks):
    native, pygeon = (
        run_column(rain_over_ks, 18000, 4, scheme=scheme, linearization="l_scheme", engine=name)[1]
        for name in ("native", "pygeon")
    )
    assert_same_heads(native, pygeon)
    assert native[-1].iterations == pygeon[-1].iterations


@needs_pygeon
@pytest.mark.parametrize("scheme", ["hybrid", "penalty", "flux"])
def test_the_engines_agree_under_newton_with_layers_and_every_kind_of_boundary(scheme):
    boundaries = {"base": FreeDrainage(), "left": WaterLevel(0.4), "right": Leakage(1e-7, -1)}
    problem = uneven_slope(boundaries, Evaporation(1e-7))
    native, pygeon = (
        solve(problem, -1.5, [0, 14400, 21600], consistent(scheme=scheme, time_step=3600, engine=e))
        for e in ("native", "pygeon")
    )
    assert_same_heads(native, pygeon)


@pytest.mark.parametrize("installed", [None, ModuleType("pygeon")])
def test_a_missing_or_unrelated_pygeon_says_how_to_get_the_real_one(monkeypatch, installed):
    monkeypatch.setitem(sys.modules, "porepy", ModuleType("porepy"))
    monkeypatch.setitem(sys.modules, "pygeon", installed)
    with pytest.raises(ImportError, match=r"pip install --no-deps git\+.*compgeo-mox/pygeon"):
        run_column(1, 18000, 1, engine="pygeon")
