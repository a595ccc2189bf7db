"""Strong anisotropy on steep slopes."""

from dataclasses import replace

import numpy as np
import pytest

import seepage
from benchmarks import sweep
from seepage import TEXTURES, Problem
from seepage.rounding import WIDTHS, RoundedSoil
from tests.seepage.cases import grid_mesh


@pytest.mark.parametrize(("seed", "steep"), [(569, False), (7193, False), (36, True), (83, True)])
def test_steep_anisotropic_slopes_converge(seed, steep):
    state, faults = sweep.run(sweep.make_case(seed, steep))
    assert faults == []
    assert state.iterations < 3000


def test_a_run_that_needs_the_aids_to_convergence_says_so():
    case = sweep.make_case(16, steep=True)
    warnings = " ".join(sweep.run(case)[0].warnings)
    assert "below saturation" in warnings
    assert "bedding" in warnings


@pytest.mark.parametrize("name", TEXTURES)
def test_rounding_only_raises_the_conductivity_close_to_saturation(name):
    soil, heads = TEXTURES[name], -np.geomspace(1e-6, 100, 200)
    rounded = RoundedSoil(soil, WIDTHS[-1])
    assert (rounded.conductivity(heads) >= soil.conductivity(heads)).all()
    far = heads[heads < -3 * WIDTHS[-1]]
    assert np.array_equal(rounded.conductivity(far), soil.conductivity(far))


def test_a_full_steep_clay_has_the_pressure_of_flow_along_the_slope():
    """With no flow across the base, psi is depth / (1 + anisotropy tan^2 slope)."""
    mesh, clay = (
        grid_mesh(np.linspace(0, 80, 41), np.linspace(-1, 0, 11), slope=-50),
        TEXTURES["clay"],
    )
    heads = seepage.steady_state(Problem(mesh, [replace(clay, anisotropy=10)]), clay.ks)
    x, z = mesh.midpoints.T
    gradient, middle = np.tan(np.radians(50)), np.abs(x - 26) < 4
    depth = -gradient * x - z
    assert heads[middle] == pytest.approx(depth[middle] / (1 + 10 * gradient**2), abs=1e-3)
