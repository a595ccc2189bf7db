"""Problems that the tests of the paper's formulation share."""

import numpy as np

from seepage import FixedHead, Mesh, Options, Problem, Rain, VanGenuchten, solve
from tests.seepage.cases import PAPER_SOILS, grid_mesh

CLAY = PAPER_SOILS["paper_clay"]


def consistent(**options):
    return Options(formulation="consistent", **options)


def run_column(rain_over_ks, step, steps, soil=CLAY, **options):
    """The paper's column: 0.1 m by 5 m in squares of 0.05 m, hydrostatic over a wet base."""
    mesh = grid_mesh(np.linspace(0, 0.1, 3), np.linspace(0, 5, 101))
    rain = Rain.constant(rain_over_ks * soil.ks, step * steps)
    problem = Problem(mesh, [soil], rain, {"base": FixedHead(pressure_head=0.0)})
    times = step * np.arange(steps + 1)
    return mesh, solve(problem, lambda x, z: -z, times, consistent(time_step=step, **options))


def uneven_slope(boundaries, evaporation=None):
    """Two unlike soils on a tilted mesh of irregular triangles, some of them clockwise."""
    grid = grid_mesh(np.linspace(0, 4, 7), np.linspace(0, 1, 5), lambda x, z: z < 0.5, slope=20)
    points = grid.points + np.random.default_rng(1).uniform(-0.04, 0.04, grid.points.shape)
    triangles = grid.triangles.copy()
    triangles[::3] = triangles[::3, ::-1]
    soils = [
        VanGenuchten(0.4, 0.04, 0.2, 1.5, 1e-6, anisotropy=3, specific_storage=1e-3),
        VanGenuchten(0.35, 0.05, 0.5, 2.2, 4e-7, air_entry=0.05),
    ]
    mesh = Mesh(points, triangles, grid.regions, grid.boundaries)
    return Problem(mesh, soils, Rain.constant(3e-6, 14400), boundaries, evaporation)
