"""The linear problem of one iteration, which either engine solves."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(frozen=True)
class Fields:
    psi: np.ndarray  # (m,) in cells
    edge_psi: np.ndarray  # (e,) the paper's lambda, on every edge
    outflows: np.ndarray  # (m, 3) m2/s


@dataclass(frozen=True)
class OutlineTerms:
    """On each edge of the outline, the pressure head is `head` where `held`. Elsewhere

    inflow = supply - per_edge_head * (the edge's new psi) - per_cell_head * (its cell's new psi).
    """

    held: np.ndarray
    head: np.ndarray
    supply: np.ndarray
    per_edge_head: np.ndarray
    per_cell_head: np.ndarray


@dataclass(frozen=True)
class LinearProblem:
    """For the change d of psi in each cell, with q the new outflows and q0 those `about`:

    M (q - log_slope * d * q0) / conductivity = total head in the cell - total head on its edges
    storage * d + sum(q) = release
    """

    about: Fields
    conductivity: np.ndarray
    log_slope: np.ndarray  # of the conductivity; zero in the L-scheme
    storage: np.ndarray  # area * L / dt
    release: np.ndarray  # (water at the step's start - water now) / dt
    outline: OutlineTerms


class Engine(Protocol):
    def solve(self, linear: LinearProblem) -> Fields:
        """The next iterate, or `np.linalg.LinAlgError`."""
