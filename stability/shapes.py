"""Arcs and polylines, before their floor cuts them off."""

import math

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper
from stability.layout import Scratch, SectionTables

_FLATTEST = 1e-4  # sag of an arc over half its chord
_GRAZE = 1e-6  # m by which a whole circle may dip under its floor, so that it can end on it
STEEPEST_TOE = 1.0  # tangent of the angle at which a searched polyline may climb to its toe


@helper
def interval_of(nodes: Array, x: float) -> int:
    """j with nodes[j] <= x < nodes[j + 1], or the nearest interval."""
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if nodes[middle] <= x:
            low = middle
        else:
            high = middle
    return low


@helper
def height_at(section: SectionTables, line: int, j: int, x: float) -> float:
    return section.lines[line, j] + section.slopes[line, j] * (x - section.x[j])


@helper
def _offset_to_touch(
    dx: float, dz: float, slope: float, reach: float, up_x: float, up_z: float, half: float
) -> float:
    """The offset of the flattest arc that reaches a stretch of line; inf if any arc does.

    The stretch starts at (dx, dz) from the middle of the chord. At a distance u along x, the arc
    through it has the offset (a u^2 + b u + c) / (p u + r).
    """
    a, b, c = 1 + slope * slope, 2 * (dx + dz * slope), dx * dx + dz * dz - half * half
    p, r = 2 * (up_x + up_z * slope), 2 * (up_x * dx + up_z * dz)
    if r > -1e-12 or p * reach + r > -1e-12:
        return math.inf
    constant = b * r - c * p
    root = math.sqrt(max(a * a * r * r - a * p * constant, 0.0))
    u = min(max(constant / (root - a * r), 0.0), reach)
    return ((a * u + b) * u + c) / (p * u + r)


@helper
def arc_between(section: SectionTables, row: Array, s: Scratch) -> int:
    """Find the circle of an ARC row. Return 0, or a cause.

    The centre lies a distance `offset` above the middle of the chord. Its range is the one in
    which the arc stays under the ground, reaches min_depth and does not overhang, and in which
    no ridge of its floor rises above the centre. A whole circle also stays above its floor. So the
    search wastes no trials, and can follow each of those limits.
    """
    nodes, lines, floor = section.x, section.lines, int(row[at.FLOOR])
    left, right, depth = row[at.LEFT], row[at.RIGHT], section.min_depth
    first, last = interval_of(nodes, left), interval_of(nodes, right)
    z_left, z_right = height_at(section, 0, first, left), height_at(section, 0, last, right)
    run, rise = right - left, z_right - z_left
    half = math.sqrt(run * run + rise * rise) / 2
    mid_x, mid_z, up_x, up_z = left + run / 2, z_left + rise / 2, -rise / 2 / half, run / 2 / half
    buried = flattest = half / (2 * _FLATTEST)
    deep_enough, top = -1.0, max(z_left, z_right)
    for j in range(np.uint64(first), np.uint64(last + 1)):
        after = j + np.uint64(1)
        if left + 1e-9 < nodes[j] < right - 1e-9:
            dx, dz = nodes[j] - mid_x, lines[0, j] - mid_z
            top = max(top, lines[floor, j], lines[0, j] - row[at.FLOOR_DEPTH])
            lift = 2 * (up_x * dx + up_z * dz)
            if lift < -1e-9:
                buried = min(buried, (dx * dx + dz * dz - half * half) / lift)
        if deep_enough >= buried:
            continue
        start, end = max(nodes[j], left), min(nodes[after], right)
        spare0 = lines[0, j] - lines[floor, j] - depth + 1e-9
        spare1 = lines[0, after] - lines[floor, after] - depth + 1e-9
        width = nodes[after] - nodes[j]
        if spare0 < 0 and spare1 < 0:
            continue
        if spare0 < 0:
            start = max(start, nodes[j] + width * spare0 / (spare0 - spare1))
        elif spare1 < 0:
            end = min(end, nodes[j] + width * spare0 / (spare0 - spare1))
        if end < start:
            continue
        slope = section.slopes[0, j]
        dz = lines[0, j] + slope * (start - nodes[j]) - depth - mid_z
        touching = _offset_to_touch(start - mid_x, dz, slope, end - start, up_x, up_z, half)
        deep_enough = max(deep_enough, min(touching, flattest))
    upright = (top - mid_z) / up_z
    for j in range(first, last + 1 if section.whole_circles else first):
        start, end = max(nodes[j], left), min(nodes[j + 1], right)
        for line, lowered in ((floor, _GRAZE), (0, min(row[at.FLOOR_DEPTH], 4 * half))):
            dx, dz = start - mid_x, height_at(section, line, j, start) - lowered - mid_z
            slope = section.slopes[line, j]
            upright = max(upright, _offset_to_touch(dx, dz, slope, end - start, up_x, up_z, half))
    if deep_enough < upright:
        return at.TOO_SHALLOW
    if buried < upright:
        return at.REENTERS
    offset = min(buried, deep_enough)
    least = half / (offset + math.sqrt(offset * offset + half * half))
    most = half / (upright + math.sqrt(upright * upright + half * half))
    sag = least + (most - least) * row[at.SHAPE] * (0.25 + 0.75 * row[at.SHAPE])
    offset = half * (1 - sag * sag) / (2 * sag)
    s.centre_x, s.centre_z = mid_x + offset * up_x, mid_z + offset * up_z
    s.radius = math.sqrt(offset * offset + half * half)
    return 0


@helper
def circle_ends(section: SectionTables, row: Array, s: Scratch) -> tuple[int, float, float]:
    """Where a given circle enters and leaves the soil: 0 or a cause, left, right."""
    nodes, lines, rock = section.x, section.lines, len(section.lines) - 1
    centre_x, centre_z, radius = row[at.SHAPE], row[at.SHAPE + 1], row[at.SHAPE + 2]
    s.centre_x, s.centre_z, s.radius = centre_x, centre_z, radius
    low = max(row[at.LEFT], centre_x - radius, nodes[0])
    high = min(row[at.RIGHT], centre_x + radius, nodes[-1])
    left, right = math.inf, -math.inf
    for j in range(interval_of(nodes, low), interval_of(nodes, high) + 1):
        if lines[0, j] - lines[rock, j] + lines[0, j + 1] - lines[rock, j + 1] < 1e-9:
            continue
        slope = section.slopes[0, j]
        above = lines[0, j] + slope * (centre_x - nodes[j]) - centre_z
        a = 1 + slope * slope
        discriminant = radius * radius * a - above * above
        start, end = max(low, nodes[j]), min(high, nodes[j + 1])
        if discriminant > 0:
            for sign in (-1.0, 1.0):
                offset = (-above * slope + sign * math.sqrt(discriminant)) / a
                if above + slope * offset <= 0:  # a crossing of the lower half
                    if sign < 0:
                        start = max(start, centre_x + offset)
                    else:
                        end = min(end, centre_x + offset)
        elif above < 0:
            continue
        if end - start > 1e-9:
            if left < right < start - 1e-6:
                return at.REENTERS, left, right
            left, right = min(left, start), end
    if not right - left > 1e-6:
        return at.MISSES, left, right
    for x in (left, right):
        j = interval_of(nodes, x)
        z = centre_z - math.sqrt(max(radius * radius - (x - centre_x) ** 2, 0.0))
        depth = height_at(section, 0, j, x) - max(z, height_at(section, rock, j, x))
        if depth > 1e-3 and x != row[at.LEFT] and x != row[at.RIGHT]:
            return at.MISSES, left, right
    return 0, left, right


@helper
def path_of(section: SectionTables, row: Array, s: Scratch) -> int:
    """Fill the path with the vertices of a PATH or HULL row. Return their number, or a cause."""
    left, right = row[at.LEFT], row[at.RIGHT]
    pairs = (len(row) - at.SHAPE) // 2
    if row[at.KIND] == at.PATH:
        for i in range(pairs):
            s.path_x[i], s.path_z[i] = row[at.SHAPE + 2 * i], row[at.SHAPE + 2 * i + 1]
        return pairs
    s.path_x[0], s.path_z[0] = left, height_at(section, 0, interval_of(section.x, left), left)
    count = 1
    for i in range(pairs + 1):
        if i < pairs:
            x, z = row[at.SHAPE + 2 * i], row[at.SHAPE + 2 * i + 1]
            if not s.path_x[count - 1] + 1e-6 < x < right - 1e-6:
                continue
        else:
            x, z = right, height_at(section, 0, interval_of(section.x, right), right)
        while count > 1:
            x0, z0 = s.path_x[count - 2], s.path_z[count - 2]
            if (s.path_z[count - 1] - z0) * (x - x0) < (z - z0) * (s.path_x[count - 1] - x0):
                break
            count -= 1
        s.path_x[count], s.path_z[count] = x, z
        count += 1
    toe, inner = (count - 1, count - 2) if s.path_z[0] > s.path_z[count - 1] else (0, 1)
    if s.path_z[toe] - s.path_z[inner] > STEEPEST_TOE * abs(s.path_x[toe] - s.path_x[inner]):
        return at.BAD_SHAPE
    return count
