"""Turn a Slope into the tables that the kernels read."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stability import layout
from stability.checks import Array
from stability.layout import FieldTables, SectionTables
from stability.model import Material, PiezometricLine, PressureField, Ru, Slope
from stability.supports import Pile, Support

_SAME = 1e-7  # m: closer nodes are one node, and a smaller kink is a straight line
_INSIDE = 5e-5  # m from a contact at which the field is read, since saturation jumps there


def origin_of(slope: Slope) -> Array:
    """Subtracted from every point, so that map coordinates cost no digits."""
    return slope.ground[0]


def build_section(slope: Slope, min_depth: float, whole_circles: bool = False) -> SectionTables:
    origin = origin_of(slope)
    outlines = [line - origin for line in (slope.ground, *slope.layer_bottoms, slope.bedrock)]
    x = _nodes(slope, outlines)
    lines = np.array([np.interp(x, *line.T) for line in outlines])
    lines = np.minimum.accumulate(np.maximum(lines, np.minimum(lines[-1], lines[0])), axis=0)
    if (lines[0] - lines[-1]).max() <= 0:
        raise ValueError("the bedrock lies at or above the ground along the whole section")
    water, crack, roots = slope.water, slope.tension_crack, slope.roots
    return SectionTables(
        x=x,
        lines=lines,
        slopes=np.diff(lines, append=lines[:, -1:]) / np.append(np.diff(x), 1),
        extras=_extras(slope, x, lines[0]),
        soils=soil_table(slope, slope.materials),
        envelopes=np.array(
            [(m.cohesion_gradient, *(m.power_curve or (0, 1))) for m in slope.materials], float
        ),
        datums=_datums(slope, x, lines),
        supports=np.reshape(
            [_support_row(one, origin) for one in slope.supports], (-1, layout.SUPPORT_FIELDS)
        ),
        line_loads=np.array(
            [(one.x - origin[0], one.vertical, one.horizontal) for one in slope.line_loads], float
        ).reshape(-1, 3),
        is_curved=any(m.power_curve for m in slope.materials),
        whole_circles=whole_circles,
        restraint=float(slope.restraint),
        has_extras=bool(
            isinstance(water, PiezometricLine | Ru)
            or roots
            or slope.surcharges
            or _water_levels(slope)
        ),
        kh=float(slope.kh),
        water_unit_weight=float(slope.water_unit_weight),
        ru=float(water.value) if isinstance(water, Ru) else 0.0,
        suction_cap=1e30 if slope.suction_cap is None else float(slope.suction_cap),
        root_cohesion=float(roots.cohesion) if roots else 0.0,
        root_depth=float(roots.depth) if roots else 0.0,
        crack_depth=float(crack.depth) if crack else 0.0,
        crack_water=float(crack.water_depth) if crack else 0.0,
        min_depth=float(min_depth),
        widest_slice=2 * float(np.diff(water.x).mean())
        if isinstance(water, PressureField)
        else 1e30,
    )


def soil_table(slope: Slope, materials: Sequence[Material]) -> Array:
    def suction_angle(material: Material) -> float | None:
        if slope.suction == "phi_b":
            return material.phi_b
        saturation_known = isinstance(slope.water, PressureField)
        return material.friction_angle if slope.suction != "none" and saturation_known else 0

    table = np.array(
        [
            (m.unit_weight or m.dry_unit_weight, m.cohesion, m.friction_angle, suction_angle(m))
            for m in materials
        ],
        dtype=float,
    )
    table[:, 2:] = np.tan(np.radians(table[:, 2:]))
    return table


def _datums(slope: Slope, x: Array, lines: Array) -> Array:
    if not any(material.cohesion_gradient for material in slope.materials):
        return np.empty((0, len(x)))
    origin, datums = origin_of(slope), lines[:-1].copy()
    for layer, datum in enumerate(material.cohesion_datum for material in slope.materials):
        if isinstance(datum, tuple):
            datums[layer] = np.interp(x, *(np.array(datum) - origin).T)
        elif datum is not None:
            datums[layer] = datum - origin[1]
    return datums


def _support_row(support: Support | Pile, origin: Array) -> Array:
    head, reach = np.array(support.head) - origin, np.subtract(support.tip, support.head)
    length = np.hypot(*reach)
    if isinstance(support, Pile):
        hold = (support.shear, 0.0, support.lateral_resistance or layout.UNLIMITED_BOND, 0.0)
    else:
        bond = support.bond or layout.UNLIMITED_BOND
        hold = (support.tensile, support.head_capacity, bond, support.free_length)
    flags = (support.active, isinstance(support, Pile))
    return np.array([*head, *reach / length, length, *hold, *flags], float)


def _water_levels(slope: Slope) -> list[float | None]:
    """Standing water as [level] or [left, right], above the origin."""
    if slope.standing_water is None:
        return []
    levels = np.atleast_1d(np.array(slope.standing_water, dtype=object))
    return [None if level is None else level - origin_of(slope)[1] for level in levels]


def _corners(line: Array) -> Array:
    run, rise = np.diff(line, axis=0).T
    kink = np.abs(np.diff(rise / run)) * np.minimum(run[1:], run[:-1])
    return line[np.concatenate([[True], kink > _SAME, [True]]), 0]


def _nodes(slope: Slope, outlines: list[Array]) -> Array:
    """Every x at which a line bends, two lines cross or a load changes."""
    origin, length = origin_of(slope), outlines[0][-1, 0]
    marks = [_corners(line) for line in outlines]
    marks += [np.array([load.start, load.end]) - origin[0] for load in slope.surcharges]
    datums = (material.cohesion_datum for material in slope.materials)
    marks += [_corners(np.array(line) - origin) for line in datums if isinstance(line, tuple)]
    if isinstance(slope.water, PiezometricLine):
        marks.append(_corners(slope.water.points - origin))
    x = np.unique(np.clip(np.concatenate(marks), 0, length))
    heights = [np.interp(x, *line.T) for line in outlines]
    gaps = [upper - lower for upper, lower in combinations(heights, 2)]
    gaps += [heights[0] - level for level in _water_levels(slope) if level is not None]
    marks = [x]
    for gap in gaps:
        i = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        marks.append(x[i] + (x[i + 1] - x[i]) * gap[i] / (gap[i] - gap[i + 1]))
    x = np.sort(np.concatenate(marks))
    x = x[np.append(True, np.diff(x) > _SAME)]
    x[-1] = length
    return x


def _extras(slope: Slope, x: Array, ground: Array) -> Array:
    origin = origin_of(slope)
    extras = np.full((3, len(x)), layout.NO_WATER)
    piezometric, surcharge, pond = extras[0], extras[1, :-1], extras[2, :-1]
    middle = (x[:-1] + x[1:]) / 2 + origin[0]
    surcharge[:] = 0
    for load in slope.surcharges:
        surcharge[(middle > load.start) & (middle < load.end)] += load.pressure
    if isinstance(slope.water, PiezometricLine):
        piezometric[:] = np.interp(x, *(slope.water.points - origin).T)
    levels = _water_levels(slope)
    for side, level in enumerate(levels):
        if level is None:
            continue
        flooded = (ground[:-1] + ground[1:]) / 2 < level
        if len(levels) == 2:  # only as far as the water reaches from its own end
            inwards = slice(None, None, -1 if side else 1)
            flooded = np.logical_and.accumulate(flooded[inwards])[inwards]
        pond[flooded] = np.maximum(pond[flooded], level)
        if flooded.any() and (slope.water is None or isinstance(slope.water, Ru)):
            # The water's weight without its pore pressure would overstate FS.
            piezometric[:] = np.maximum(piezometric, np.minimum(level, ground))
    return extras


def build_field(slope: Slope, section: SectionTables, times: slice | Array) -> FieldTables:
    field = slope.water
    nothing = np.empty((0, 1), np.float32)
    if not isinstance(field, PressureField):
        no_columns = (np.empty(0), np.empty((0, 2)), np.empty(0), np.empty((0, 1, 2)))
        return FieldTables(*no_columns, nothing, nothing, nothing, 1)
    x = field.x - origin_of(slope)[0]
    depth = field.z[:, :1] - field.z
    even = np.broadcast_to(np.linspace(0, 1, depth.shape[1]), depth.shape).copy()
    levels = np.divide(depth, depth[:, -1:], out=even, where=depth[:, -1:] > 0)
    pressure = np.multiply(field.pressure_head[times], slope.water_unit_weight, dtype=np.float32)
    if slope.suction == "effective_saturation" and field.effective_saturation is not None:
        # Multiplied at the nodes: interpolating each factor would invent strength at a front.
        np.maximum(pressure, pressure * field.effective_saturation[times], out=pressure)
    follows_water = np.array([m.dry_unit_weight is not None for m in slope.materials])
    cover, (contacts, layers) = depth[:, -1].copy(), _layer_levels(section, x)
    peak = pressure.max(axis=0).reshape(-1, 1)
    tables = FieldTables(
        x, levels, cover, layers, _time_last(pressure), peak, nothing, len(pressure)
    )
    if field.water_content is None or not follows_water.any():
        return tables
    share = _share_of_cells(contacts, levels, follows_water) * slope.water_unit_weight / 2
    content = field.water_content[times]
    water = np.zeros_like(pressure)
    np.add(content[..., 1:], content[..., :-1], out=water[..., 1:])
    water[..., 1:] *= share.astype(np.float32)
    np.cumsum(water, axis=2, out=water)
    return tables._replace(water=_time_last(water))


def field_at(field: FieldTables, times: Array) -> FieldTables:
    water = _time_last(field.water.T[times]) if len(field.water) else field.water
    pressure = _time_last(field.pressure.T[times])
    return field._replace(pressure=pressure, water=water, times=len(times))


def _layer_levels(section: SectionTables, x: Array) -> tuple[Array, Array]:
    """As fractions of the cover: the section's lines (lines, nx), and `FieldTables.layers`."""
    lines = np.array([np.interp(x, section.x, line) for line in section.lines])
    cover = np.maximum(lines[0] - lines[-1], _SAME)
    bounds = np.clip((lines[0] - lines) / cover, 0, 1)
    inset = np.minimum(_INSIDE / cover, np.diff(bounds, axis=0) / 2)
    return bounds, np.stack([(bounds[:-1] + inset).T, (bounds[1:] - inset).T], axis=2).copy()


def _share_of_cells(bounds: Array, levels: Array, chosen: Array) -> Array:
    """The fraction of the cover that lies in each cell of a column and in a chosen layer."""
    share = np.zeros_like(levels[:, 1:])
    for k in np.flatnonzero(chosen):
        share += np.diff(np.clip(levels, bounds[k, :, None], bounds[k + 1, :, None]), axis=1)
    return share


def _time_last(values: Array) -> Array:
    """So that one slice's values at all times lie side by side."""
    count = len(values)
    turned = np.empty((values[0].size, count + -count % 8 if count > 1 else 1), np.float32)
    turned[:, :count] = values.reshape(count, -1).T
    turned[:, count:] = turned[:, count - 1 : count]
    return turned
