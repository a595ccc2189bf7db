"""The flow on a link: exact in Gardner's soil, zero at rest, and monotone in every soil."""

import numpy as np
import pytest

import seepage
from seepage import FixedHead, Gardner, Problem
from tests.seepage.cases import HOUR, SOILS, column, hillside


def downward_flux(soil, height, top, bottom):
    """The steady flux, m/s, through one row of cells with given heads above and below."""
    mesh = column(height, 1)
    ends = {"ground": FixedHead(float(top)), "base": FixedHead(float(bottom))}
    problem = Problem(mesh, [soil], boundaries=ends)
    state = seepage.solve(problem, seepage.steady_state(problem, 0.0), [0, 1e-3])[0]
    return -state.darcy_flux[:, 1].mean()


@pytest.mark.parametrize("height", [0.125, 0.5, 2.0])
def test_one_row_of_gardners_soil_passes_the_exact_steady_flux(height):
    """With K = Ks exp(alpha psi), q = K_top + (K_top - K_bottom) / (exp(alpha height) - 1)."""
    soil = Gardner(0.4, 0.1, 2.0, 1e-5)
    top, bottom = soil.conductivity([-0.1, -3.0])
    exact = top + (top - bottom) / np.expm1(soil.alpha * height)
    assert downward_flux(soil, height, -0.1, -3.0) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("name", ["sand", "loam", "clay"])
@pytest.mark.parametrize("height", [0.05, 1.0])
def test_a_wetter_sink_never_draws_more_water(name, height):
    bottoms = np.r_[-np.geomspace(20, 1e-3, 12), height, 2 * height]
    fluxes = [downward_flux(SOILS[name], height, -1e-3, bottom) for bottom in bottoms]
    assert (np.diff(fluxes) <= 1e-4 * SOILS[name].ks).all()
    assert fluxes[0] > 0 > fluxes[-1]


@pytest.mark.parametrize("name", ["sand", "loam", "clay"])
def test_a_slope_at_rest_stays_at_rest(name):
    mesh = hillside()
    at_rest = -mesh.midpoints[:, 1]
    state = seepage.solve(Problem(mesh, [SOILS[name]]), at_rest, [0, 1000 * HOUR])[-1]
    assert state.pressure_head == pytest.approx(at_rest, abs=1e-8)
