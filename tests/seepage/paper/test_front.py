import numpy as np
import pytest

import seepage
from seepage.paper import front
from tests.seepage.cases import HOUR, grid_mesh
from tests.seepage.paper.paper_cases import CLAY, consistent


def test_solving_about_the_front_first_changes_no_head(monkeypatch):
    mesh = grid_mesh(np.linspace(0, 2, 9), np.linspace(0, 8, 41), slope=10)
    sides = {"base": seepage.FixedHead(pressure_head=-20.0), "left": seepage.Flux(1e-10)}
    problem = seepage.Problem(mesh, [CLAY], seepage.Rain.constant(10 * CLAY.ks, 1e6), sides)
    options = consistent(time_step=5 * HOUR)
    plain = seepage.solve(problem, -20.0, [0, 15 * HOUR], options)[-1]
    monkeypatch.setattr(front, "FEWEST_CELLS", 0)
    guessed = seepage.solve(problem, -20.0, [0, 15 * HOUR], options)[-1]
    assert guessed.iterations != plain.iterations
    assert guessed.pressure_head == pytest.approx(plain.pressure_head, abs=1e-6)
    assert guessed.balance.error < 1e-6
