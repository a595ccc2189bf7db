"""The search over wedges and blocks along each contact and the bedrock.

A wedge is two straight ramps that meet. Cut off by a floor it is a block: an entry ramp, a run
along the floor however thin the layer on it, and an exit ramp.
"""

import numpy as np

from stability import arcs as arc
from stability import layout as at
from stability.checks import Array
from stability.circle_search import keep_leaders, leading_starts
from stability.descent import Descents, descend
from stability.evaluation import Evaluator
from stability.limits import Limits
from stability.shapes import STEEPEST_TOE

# A wedge is an arc's numbers and one more. Each ramp's angle is a share of the way from the chord
# to the steepest allowed.
ENTRY, EXIT = arc.BULGE, 6
_MOVING = [arc.HEAD, arc.TOE, ENTRY, EXIT]
_STEEPEST = np.array([np.radians(89), np.arctan(STEEPEST_TOE) - 1e-6])
_DENSITY = 1.3
_TOLERANCE = 2e-4
_SCATTERS, _SCATTERED, _PARENTS = 4, 5000, 16
_PHASES = ((4, 16, 1.25), (6, 8, 1.1), (25, 0, 1.0))


def apex(wedges: Array, limits: Limits) -> tuple[Array, Array]:
    """Where the ramps meet: the place between head (0) and toe (1), and the sag under the chord."""
    run = np.abs(np.diff(limits.x_at(wedges[:, :2])))
    fall = -np.diff(limits.z_at(wedges[:, :2]))
    chord = np.arctan2(fall, run) * [1, -1]
    angles = chord + wedges[:, [ENTRY, EXIT]] * (_STEEPEST - chord)
    entry, exit_ = np.maximum(np.tan(angles) - np.tan(chord), 1e-9).T
    place = exit_ / (entry + exit_)
    return place, entry * place * run[:, 0]


def rows_of(wedges: Array, limits: Limits) -> Array:
    return arc.hull_rows(wedges[:, :EXIT], np.column_stack(apex(wedges, limits)), limits)


class WedgeSearch:
    """A grid of wedges that reach their floor, and a descent from its best at key times."""

    def __init__(self, evaluator: Evaluator, limits: Limits, effort: float) -> None:
        self.evaluator, self.limits, self.effort = evaluator, limits, effort

    def run(self) -> Array:
        """The wedges that the descents reached."""
        grid = self._grid()
        rough = self.evaluator.roughly(rows_of(grid.arcs, self.limits))
        if not np.isfinite(rough).any():
            return grid.arcs[:0]
        starts, times = leading_starts(grid, rough, self.effort)
        found = self._refine(grid.arcs[starts], times)
        if self.evaluator.fused and not len(self.evaluator.section.supports):
            return found
        return np.vstack([found, self._refine(*self._scatter(found, times), reach=0.2)])

    def _grid(self) -> arc.ArcGrid:
        section, limits = self.evaluator.section, self.limits
        density = _DENSITY * self.effort ** (1 / 4)
        ends, family = arc.by_family(arc.end_pairs(section, limits, density), limits)
        count = round(2.4 * density)
        shares = (np.arange(count) + 0.7) / (count + 0.4)
        wedges = np.zeros((len(ends), count, count, EXIT + 1))
        wedges[..., :2], wedges[..., arc.LOG_DEPTH] = ends[:, None, None], arc.UNLIMITED
        wedges[..., ENTRY], wedges[..., EXIT] = 0.85 * shares[:, None], 0.2 + 0.8 * shares
        wedges, family = wedges.reshape(-1, EXIT + 1), family.repeat(count**2)
        x, z = rows_of(wedges, limits)[:, at.SHAPE :].T
        in_field, blocks, families = len(self.evaluator.field.x) > 0, [], []
        floors = [*arc.contacts(section, in_field), (len(section.soils), 1)]
        for number, (line, side) in enumerate(floors):
            reaches = z < np.interp(x, section.x, section.lines[line])
            wedges[:, arc.FLOOR], wedges[:, arc.SIDE] = line, side
            blocks.append(wedges[reaches])
            families.append(family[reaches] + number * 2.0**32)
        return arc.ArcGrid.of(np.concatenate(blocks), np.concatenate(families))

    def _fs(self, wedges: Array, times: Array) -> Array:
        """Confines the wedges first."""
        self.limits.confine(wedges[:, :2])
        wedges[:, [ENTRY, EXIT]] = wedges[:, [ENTRY, EXIT]].clip(1e-3, 1)
        fs = self.evaluator.each(rows_of(wedges, self.limits), times)
        return np.where(self.limits.allows(wedges[:, :2]), fs, np.inf)

    def _refine(self, starts: Array, times: Array, reach: float = 1.0) -> Array:
        def score(points: Array, origin: Array) -> Array:
            trial = wedges[origin]
            trial[:, _MOVING] = points
            fs = self._fs(trial, times[origin])
            points[:] = trial[:, _MOVING]
            return fs

        wedges = starts.copy()
        values = self._fs(wedges, times)
        descents = Descents(wedges[:, _MOVING], reach * _first_steps(wedges), values)
        for rounds, count, ratio in _PHASES:
            descend(score, descents, rounds, _TOLERANCE)
            keep_leaders(descents, times, round(count * self.effort**0.5), ratio)
        wedges[:, _MOVING] = descents.points
        return wedges

    def _scatter(self, wedges: Array, times: Array) -> tuple[Array, Array]:
        """The best of many wedges strewn about these, and their times.

        Spencer's equations have a root only on patches of wedges, and FS jumps at a support's
        ends. No descent can cross those edges.
        """
        random = np.random.default_rng(0)  # seeded, so that the answer is always the same
        fs, count = self._fs(wedges, times), round(_SCATTERED * self.effort)
        for generation in range(_SCATTERS):
            kept = _best_apart(wedges, times, fs)
            wedges, times, fs = wedges[kept], times[kept], fs[kept]
            if not len(kept):
                break
            parent = np.arange(count) % len(kept)
            trials, moves = wedges[parent], random.standard_normal((count, len(_MOVING)))
            moves *= 10 ** random.uniform(-1, 0.4, moves.shape) * 0.8**generation
            trials[:, _MOVING] += moves * _first_steps(trials) * (1, 1, 2, 2)
            fs = np.append(fs, self._fs(trials, times[parent]))
            wedges, times = np.vstack([wedges, trials]), np.append(times, times[parent])
        kept = _best_apart(wedges, times, fs)
        return wedges[kept], times[kept]


def _first_steps(wedges: Array) -> Array:
    steps = arc.first_steps(wedges)
    steps[:, 2:] = 0.12
    return steps


def _best_apart(wedges: Array, times: Array, fs: Array) -> Array:
    """At each time, the best few wedges that differ by a step or in their floor."""
    chosen, steps, kinds = [], np.abs(_first_steps(wedges)), arc.floor_kinds(wedges)
    for time in np.unique(times):
        left = np.flatnonzero((times == time) & (fs < 1.4 * fs[times == time].min()))
        for _ in range(_PARENTS):
            if len(left):
                chosen.append(best := left[fs[left].argmin()])
                gap = np.abs(wedges[left] - wedges[best])[:, _MOVING]
                left = left[(gap > steps[best]).any(axis=1) | (kinds[left] != kinds[best])]
    return np.array(chosen, int)
