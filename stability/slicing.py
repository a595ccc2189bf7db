"""Weights, loads, strengths and pressures of the slices of one surface."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, kernel
from stability.layout import Field, Scratch, Section
from stability.shapes import interval_of
from stability.tracing import trace

_BESIDE = 1e-6  # m from a layer boundary, at which the base's material is read


@helper
def cut(section: Section, field: Field, row: Array, slices: int, scratch: Scratch) -> int:
    """Fill the rows of scratch.slices that hold for all times. Return the count, or a cause."""
    corners = trace(section, row, slices, scratch)
    if corners < 0:
        return corners
    count, level = _weigh(section, corners, row[at.SIDE] * _BESIDE, scratch)
    if level and section.kh == 0 and section.crack_water == 0:
        return at.NO_DRIVE
    status = _orient(section, count, scratch)
    if status < 0:
        return status
    if len(field.x):
        _locate(field, count, scratch)
    return count


@helper
def _weigh(section: Section, corners: int, beside: float, scratch: Scratch) -> tuple[int, bool]:
    """Also say whether the ground is level and evenly loaded."""
    base, out, lines, extras = scratch.base, scratch.slices, section.lines, section.extras
    layers, water_weight = len(section.soils), section.water_unit_weight
    n, j, level = np.uint64(0), np.uint64(base[2, 0]), True
    one, first_load = np.uint64(1), extras[at.SURCHARGE, j]
    across = 1 / (section.x[j + one] - section.x[j])
    for i in range(np.uint64(corners - 1)):
        if base[2, i] != j:
            j = np.uint64(base[2, i])
            across = 1 / (section.x[j + one] - section.x[j])
        x0, z0, end = base[0, i], base[1, i], base[0, i + one]
        slope = (base[1, i + one] - z0) / (end - x0)
        ground_slope = (lines[0, j + one] - lines[0, j]) * across
        level = level and abs(ground_slope) < 1e-9 and extras[at.SURCHARGE, j] == first_load
        while x0 < end:
            x1 = end
            for k in range(1, layers):  # a base lies in one material
                line_slope = (lines[k, j + one] - lines[k, j]) * across
                gap0 = z0 - lines[k, j] - line_slope * (x0 - section.x[j])
                gap1 = gap0 + (slope - line_slope) * (x1 - x0)
                if gap0 * gap1 < 0 and min(abs(gap0), abs(gap1)) > 2 * _BESIDE:
                    x1 = x0 + (x1 - x0) * gap0 / (gap0 - gap1)
            width = x1 - x0
            x, z = x0 + width / 2, z0 + slope * width / 2
            share = (x - section.x[j]) * across
            ground = top = lines[0, j] + share * (lines[0, j + one] - lines[0, j])
            stress, moment, material = 0.0, 0.0, 0
            for k in range(layers):
                bottom = lines[k + 1, j] + share * (lines[k + 1, j + one] - lines[k + 1, j])
                if top > z + beside and top - bottom > 1e-9:
                    material = k
                upper, lower = max(top - z, 0.0), max(bottom - z, 0.0)
                stress += section.soils[k, 0] * (upper - lower)
                moment += section.soils[k, 0] * (upper * upper - lower * lower) / 2
                top = bottom
            height = max(ground - z, 0.0)
            line = extras[at.PIEZOMETRIC, j]
            line += share * (extras[at.PIEZOMETRIC, j + one] - line)
            pond = max(extras[at.POND, j] - ground, 0.0) * water_weight
            pressure = (max(line, extras[at.POND, j]) - z) * water_weight
            if section.ru > 0:
                pressure = max(pressure, section.ru * stress + pond)
            cohesion = section.soils[material, 1]
            if section.root_cohesion > 0:
                span = max(abs(ground_slope - slope) * width, 1e-6)
                rooted = (section.root_depth - height - 2 * _BESIDE) / span + 0.5
                cohesion += section.root_cohesion * min(max(rooted, 0.0), 1.0)
            out[at.X, n], out[at.Z, n], out[at.WIDTH, n] = x, z, width
            out[at.TAN_ALPHA, n], out[at.HEIGHT, n], out[at.MATERIAL, n] = -slope, height, material
            out[at.TAN_PHI, n] = section.soils[material, 2]
            out[at.TAN_SUCTION, n] = section.soils[material, 3]
            out[at.SOIL_WEIGHT, n], out[at.SOIL_MOMENT, n] = stress * width, moment * width
            out[at.FIXED_WEIGHT, n] = (stress + pond + extras[at.SURCHARGE, j]) * width
            out[at.FIXED_THRUST, n] = pond * ground_slope * width
            out[at.FIXED_MOMENT, n] = pond * ground_slope * width * height
            out[at.FIXED_PRESSURE, n], out[at.FIXED_COHESION, n] = pressure, cohesion
            out[at.COVER, n] = ground - top
            n += one
            x0, z0 = x1, z0 + slope * width
    if scratch.facts[at.CRACK_SIDE] != 0:
        _fill_crack(section, corners, np.int64(n), scratch)
    return np.int64(n), level


@helper
def _fill_crack(section: Section, corners: int, count: int, scratch: Scratch) -> None:
    out, base, side = scratch.slices, scratch.base, scratch.facts[at.CRACK_SIDE]
    i, corner = (0, 0) if side > 0 else (count - 1, corners - 1)
    height, j = scratch.facts[at.CRACK_HEIGHT], int(base[2, corner])
    water = max(height - (section.crack_depth - section.crack_water), 0.0)
    water = max(water, section.extras[at.POND, min(j, len(section.x) - 2)] - base[1, corner])
    # Pressure falls linearly from the crack's foot, to 0 or to that of the water standing on it.
    wetted = min(water, height)
    foot, top = water * section.water_unit_weight, (water - wetted) * section.water_unit_weight
    force = side * (foot + top) * wetted / 2
    out[at.FIXED_THRUST, i] += force
    out[at.FIXED_MOMENT, i] += side * (foot + 2 * top) * wetted**2 / 6
    out[at.FIXED_MOMENT, i] += force * (base[1, corner] - out[at.Z, i])


@helper
def _orient(section: Section, count: int, scratch: Scratch) -> int:
    """Find which way the mass slides, and make angles and thrusts positive that way."""
    out, facts = scratch.slices, scratch.facts
    drive, overhanging, centre_z = 0.0, 0, facts[at.CENTRE_Z]
    for i in range(count):
        arm = centre_z - out[at.Z, i]
        push = out[at.FIXED_WEIGHT, i] * out[at.TAN_ALPHA, i] + out[at.FIXED_THRUST, i]
        drive += arm * push - out[at.FIXED_MOMENT, i]
        overhanging += arm <= 0
    if overhanging:
        return at.BAD_SHAPE
    direction = 1.0 if drive >= 0 else -1.0
    if facts[at.CRACK_SIDE] != 0:
        direction = facts[at.CRACK_SIDE]
    facts[at.DIRECTION] = direction
    for i in range(count):
        out[at.TAN_ALPHA, i] *= direction
    for total, soil in ((at.FIXED_THRUST, at.SOIL_WEIGHT), (at.FIXED_MOMENT, at.SOIL_MOMENT)):
        for i in range(count):
            out[total, i] = direction * out[total, i] + section.kh * out[soil, i]
    return 0


@helper
def _locate(field: Field, count: int, scratch: Scratch) -> None:
    """Find each base in the field, at the same fraction of the cover in the columns either side."""
    out, levels = scratch.slices, field.levels
    columns, rows = levels.shape
    j, k = interval_of(field.x, out[at.X, 0]), 0
    for i in range(count):
        x = out[at.X, i]
        while j < columns - 2 and field.x[j + 1] < x:
            j += 1
        out[at.ACROSS, i] = min(max((x - field.x[j]) / (field.x[j + 1] - field.x[j]), 0.0), 1.0)
        level = min(out[at.HEIGHT, i] / max(out[at.COVER, i], 1e-12), 1.0)
        for side in range(2):
            column = np.uint64(j + side)
            while k < rows - 2 and levels[column, np.uint64(k + 1)] < level:
                k += 1
            while k > 0 and levels[column, np.uint64(k)] > level:
                k -= 1
            upper, lower = levels[column, np.uint64(k)], levels[column, np.uint64(k + 1)]
            out[at.DOWN_LEFT + side, i] = (level - upper) / max(lower - upper, 1e-12)
            scratch.cells[side, i] = (j + side) * rows + k


@helper
def _sample(values: Array, time: int, i: int, scratch: Scratch) -> float:
    out, one, t = scratch.slices, np.uint64(1), np.uint64(time)
    a, b = scratch.cells[0, i], scratch.cells[1, i]
    left, right = float(values[a, t]), float(values[b, t])
    left += out[at.DOWN_LEFT, i] * (values[a + one, t] - left)
    right += out[at.DOWN_RIGHT, i] * (values[b + one, t] - right)
    return left + out[at.ACROSS, i] * (right - left)


@helper
def wet(section: Section, field: Field, time: int, count: int, scratch: Scratch) -> None:
    """Fill the rows of scratch.slices that change with time."""
    out = scratch.slices
    for now, fixed in (
        (at.WEIGHT, at.FIXED_WEIGHT),
        (at.THRUST, at.FIXED_THRUST),
        (at.MOMENT, at.FIXED_MOMENT),
        (at.PRESSURE, at.FIXED_PRESSURE),
    ):
        for i in range(count):
            out[now, i] = out[fixed, i]
    if len(field.x):
        for i in range(count):
            pressure = _sample(field.pressure, time, i, scratch)
            out[at.PRESSURE, i] = max(out[at.PRESSURE, i], pressure)
    if len(field.water):
        for i in range(count):
            water = _sample(field.water, time, i, scratch) * out[at.COVER, i] * out[at.WIDTH, i]
            out[at.WEIGHT, i] += water
            out[at.THRUST, i] += section.kh * water
            out[at.MOMENT, i] += section.kh * water * out[at.HEIGHT, i] / 2
    for i in range(count):
        pressure = out[at.PRESSURE, i]
        suction = min(-pressure, section.suction_cap) if -1e20 < pressure < 0 else 0.0
        out[at.COHESION, i] = out[at.FIXED_COHESION, i] + suction * out[at.TAN_SUCTION, i]
        out[at.PRESSURE, i] = max(pressure, 0.0)


@kernel
def export(
    section: Section,
    field: Field,
    rows: Array,
    which: Array,
    times: Array,
    slices: int,
    scratch: Scratch,
    table: Array,
    counts: Array,
) -> int:
    """Write the slices of rows[which[n]] at times[n] into table (quantity, surface, slice).

    counts[n] gets their number, or a cause, which takes no room in the table. Stop at a surface
    that does not fit, and return how many were done.
    """
    count, m, out, facts = 0, 0, scratch.slices, scratch.facts
    for n in range(len(which)):
        if n == 0 or which[n] != which[n - 1]:
            count = cut(section, field, rows[which[n]], slices, scratch)
        counts[n] = count
        if count > table.shape[2]:
            return n
        if count < 0:
            continue
        wet(section, field, times[n], count, scratch)
        first, step = (0, 1) if facts[at.DIRECTION] > 0 else (count - 1, -1)
        for k in range(len(at.EXPORTED_WITH_MATERIAL)):
            source = at.EXPORTED_WITH_MATERIAL[k]
            for i in range(count):
                table[k, m, i] = out[source, np.uint64(first + step * i)]
            for i in range(count, table.shape[2]):
                table[k, m, i] = 0.0
        for i in range(count):
            table[0, m, i] = (table[0, m, i] - facts[at.CENTRE_X]) * step
            table[1, m, i] -= facts[at.CENTRE_Z]
        m += 1
    return len(which)


@kernel
def outline(section: Section, row: Array, slices: int, scratch: Scratch) -> int:
    """Trace one surface, for Python to read from scratch.base."""
    return trace(section, row, slices, scratch)
