"""From a surface's row of numbers to the corners of its slices."""

import math

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper
from stability.layout import Scratch, Section
from stability.shapes import arc_between, circle_ends, height_at, interval_of, path_of

_TOUCH = 1e-7  # m


@helper
def trace(section: Section, row: Array, slices: int, scratch: Scratch) -> int:
    """Fill scratch.base and scratch.facts. Return the number of corners, or a cause."""
    kind, facts = row[at.KIND], scratch.facts
    left, right, vertices = row[at.LEFT], row[at.RIGHT], 0
    facts[at.CRACK_SIDE] = 0.0
    if kind == at.COLUMN:
        return _column(section, row, scratch)
    if kind == at.CIRCLE:
        status, left, right = circle_ends(section, row, facts)
    elif not right - left > 1e-6:
        status = at.BAD_SHAPE
    elif kind == at.ARC:
        status = arc_between(section, row, facts)
    else:
        status = vertices = path_of(section, row, scratch.path)
    if status < 0:
        return status
    count = _lay_on_floor(section, row, left, right, vertices, scratch)
    if count < 0:
        return count
    if kind == at.HULL and facts[at.DEEPEST] < section.min_depth - _TOUCH:
        return at.TOO_SHALLOW
    count = _divide(section, count, vertices == 0, slices, scratch)
    if vertices:
        _fit_centre(count, scratch)
    if section.crack_depth > 0:
        return _open_crack(section, count, scratch)
    return count


@helper
def _column(section: Section, row: Array, scratch: Scratch) -> int:
    j = interval_of(section.x, (row[at.LEFT] + row[at.RIGHT]) / 2)
    for i in range(2):
        x = row[at.LEFT + i]
        scratch.base[0, i] = x
        scratch.base[1, i] = height_at(section, 0, j, x) - row[at.FLOOR_DEPTH]
        scratch.base[2, i] = j
    scratch.facts[at.CENTRE_X] = row[at.LEFT]
    scratch.facts[at.CENTRE_Z] = scratch.base[1, 0] + 1e9  # so far that moments become forces
    scratch.facts[at.DEEPEST] = row[at.FLOOR_DEPTH]
    return 2


@helper
def _on_arc(facts: Array, x: float) -> float:
    offset, radius = x - facts[at.CENTRE_X], facts[at.RADIUS]
    return facts[at.CENTRE_Z] - math.sqrt(max((radius - offset) * (radius + offset), 0.0))


@helper
def _lay_on_floor(
    section: Section, row: Array, left: float, right: float, vertices: int, scratch: Scratch
) -> int:
    """Split the surface into pieces that lie wholly on its floor or wholly above it."""
    nodes, path, pieces, facts = section.x, scratch.path, scratch.pieces, scratch.facts
    floor, limit = int(row[at.FLOOR]), row[at.FLOOR_DEPTH]
    j, v, count, deepest = interval_of(nodes, left), 0, 0, 0.0
    x0 = left
    z0 = path[1, 0] if vertices else _on_arc(facts, left)
    while True:
        x1 = min(nodes[j + 1], right)
        if vertices:
            x1 = min(x1, path[0, v + 1])
        across = 1 / (nodes[j + 1] - nodes[j])
        ground_slope = (section.lines[0, j + 1] - section.lines[0, j]) * across
        floor_slope = (section.lines[floor, j + 1] - section.lines[floor, j]) * across
        ground0 = section.lines[0, j] + ground_slope * (x0 - nodes[j])
        floor0 = section.lines[floor, j] + floor_slope * (x0 - nodes[j])
        excess, growth = ground0 - floor0 - limit, ground_slope - floor_slope
        if excess * (excess + growth * (x1 - x0)) < 0 and -excess / growth > _TOUCH:
            x1 = x0 - excess / growth
        if excess + growth * (x1 - x0) / 2 > 0:
            floor0, floor_slope = ground0 - limit, ground_slope
        width = x1 - x0
        ground1, floor1 = ground0 + ground_slope * width, floor0 + floor_slope * width
        if vertices:
            run = path[0, v + 1] - path[0, v]
            z1 = path[1, v] + (path[1, v + 1] - path[1, v]) * (x1 - path[0, v]) / run
        else:
            z1 = _on_arc(facts, x1)
        if x1 < right - _TOUCH and z1 > ground1 + 1e-6:
            return at.REENTERS
        if width > _TOUCH and max(ground0 - floor0, ground1 - floor1) < _TOUCH:
            return at.REENTERS
        # The part above the floor runs from `rises` to `sinks`, measured from x0.
        rises, sinks = 0.0, 0.0
        if vertices:
            if z0 > floor0 or z1 > floor1:
                sinks = width
                if z0 < floor0:
                    rises = width * (floor0 - z0) / (floor0 - z0 + z1 - floor1)
                elif z1 < floor1:
                    sinks = width * (z0 - floor0) / (z0 - floor0 + floor1 - z1)
            first, second, starts_on_floor = rises, sinks, True
        else:
            first, second = _arc_under_line(facts, x0, floor0, floor_slope, width, z0, z1)
            starts_on_floor = False
        start, on_floor = 0.0, starts_on_floor
        for part in range(3):
            end = first if part == 0 else second if part == 1 else width
            if end - start > _TOUCH:
                z = z0 if start == 0 else floor0 + floor_slope * start
                z = max(z, floor0 + floor_slope * start)
                pieces[0, count], pieces[1, count] = x0 + start, z
                pieces[2, count], pieces[3, count] = j, on_floor
                count += 1
                deepest = max(deepest, ground0 + ground_slope * start - z)
                if not vertices and not on_floor and end - start > (right - left) / 16:
                    x = facts[at.CENTRE_X]
                    x += facts[at.RADIUS] * ground_slope / math.sqrt(1 + ground_slope**2)
                    if x0 + start < x < x0 + end:
                        depth = ground0 + ground_slope * (x - x0) - _on_arc(facts, x)
                        deepest = max(deepest, depth)
                start = end
            on_floor = not on_floor
        if x1 >= right:
            pieces[0, count], pieces[1, count], pieces[2, count] = right, max(z1, floor1), j
            facts[at.DEEPEST] = max(deepest, ground1 - pieces[1, count])
            return count + 1 if count and facts[at.DEEPEST] > 1e-6 else at.MISSES
        if x1 >= nodes[j + 1]:
            j += 1
        if vertices and x1 >= path[0, v + 1]:
            v += 1
        x0, z0 = x1, z1


@helper
def _arc_under_line(
    facts: Array, x0: float, line0: float, slope: float, width: float, z0: float, z1: float
) -> tuple[float, float]:
    """The stretch of [0, width], measured from x0, in which the arc lies under a line."""
    starts_under, ends_under = z0 <= line0, z1 <= line0 + slope * width
    if starts_under and ends_under:
        return 0.0, width
    dx, dz = x0 - facts[at.CENTRE_X], line0 - facts[at.CENTRE_Z]
    a, b = 1 + slope * slope, dx + dz * slope
    discriminant = facts[at.RADIUS] ** 2 * a - (dz - slope * dx) ** 2
    if discriminant <= 0:
        return 0.0, 0.0
    root = math.sqrt(discriminant)
    first = 0.0 if starts_under else min(max((-b - root) / a, 0.0), width)
    second = width if ends_under else min(max((-b + root) / a, 0.0), width)
    return first, second


@helper
def _divide(section: Section, count: int, curved: bool, slices: int, scratch: Scratch) -> int:
    """Cut each piece into equal slices. A steep end gets several, however short it is."""
    pieces, base, facts = scratch.pieces, scratch.base, scratch.facts
    length = pieces[0, count - 1] - pieces[0, 0]
    per_width = min(max(slices / length, 1 / section.widest_slice), 4 * slices / length)
    per_depth = slices / (6 * facts[at.DEEPEST])
    n = 0
    for p in range(count - 1):
        x0, z0, j = pieces[0, p], pieces[1, p], int(pieces[2, p])
        width, rise = pieces[0, p + 1] - x0, pieces[1, p + 1] - z0
        wanted = width * per_width
        above_floor = pieces[3, p] == 0
        if above_floor:
            run = section.x[j + 1] - section.x[j]
            ground_rise = (section.lines[0, j + 1] - section.lines[0, j]) * width / run
            wanted = max(wanted, min(abs(rise - ground_rise) * per_depth, slices / 6))
        parts = max(math.ceil(wanted - 1e-4), 1)
        step = width / parts
        base[0, n], base[1, n], base[2, n] = x0, z0, j
        for i in range(1, parts):
            x = x0 + i * step
            base[0, n + i], base[2, n + i] = x, j
            base[1, n + i] = _on_arc(facts, x) if curved and above_floor else z0 + rise * i / parts
        n += parts
    for k in range(3):
        base[k, n] = pieces[k, count - 1]
    return n + 1


@helper
def _fit_centre(count: int, scratch: Scratch) -> None:
    """Give a polyline the centre of the arc with the same ends and the same greatest sag."""
    base, facts = scratch.base, scratch.facts
    x0, z0 = base[0, 0], base[1, 0]
    run, rise = base[0, count - 1] - x0, base[1, count - 1] - z0
    chord = math.sqrt(run * run + rise * rise)
    sag, top = 1e-3 * chord, z0
    for i in range(1, count):
        sag = max(sag, ((base[0, i] - x0) * rise - (base[1, i] - z0) * run) / chord)
        top = max(top, base[1, i])
    offset = max((chord * chord / 4 - sag * sag) / (2 * sag), (top - z0 - rise / 2) * chord / run)
    facts[at.CENTRE_X] = x0 + run / 2 - offset * rise / chord
    facts[at.CENTRE_Z] = z0 + rise / 2 + offset * run / chord


@helper
def _open_crack(section: Section, count: int, scratch: Scratch) -> int:
    """Drop the head of the surface, down to the crack's depth, bedrock or its own deepest point."""
    base, facts, rock = scratch.base, scratch.facts, len(section.lines) - 1
    first = height_at(section, 0, int(base[2, 0]), base[0, 0])
    last = height_at(section, 0, int(base[2, count - 1]), base[0, count - 1])
    head_is_left = first >= last
    deepest = 0.0
    for i in range(count):
        deepest = max(deepest, height_at(section, 0, int(base[2, i]), base[0, i]) - base[1, i])
    wanted = min(section.crack_depth, deepest - _TOUCH)
    i, step = (0, 1) if head_is_left else (count - 1, -1)
    before = 0.0
    for k in range(count):
        x, j = base[0, i], int(base[2, i])
        depth = height_at(section, 0, j, x) - base[1, i]
        if depth >= wanted and k and depth - wanted > 2 * _TOUCH:
            share = (wanted - before) / (depth - before)
            i -= step
            base[0, i] += share * (base[0, i + step] - base[0, i])
            base[1, i] += share * (base[1, i + step] - base[1, i])
            depth = wanted
        if depth >= wanted or base[1, i] < height_at(section, rock, j, x) + _TOUCH:
            facts[at.CRACK_HEIGHT] = depth
            break
        before = depth
        i += step
    facts[at.CRACK_SIDE] = step
    if head_is_left:
        for k in range(count - i):
            for r in range(3):
                base[r, k] = base[r, k + i]
    count = count - i if head_is_left else i + 1
    return count if count > 1 else at.BAD_SHAPE
