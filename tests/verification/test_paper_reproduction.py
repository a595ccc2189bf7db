import csv

import numpy as np
import pytest

from rainslope.paper import columns, domains, reproduction, slopes
from rainslope.paper.domains import natural_slope_profile
from rainslope.paper.reproduction import reproduce
from rainslope.paper.runs import run_storm
from seepage import ConvergenceError, FixedHead


def table(folder):
    with (folder / "comparison.csv").open(encoding="utf-8") as file:
        return {row["quantity"]: row for row in csv.DictReader(file)}


def test_a_column_and_a_slope_give_figures_and_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(reproduction, "EXPERIMENTS", (columns.light_rain, slopes.artificial_slope))
    reproduce(tmp_path, quick=True)
    rows, page = table(tmp_path), (tmp_path / "comparison.md").read_text(encoding="utf-8")
    for scheme in ("hybridized", "non-hybridized"):
        row = rows[f"{scheme} less Neumann, largest (m)"]
        assert float(row["ours"]) <= float(row["paper"])
    assert rows["share saturated at 20 h (ψ > -0.01 m)"]["ours"] == "100.0%"
    assert "synthetic" in page and "Quick run" in page
    for figure in ("clay_light", "clay_light_gamma", "artificial_dry", "artificial_wet"):
        assert f"({figure}.png)" in page
        assert (tmp_path / f"{figure}.png").read_bytes().startswith(b"\x89PNG")


def test_an_experiment_that_fails_is_listed_and_fails_the_command(tmp_path, monkeypatch):
    def stubborn_soil(out, quick):
        raise ConvergenceError("at t = 5 s")

    monkeypatch.setattr(reproduction, "EXPERIMENTS", (stubborn_soil,))
    with pytest.raises(SystemExit, match="stubborn soil did not converge"):
        reproduce(tmp_path)
    assert table(tmp_path)["all"]["remark"] == "at t = 5 s"


def test_the_artificial_slope_stores_what_pygeon_does():
    """PyGeoN stored 2.891 m2 on its own mesh of these sizes, in the same four steps."""
    mesh, base = domains.artificial_slope_mesh(), FixedHead(pressure_head=-20.0)
    hours = np.linspace(0, 20, 5)
    run = run_storm(mesh, domains.CLAY, 10, -20.0, base, hours, slopes.FIVE_HOUR_STEPS)
    assert run.last.balance.storage_change == pytest.approx(2.891, rel=2e-3)


def test_the_natural_slopes_mesh_fills_its_profile():
    (x, ground), (_, bedrock) = (line.T for line in natural_slope_profile())
    mesh = domains.natural_slope_mesh(coarsening=8)
    assert mesh.areas.sum() == pytest.approx(np.trapezoid(ground - bedrock, x))
    assert mesh.outward_normals(mesh.boundary_edges("ground"))[:, 1].sum() == pytest.approx(720)
