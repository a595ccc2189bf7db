"""Places a mesh's nodes along straight columns that run from the ground, normal to it.

A triangle with one side on a column and its apex on the next is nearly right-angled however
thin it is, so the rows of neighbouring columns need not match.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.terrain.mesh_drains import DrainNodes
from rainslope.terrain.mesh_outline import BASE, GROUND, INTERFACE, LEFT, RIGHT, Indices, Outline
from rainslope.terrain.mesh_sizes import Rows, Sizes

LEAN = 0.25  # tangent of the angle by which a column may lean to meet a buried corner
CLEARANCE = 0.4  # rows between a node and a line or column that is not its own
SHARP_BEND = np.radians(25)
STEEP_THINNING = 0.1  # m of cover for each m along the ground
_SAME_PLACE = 0.02  # m along the ground
REACH = 3.0  # a column's greatest length, in thicknesses of the cover


@dataclass(frozen=True)
class NodeColumns:
    origins: Array
    directions: Array
    cover: Array
    rows: Rows

    def at(self, column: Indices, depth: Array | float) -> Array:
        return self.origins[column] + np.reshape(depth, (-1, 1)) * self.directions[column]


@dataclass(frozen=True)
class Marks:
    """Points on the outline, as a share of the way along a segment."""

    segment: Indices
    share: Array


def place_nodes(
    outline: Outline, sizes: Sizes, drains: list[Array], stations: Array
) -> tuple[Array, Indices, Indices]:
    """The points, the edges between them that make up the outline, and those edges' kinds."""
    ends = outline.points[outline.segments]
    tree = shapely.STRtree(shapely.linestrings(ends))
    columns, on_ground = _columns(outline, sizes, stations)
    column, depth, hits, stop = _crossings(columns, outline, tree)
    stop = np.minimum(stop, _crowded_depth(columns, stop))
    reached = depth <= stop[column]
    column, depth = column[reached], depth[reached]
    hits = Marks(hits.segment[reached], hits.share[reached])
    inner, height = _column_nodes(columns, column, depth, stop, sizes.settings.max_cells)
    inner = _clear_nodes(inner, height, outline, tree)
    on_sides, side_height = _side_marks(outline, sizes)
    marks = [on_ground, on_sides, hits]
    gaps = [
        np.zeros(len(on_ground.share)),
        CLEARANCE * side_height,
        CLEARANCE * columns.rows[column].height(depth),
    ]
    if drains:
        nodes = DrainNodes(drains, outline, sizes, tree)
        inner = np.vstack([nodes.away_from(inner), _clear_nodes(*nodes.inner, outline, tree)])
        marks.append(Marks(*nodes.on_lines))
        gaps.append(CLEARANCE * nodes.line_spacing)
    points, edges, kinds = _divide(outline, marks, np.concatenate(gaps))
    return np.vstack([points, inner]), edges, kinds


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _unit(vectors: Array) -> Array:
    return vectors / np.hypot(*vectors.T)[:, None]


def _runs(counts: Indices) -> tuple[Indices, Indices]:
    """For counts (2, 3): the owners 0 0 1 1 1 and the ranks 0 1 0 1 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _cover_at(outline: Outline, points: Array) -> Array:
    """The distance to the bedrock."""
    base = shapely.linestrings(outline.points[outline.segments[outline.kinds == BASE]])
    return shapely.STRtree(base).query_nearest(
        shapely.points(points), return_distance=True, all_matches=False
    )[1]


def _require_room(cells: float, max_cells: int) -> None:
    if cells > max_cells:
        raise SectionError(
            f"the mesh would have more cells than mesh.max_cells ({max_cells:,}): "
            "raise mesh.size or mesh.top_row, or lower mesh.refine"
        )


def _calm_distance(probes: Array, cover: Array, ground: Array, arc: Array) -> Array:
    """How far each probe is from where flow turns: an end, a sharp bend, a step in the cover."""
    bends = np.abs(np.diff(np.arctan2(*np.diff(ground, axis=0).T[::-1]))) > SHARP_BEND
    steps = np.abs(np.diff(cover)) > STEEP_THINNING * np.diff(probes) + 0.02 * cover[1:]
    features = np.unique(np.concatenate([arc[[0, -1]], arc[1:-1][bends], probes[1:][steps]]))
    after = np.searchsorted(features, probes).clip(1, len(features) - 1)
    return np.minimum(probes - features[after - 1], features[after] - probes)


def _columns(outline: Outline, sizes: Sizes, stations: Array) -> tuple[NodeColumns, Marks]:
    """A column at each station and corner of the ground, above each buried corner, and between."""
    pairs = outline.segments[outline.kinds == GROUND]  # the first segments, in order of x
    corners = np.append(pairs[:, 0], pairs[-1, 1])
    ground = outline.points[corners]
    lengths = np.hypot(*np.diff(ground, axis=0).T)
    arc = np.concatenate([[0.0], np.cumsum(lengths)])

    def on_ground(distance: Array) -> Array:
        return np.column_stack([np.interp(distance, arc, axis) for axis in ground.T])

    fixed, targets = _aim_at_buried_corners(np.delete(outline.points, corners, axis=0), ground, arc)
    for station in np.interp(stations, ground[:, 0], arc):
        if np.abs(fixed - station).min() > _SAME_PLACE:
            fixed = np.union1d(fixed, station)
    probes = np.union1d(fixed, np.linspace(0, arc[-1], 257))
    cover = _cover_at(outline, on_ground(probes))
    # Measured vertically, since the distance to the bedrock changes at every slight bend.
    thickness = np.interp(on_ground(probes)[:, 0], outline.x, outline.z[0] - outline.z[-1])
    density = 1 / sizes.along(cover, _calm_distance(probes, thickness, ground, arc))
    count = np.append(0, np.cumsum(np.diff(probes) * (density[:-1] + density[1:]) / 2))
    _require_room(2 * count[-1], sizes.settings.max_cells)
    at_fixed = np.interp(fixed, probes, count)
    parts = np.maximum(np.ceil(np.diff(at_fixed) - 0.5), 1).astype(np.intp)
    span, rank = _runs(parts)
    distance = np.interp(at_fixed[span] + rank * (np.diff(at_fixed) / parts)[span], count, probes)
    distance = np.append(np.where(rank == 0, fixed[span], distance), arc[-1])

    before = np.maximum(np.searchsorted(arc, distance, "left") - 1, 0)
    after = np.minimum(np.searchsorted(arc, distance, "right") - 1, len(lengths) - 1)
    tangents = np.diff(ground, axis=0) / lengths[:, None]
    directions = _unit(tangents[before] + tangents[after])[:, ::-1] * [1, -1]
    origins = on_ground(distance)
    for start, target in targets.items():
        column = np.searchsorted(distance, start)
        aim = _unit(target[None] - origins[column])[0]
        if abs(_cross(directions[column], aim)) < LEAN:
            directions[column] = aim
    cover = _cover_at(outline, origins)
    marks = Marks(after, (distance - arc[after]) / lengths[after])
    return NodeColumns(origins, directions, cover, sizes.rows(cover)), marks


def _aim_at_buried_corners(
    buried: Array, ground: Array, arc: Array
) -> tuple[Array, dict[float, Array]]:
    """Distances along the ground at which columns must start, and the corners they aim at."""
    line = shapely.linestrings(ground)
    buried = buried[(buried[:, 0] > ground[0, 0]) & (buried[:, 0] < ground[-1, 0])]
    points = shapely.points(buried)
    feet, depths = shapely.line_locate_point(line, points), shapely.distance(line, points)
    starts = arc
    targets: dict[float, Array] = {}
    for corner in np.argsort(depths, kind="stable"):
        start = starts[np.abs(starts - feet[corner]).argmin()]
        if abs(start - feet[corner]) > LEAN * depths[corner]:
            start = feet[corner]
            starts = np.append(starts, start)
        targets.setdefault(float(start), buried[corner])
    return np.sort(starts), targets


def _crossings(
    columns: NodeColumns, outline: Outline, tree: shapely.STRtree
) -> tuple[Indices, Array, Marks, Array]:
    """Where columns cross lines (column, depth, place), and the depth at which each one ends."""
    stop = REACH * columns.cover
    tips = columns.at(np.arange(len(stop)), stop)
    column, segment = tree.query(shapely.linestrings(np.stack([columns.origins, tips], axis=1)))
    start, end = outline.points[outline.segments[segment]].transpose(1, 0, 2)
    offset, direction = start - columns.origins[column], columns.directions[column]
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = _cross(offset, end - start) / _cross(direction, end - start)
        share = _cross(offset, direction) / _cross(direction, end - start)
    hit = (depth > 1e-6) & (share > -1e-9) & (share < 1 + 1e-9)
    column, segment, depth, share = column[hit], segment[hit], depth[hit], share[hit]
    leaving = outline.kinds[segment] != INTERFACE
    np.minimum.at(stop, column[leaving], depth[leaving])
    # An end column is of use only where it points into the section.
    for end_column, inwards in ((0, 1), (-1, -1)):
        if inwards * columns.directions[end_column, 0] < LEAN:
            stop[end_column] = 0
    return column, depth, Marks(segment, share), stop


def _crowded_depth(columns: NodeColumns, stop: Array) -> Array:
    """The depth at which each column gives way, because it closes in on a neighbour."""
    crowded = np.full(len(stop), np.inf)
    alive = np.flatnonzero(stop > 0)
    previous, depth = 0.0, float(columns.rows.top.min())
    while len(alive) > 1:
        points = columns.at(alive, depth)
        first, second = columns.directions[alive[:-1]], columns.directions[alive[1:]]
        height = columns.rows[alive].height(depth)
        step = np.diff(points, axis=0)
        gap = np.maximum(_cross(first, step), _cross(second, step))
        room = 1.25 * CLEARANCE * np.minimum(height[:-1], height[1:])
        close = (gap < room) & (np.hypot(*step.T) < room + depth)
        close[1:] &= ~close[:-1]
        if close.any():
            pair = np.flatnonzero(close)
            # The column that stays is the one more nearly parallel to those around the pair.
            around = columns.directions[alive[np.maximum(pair - 1, 0)]]
            around = around + columns.directions[alive[np.minimum(pair + 2, len(alive) - 1)]]
            loser = pair + (((first[pair] - second[pair]) * around).sum(axis=1) >= 0)
            crowded[alive[loser]] = previous
            alive = np.delete(alive, loser)
        else:
            alive = alive[stop[alive] > depth]
            previous, depth = depth, 1.25 * depth
    # A column that has nearly arrived goes on to its end.
    return np.where(stop - crowded < columns.rows.height(stop), np.inf, crowded)


def _column_nodes(
    columns: NodeColumns, column: Indices, depth: Array, stop: Array, max_cells: int
) -> tuple[Array, Array]:
    """The nodes that divide each stretch between crossings into rows, and those rows' heights."""
    every = np.arange(len(stop))
    column = np.concatenate([every, column, every])
    depth = np.concatenate([np.zeros(len(stop)), depth, stop])
    order = np.lexsort((depth, column))
    column, depth = column[order], depth[order]
    count = columns.rows[column].count(depth)
    stretch = np.flatnonzero((np.diff(column) == 0) & (np.diff(depth) > 1e-6))
    column, first, rows = column[stretch], count[stretch], np.diff(count)[stretch]
    _require_room(2 * rows.sum(), max_cells)
    parts = np.maximum(np.ceil(rows - 0.1), 1).astype(np.intp)
    owner, rank = _runs(parts - 1)
    column, step = column[owner], (rows / parts)[owner]
    depth = columns.rows[column].depth(first[owner] + (rank + 1) * step)
    return columns.at(column, depth), step * columns.rows[column].height(depth)


def _clear_nodes(points: Array, height: Array, outline: Outline, tree: shapely.STRtree) -> Array:
    """Those that are inside the section and away from its lines."""
    regions = outline.regions_at(points)
    clear = (regions >= 0) & (regions < len(outline.z) - 1)
    clear &= (points[:, 0] > 0) & (points[:, 0] < outline.x[-1])
    clear[tree.query(shapely.points(points), "dwithin", CLEARANCE * height)[0]] = False
    return points[clear]


def _side_marks(outline: Outline, sizes: Sizes) -> tuple[Marks, Array]:
    """Rows down the two vertical sides, and their heights."""
    segments = np.flatnonzero(np.isin(outline.kinds, (LEFT, RIGHT)))
    station = np.where(outline.kinds[segments] == LEFT, 0, -1)
    top = outline.z[0, station]
    rows = sizes.rows(top - outline.z[-1, station])
    upper, lower = top - outline.points[outline.segments[segments], 1].T
    first, count = rows.count(upper), rows.count(lower) - rows.count(upper)
    parts = np.maximum(np.ceil(count - 0.1), 1).astype(np.intp)
    owner, rank = _runs(parts - 1)
    depth = rows[owner].depth(first[owner] + (rank + 1) * (count / parts)[owner])
    share = (depth - upper[owner]) / (lower - upper)[owner]
    return Marks(segments[owner], share), rows[owner].height(depth)


def _divide(outline: Outline, marks: list[Marks], gaps: Array) -> tuple[Array, Indices, Indices]:
    """Split the segments at the marks, but for those within their gap of another point."""
    segment = np.concatenate([mark.segment for mark in marks])
    share = np.concatenate([mark.share for mark in marks])
    start, end = outline.points[outline.segments].transpose(1, 0, 2)
    length = np.hypot(*(end - start).T)[segment]
    gaps = np.maximum(gaps, 1e-6) / length
    order = np.lexsort((share, segment))
    order = order[((share > gaps) & (share < 1 - gaps))[order]]
    kept, last = [], (-1, 0.0)
    for mark in order.tolist():
        if segment[mark] != last[0] or share[mark] - last[1] > gaps[mark]:
            kept.append(mark)
            last = (segment[mark], share[mark])
    segment, share = segment[kept], share[kept]
    added = start[segment] + share[:, None] * (end - start)[segment]
    counts = np.bincount(segment, minlength=len(start))
    owner, rank = _runs(counts + 1)
    node = len(outline.points) + np.arange(len(owner)) - owner
    first = np.where(rank == 0, outline.segments[owner, 0], node - 1)
    second = np.where(rank == counts[owner], outline.segments[owner, 1], node)
    return (
        np.vstack([outline.points, added]),
        np.column_stack([first, second]),
        outline.kinds[owner],
    )
