from dataclasses import replace

import numpy as np
import pytest

from seepage import (
    TEXTURES,
    ConvergenceError,
    Evaporation,
    FixedHead,
    Flux,
    FreeDrainage,
    Gardner,
    Leakage,
    Options,
    Problem,
    Rain,
    WaterLevel,
    solve,
)
from seepage.paper import make_stepper, shuts_rain_out
from seepage.paper.equations import StepEquations
from seepage.paper.linear import Fields
from tests.seepage.cases import HOUR, MM_PER_HOUR, SOILS, column, grid_mesh, hillside
from tests.seepage.paper.paper_cases import CLAY, consistent, run_column, uneven_slope

OPEN = {"base": FreeDrainage(), "left": WaterLevel(0.4), "right": Leakage(1e-7, -1)}


def mass_matrices(problem):
    """The integrals of RT0's basis functions, by a quadrature that is exact for them."""
    mesh = problem.mesh
    basis = mesh.midpoints[mesh.cell_edges][:, None] - mesh.points[mesh.triangles][:, :, None]
    basis[..., 0] /= np.sqrt(problem.cell_values("anisotropy"))[:, None, None]
    return np.einsum("ciqd,cjqd->cij", basis, basis) / (12 * mesh.areas[:, None, None])


def square_cells(rows):
    return grid_mesh([0, 2 / rows], np.linspace(0, 2, rows + 1))


def soil_law(problem, law, psi):
    return np.choose(problem.mesh.regions, [getattr(soil, law)(psi) for soil in problem.soils])


@pytest.mark.parametrize("scheme", ["hybrid", "penalty"])
def test_a_newton_step_is_that_of_the_weak_forms_jacobian_by_finite_differences(scheme):
    problem = uneven_slope({"base": FreeDrainage(), "right": Leakage(1e-7, -1)})
    mesh, duration, rain, gamma_0 = problem.mesh, 600.0, 1e-8, 1e-7
    options = consistent(scheme=scheme, gamma_0=gamma_0)
    space = make_stepper(problem, options).discretization
    cells, edges, masses = len(mesh.areas), len(mesh.edges), mass_matrices(problem)
    ground, base, right = map(mesh.boundary_edges, ("ground", "base", "right"))
    old_psi = np.full(cells, -2.0)

    def residual(unknowns):
        psi, edge_psi, q = np.split(unknowns, [cells, cells + edges])
        q, k = 1e-7 * q.reshape(-1, 3), soil_law(problem, "conductivity", psi)
        drop = (psi + mesh.centroids[:, 1])[:, None]
        drop = drop - (edge_psi + mesh.midpoints[:, 1])[mesh.cell_edges]
        gain = soil_law(problem, "water_content", psi) - soil_law(problem, "water_content", old_psi)
        net = np.bincount(mesh.cell_edges.ravel(), q.ravel())
        net[ground] += rain * mesh.outward_normals(ground)[:, 1]
        if scheme == "penalty":
            jump = psi[mesh.edge_cells[ground, 0]] - edge_psi[ground]
            net[ground] += gamma_0 * mesh.lengths[ground] ** 2 * jump
        net[base] += k[mesh.edge_cells[base, 0]] * mesh.outward_normals(base)[:, 1]
        net[right] -= 1e-7 * mesh.lengths[right] * (edge_psi[right] + 1)
        darcy = np.einsum("cij,cj->ci", masses, q) / k[:, None] - drop
        return np.r_[darcy.ravel(), 1e7 * (mesh.areas * gain / duration + q.sum(axis=1)), 1e7 * net]

    rng = np.random.default_rng(0)
    about = np.r_[rng.uniform(-2.2, -1.8, cells + edges), rng.uniform(-0.1, 0.1, 3 * cells)]
    nudges = 1e-6 * np.eye(len(about))
    jacobian = np.column_stack([residual(about + d) - residual(about - d) for d in nudges]) / 2e-6
    expected = about - np.linalg.solve(jacobian, residual(about))

    psi, edge_psi, q = np.split(about, [cells, cells + edges])
    old_water = space.mesh.areas * space.laws.stored(old_psi)
    equations = StepEquations(space, options, old_water, duration, rain, 0.0)
    equations.restart(Fields(psi, edge_psi, 1e-7 * q.reshape(-1, 3)))
    equations.outline.at_limit[:] = False
    slopes = space.laws.slopes(psi)
    linear = equations.linearized(space.laws.capacity(psi, slopes), slopes.log_conductivity)
    new = space.engine.solve(linear)
    assert np.r_[new.psi, new.edge_psi, 1e7 * new.outflows.ravel()] == pytest.approx(
        expected, abs=1e-6
    )


def test_the_stopping_norm_is_the_papers():
    problem, options = uneven_slope({}), consistent()
    stepper = make_stepper(problem, options)
    old = stepper.start(-2.0).iterate
    equations = StepEquations(stepper.discretization, options, old.water, 600.0, 1e-7, 0.0)
    equations.restart(old.fields)
    equations.l_iteration(0.02)
    new = equations.now.fields
    old_k, new_k = (soil_law(problem, "conductivity", f.psi)[:, None] for f in (old.fields, new))
    jump = new.outflows / new_k - old.fields.outflows / old_k
    flow = np.einsum("ci,cij,cj->", old_k * jump, mass_matrices(problem), jump)
    storage = 0.02 * problem.mesh.areas @ (new.psi - old.fields.psi) ** 2
    assert equations.error == pytest.approx(np.sqrt(storage + 600 * flow))


@pytest.mark.parametrize(("gamma_0", "epsilon"), [(1e-10, 0), (1e-5, 0), (1e-5, 0.01)])
@pytest.mark.parametrize("rain_over_ks", [0.5, 10])
def test_the_penalty_scheme_meets_its_equation(gamma_0, epsilon, rain_over_ks):
    options = {"scheme": "penalty", "gamma_0": gamma_0, "epsilon": epsilon}
    mesh, states = run_column(rain_over_ks, 18000, 2, **options)
    ground, gamma = mesh.boundary_edges("ground"), gamma_0 * 0.05
    psi = states[-1].cell_pressure_head[mesh.edge_cells[ground, 0]] - epsilon
    excess = states[-1].ground_inflow / 0.05 - rain_over_ks * CLAY.ks
    expected = epsilon - np.maximum(excess - gamma * psi, 0) / gamma
    assert states[-1].pressure_head[ground] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("linearization", ["newton", "l_scheme", "l_then_newton"])
@pytest.mark.parametrize("scheme", ["hybrid", "penalty"])
def test_adaptive_steps_conserve_water_and_respect_the_ground(scheme, linearization):
    problem = uneven_slope(OPEN, Evaporation(1e-7))
    options = consistent(scheme=scheme, linearization=linearization, epsilon=0.01)
    states = solve(problem, -1.5, [0, 8 * HOUR], options, every_step=True)
    ground = problem.mesh.boundary_edges("ground")
    extent = problem.mesh.outward_normals(ground)[:, 1]
    assert any(state.ponded.any() for state in states)
    assert not states[-1].ponded.any()
    for state in states[1:]:
        assert state.balance.error < 1e-6
        assert state.pressure_head[ground].max() <= 0.01 + 1e-8
        assert (state.ground_inflow <= 3.0001e-6 * extent).all()


def test_saturated_anisotropic_flow_is_exact():
    def head(x, z):
        return 10 - 0.3 * x + 0.1 * z

    mesh = uneven_slope({}).mesh
    sides = dict.fromkeys(mesh.boundaries, FixedHead(total_head=head))
    problem = Problem(mesh, [replace(CLAY, anisotropy=4)] * 2, boundaries=sides)
    state = solve(problem, 5.0, [0, 1], consistent())[-1]
    assert state.darcy_flux == pytest.approx(np.tile([1.2e-6, -1e-7], (48, 1)), rel=1e-7)
    assert state.cell_pressure_head + mesh.centroids[:, 1] == pytest.approx(head(*mesh.centroids.T))


def test_the_steady_profile_in_a_gardner_soil_converges_at_second_order():
    soil, errors = Gardner(0.4, 0.05, 2.0, 1e-5), []
    for rows in (10, 20, 40):
        mesh = grid_mesh([0, 1 / rows], np.linspace(0, 1, rows + 1))
        problem = Problem(mesh, [soil], Rain.constant(3e-6, 1e9), {"base": FixedHead(0.0)})
        state = solve(problem, lambda x, z: -z, [0, 1e9], consistent(time_step=2.5e8))[-1]
        exact = np.log(0.3 + 0.7 * np.exp(-2 * mesh.centroids[:, 1])) / 2
        errors.append(np.abs(state.cell_pressure_head - exact).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.2)


def test_a_given_flux_fills_the_elastic_storage():
    soil = replace(CLAY, specific_storage=1e-3)
    sides = {"base": Flux(1e-8), "ground": Flux(0.0)}
    problem = Problem(column(1, 5), [soil], boundaries=sides)
    state = solve(problem, lambda x, z: 5 - z, [0, 1e5], consistent())[-1]
    assert state.cell_pressure_head.mean() == pytest.approx(4.5 + 1e-8 * 1e5 / 1e-3)


def test_evaporation_stops_at_the_suction_limit():
    problem = Problem(column(1, 20), [CLAY], evaporation=Evaporation(1e-7, suction_limit=20))
    _, early, late = solve(problem, -1.0, [0, HOUR, 1e9], consistent())
    assert early.balance.evaporation == pytest.approx(1e-7 * HOUR)
    assert late.pressure_head == pytest.approx(-19 - problem.mesh.midpoints[:, 1], abs=0.05)


def test_a_spring_opens_at_the_toe_and_closes_as_the_slope_drains():
    mesh = hillside(length=8, columns=8, rows=6)
    soil = Gardner(0.4, 0.1, 0.5, 1e-5)
    problem = Problem(mesh, [soil], Rain.constant(3e-6, 24 * HOUR), {"base": Leakage(1e-7, -2)})
    _, wet, drained = solve(problem, -0.5, [0, 24 * HOUR, 1000 * HOUR], consistent())
    assert wet.seepage_face[0] and not wet.seepage_face[-1]
    assert len(wet.exit_points) == 1
    assert not drained.seepage_face.any()


def test_too_few_iterations_fail_with_the_time_and_place():
    with pytest.raises(ConvergenceError, match=r"t = 0 s.*z = .*raise max_iterations"):
        run_column(10, 18000, 1, linearization="l_scheme", max_iterations=3)


@pytest.mark.parametrize("name", SOILS)
@pytest.mark.parametrize("rows", [8, 200])
def test_rain_that_is_shut_out_is_never_passed_over_in_silence(name, rows):
    """The lumped formulation on a fine mesh says how much should have entered."""
    rain = Rain.constant(20 * MM_PER_HOUR, 6 * HOUR)
    problem = Problem(square_cells(rows), [SOILS[name]], rain)
    if shuts_rain_out(problem, lambda x, z: -1 - z):
        start = solve(problem, lambda x, z: -1 - z, [0], consistent())[0]
        assert "shuts rain out" in start.warnings[0]
        return
    fine = replace(problem, mesh=grid_mesh([0, 1], 2 - 2 * np.linspace(1, 0, 100) ** 2))
    ours, true = (
        solve(each, lambda x, z: -1 - z, [0, 6 * HOUR], options)[-1].balance.infiltration
        for each, options in ((problem, consistent()), (fine, Options()))
    )
    assert ours / (2 / rows) > 0.85 * true


def test_the_warning_spares_the_papers_clay_wet_soil_and_dry_weather():
    rain, mesh = Rain.constant(20 * MM_PER_HOUR, 6 * HOUR), square_cells(8)
    assert shuts_rain_out(Problem(mesh, [TEXTURES["loam"]], rain), -3.0)
    assert not shuts_rain_out(Problem(mesh, [CLAY], rain), -3.0)
    assert shuts_rain_out(Problem(column(2, 80), [CLAY], rain), -3.0)  # long, flat cells
    assert not shuts_rain_out(Problem(mesh, [TEXTURES["loam"]], rain), 0.0)
    assert not shuts_rain_out(Problem(mesh, [TEXTURES["loam"]]), -3.0)
