"""Water that perches on a tighter soil, on a mesh as coarse as the default one."""

from dataclasses import replace

import numpy as np
import pytest

import seepage
from seepage import TEXTURES, Options, Problem, Rain
from tests.seepage.cases import HOUR, grid_mesh

TOP, CLAY_LOAM = TEXTURES["sandy_loam"], TEXTURES["clay_loam"]
UPPER = -1.2 * np.linspace(1, 0, 13) ** 2
COARSE = np.r_[-1.2 - np.array([3, 2, 1.1, 0.45]), UPPER]
FINE = np.r_[-1.2 - np.geomspace(3, 5e-4, 150), np.linspace(-1.2, 0, 150)]


def below_contact(x, z):
    return (z < -1.2).astype(int)


def storm(mesh, soils, depth, initial, step_tolerance=0.01):
    """Hourly states through 12 h of rain and 12 h after it."""
    problem = Problem(mesh, soils, Rain.constant(depth / (12 * HOUR), 12 * HOUR))
    return seepage.solve(
        problem, initial, HOUR * np.arange(25), Options(step_tolerance=step_tolerance)
    )


def perched_head(rows, soils, depth, initial=-7.0, slope=0.0, step_tolerance=0.01):
    """The highest head on the contact, half way along it."""
    x = np.linspace(-30, 30, 22) if slope else [-1, 1]
    mesh = grid_mesh(x, rows, below_contact, slope)
    middle = -1.2 * np.array([np.sin(np.radians(-slope)), np.cos(np.radians(slope))])
    edge = np.hypot(*(mesh.midpoints - middle).T).argmin()
    states = storm(mesh, soils, depth, initial, step_tolerance)
    assert states[-1].balance.error < 1e-6
    return max(state.pressure_head[edge] for state in states)


@pytest.mark.parametrize("initial", [-7.0, -100.0])
@pytest.mark.parametrize(("slope", "anisotropy"), [(0, 1), (30, 1), (30, 4)])
def test_water_perches_on_a_tight_dry_clay_as_on_rock(initial, slope, anisotropy):
    clay = replace(CLAY_LOAM, ks=1e-9, anisotropy=anisotropy)
    on_rock = perched_head(UPPER, [TOP], 0.38, initial, slope)
    assert 0.2 < on_rock < 1
    assert perched_head(COARSE, [TOP, clay], 0.38, initial, slope) == pytest.approx(
        on_rock, abs=0.02
    )


@pytest.mark.parametrize(("ratio", "depth"), [(3, 0.7), (10, 0.44), (100, 0.36)])
def test_coarse_rows_perch_about_as_much_as_fine_ones(ratio, depth):
    soils = [TOP, replace(CLAY_LOAM, ks=TOP.ks / ratio)]
    fine = perched_head(FINE, soils, depth, step_tolerance=0.002)
    # Too much head is the safe side.
    assert fine - 0.06 < perched_head(COARSE, soils, depth) < fine + 0.15


@pytest.mark.parametrize("upper", [TOP, CLAY_LOAM], ids=["under a coarser soil", "alone"])
def test_a_contact_between_identical_soils_changes_nothing(upper):
    def three_layers(x, z):
        return below_contact(x, z) + (z < -1.65)

    split, whole = (
        storm(grid_mesh([0, 2, 4], COARSE, layers, 20), [upper, CLAY_LOAM, CLAY_LOAM], 0.5, -2.0)
        for layers in (three_layers, below_contact if upper is TOP else None)
    )
    assert np.array_equal(split[-1].pressure_head, whole[-1].pressure_head)


def test_suction_draws_water_through_a_tight_soil_as_gardners_formula_says():
    """Steady flow along a level bar is the drop in Ks exp(alpha psi) / alpha over its length."""
    mesh = grid_mesh(np.linspace(0, 1.25, 6), [0, 1e-3], lambda x, z: x > 0.25)
    soils = [seepage.Gardner(0.4, 0.1, 2.0, ks) for ks in (1e-4, 1e-9)]
    ends = {"left": seepage.FixedHead(0.0), "right": seepage.FixedHead(-5.0)}
    problem = Problem(mesh, soils, boundaries=ends)
    state = seepage.solve(problem, seepage.steady_state(problem, 0.0), [0, 1])[0]
    flux = state.darcy_flux[mesh.regions == 1, 0].mean()
    assert flux == pytest.approx(1e-9 * (1 - np.exp(-10)) / 2, rel=0.02, abs=0)
