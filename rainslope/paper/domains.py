"""The paper's soils and column, and synthetic stand-ins for the slopes it does not specify."""

import numpy as np

from rainslope.terrain.mesh_system import require_gmsh
from seepage import Mesh, VanGenuchten

CLAY = VanGenuchten(theta_s=0.4, theta_r=0.04, alpha=0.2, n=1.5, ks=1e-6)
SILT = VanGenuchten(theta_s=0.4, theta_r=0.08, alpha=0.1, n=1.2, ks=1e-8)
SAND = VanGenuchten(theta_s=0.4, theta_r=0.0, alpha=2.0, n=3.0, ks=1e-4)
COLUMN_HEIGHT = 5.0


def column_mesh(size: float, width: float = 0.1) -> Mesh:
    """Squares, each cut from lower left to upper right."""
    x, z = (np.linspace(0, side, round(side / size) + 1) for side in (width, COLUMN_HEIGHT))
    node = np.arange(len(x) * len(z)).reshape(len(x), len(z))
    lower = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:]], axis=-1)
    upper = np.stack([node[:-1, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1)
    triangles = np.concatenate([lower, upper]).reshape(-1, 3)
    return Mesh(
        points=np.column_stack([x.repeat(len(z)), np.tile(z, len(x))]),
        triangles=triangles,
        regions=np.zeros(len(triangles), int),
        boundaries={
            name: np.column_stack([node[:-1, row], node[1:, row]])
            for name, row in (("base", 0), ("ground", -1))
        },
    )


def artificial_slope_mesh(coarsening: float = 1.0) -> Mesh:
    """Synthetic: plateaus at 2 m and 5 m, in the paper's sizes of 0.05 m to 0.3 m."""
    ground, base = np.array([[0, 2], [5, 2], [10, 5], [15, 5]]), np.array([[0, 0], [15, 0]])
    return _graded_mesh(ground, base, 0.05 * coarsening, 0.3 * coarsening)


def natural_slope_profile() -> tuple[np.ndarray, np.ndarray]:
    """Synthetic ground and bedrock: 720 m of benched hillside under 5 to 22 m of cover."""
    x = np.linspace(0, 720, 145)
    ground = 400 + 0.22 * x + 5 * np.sin(x / 38) + 1.2 * np.sin(x / 11 + 1)
    cover = 13.5 + 6 * np.sin(x / 75 - 0.8) + 2.5 * np.sin(x / 23)
    return np.column_stack([x, ground]), np.column_stack([x, ground - cover])


def natural_slope_mesh(coarsening: float = 1.0) -> Mesh:
    """The synthetic profile in the paper's sizes of 0.25 m to 0.5 m: over 173,902 cells."""
    return _graded_mesh(*natural_slope_profile(), 0.25 * coarsening, 0.5 * coarsening)


def _graded_mesh(ground: np.ndarray, base: np.ndarray, top_size: float, base_size: float) -> Mesh:
    """Near-equilateral triangles: the paper's formulation cannot use the pipeline's flat ones."""
    gmsh = require_gmsh()
    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        geo = gmsh.model.geo
        corners = [geo.addPoint(x, z, 0, base_size) for x, z in base]
        corners += [geo.addPoint(x, z, 0, top_size) for x, z in ground[::-1]]
        lines = [geo.addLine(*ends) for ends in zip(corners, np.roll(corners, -1), strict=True)]
        geo.addPlaneSurface([geo.addCurveLoop(lines)])
        geo.synchronize()
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        points = coordinates.reshape(-1, 3)[np.argsort(tags), :2]
        triangles = gmsh.model.mesh.getElementsByType(2)[1].reshape(-1, 3) - 1
        boundaries = {
            name: np.concatenate([gmsh.model.mesh.getElementsByType(1, k)[1] for k in curves])
            for name, curves in (
                ("base", lines[: len(base) - 1]),
                ("ground", lines[len(base) : -1]),
            )
        }
    finally:
        gmsh.finalize()
    pairs = {name: nodes.reshape(-1, 2) - 1 for name, nodes in boundaries.items()}
    return Mesh(points, triangles, np.zeros(len(triangles), int), pairs)
