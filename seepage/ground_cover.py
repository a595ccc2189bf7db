"""Which share of the water on each ground edge reaches the soil, and where the rest runs."""

from collections.abc import Sequence

import numpy as np

from seepage.problem import Problem

_WHOLE = 0.99  # of an edge
_LEVEL = 1e-6  # m


class GroundCover:
    """Arrays follow the ground's edges.

    `soaking` is the share of the water on an edge that meets the soil, and `shedding` the share
    that a pavement passes on. `exposed` evaporates. Nothing crosses an edge that `is_sealed`.

    Water runs from the highest point to both ends, and so fills any hollow on its way. `downhill`
    lists the edges in that order, and `below` the next one for each, or -1.
    """

    def __init__(self, problem: Problem, ground: np.ndarray) -> None:
        mesh, count = problem.mesh, len(ground)
        ends = mesh.points[mesh.edges[ground]]
        left, right = np.sort(ends[..., 0], axis=1).T
        self.soaking, self.exposed = np.ones((2, count))
        self.shedding, sealed = np.zeros((2, count))
        for pavement in problem.pavements:
            overlap = np.minimum(right, pavement.end) - np.maximum(left, pavement.start)
            covered = (overlap / np.maximum(right - left, 1e-12)).clip(0, self.exposed)
            self.exposed -= covered
            self.soaking -= covered * (1 - pavement.leakage)
            self.shedding += covered * (1 - pavement.leakage) * pavement.run_on
            sealed += covered * (not pavement.drained and not pavement.leakage)
        self.is_sealed = sealed > _WHOLE
        self.soaking[self.is_sealed] = self.exposed[self.is_sealed] = 0.0
        self.has_run_on = bool(count and (problem.run_on or self.shedding.any()))
        if self.has_run_on:
            self._find_way_down(ends, left, right, problem.ditches)

    def _find_way_down(
        self, ends: np.ndarray, left: np.ndarray, right: np.ndarray, ditches: Sequence[float]
    ) -> None:
        summit = ends[ends[..., 1] >= ends[..., 1].max() - _LEVEL][:, 0]
        # A level crest at an end of the section drains to the slope, which is the safe side.
        at_end = [x for x in (left[0], right[-1]) if x in summit]
        divide = at_end[0] if len(at_end) == 1 else (summit.min() + summit.max()) / 2
        edges, first_right = np.arange(len(left)), np.searchsorted(left + right, 2 * divide)
        self.downhill = np.r_[edges[:first_right][::-1], edges[first_right:]]
        self.below = np.where(edges < first_right, edges - 1, edges + 1)
        self.below[self.below == len(edges)] = -1
        for x in ditches:
            # At the corner between two edges that is nearest to it
            corner = np.abs(np.append(left, right[-1]) - x).argmin()
            self.below[(edges == corner - 1) & (self.below == corner)] = -1
            self.below[(edges == corner) & (self.below == corner - 1)] = -1
