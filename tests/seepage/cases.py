"""Meshes and soils that the seepage tests share."""

import numpy as np

from seepage import TEXTURES, Mesh, VanGenuchten

HOUR = 3600.0
MM_PER_HOUR = 1e-3 / HOUR
MM_PER_DAY = MM_PER_HOUR / 24

# The soils of Gatti et al.
PAPER_SOILS = {
    "paper_clay": VanGenuchten(0.4, 0.04, 0.2, 1.5, 1e-6),
    "paper_silt": VanGenuchten(0.4, 0.08, 0.1, 1.2, 1e-8),
    "paper_sand": VanGenuchten(0.4, 0.0, 2.0, 3.0, 1e-4),
}
SOILS = PAPER_SOILS | TEXTURES


def grid_mesh(x, z, region=None, slope=0.0):
    """Rectangles cut from lower left to upper right, then turned by `slope` degrees."""
    points = np.stack(np.meshgrid(x, z, indexing="ij"), axis=-1).reshape(-1, 2).astype(float)
    number = np.arange(len(points)).reshape(len(x), len(z))
    a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    regions = region(*points[triangles].mean(axis=1).T) if region else np.zeros(len(triangles))
    lines = {"ground": number[:, -1], "base": number[:, 0], "left": number[0], "right": number[-1]}
    cos, sin = np.cos(np.radians(slope)), np.sin(np.radians(slope))
    return Mesh(
        points @ [[cos, sin], [-sin, cos]],
        triangles,
        regions,
        {name: np.column_stack([line[:-1], line[1:]]) for name, line in lines.items()},
    )


def column(height, rows, region=None):
    """One metre wide, so that volumes in m2 read as depths in m."""
    return grid_mesh([0, 1], np.linspace(0, height, rows + 1), region)


def hillside(length=20.0, cover=1.0, slope=25.0, columns=20, rows=10, region=None):
    """A plane slope that rises with x, in rows that thin towards the ground."""
    z = -cover * np.linspace(1, 0, rows + 1) ** 1.7
    return grid_mesh(np.linspace(0, length, columns + 1), z, region, slope)
