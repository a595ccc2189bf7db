"""Adaptive steps: their accuracy, outputs within them, and solving only where heads move."""

from dataclasses import replace

import numpy as np
import pytest

import seepage
from benchmarks import problems
from rainslope.terrain.meshing import mesh_section
from seepage import TEXTURES, FixedHead, Options, Problem, Rain
from seepage.edge_system import EdgeSystem
from seepage.lumped import moving_part
from tests.seepage.cases import HOUR, MM_PER_HOUR, PAPER_SOILS, column, grid_mesh, hillside


def test_the_artificial_slope_stores_what_converged_columns_store():
    made = mesh_section(problems.ARTIFICIAL_GROUND, [[0, 0], [15, 0]])
    mesh = seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)
    rain = Rain.constant(problems.ARTIFICIAL_RAIN, problems.ARTIFICIAL_END)
    problem = Problem(mesh, [PAPER_SOILS["paper_clay"]], rain, {"base": FixedHead(-20.0)})
    stored = seepage.solve(problem, -20.0, [0, problems.ARTIFICIAL_END])[-1].balance.storage_change
    assert stored == pytest.approx(2.92, rel=0.01)


@pytest.mark.parametrize("name", ["sand", "loam", "clay_loam"])
@pytest.mark.parametrize("rain_over_ks", [0.3, 3.0])
def test_a_column_that_fills_never_passes_hydrostatic_pressure(name, rain_over_ks):
    """A trend that is carried into full pores would."""
    mesh, soil = column(1.0, 8), TEXTURES[name]
    problem = Problem(mesh, [soil], Rain.constant(rain_over_ks * soil.ks, 1e9))
    states = seepage.solve(problem, -1.0, [0, 3 / soil.ks], every_step=True)
    highest = np.max([state.pressure_head + mesh.midpoints[:, 1] for state in states])
    assert highest == pytest.approx(1.0, abs=0.03)


def test_outputs_within_dry_steps_balance_and_follow_short_steps():
    rain = Rain(HOUR * np.array([0, 2, 200.5, 201]), MM_PER_HOUR * np.array([8, 0, 30]))
    problem, times = Problem(hillside(), [TEXTURES["loam"]], rain), HOUR * np.arange(401)
    passing = list(seepage.simulate(problem, -0.8, times, interpolate_when_dry=True))
    short = seepage.solve(problem, -0.8, times, Options(step_tolerance=1e-3))
    assert [state.time for state in passing] == times.tolist()
    assert passing[-1].steps < 80
    mesh, first = problem.mesh, passing[0].water_content
    room = (TEXTURES["loam"].theta_s - first) @ mesh.areas  # a step may misplace 2% of it
    for state, close in zip(passing, short, strict=True):
        assert state.balance.rain == pytest.approx(close.balance.rain)
        assert state.balance.error < 1e-6
        gain = (state.water_content - first) @ mesh.areas
        assert gain == pytest.approx(state.balance.storage_change, abs=1e-9)
        assert np.abs(state.water_content - close.water_content) @ mesh.areas < 0.02 * room


@pytest.mark.parametrize("water_table", [None, 3.0])
def test_solving_only_where_heads_move_gives_the_result_of_the_whole(monkeypatch, water_table):
    mesh = grid_mesh(np.linspace(0, 4, 5), np.linspace(0, 8, 81))
    problem = Problem(mesh, [TEXTURES["loam"]], Rain.constant(20 * MM_PER_HOUR, 10 * HOUR))
    initial = (water_table or 0) - mesh.midpoints[:, 1]
    if water_table is None:
        problem, initial = replace(problem, boundaries={"base": seepage.FreeDrainage()}), -3.0
    times = HOUR * np.array([0, 10, 100, 10_000])
    whole, shares = seepage.solve(problem, initial, times), []
    restrict = EdgeSystem.restrict_to

    def noting(system, part):
        shares.append(1 if part is None else len(part) / len(mesh.edges))
        restrict(system, part)

    monkeypatch.setattr(EdgeSystem, "restrict_to", noting)
    monkeypatch.setattr(moving_part, "FEWEST_NODES", 0)
    for part, state in zip(seepage.solve(problem, initial, times), whole, strict=True):
        assert part.water_content == pytest.approx(state.water_content, abs=1e-4)
        assert part.balance.error < 1e-6
    assert min(shares) < 0.2
