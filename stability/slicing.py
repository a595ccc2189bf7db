"""Weights, loads, strengths and pressures of the slices of one surface."""

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper
from stability.layout import FieldTables, Scratch, SectionTables
from stability.point_forces import add_line_loads, add_supports
from stability.shapes import interval_of
from stability.tracing import BESIDE, trace

_UNRESOLVED_BEND = 0.05  # of the cover
_THINNEST_LAYER = 1e-9  # m


@helper
def cut(section: SectionTables, field: FieldTables, row: Array, slices: int, s: Scratch) -> int:
    """Fill what holds for all times. Return the number of slices, or a cause."""
    s.corners = trace(section, row, slices, s)
    if s.corners < 0:
        return s.corners
    if s.level and section.kh == 0 and section.crack_water == 0 and not len(section.line_loads):
        return at.NO_DRIVE
    s.count = count = s.corners - 1
    _weigh(section, count, s)
    beside = -BESIDE if row[at.SIDE] == at.BELOW else BESIDE
    for layer in range(1, len(section.soils)):
        _add_layer(section, layer, beside, count, s)
    if section.has_extras:
        _add_extras(section, count, s)
    if s.crack_side != 0:
        _fill_crack(section, count, s)
    if len(section.line_loads):
        add_line_loads(section, count, s)
    if not _orient(section.kh, count, s):
        return at.BAD_SHAPE
    if len(field.x):
        _locate(section, field, count, s)
    if row[at.SIDE] == at.WEAKER:
        _take_weaker_side(section, field, count, s)
    if len(section.datums):
        _add_strength_with_depth(section, count, s)
    s.has_passive = False
    if len(section.supports) or section.restraint > 0:
        add_supports(section, count, s)
    return count


@helper
def _weigh(section: SectionTables, count: int, s: Scratch) -> None:
    """As if all were the top material, dry and unloaded."""
    nodes, ground, gradient = section.x, section.lines[0], section.slopes[0]
    for i in range(count):
        j = s.interval[i]
        s.offset[i] = offset = (s.corner_x[i] + s.corner_x[i + 1]) / 2 - nodes[j]
        s.height[i] = ground[j] + gradient[j] * offset
    soil = section.soils[0]
    unit_weight, cohesion, tan_phi, tan_suction = soil[0], soil[1], soil[2], soil[3]
    for i in range(count):
        width, fall = s.corner_x[i + 1] - s.corner_x[i], s.corner_z[i] - s.corner_z[i + 1]
        z = s.corner_z[i] - fall / 2
        height = max(s.height[i] - z, 0.0)
        s.x[i], s.z[i], s.width[i], s.height[i] = s.corner_x[i] + width / 2, z, width, height
        s.tan_alpha[i] = fall / width
        s.soil_weight[i] = weight = unit_weight * height * width
        s.soil_moment[i] = weight * height / 2
        s.material[i], s.tan_phi[i], s.tan_suction[i] = 0.0, tan_phi, tan_suction
        s.fixed_cohesion[i], s.fixed_pressure[i] = cohesion, at.NO_WATER
        s.load[i], s.fixed_thrust[i], s.fixed_moment[i], s.water[i] = 0.0, 0.0, 0.0, 0.0


@helper
def _layer_at(section: SectionTables, layer: int, i: int, s: Scratch) -> tuple[float, float]:
    """The elevation of a layer's top at slice i, and its thickness there."""
    j, own, under = s.interval[i], np.uint64(layer), np.uint64(layer + 1)
    top = section.lines[own, j] + section.slopes[own, j] * s.offset[i]
    return top, top - section.lines[under, j] - section.slopes[under, j] * s.offset[i]


@helper
def _add_layer(section: SectionTables, layer: int, beside: float, count: int, s: Scratch) -> None:
    """Put this layer's material in place of all that lies under its top."""
    soil = section.soils[layer]
    heavier = soil[0] - section.soils[layer - 1, 0]
    for i in range(count):
        top, whole = _layer_at(section, layer, i, s)
        if top > s.z[i] + beside:
            thickness = max(top - s.z[i], 0.0)
            s.soil_weight[i] += heavier * thickness * s.width[i]
            s.soil_moment[i] += heavier * thickness * s.width[i] * thickness / 2
            if whole > _THINNEST_LAYER:
                s.material[i], s.fixed_cohesion[i] = layer, soil[1]
                s.tan_phi[i], s.tan_suction[i] = soil[2], soil[3]


@helper
def _take_weaker_side(section: SectionTables, field: FieldTables, count: int, s: Scratch) -> None:
    """Move each base on a contact into the material below, where that is the weaker at its wettest.

    Strength is c + sigma' tan(phi), with the infinite slope's sigma' = W / b cos(alpha)^2 - u.
    """
    in_field, moved = len(field.x) > 0, False
    if in_field:
        _sample(field.peak_pressure, 0, count, s, s.pressure)
    for i in range(count):
        above = below = int(s.material[i])
        for layer in range(above + 1, len(section.soils)):
            top, thickness = _layer_at(section, layer, i, s)
            if top > s.z[i] - BESIDE and thickness > _THINNEST_LAYER:
                below = layer
        pressure = max(s.fixed_pressure[i], s.pressure[i] if in_field else 0.0, 0.0)
        normal = max(s.fixed_weight[i] / s.width[i] / (1 + s.tan_alpha[i] ** 2) - pressure, 0.0)
        soil = section.soils[below]
        more_cohesion = soil[1] - section.soils[above, 1]
        if more_cohesion + normal * (soil[2] - s.tan_phi[i]) < 0:
            s.material[i], s.tan_phi[i], s.tan_suction[i] = below, soil[2], soil[3]
            s.fixed_cohesion[i] += more_cohesion
            moved = True
    if in_field and moved:
        _locate(section, field, count, s)


@helper
def _add_extras(section: SectionTables, count: int, s: Scratch) -> None:
    """Surcharges, standing water, a piezometric line, ru and roots."""
    extras, water_weight, one = section.extras, section.water_unit_weight, np.uint64(1)
    for i in range(count):
        j, width, height = s.interval[i], s.width[i], s.height[i]
        gradient, line = section.slopes[0, j], extras[at.PIEZOMETRIC, j]
        rise = extras[at.PIEZOMETRIC, j + one] - line
        line += rise * s.offset[i] / (section.x[j + one] - section.x[j])
        pond = max(extras[at.POND, j] - s.z[i] - height, 0.0) * water_weight
        pressure = (max(line, extras[at.POND, j]) - s.z[i]) * water_weight
        if section.ru > 0:
            pressure = max(pressure, section.ru * s.soil_weight[i] / width + pond)
        s.fixed_pressure[i] = pressure
        s.load[i] = (pond + extras[at.SURCHARGE, j]) * width
        s.fixed_thrust[i] = pond * gradient * width
        s.fixed_moment[i] = pond * gradient * width * height
        if section.root_cohesion > 0:
            span = max(abs(gradient + s.tan_alpha[i]) * width, BESIDE)
            rooted = (section.root_depth - height - 2 * BESIDE) / span + 0.5
            s.fixed_cohesion[i] += section.root_cohesion * min(max(rooted, 0.0), 1.0)


@helper
def _add_strength_with_depth(section: SectionTables, count: int, s: Scratch) -> None:
    for i in range(count):
        j, layer = s.interval[i], int(s.material[i])
        datum, after = section.datums[layer, j], j + np.uint64(1)
        rise = section.datums[layer, after] - datum
        datum += rise * s.offset[i] / (section.x[after] - section.x[j])
        s.fixed_cohesion[i] += section.envelopes[layer, 0] * max(datum - s.z[i], 0.0)


@helper
def _fill_crack(section: SectionTables, count: int, s: Scratch) -> None:
    i, corner = (0, 0) if s.crack_side > 0 else (count - 1, count)
    water = max(s.crack_height - (section.crack_depth - section.crack_water), 0.0)
    water = max(water, section.extras[at.POND, s.interval[i]] - s.corner_z[corner])
    # Pressure falls linearly from the crack's foot, to 0 or to that of the water standing on it.
    wetted = min(water, s.crack_height)
    foot, top = water * section.water_unit_weight, (water - wetted) * section.water_unit_weight
    force = s.crack_side * (foot + top) * wetted / 2
    s.fixed_thrust[i] += force
    s.fixed_moment[i] += s.crack_side * (foot + 2 * top) * wetted * wetted / 6
    s.fixed_moment[i] += force * (s.corner_z[corner] - s.z[i])


@helper
def _orient(kh: float, count: int, s: Scratch) -> bool:
    """Make angles and thrusts positive the way the mass slides. False if a base is overhead."""
    drive, overhead, centre_z = 0.0, 0, s.centre_z
    for i in range(count):
        arm = centre_z - s.z[i]
        s.fixed_weight[i] = s.soil_weight[i] + s.load[i]
        drive += arm * (s.fixed_weight[i] * s.tan_alpha[i] + s.fixed_thrust[i]) - s.fixed_moment[i]
        overhead += arm <= 0
    direction = s.crack_side if s.crack_side != 0 else 1.0 if drive >= 0 else -1.0
    s.direction = direction
    for i in range(count):
        s.tan_alpha[i] *= direction
        s.fixed_thrust[i] = direction * s.fixed_thrust[i] + kh * s.soil_weight[i]
        s.fixed_moment[i] = direction * s.fixed_moment[i] + kh * s.soil_moment[i]
    return overhead == 0


@helper
def _locate(section: SectionTables, field: FieldTables, count: int, s: Scratch) -> None:
    """Find each base in the field, at the same fraction of its layer in the columns either side."""
    rock, gradient, one = section.lines[-1], section.slopes[-1], np.uint64(1)
    for i in range(count):
        j = s.interval[i]
        s.cover[i] = s.z[i] + s.height[i] - rock[j] - gradient[j] * s.offset[i]
    for i in range(count):
        s.down_left[i] = min(s.height[i] / max(s.cover[i], 1e-12), 1.0)
    rows, last = np.uint64(field.levels.shape[1]), np.uint64(len(field.x) - 2)
    column, k = np.uint64(interval_of(field.x, s.x[0])), np.uint64(0)
    for i in range(count):
        while column < last and field.x[column + one] < s.x[i]:
            column += one
        across = (s.x[i] - field.x[column]) / (field.x[column + one] - field.x[column])
        s.across[i] = min(max(across, 0.0), 1.0)
        left = right = s.down_left[i]
        if len(section.soils) > 1:
            left, right = _along_layer(section, field, column, i, s)
        k, s.down_left[i] = _level_in(field.levels, column, k, left)
        s.cell_left[i] = column * rows + k
        k, s.down_right[i] = _level_in(field.levels, column + one, k, right)
        s.cell_right[i] = (column + one) * rows + k


@helper
def _along_layer(
    section: SectionTables, field: FieldTables, column: np.uint64, i: int, s: Scratch
) -> tuple[float, float]:
    """The levels in two columns that lie as far down the layer as base i does."""
    layer, one = np.uint64(s.material[i]), np.uint64(1)
    top, thickness = _layer_at(section, int(s.material[i]), i, s)
    down = min(max((top - s.z[i]) / max(thickness, 1e-12), 0.0), 1.0)
    levels, after = field.layers, column + one
    left = (1 - down) * levels[column, layer, 0] + down * levels[column, layer, 1]
    right = (1 - down) * levels[after, layer, 0] + down * levels[after, layer, 1]
    # A layer that bends much between two columns is not resolved by them, and depth counts.
    near, far = (1 - s.across[i]) * field.cover[column], s.across[i] * field.cover[after]
    miss = s.down_left[i] - (near * left + far * right) / max(near + far, 1e-12)
    miss -= min(max(miss, -_UNRESOLVED_BEND), _UNRESOLVED_BEND)
    return min(max(left + miss, 0.0), 1.0), min(max(right + miss, 0.0), 1.0)


@helper
def _level_in(
    levels: Array, column: np.uint64, k: np.uint64, level: float
) -> tuple[np.uint64, float]:
    """The node above a level, looked for from node k, and how far the level is to the next."""
    one = np.uint64(1)
    while levels[column, k + one] < level:  # the last is 1, and no level is more
        k += one
    while levels[column, k] > level:
        k -= one
    upper, lower = float(levels[column, k]), float(levels[column, k + one])
    return k, (level - upper) / max(lower - upper, 1e-12)


@helper
def _sample(values: Array, time: int, count: int, s: Scratch, into: Array) -> None:
    one, t = np.uint64(1), np.uint64(time)
    for i in range(count):
        a, b = s.cell_left[i], s.cell_right[i]
        left = values[a, t] + s.down_left[i] * (np.float64(values[a + one, t]) - values[a, t])
        right = values[b, t] + s.down_right[i] * (np.float64(values[b + one, t]) - values[b, t])
        into[i] = left + s.across[i] * (right - left)


@helper
def wet(section: SectionTables, field: FieldTables, time: int, count: int, s: Scratch) -> None:
    """Fill what changes with time."""
    in_field, kh, cap = len(field.x) > 0, section.kh, section.suction_cap
    if in_field:
        _sample(field.pressure, time, count, s, s.pressure)
    if len(field.water):
        _sample(field.water, time, count, s, s.water)
        for i in range(count):
            s.water[i] *= s.cover[i] * s.width[i]
    for i in range(count):
        s.weight[i] = s.fixed_weight[i] + s.water[i]
        s.thrust[i] = s.fixed_thrust[i] + kh * s.water[i]
        s.moment[i] = s.fixed_moment[i] + kh * s.water[i] * s.height[i] / 2
        pressure = max(s.fixed_pressure[i], s.pressure[i] if in_field else at.NO_WATER)
        suction = min(max(-pressure, 0.0), cap) if pressure > at.NO_WATER / 1e10 else 0.0
        s.cohesion[i] = s.fixed_cohesion[i] + suction * s.tan_suction[i]
        s.pressure[i] = max(pressure, 0.0)
