"""The column of Gatti et al., against a saddle-point system assembled apart with PyGeoN."""

import numpy as np
import pytest

from tests.seepage.cases import PAPER_SOILS
from tests.seepage.paper.paper_cases import CLAY, run_column

# p/Ks, step (s), steps, storage gain (m), mean psi in the top row (m); L-scheme to 1e-10
REFERENCE = [
    (0.1, 36000, 10, 0.03431676, -3.171782),
    (1, 18000, 4, 0.07196939, -0.401452),
    (10, 18000, 4, 0.11428047, -0.002131),
]


@pytest.mark.parametrize("linearization", ["newton", "l_scheme", "l_then_newton"])
@pytest.mark.parametrize("scheme", ["hybrid", "penalty"])
@pytest.mark.parametrize(("ratio", "step", "steps", "gain", "top"), REFERENCE)
def test_storage_and_head(ratio, step, steps, gain, top, scheme, linearization):
    mesh, states = run_column(ratio, step, steps, scheme=scheme, linearization=linearization)
    assert states[-1].balance.storage_change / 0.1 == pytest.approx(gain, rel=1e-5)
    top_row = states[-1].cell_pressure_head[mesh.centroids[:, 1] > 4.95]
    assert top_row.mean() == pytest.approx(top, rel=1e-5, abs=5e-7)  # given to six decimals
    assert not states[-1].warnings


@pytest.mark.parametrize("gamma", [1e-10, 1e10])
def test_the_hybridized_scheme_does_not_depend_on_its_gamma(gamma):
    usual, other = (run_column(10, 18000, 4, gamma_0_hybrid=g)[1][-1] for g in (1.0, gamma))
    assert other.cell_pressure_head == pytest.approx(usual.cell_pressure_head, abs=1e-7)


def test_the_penalty_schemes_error_is_proportional_to_its_gamma():
    exact = run_column(0.1, 36000, 3, scheme="flux")[1][-1].cell_pressure_head
    errors = [
        np.abs(
            run_column(0.1, 36000, 3, scheme="penalty", gamma_0=g)[1][-1].cell_pressure_head - exact
        )
        for g in (1e-6, 1e-8)
    ]
    assert errors[0].max() / errors[1].max() == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize(
    ("soil", "step", "steps", "linearization"),
    [
        (CLAY, 18000, 10, "newton"),
        (CLAY, 18000, 10, "l_scheme"),
        (PAPER_SOILS["paper_sand"], 1800, 20, "newton"),
    ],
)
def test_heavy_rain_fills_the_column_without_ponding(soil, step, steps, linearization):
    mesh, states = run_column(10, step, steps, soil, linearization=linearization)
    room = mesh.areas @ (soil.theta_s - soil.water_content(-mesh.centroids[:, 1]))
    assert states[-1].balance.storage_change == pytest.approx(room, rel=1e-5)
    assert np.abs(states[-1].cell_pressure_head).max() < 1e-4
    assert states[-1].darcy_flux[:, 1] == pytest.approx(-soil.ks, rel=5e-3)


def test_in_short_steps_the_clay_column_is_full_at_40_h_as_in_the_paper():
    from rainslope.paper.columns import Column
    from rainslope.paper.domains import CLAY, column_mesh

    column = Column(column_mesh(0.1), CLAY, 10, np.array([0, 35, 40.0]), 1)
    _, before, full = column.run("hybridized", linearization="newton").states
    assert before.cell_pressure_head.min() < -0.5
    assert full.cell_pressure_head == pytest.approx(0, abs=0.01)
