"""Arcs as points for the search, and the grid of them that it starts from."""

import math
from typing import NamedTuple

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import kernel
from stability.layout import SectionTables
from stability.limits import Limits

# An arc is (HEAD, TOE, BULGE, LOG_DEPTH, FLOOR, SIDE). The search moves the first four.
HEAD, TOE, BULGE, LOG_DEPTH, FLOOR, SIDE = range(6)
MOVING = 4
KINDS_PER_LINE = 6  # three sides, each with and without a slab
UNLIMITED = float(np.log(at.NO_DEPTH_LIMIT))

_LENGTH_RATIO = 1.45
_PLACES_PER_LENGTH = 4
_MOST_PLACES = 200
_MOST_CORNERS = 24
_BESIDE_FORCE = 0.002  # m
_DEPTH_RATIO = 1.6
_SLAB_LENGTH = 5  # depths; a shorter slab is an arc in all but name


class ArcGrid(NamedTuple):
    """Arcs, sorted into families of similar place, size and floor."""

    arcs: Array
    starts: Array  # index of each family's first arc

    @classmethod
    def of(cls, arcs: Array, family: Array) -> "ArcGrid":
        """From arcs that are in the order of their family's number."""
        return cls(arcs, np.flatnonzero(np.diff(family, prepend=np.nan)))

    def best_of(self, family: int, fs: Array) -> int:
        end = self.starts[family + 1] if family + 1 < len(self.starts) else None
        return int(self.starts[family] + fs[self.starts[family] : end].argmin())

    def leading(self, fs: Array, count: int, of_each_floor: int) -> list[Array]:
        """For each column of fs (families, k), the best families overall and on each floor."""
        kinds, leading = floor_kinds(self.arcs[self.starts]), []
        every_kind = np.unique(kinds)[:, None]
        for values in fs.T:
            order = np.argsort(values, kind="stable")
            # A floor that an arc does not reach makes a copy, which must not crowd others out.
            order = order[np.append(True, values[order[1:]] != values[order[:-1]])]
            member = kinds[order] == every_kind
            chosen = (member & (member.cumsum(axis=1) <= of_each_floor)).any(axis=0)
            chosen[:count] = True
            leading.append(order[chosen])
        return leading

    def leaders(self, fs: Array, family_fs: Array, times: Array, count: int) -> Array:
        """The best arcs of the leading families at each of the times."""
        pairs = zip(times, self.leading(family_fs[:, times], count, -(-count // 8)), strict=True)
        return np.unique([self.best_of(f, fs[:, time]) for time, some in pairs for f in some])


def floor_kinds(arcs: Array) -> Array:
    """A small number for each line and side; odd for the slabs above it."""
    slab = arcs[:, LOG_DEPTH] < UNLIMITED
    return (KINDS_PER_LINE * arcs[:, FLOOR] + 2 * (at.ABOVE - arcs[:, SIDE]) + slab).astype(int)


def contacts(section: SectionTables, in_field: bool) -> list[tuple[int, int]]:
    """The line and side of each layer boundary, but for a side that cannot be the weaker.

    In a field either can, whatever the soils, since the suction that counts differs between them.
    So can either where strength grows with depth, or its envelope is curved.
    Where the strength envelopes cross, the weaker side changes with depth.
    """
    strength, floors = section.soils[:, 1:], []
    either = in_field or section.is_curved or len(section.datums) > 0
    for line in range(1, len(strength)):
        # Layers may pinch out, so any above can meet any below.
        gain = strength[line:, None] - strength[:line]
        below = either or (gain < 0).any()
        above = either or (gain > 0).any() or not below
        depth = (section.lines[0] - section.lines[line]).max()
        overburden = depth * section.soils[:line, 0].max() + section.extras[at.SURCHARGE].max()
        crossing = (gain[..., 0] * (gain[..., 0] + overburden * gain[..., 1]) < 0).any()
        sides = {at.ABOVE: above, at.BELOW: below, at.WEAKER: crossing}
        floors += [(line, side) for side, tried in sides.items() if tried]
    return floors


def rows_of(arcs: Array, limits: Limits) -> Array:
    rows = np.empty((len(arcs), at.SHAPE + 1))
    arcs = np.ascontiguousarray(arcs, float)
    _fill_rows(arcs, limits.x_at(arcs[:, :2]), float(limits.max_depth), rows)
    return rows


@kernel
def _fill_rows(arcs: Array, ends: Array, max_depth: float, rows: Array) -> None:
    for n in range(len(arcs)):
        arc, row = arcs[n], rows[n]
        row[at.KIND], row[at.FLOOR], row[at.SIDE] = at.ARC, arc[FLOOR], arc[SIDE]
        row[at.FLOOR_DEPTH] = min(math.exp(arc[LOG_DEPTH]), max_depth)
        row[at.LEFT], row[at.RIGHT] = min(ends[n, 0], ends[n, 1]), max(ends[n, 0], ends[n, 1])
        row[at.SHAPE] = arc[BULGE]


def hull_rows(arcs: Array, inner: Array, limits: Limits) -> Array:
    """Polylines with the ends and floors of arcs.

    Each inner vertex is two numbers: its place between head (0) and toe (1), and its sag under the
    chord. A step of one end thus stretches the whole surface.
    """
    rows = np.empty((len(arcs), at.SHAPE + inner.shape[1]))
    rows[:, : at.SHAPE] = rows_of(arcs, limits)[:, : at.SHAPE]
    rows[:, at.KIND] = at.HULL
    x, z = limits.x_at(arcs[:, :2]), limits.z_at(arcs[:, :2])
    place, sag = inner[:, ::2], inner[:, 1::2]
    points = np.stack([x[:, :1] + place * np.diff(x), z[:, :1] + place * np.diff(z) - sag], 2)
    leftwards = x[:, 0] > x[:, 1]
    points[leftwards] = points[leftwards, ::-1]
    rows[:, at.SHAPE :] = points.reshape(inner.shape)
    return rows


def confine(points: Array, limits: Limits) -> None:
    if limits.sized:
        limits.confine(points[:, :2])
    lower = (limits.head[0], limits.toe[0], 0.0, math.log(max(limits.min_depth, 1e-3)))
    upper = (limits.head[1], limits.toe[1], 1.0, UNLIMITED)
    for coordinate in range(MOVING):  # by column, since numpy is slow on such short rows
        column = points[:, coordinate]
        np.minimum(np.maximum(column, lower[coordinate]), upper[coordinate], out=column)


def first_steps(arcs: Array) -> Array:
    """About half the grid's spacing, and signed so that a mirrored section is searched alike."""
    steps = np.empty((len(arcs), MOVING))
    steps[:, :2] = (arcs[:, TOE] - arcs[:, HEAD])[:, None] / 8
    steps[:, BULGE] = 0.15
    steps[:, LOG_DEPTH] = np.where(arcs[:, LOG_DEPTH] < UNLIMITED, 0.2, 0)
    return steps


def build_grid(section: SectionTables, limits: Limits, effort: float, in_field: bool) -> ArcGrid:
    """Lengths from the shortest possible to the whole section, each at overlapping places."""
    density = effort ** (1 / 3)
    ends, family = by_family(end_pairs(section, limits, density), limits)
    length = np.abs(ends[:, 1] - ends[:, 0])
    rock = len(section.soils)
    bulges = (np.arange(count := max(round(4 * density), 2)) + 0.2) / count
    bulges[0] = 0
    kinds = [(np.ones(len(ends), bool), bulges, UNLIMITED, rock, 1)]
    for line, side in contacts(section, in_field):
        shallowest = (section.lines[0] - section.lines[line]).clip(limits.min_depth).min()
        kinds.append((length > shallowest, bulges[1:], UNLIMITED, line, side))
    if in_field:  # only a field can make a depth within a layer weaker than the layer's bottom
        cover = min((section.lines[0] - section.lines[-1]).max(), limits.max_depth)
        depth = max(limits.min_depth, min(0.1, cover / 10))
        while depth < cover:
            kinds.append((length > _SLAB_LENGTH * depth, np.array([0.5]), np.log(depth), rock, 1))
            depth *= _DEPTH_RATIO ** (1 / density)
    blocks, families = [], []
    for number, (chosen, shapes, *rest) in enumerate(kinds):
        block = np.empty((np.count_nonzero(chosen), len(shapes), 6))
        block[..., :2], block[..., BULGE], block[..., LOG_DEPTH:] = ends[chosen, None], shapes, rest
        blocks.append(block.reshape(-1, 6))
        families.append(np.repeat(family[chosen] + number * 2.0**32, len(shapes)))
    return ArcGrid.of(np.concatenate(blocks), np.concatenate(families))


def by_family(ends: Array, limits: Limits) -> tuple[Array, Array]:
    """The ends sorted by a number for their size, place and direction, and that number."""
    scale = np.floor(np.log2(limits.total / np.abs(ends[:, 1] - ends[:, 0])) + 0.25)
    place = np.rint((ends.mean(axis=1) / limits.total - 0.5) * 2**scale * 1.499)
    family = (scale * 2**24 + place) * 2 + (ends[:, 0] < ends[:, 1])
    order = np.argsort(family, kind="stable")
    return ends[order], family[order]


def end_pairs(section: SectionTables, limits: Limits, density: float) -> Array:
    """Heads and toes (n, 2) that the limits allow."""
    total = limits.total
    shortest = max(3 * limits.min_depth, limits.min_length, min(total / 500, 0.5))
    shortest = min(shortest, total / 4, limits.max_length / 2)
    count = int(np.ceil(density * np.log(total / shortest) / np.log(_LENGTH_RATIO))) + 1
    lengths = total * (shortest / total) ** np.linspace(0, 1, count)
    pairs = [_places(limits, length, density) for length in lengths]
    corners = _corners(section, limits, round(_MOST_CORNERS * density))
    corners = np.append(corners, force_edges(section, limits))
    reach = np.concatenate([-lengths, lengths])
    pairs.append(np.stack(np.broadcast_arrays(corners[:, None], corners[:, None] + reach), axis=2))
    ends = np.concatenate([pair.reshape(-1, 2) for pair in pairs])
    ends = ends[(ends.min(axis=1) >= -1e-9) & (ends.max(axis=1) <= total + 1e-9)]
    rising = np.diff(limits.z_at(ends))[:, 0] > 0
    ends[rising] = ends[rising, ::-1]
    if limits.directed:
        heads, toes = (
            np.linspace(span[0], span[1], round(12 * density)) for span in (limits.head, limits.toe)
        )
        ends = np.concatenate([ends, np.stack(np.meshgrid(heads, toes), axis=2).reshape(-1, 2)])
    limits.confine(ends)
    ends = ends[limits.allows(ends)]
    return np.unique(ends, axis=0) if limits.directed or limits.sized else ends


def _places(limits: Limits, length: float, density: float) -> Array:
    """Overlapping stretches of one length; where they are too many, the steepest of each few."""
    count = int(np.ceil(_PLACES_PER_LENGTH * density * (limits.total / length - 1) - 1e-6)) + 1
    few = int(np.ceil(count / (_MOST_PLACES * density**2)))
    count = -(-count // few) * few
    ends = np.empty((count, 2))
    ends[:, 0] = np.arange(count) * ((limits.total - length) / max(count - 1, 1))
    ends[:, 1] = ends[:, 0] + length
    if few == 1:
        return ends
    fall = np.abs(np.diff(limits.z_at(ends))).reshape(-1, few)
    return ends[np.arange(0, count, few) + fall.argmax(axis=1)]


def force_edges(section: SectionTables, limits: Limits) -> Array:
    """Distances along the ground just either side of each line load and each support's head."""
    places = limits.distance_at(section.line_loads[:, 0])
    start, piece = np.array([limits.x, limits.z]).T[:-1], np.diff([limits.x, limits.z]).T
    lengths = np.diff(limits.distance)
    for head in section.supports[:, [at.HEAD_X, at.HEAD_Z]]:
        share = (((head - start) * piece).sum(axis=1) / lengths**2).clip(0, 1)
        nearest = np.hypot(*(start + share[:, None] * piece - head).T).argmin()
        places = np.append(places, limits.distance[nearest] + (share * lengths)[nearest])
    return np.append(places - _BESIDE_FORCE, places + _BESIDE_FORCE).clip(0, limits.total)


def _corners(section: SectionTables, limits: Limits, most: int) -> Array:
    """Where critical surfaces tend to end: toes, edges of loads, and outcrops of layers."""
    turn = np.diff(np.arctan2(np.diff(limits.z), np.diff(limits.x)))
    turn[np.diff(section.extras[at.SURCHARGE, :-1]) != 0] = np.pi
    buried = section.lines[1:] < limits.z - 1e-6
    turn[(~buried[:, 1:-1] & (buried[:, :-2] | buried[:, 2:])).any(axis=0)] = np.pi / 2
    sharpest = np.argsort(-turn)[:most]
    return limits.distance[1:-1][sharpest[turn[sharpest] > 0.05]]
