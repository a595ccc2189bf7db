"""The part of a large mesh in which heads change.

In a deep cover a storm moves only the soil near the ground, and the rest stays as it was. The
linear systems leave that rest out. Convergence is still judged on every node, and a node that is
out of balance joins the part, so the result is that of the whole mesh.
"""

import numpy as np

from seepage.edge_system import EdgeSystem

FEWEST_NODES = 20_000  # below this, setting up a part costs more than it saves
LARGEST_SHARE = 0.8  # of the nodes: a larger part becomes the whole mesh
MOVING_RESIDUAL = 0.01  # of the allowed one
RESTING_IMBALANCE = 0.3  # of the allowed one, that the nodes outside may have in all
MARGIN = 6  # links around the moving nodes; it doubles where that is not enough
SURVEY_GROWTH = 8  # of the time step, after which every node is looked at again


class MovingPart:
    """It only grows.

    `touched` lists its nodes, their neighbours and the outline. The equations of all other nodes
    stay as they are, and their residuals add up to `resting_imbalance`.
    """

    def __init__(self, system: EdgeSystem, outline_nodes: np.ndarray) -> None:
        self._system, self._outline_nodes = system, outline_nodes
        count = len(system.order)
        self._inside = np.full(count, count < FEWEST_NODES)
        self._margin, self._surveyed_at = MARGIN // 2, 0.0
        self.touch_all()

    def touch_all(self) -> None:
        """Have every node looked at, until the next call of `widen`."""
        self.touched = np.arange(len(self._inside), dtype=np.uint32)
        self._rim = np.flatnonzero(~self._inside)
        self._is_surveying, self.resting_imbalance, self.resting_water = True, 0.0, 0.0

    def begin_step(self, inverse_dt: float) -> None:
        """A residual that was negligible may not be so over a much longer step."""
        if self._is_surveying or SURVEY_GROWTH * inverse_dt < self._surveyed_at:
            self._surveyed_at = inverse_dt
            if len(self._rim) and not self._is_surveying:
                self.touch_all()

    def widen(self, equations: np.ndarray, nodes: np.ndarray, allowed_imbalance: float) -> bool:
        """Take in the nodes that are out of balance; True if there were any."""
        if not len(self._rim):
            return False
        residuals, allowed = equations["residual"], equations["allowed"]
        on_rim = residuals[self._rim]
        imbalance = abs(on_rim.sum() + self.resting_imbalance)
        unbalanced = imbalance > RESTING_IMBALANCE * allowed_imbalance or not self._inside.any()
        widens = unbalanced or (np.abs(on_rim) > MOVING_RESIDUAL * allowed[self._rim]).any()
        self._margin = 2 * self._margin if widens else MARGIN // 2
        if widens:
            sizes = np.abs(residuals)
            moving = sizes > MOVING_RESIDUAL * allowed
            if unbalanced and not (moving & ~self._inside).any():
                moving |= sizes >= 0.1 * sizes[~self._inside].max()
            joining = self._around(moving & ~self._inside, self._margin)
            self._inside |= joining | self._around(moving, MARGIN)
            self._inside |= self._inside.mean() > LARGEST_SHARE
            self._system.restrict_to(None if self._inside.all() else np.flatnonzero(self._inside))
        if widens or self._is_surveying:
            near = self._around(self._inside, 1)
            near[self._outline_nodes] = True
            self.touched = np.flatnonzero(near).astype(np.uint32)
            self._rim = np.flatnonzero(near & ~self._inside)
            self.resting_imbalance = float(residuals[~near].sum())
            self.resting_water = float(nodes["water"][~near].sum())
            self._is_surveying = False
        return bool(widens)

    def _around(self, chosen: np.ndarray, links: int) -> np.ndarray:
        chosen, rim = chosen.copy(), np.flatnonzero(chosen)
        for _ in range(links):
            near = self._system.neighbours[rim].ravel()
            rim = np.unique(near[~chosen[near]])
            chosen[rim] = True
        return chosen
