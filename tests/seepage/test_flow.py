"""Each soil option and boundary condition against a formula."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import seepage
from benchmarks import sweep
from seepage import TEXTURES, FixedHead, Options, Problem, Rain, VanGenuchten
from seepage.edge_system import EdgeSystem, _sparse
from seepage.soil_tables import look_up, tabulate
from tests.seepage.cases import column, grid_mesh

HOUR, LOAM = 3600.0, TEXTURES["loam"]


def inflow_at_rest(problem, recharge=0.0):
    state = seepage.solve(problem, seepage.steady_state(problem, recharge), [0, 1])[-1]
    return state.darcy_flux.T @ problem.mesh.areas / problem.mesh.areas.sum()


def test_van_genuchtens_curves_at_the_suction_one_over_alpha():
    m = 1 - 1 / LOAM.n
    assert LOAM.effective_saturation(-1 / 3.6) == pytest.approx(2**-m)
    assert LOAM.conductivity(-1 / 3.6) == pytest.approx(LOAM.ks * 2 ** (-m / 2) * (1 - 2**-m) ** 2)
    entry = replace(LOAM, air_entry=0.1)
    assert entry.conductivity([-0.1, 0.0]) == pytest.approx(LOAM.ks)
    assert entry.water_content(-0.11) < LOAM.theta_s


@pytest.mark.parametrize("name", TEXTURES)
def test_the_tables_follow_the_laws_and_their_slopes(name):
    soil, heads = TEXTURES[name], -np.geomspace(1e-4, 100, 40)
    (table,) = tabulate([soil])
    water, capacity, k, slope = np.transpose([look_up(table, h)[:4] for h in heads])
    assert water + soil.theta_r == pytest.approx(soil.water_content(heads), rel=1e-6)
    assert k == pytest.approx(soil.conductivity(heads), rel=1e-4, abs=0)
    for derivative, law in ((capacity, soil.water_content), (slope, soil.conductivity)):
        difference = (law(heads * 0.999) - law(heads * 1.001)) / (-0.002 * heads)
        assert derivative == pytest.approx(difference, rel=2e-3, abs=0)


@pytest.mark.parametrize("diagonal", [4.5, 1e4], ids=["flow", "storage, whose fill fades"])
def test_the_factorization_agrees_with_superlu_after_a_partial_update(diagonal):
    system, random = EdgeSystem(grid_mesh(np.arange(9.0), np.arange(7.0))), np.random.default_rng(0)
    count = len(system.matrix)
    for rows in (np.arange(count), np.array([3, 40, 41])):
        links = -random.random((len(rows), 4)) * (system.neighbours[rows] != rows[:, None])
        system.matrix[rows] = np.column_stack([links, np.full(len(rows), diagonal)])
        system.stale[rows] = 1
        system.factor()
        right = random.random(count)
        expected = spsolve(_sparse(system.neighbours, system.matrix), right)
        system.substitute(right)
        assert right == pytest.approx(expected, rel=1e-10)


def test_layers_in_series_conduct_by_their_harmonic_mean():
    mesh = column(2.0, 10, region=lambda x, z: z < 1)
    soils = [replace(LOAM, ks=1e-3), replace(LOAM, ks=1e-9)]
    ends = {"ground": FixedHead(total_head=5.0), "base": FixedHead(total_head=3.0)}
    assert inflow_at_rest(Problem(mesh, soils, boundaries=ends))[1] == pytest.approx(
        -2 / (1e3 + 1e9), rel=1e-3, abs=0
    )


def test_anisotropy_turns_the_flow_on_a_tilted_mesh():
    mesh = grid_mesh(np.linspace(0, 4, 5), np.linspace(0, 1, 9), slope=-30)
    sides = dict.fromkeys(mesh.boundaries, FixedHead(total_head=lambda x, z: 9 - 0.2 * x - 0.1 * z))
    flux = inflow_at_rest(Problem(mesh, [replace(LOAM, anisotropy=10)], boundaries=sides))
    assert flux / LOAM.ks == pytest.approx([2, 0.1], rel=1e-4)


def test_anisotropy_lowers_the_pressure_of_flow_along_a_slope():
    """With no flow across the base, psi is depth / (1 + anisotropy tan^2 slope)."""
    mesh = grid_mesh(np.linspace(0, 80, 41), np.linspace(-1, 0, 11), slope=-25)
    heads = seepage.steady_state(Problem(mesh, [replace(LOAM, anisotropy=5)]), LOAM.ks)
    x, z = mesh.midpoints.T
    gradient, middle = np.tan(np.radians(25)), np.abs(x - 36) < 4
    depth = -gradient * x - z
    assert heads[middle] == pytest.approx(depth[middle] / (1 + 5 * gradient**2), abs=1e-3)


def test_rain_sinks_straight_down_through_tilted_rows_of_a_level_bedded_soil():
    mesh = grid_mesh(np.linspace(0, 80, 41), np.linspace(-1, 0, 11), slope=-25)
    base = {"base": seepage.FreeDrainage()}
    problem = Problem(mesh, [replace(LOAM, anisotropy=5)], boundaries=base)
    state = seepage.solve(problem, seepage.steady_state(problem, 0.01 * LOAM.ks), [0, 1])[0]
    flux = state.darcy_flux[np.abs(mesh.centroids[:, 0] - 36) < 4] / (0.01 * LOAM.ks)
    assert np.abs(flux - [0, -1]).max() < 0.01


def test_over_free_drainage_conductivity_equals_the_rain():
    problem = Problem(column(3.0, 30), [LOAM], boundaries={"base": seepage.FreeDrainage()})
    heads = seepage.steady_state(problem, 0.1 * LOAM.ks)
    assert LOAM.conductivity(heads) / LOAM.ks == pytest.approx(0.1, rel=1e-3)


def test_over_a_leaky_bed_the_head_rises_until_it_passes_the_rain():
    mesh = column(3.0, 30)
    problem = Problem(mesh, [LOAM], boundaries={"base": seepage.Leakage(1e-7, 0.5)})
    assert seepage.steady_state(problem, 1e-7)[mesh.boundary_edges("base")] == pytest.approx(
        1.5, abs=1e-3
    )


def test_evaporation_is_potential_until_the_ground_dries_to_its_limit():
    mesh = column(1.0, 100)
    problem = Problem(mesh, [LOAM], evaporation=seepage.Evaporation(5e-8, suction_limit=50))
    _, early, late = seepage.solve(problem, -0.2, [0, HOUR, 2000 * HOUR])
    assert early.balance.evaporation == pytest.approx(5e-8 * HOUR)
    assert late.balance.evaporation < 0.5 * 5e-8 * 2000 * HOUR
    assert -50 <= late.pressure_head.min() < -45
    assert late.balance.error < 1e-6


@pytest.mark.parametrize("scheme", ["hybrid", "penalty"])
def test_a_seepage_face_opens_under_rain_and_closes_as_the_slope_drains(scheme):
    mesh = grid_mesh(np.linspace(0, 10, 21), np.linspace(0, 1, 11), slope=-23)
    rain = Rain.constant(2 * LOAM.ks, 48 * HOUR)
    problem = Problem(mesh, [LOAM], rain, {"base": seepage.Leakage(1e-7, -1.0)})
    dry, wet, drained = seepage.solve(
        problem, -1.0, [0, 48 * HOUR, 3000 * HOUR], Options(scheme=scheme)
    )
    assert [state.seepage_face.any() for state in (dry, wet, drained)] == [False, True, False]
    assert wet.seepage_face[-1]
    assert wet.exit_points[-1, 0] > 5
    assert wet.balance.rain == pytest.approx(2 * LOAM.ks * 48 * HOUR * 10 * np.cos(np.radians(23)))


def test_a_problem_without_a_solution_ends_and_says_where_and_when():
    full = Problem(column(1.0, 10), [LOAM], Rain.constant(1e-5, 100 * HOUR))
    with pytest.raises(seepage.ConvergenceError, match=r"t = .* x = .* z = .*hybrid"):
        seepage.solve(full, -0.1, [0, 100 * HOUR], Options(scheme="flux"))


def test_impossible_soils_are_refused():
    with pytest.raises(ValueError, match="n must be"):
        VanGenuchten(0.4, 0.05, 2.0, 0.5, 1e-6)


@pytest.mark.parametrize("seed", [*range(20), 46, 55, 93, 320])  # the last four are anisotropic
def test_a_sample_of_the_sweep(seed):
    assert sweep.run(sweep.make_case(seed))[1] == []
