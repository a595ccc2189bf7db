"""A section's lines, ordered, simplified and joined into the segments that a mesh must follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.terrain.mesh_corners import slide_corners

Indices = NDArray[np.intp]

GROUND, BASE, LEFT, RIGHT, INTERFACE = range(5)
SKIN = 0.005  # m of soil left on bare rock, so that the section is one piece and takes all its rain
THINNEST_LAYER = 0.001  # m
STEP_WIDTH = 0.001  # m given to a vertical step
THICKNESS_TOLERANCE = 0.05  # relative
ROUND_OFF = 1e-7  # m; covers what coordinates of 1e7 m lose


@dataclass(frozen=True)
class Outline:
    """Lines `z[line, station]` from the ground down to the bedrock, and their segments."""

    x: Array
    z: Array
    points: Array
    segments: Indices
    kinds: Indices

    def polyline(self, line: int) -> Array:
        return np.column_stack([self.x, self.z[line]])

    def regions_at(self, points: Array) -> Indices:
        """The soil at each point: -1 above the ground, the number of soils below the bedrock."""
        above = [np.interp(points[:, 0], self.x, line) > points[:, 1] for line in self.z]
        return np.sum(above, axis=0) - 1

    @property
    def layer_areas(self) -> Array:
        return np.asarray(np.trapezoid(self.z[:-1] - self.z[1:], self.x, axis=1))


def checked_line(name: str, line: ArrayLike) -> Array:
    """A polyline with strictly rising x; a vertical step leans by STEP_WIDTH."""
    points = np.array(line, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
        raise SectionError(f"the {name} needs at least two (x, z) points")
    if not np.isfinite(points).all():
        raise SectionError(f"the {name} has a coordinate that is not a finite number")
    x = points[:, 0]
    if (np.diff(x) < 0).any() or x[-1] == x[0]:
        raise SectionError(f"x must rise along the {name}: overhangs cannot be meshed")
    width = min(STEP_WIDTH, (x[-1] - x[0]) / (10 * len(x)))
    if (np.diff(x) < width).any():
        ramp, start, end = width * np.arange(len(x)), x[0], x[-1]
        x[:] = np.minimum(np.maximum.accumulate(x - ramp), end - ramp[-1]) + ramp
        x[0], x[-1] = start, end
    return points


def stack_lines(
    ground: Array, bedrock: Array, bottoms: Sequence[Array]
) -> tuple[Array, Array, list[str]]:
    """All lines at shared stations, none above the one before it, and warnings."""
    lines = [ground, *bottoms, bedrock]
    x, z = _at_shared_stations(lines)
    warnings = []
    steepness = np.pad(np.abs(np.diff(z[0]) / np.diff(x)), 1)
    if (z[0] - z[-1] < SKIN * (1 + np.maximum(steepness[:-1], steepness[1:]))).any():
        if (z[0] - z[-1]).max() < SKIN:
            raise SectionError("there is no soil between the ground and the bedrock")
        # Shifting sideways as well keeps the skin's thickness on a near-vertical face.
        eroded = [ground + np.array([shift, -SKIN]) for shift in (-SKIN, 0.0, SKIN)]
        x, z = _at_shared_stations(lines + eroded)
        z = np.vstack([z[:-4], z[-4:].min(axis=0)])
        thin = z[0] - np.interp(x, *bedrock.T) < SKIN
        bare = float(np.diff(x)[thin[:-1] & thin[1:]].sum())
        if bare > 0.01 * (x[-1] - x[0]):
            warnings.append(
                f"{bare:.3g} m of the section is bare rock, meshed as {SKIN * 1000:g} mm of soil"
            )
    return x, np.maximum(np.minimum.accumulate(z), z[-1]), warnings


def _at_shared_stations(lines: Sequence[Array]) -> tuple[Array, Array]:
    """The lines at every vertex and crossing within the first one's extent."""
    start, end = lines[0][[0, -1], 0]
    x = np.unique(np.clip(np.concatenate([line[:, 0] for line in lines]), start, end))
    z = np.array([np.interp(x, *line.T) for line in lines])
    upper, lower = np.triu_indices(len(lines), 1)
    gap = z[upper] - z[lower]
    pair, at = np.nonzero(gap[:, :-1] * gap[:, 1:] < 0)
    share = gap[pair, at] / (gap[pair, at] - gap[pair, at + 1])
    x = np.unique(np.concatenate([x, x[at] + share * np.diff(x)[at]]))
    x = np.append(x[:-1][np.diff(x) > ROUND_OFF], end)
    x[0] = start
    return x, np.array([np.interp(x, *line.T) for line in lines])


def simplify(x: Array, z: Array, tolerance: float, spacing: Array, refine: float) -> Outline:
    """Drop the vertices that matter least; a corner `spacing` from its neighbours always stays.

    All lines lose the same stations, so a thin cover under rough ground keeps its thickness.
    """
    share = THICKNESS_TOLERANCE / refine
    thickness = z[:-1] - z[1:]
    allowed = np.vstack([np.full(z.shape, tolerance), share * thickness + THINNEST_LAYER / 4])
    corners = np.array([_lone_corners(x, line, spacing) for line in z])
    kept = _douglas_peucker(x, np.vstack([z, thickness]), allowed, corners.sum(axis=0) > 0)
    x, z, corners = x[kept], z[:, kept], corners[:, kept]
    for line in range(len(z) - 2, 0, -1):
        z[line] = np.where(z[line] - z[line + 1] < THINNEST_LAYER, z[line + 1], z[line])
    for line in range(1, len(z) - 1):
        pinched = z[line - 1] - z[line] < THINNEST_LAYER
        z[line:] = np.where(pinched & (z[line:] == z[line]), z[line - 1], z[line:])
    # Each buried vertex costs a column of cells, so those lines are straightened once more.
    given, leeway = z.copy(), np.zeros(z.shape)
    for line in range(1, len(z)):
        room = np.abs(np.diff(z[line - 1 : line + 2], axis=0)).min(axis=0)
        leeway[line] = np.minimum(share * room, tolerance) + ROUND_OFF
        kept = _douglas_peucker(x, z[None, line], leeway[None, line], corners[line] | (room == 0))
        z[line] = np.interp(x, x[kept], z[line, kept])
    kinks = np.array([_kinks(x, line) for line in z])
    return _joined(*slide_corners(x, z, kinks, given, leeway))


def _kinks(x: Array, line: Array) -> NDArray[np.bool_]:
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    rise = line[2:] - line[:-2]
    offset = np.abs(line[1:-1] - line[:-2] - share * rise)
    reach = np.minimum(share, 1 - share) * (x[2:] - x[:-2])
    return np.concatenate([[True], offset > ROUND_OFF * np.minimum(reach, 1), [True]])


def _lone_corners(x: Array, line: Array, spacing: Array) -> NDArray[np.bool_]:
    at = np.flatnonzero(_kinks(x, line))
    lengths = np.hypot(np.diff(x[at]), np.diff(line[at]))
    lone = np.zeros(len(x), dtype=bool)
    lone[at[1:-1]] = np.minimum(lengths[:-1], lengths[1:]) >= spacing[at[1:-1]]
    return lone


def _douglas_peucker(
    x: Array, values: Array, allowed: Array, required: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The stations between which all rows of `values` interpolate within `allowed`."""
    kept = required.copy()
    kept[[0, -1]] = True
    while True:
        chords = np.array([np.interp(x, x[kept], row[kept]) for row in values])
        excess = (np.abs(values - chords) / allowed).max(axis=0)
        worst = np.maximum.reduceat(excess, np.flatnonzero(kept))[np.cumsum(kept) - 1]
        added = (excess == worst) & (excess > 1) & ~kept
        if not added.any():
            return kept
        kept |= added


def _joined(x: Array, z: Array) -> Outline:
    """Lines that run together share their points and segments."""
    together = z[:-1] == z[1:]
    label = np.arange(z.size).reshape(z.shape)
    for line in range(1, len(z)):
        label[line] = np.where(together[line - 1], label[line - 1], label[line])
    needed = np.zeros(z.size, dtype=bool)
    needed[label[np.array([_kinks(x, line) for line in z])]] = True
    parting = together[:, 1:-1] & ~(together[:, :-2] & together[:, 2:])
    needed[label[1:, 1:-1][parting]] = True
    chains = [(label[0], GROUND), (label[-1], BASE), (label[:, 0], LEFT), (label[:, -1], RIGHT)]
    chains += [(line, INTERFACE) for line in label[1:-1]]
    kinds: dict[tuple[int, int], int] = {}
    for chain, kind in chains:
        nodes = chain[needed[chain]].tolist()
        for start, end in pairwise(nodes):
            if start != end:
                kinds.setdefault((start, end), kind)
    points = np.column_stack([np.tile(x, len(z)), z.ravel()])[needed]
    segments = (np.cumsum(needed) - 1)[np.array(list(kinds))]
    return Outline(x, z, points, segments, np.array(list(kinds.values())))
