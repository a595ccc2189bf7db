"""From a surface's row of numbers to the corners of its slices."""

import math

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, inlined, signed
from stability.layout import Scratch, SectionTables
from stability.shapes import arc_between, circle_ends, height_at, interval_of, path_of

_TOUCH = 1e-7  # m
BESIDE = 1e-6  # m from a layer boundary, at which the base's material is read


@inlined
def trace(section: SectionTables, row: Array, slices: int, s: Scratch) -> int:
    """Fill the corners and the facts. Return the number of corners, or a cause."""
    kind, left, right, vertices = row[at.KIND], row[at.LEFT], row[at.RIGHT], 0
    s.crack_side = 0.0
    if kind == at.COLUMN:
        count = _column(section, row, s)
    else:
        if kind == at.CIRCLE:
            count, left, right = circle_ends(section, row, s)
        elif not right - left > 1e-6:
            count = at.BAD_SHAPE
        elif kind == at.ARC:
            count = arc_between(section, row, s)
        else:
            count = vertices = path_of(section, row, s)
        if count >= 0:
            count = _lay_on_floor(section, row, left, right, vertices, s)
        if count > 0 and kind == at.HULL and s.deepest < section.min_depth - _TOUCH:
            count = at.TOO_SHALLOW
        if count > 0:
            count = _divide(section, count, vertices == 0, slices, s)
        if count > 0 and vertices:
            _fit_centre(count, s)
        if count > 0 and section.crack_depth > 0:
            count = _open_crack(section, count, s)
        for line in range(1, len(section.soils)):
            if count > 0:
                count = _split_at(section, line, count, s)
    return count


@helper
def _column(section: SectionTables, row: Array, s: Scratch) -> int:
    j = interval_of(section.x, (row[at.LEFT] + row[at.RIGHT]) / 2)
    for i in range(2):
        s.corner_x[i], s.interval[i] = row[at.LEFT + i], j
        s.corner_z[i] = height_at(section, 0, j, s.corner_x[i]) - row[at.FLOOR_DEPTH]
    s.centre_x, s.centre_z = s.corner_x[0], s.corner_z[0] + 1e9  # moments become forces
    s.deepest, s.level = row[at.FLOOR_DEPTH], False
    return 2


@helper
def _on_arc(centre_x: float, centre_z: float, radius: float, x: float) -> float:
    offset = x - centre_x
    return centre_z - math.sqrt(max((radius - offset) * (radius + offset), 0.0))


@helper
def _lay_on_floor(
    section: SectionTables, row: Array, left: float, right: float, vertices: int, s: Scratch
) -> int:
    """Split the surface into pieces that lie wholly on its floor or wholly above it."""
    nodes, lines, slopes, one = section.x, section.lines, section.slopes, np.uint64(1)
    floor, limit = np.uint64(row[at.FLOOR]), row[at.FLOOR_DEPTH]
    centre_x, centre_z, radius = s.centre_x, s.centre_z, s.radius
    j, v, count = np.uint64(interval_of(nodes, left)), 0, np.uint64(0)
    deepest, steepest, first_load = 0.0, 0.0, section.extras[at.SURCHARGE, j]
    x0 = left
    z0 = s.path_z[0] if vertices else _on_arc(centre_x, centre_z, radius, left)
    while count < np.uint64(len(s.piece_x) - 4):
        x1 = min(nodes[j + one], right)
        if vertices:
            x1 = min(x1, s.path_x[v + 1])
        ground_slope, floor_slope = slopes[0, j], slopes[floor, j]
        ground0 = lines[0, j] + ground_slope * (x0 - nodes[j])
        floor0 = lines[floor, j] + floor_slope * (x0 - nodes[j])
        excess, growth = ground0 - floor0 - limit, ground_slope - floor_slope
        if excess * (excess + growth * (x1 - x0)) < 0 and -excess / growth > _TOUCH:
            x1 = min(x0 - excess / growth, x1)
        if excess + growth * (x1 - x0) / 2 > 0:
            floor0, floor_slope = ground0 - limit, ground_slope
        width = x1 - x0
        ground1, floor1 = ground0 + ground_slope * width, floor0 + floor_slope * width
        if vertices:
            run = s.path_x[v + 1] - s.path_x[v]
            z1 = s.path_z[v] + (s.path_z[v + 1] - s.path_z[v]) * (x1 - s.path_x[v]) / run
        else:
            z1 = _on_arc(centre_x, centre_z, radius, x1)
        if x1 < right - _TOUCH and z1 > ground1 + 1e-6:
            return at.REENTERS
        if width > _TOUCH:
            if max(ground0 - floor0, ground1 - floor1) < _TOUCH:
                return at.REENTERS
            uneven = abs(ground_slope) + abs(section.extras[at.SURCHARGE, j] - first_load)
            steepest = max(steepest, uneven)
        # From x0 the surface is above the floor up to `first`, on it up to `second`, then above.
        if z0 <= floor0 + _TOUCH and z1 <= floor1 + _TOUCH:
            first, second = 0.0, width
        elif not vertices:
            first, second = _arc_under_line(s, x0, floor0, floor_slope, width)
            first, second = 0.0 if z0 <= floor0 else first, width if z1 <= floor1 else second
        elif z0 > floor0 - _TOUCH and z1 > floor1 - _TOUCH:
            first, second = 0.0, 0.0
        else:
            crossing = width * (z0 - floor0) / (z0 - floor0 - z1 + floor1)
            first, second = (crossing, width) if z0 > floor0 else (0.0, crossing)
        start = 0.0
        for part in range(3):
            end = first if part == 0 else second if part == 1 else width
            if end - start > _TOUCH:
                z = max(z0, floor0) if start == 0 else floor0 + floor_slope * start
                s.piece_x[count], s.piece_z[count] = x0 + start, z
                s.piece_interval[count], s.on_floor[count] = j, part == 1
                count += one
                deepest = max(deepest, ground0 + ground_slope * start - z)
                if not vertices and part != 1 and end - start > (right - left) / 16:
                    secant = math.sqrt(1 + ground_slope * ground_slope)
                    parallel = centre_x + radius * ground_slope / secant - x0
                    if start < parallel < end:
                        z = centre_z - radius / secant
                        deepest = max(deepest, ground0 + ground_slope * parallel - z)
                start = end
        if x1 >= right:
            s.piece_x[count], s.piece_z[count], s.piece_interval[count] = right, max(z1, floor1), j
            s.deepest, s.level = max(deepest, ground1 - s.piece_z[count]), steepest < 1e-9
            return signed(count) + 1 if count and s.deepest > 1e-6 else at.MISSES
        if x1 >= nodes[j + one]:
            j += one
        if vertices and x1 >= s.path_x[v + 1]:
            v += 1
        x0, z0 = x1, z1
    return at.NO_ROOM


@helper
def _arc_under_line(
    s: Scratch, x0: float, line0: float, slope: float, width: float
) -> tuple[float, float]:
    """The stretch of [0, width], measured from x0, in which a line lies inside the circle."""
    dx, dz = x0 - s.centre_x, line0 - s.centre_z
    a, b = 1 + slope * slope, dx + dz * slope
    discriminant = s.radius * s.radius * a - (dz - slope * dx) ** 2
    if discriminant <= 0:
        return 0.0, 0.0
    root = math.sqrt(discriminant)
    return min(max((-b - root) / a, 0.0), width), min(max((-b + root) / a, 0.0), width)


@helper
def _divide(section: SectionTables, count: int, curved: bool, slices: int, s: Scratch) -> int:
    """Cut each piece into equal slices. A steep end gets several, however short it is."""
    length = s.piece_x[count - 1] - s.piece_x[0]
    per_width = min(max(slices / length, 1 / section.widest_slice), 4 * slices / length)
    per_depth = slices / (6 * s.deepest)
    centre_x, centre_z, radius = s.centre_x, s.centre_z, s.radius
    n = np.uint64(0)
    for p in range(count - 1):
        x0, z0, j = s.piece_x[p], s.piece_z[p], s.piece_interval[p]
        width, rise = s.piece_x[p + 1] - x0, s.piece_z[p + 1] - z0
        wanted = width * per_width
        if not s.on_floor[p]:
            deepening = abs(rise - section.slopes[0, j] * width)
            wanted = max(wanted, min(deepening * per_depth, slices / 6))
        parts = np.uint64(max(math.ceil(wanted - 1e-4), 1))
        if n + parts >= len(s.corner_x):
            return at.NO_ROOM
        if parts > 1:
            step, climb, bent = width / parts, rise / parts, curved and not s.on_floor[p]
            for i in range(parts):
                # As 32 bits, since older vector units cannot convert 64.
                x = x0 + np.int32(i) * step
                z = _on_arc(centre_x, centre_z, radius, x) if bent else z0 + np.int32(i) * climb
                s.corner_x[n + i], s.corner_z[n + i], s.interval[n + i] = x, z, j
        s.corner_x[n], s.corner_z[n], s.interval[n] = x0, z0, j
        n += parts
    s.corner_x[n], s.corner_z[n] = s.piece_x[count - 1], s.piece_z[count - 1]
    s.interval[n] = s.piece_interval[count - 1]
    return signed(n) + 1


@helper
def _split_at(section: SectionTables, line: int, count: int, s: Scratch) -> int:
    """Add a corner where a base crosses a layer boundary, so that it lies in one material."""
    if 2 * count > len(s.corner_x):
        return at.NO_ROOM
    gaps, crossings = s.offset, 0
    for i in range(count):
        j = s.interval[i]
        gap = s.corner_z[i] - section.lines[line, j]
        gap -= section.slopes[line, j] * (s.corner_x[i] - section.x[j])
        gaps[i] = gap if abs(gap) > 2 * BESIDE else 0.0
    for i in range(count - 1):
        crossings += gaps[i] * gaps[i + 1] < 0
    total, i = count + crossings, count - 1
    while crossings:
        x, z, n = s.corner_x[i], s.corner_z[i], i + crossings
        s.corner_x[n], s.corner_z[n], s.interval[n] = x, z, s.interval[i]
        if gaps[i - 1] * gaps[i] < 0:
            share = gaps[i] / (gaps[i] - gaps[i - 1])
            s.corner_x[n - 1] = x + share * (s.corner_x[i - 1] - x)
            s.corner_z[n - 1] = z + share * (s.corner_z[i - 1] - z)
            s.interval[n - 1] = s.interval[i - 1]
            crossings -= 1
        i -= 1
    return total


@helper
def _fit_centre(count: int, s: Scratch) -> None:
    """Give a polyline the centre of the arc with the same ends and the same greatest sag."""
    x0, z0 = s.corner_x[0], s.corner_z[0]
    run, rise = s.corner_x[count - 1] - x0, s.corner_z[count - 1] - z0
    chord = math.sqrt(run * run + rise * rise)
    sag, top = 1e-3 * chord, z0
    for i in range(1, count):
        sag = max(sag, ((s.corner_x[i] - x0) * rise - (s.corner_z[i] - z0) * run) / chord)
        top = max(top, s.corner_z[i])
    offset = max((chord * chord / 4 - sag * sag) / (2 * sag), (top - z0 - rise / 2) * chord / run)
    s.centre_x = x0 + run / 2 - offset * rise / chord
    s.centre_z = z0 + rise / 2 + offset * run / chord


@helper
def _open_crack(section: SectionTables, count: int, s: Scratch) -> int:
    """Drop the head of the surface, down to the crack's depth, bedrock or its own deepest point."""
    x, z, depth, rock = s.corner_x, s.corner_z, s.height, len(section.lines) - 1
    deepest = 0.0
    for i in range(count):
        depth[i] = height_at(section, 0, signed(s.interval[i]), x[i]) - z[i]
        deepest = max(deepest, depth[i])
    head_is_left = z[0] + depth[0] >= z[count - 1] + depth[count - 1]
    wanted = min(section.crack_depth, deepest - _TOUCH)
    i, step = (0, 1) if head_is_left else (count - 1, -1)
    for k in range(count):
        if k and depth[i] - wanted > 2 * _TOUCH:
            i -= step
            share = (wanted - depth[i]) / (depth[i + step] - depth[i])
            x[i] += share * (x[i + step] - x[i])
            z[i] += share * (z[i + step] - z[i])
            s.interval[i] = s.interval[min(i, i + step)]
            depth[i] = wanted
        bedrock = height_at(section, rock, signed(s.interval[i]), x[i])
        if depth[i] >= wanted or z[i] < bedrock + _TOUCH:
            break
        i += step
    s.crack_side, s.crack_height = step, depth[i]
    if head_is_left:
        for k in range(count - i):
            x[k], z[k], s.interval[k] = x[k + i], z[k + i], s.interval[k + i]
    count = count - i if head_is_left else i + 1
    return count if count > 1 else at.BAD_SHAPE
