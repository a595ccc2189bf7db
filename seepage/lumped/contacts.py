"""How much less permeable (tighter) a soil is than the soils that it touches."""

import numpy as np

from seepage.problem import Problem


def contact_ratios(problem: Problem) -> np.ndarray:
    """(m, 3): a cell's saturated conductivity across each edge, over the higher of both sides."""
    mesh = problem.mesh
    sideways = (mesh.normals[..., 0] / mesh.lengths[mesh.cell_edges]) ** 2
    ks, anisotropy = (problem.cell_values(name)[:, None] for name in ("ks", "anisotropy"))
    across = ks * (1 + (anisotropy - 1) * sideways)
    highest = np.zeros(len(mesh.edges))
    np.maximum.at(highest, mesh.cell_edges, across)
    return across / highest[mesh.cell_edges]


def tightness(problem: Problem, ratios: np.ndarray) -> np.ndarray:
    """(m,): 0 in a soil that no water can perch on, and nearly 1 in one that acts as rock.

    Only contacts above or beside a soil count. Soils that conduct alike count as one.
    """
    mesh = problem.mesh
    kinds = np.unique([(s.ks, s.anisotropy) for s in problem.soils], axis=0, return_inverse=True)[1]
    kind = kinds.ravel()[mesh.regions]
    lowest = np.ones(len(problem.soils))
    np.minimum.at(lowest, kind, np.where(mesh.normals[..., 1] >= 0, ratios, 1).min(axis=1))
    return 1 - lowest[kind]
