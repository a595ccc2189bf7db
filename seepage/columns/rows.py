"""One column's nodes. They lie on the ground, on each contact, on the bedrock and between."""

from typing import NamedTuple

import numpy as np

from seepage.columns.problem import ColumnOptions, Cover
from seepage.columns.tables import (
    FULL,
    HEAD,
    POTENTIAL,
    SLOPE,
    WATER,
    WATER_ABOVE,
    value_at,
    wetness_at,
    wetness_table,
)
from seepage.compiling import Record, column_kernel, column_part
from seepage.conditions import FixedHead, Flux, FreeDrainage, Leakage
from seepage.soils import Soil

_FIRST_ROW = 0.02  # m, at the top of each layer
_GROWTH = 0.4
_THICKEST_ROW = 1 / 8  # of the cover
# A water table rises in jumps through rows that are thick beside its capillary fringe. So coarse
# soils get thinner rows, down to this share of the cover.
_COARSE_SOIL_ROW = 1 / 24
_THINNEST_LAYER = 1e-3  # m
_FIXED_HEAD = 1.0  # 1/s: a leaky bed that conducts this well holds the head

LAYER = np.dtype(
    [
        ("bottom", float),
        ("table", np.int64),
        ("contact_table", np.int64),  # of its top
        ("anisotropy", float),
        ("pores", float),  # theta_s - theta_r
        ("theta_r", float),
        ("weighed", float),
        ("fringe", float),  # m: twice the suction over which it loses half its water
        ("full_potential", float),  # where the soil saturates
    ],
    align=True,
)
# The row of a node is the one below it. Each `d_` is the slope of that value over the wetness.
_GEOMETRY = ("depth", "half_above", "half_below", "rest_head", "per_rest_head", "full_potential")
_SIDEWAYS = ("conveyance", "source", "outflow", "d_outflow", "d_outflow_top")
_STATE = ("u", "u_before", "u_rate", "water", "d_water", "water_before", "water_rate")
_UPDATE = ("change", "per_above", "per_top")
NODE = np.dtype(
    [(name, np.uint32) for name in ("table", "layer_top")]  # unsigned indices need no test
    + [(name, np.int32) for name in ("layer", "ends_layer")]
    + [(name, float) for name in (*_GEOMETRY, *_SIDEWAYS, *_STATE, *_UPDATE)],
    align=True,
)
# The base lets out drains K + leakage (head - base_head) - inflow. The last ones are the step's
# mean rates: out through the ground, evaporated, and out through the base.
_BASE = ("drains", "leakage", "base_head", "inflow")
COLUMN = np.dtype(
    [("nodes", np.int64), ("layers", np.int64)]
    + [(name, float) for name in (*_BASE, "ponded", "dry", "supply", "demand", "next_step")]
    + [("pores", float), ("held", float)]  # m of water, above the residual
    + [(name, float) for name in ("surplus", "evaporated", "drained", "d_drained")],
    align=True,
)


class ColumnArrays(NamedTuple):
    """A `Cover` and its options as the kernels take them. `layers` is (zones, layers)."""

    tables: np.ndarray
    layers: np.ndarray
    zone: np.ndarray
    depth: np.ndarray
    gradient: np.ndarray
    base: tuple[float, float, float, float]
    epsilon: float
    suction_limit: float
    refine: float


def as_columns(cover: Cover, options: ColumnOptions) -> ColumnArrays:
    layers = np.zeros((len(cover.stacks), max(map(len, cover.stacks))), LAYER)
    tables: list[np.ndarray] = []
    made: dict[tuple[int, int], int] = {}

    def table_of(above: Soil, below: Soil) -> int:
        if (key := (id(above), id(below))) not in made:
            made[key] = len(tables)
            tables.append(wetness_table(above, below))
        return made[key]

    for zone, stack in enumerate(cover.stacks):
        for rank, (soil, bottom) in enumerate(stack):
            own, above = table_of(soil, soil), stack[max(rank - 1, 0)][0]
            layers[zone, rank] = (
                bottom if rank + 1 < len(stack) else np.inf,
                own,
                table_of(above, soil),
                soil.anisotropy,
                soil.theta_s - soil.theta_r,
                soil.theta_r,
                (zone, rank) in cover.weighed,
                _fringe(soil),
                tables[own][-1, POTENTIAL] + FULL * tables[own][-1, POTENTIAL + SLOPE],
            )
    return ColumnArrays(
        np.array(tables),
        layers,
        np.ascontiguousarray(cover.zone, np.int32),
        np.ascontiguousarray(cover.depth, float),
        np.ascontiguousarray(cover.gradient, float),
        _base(options),
        float(options.epsilon),
        float(options.suction_limit),
        float(options.refine),
    )


def _fringe(soil: Soil) -> float:
    suctions = np.geomspace(1e-3, 1e3, 200)
    drained = 1 - soil.effective_saturation(-soil.air_entry - suctions)
    return 2 * float(np.interp(0.5, drained, suctions))


def _base(options: ColumnOptions) -> tuple[float, float, float, float]:
    base = options.base
    if isinstance(base, Leakage):
        return 0.0, float(base.conductance), float(base.pressure_head), 0.0
    if isinstance(base, FixedHead):
        if not isinstance(base.pressure_head, int | float):
            raise ValueError("a column's fixed head must be a pressure head, as a number")
        return 0.0, _FIXED_HEAD, float(base.pressure_head), 0.0
    inflow = float(base.inflow) if isinstance(base, Flux) else 0.0
    return float(isinstance(base, FreeDrainage)), 0.0, 0.0, inflow


@column_part
def _next_row(layer: Record, depth_in_layer: float, cover: float, refine: float) -> float:
    thickest = min(max(layer.fringe, _COARSE_SOIL_ROW * cover), _THICKEST_ROW * cover)
    return min(_FIRST_ROW + _GROWTH * depth_in_layer, thickest) / refine


@column_part
def _rows_in(layer: Record, thickness: float, cover: float, refine: float) -> tuple[int, float]:
    """Their number, and the depth that they reach before they are shrunk to fit."""
    count, reached = 0, 0.0
    while count < 2 or reached < thickness * (1 - 1e-9):
        count, reached = count + 1, reached + _next_row(layer, reached, cover, refine)
    return count, reached


@column_part
def _bottom_of(layer: Record, cover: float) -> float:
    return cover if layer.bottom > cover - _THINNEST_LAYER else layer.bottom


@column_kernel
def most_nodes(columns: ColumnArrays) -> int:
    most = 2
    for cell in range(len(columns.depth)):
        cover, top, count = columns.depth[cell], 0.0, 1
        for layer in columns.layers[columns.zone[cell]]:
            if top < cover:
                bottom = _bottom_of(layer, cover)
                count, top = count + _rows_in(layer, bottom - top, cover, columns.refine)[0], bottom
        most = max(most, count)
    return most


@column_kernel
def lay_nodes(
    columns: ColumnArrays, cell: int, conveyance: float, column: Record, nodes: np.ndarray
) -> None:
    """At rest the head grows with depth by 1 / (1 + anisotropy gradient^2), since water then flows
    parallel to the slope. In an isotropic soil that is the squared cosine."""
    cover, steepness = columns.depth[cell], columns.gradient[cell] ** 2
    count, rank, top = 0, 0, 0.0
    nodes[0].depth = nodes[0].half_above = nodes[0].conveyance = nodes[0].source = 0.0
    nodes[0].ends_layer, column.pores = 0, 0.0
    while top < cover:
        layer, layer_top = columns.layers[columns.zone[cell], rank], count
        bottom = _bottom_of(layer, cover)
        rows, reached = _rows_in(layer, bottom - top, cover, columns.refine)
        shrink, at_rest = (bottom - top) / reached, 1 / (1 + layer.anisotropy * steepness)
        nodes[count].table, reached = layer.contact_table, 0.0
        for _ in range(rows):
            upper, lower = nodes[count], nodes[count + 1]
            row = _next_row(layer, reached, cover, columns.refine)
            reached, count = reached + row, count + 1
            upper.half_below = lower.half_above = row * shrink / 2
            upper.rest_head = at_rest * row * shrink
            upper.per_rest_head, upper.full_potential = 1 / upper.rest_head, layer.full_potential
            upper.layer = lower.layer = rank
            lower.table, lower.depth = layer.table, top + reached * shrink
            lower.layer_top, lower.ends_layer = layer_top, 0
            lower.half_below = lower.conveyance = lower.source = 0.0
        nodes[count].depth, nodes[count].ends_layer = bottom, 1
        nodes[count].conveyance = conveyance * layer.anisotropy
        column.pores += layer.pores * (bottom - top)
        rank, top = rank + 1, bottom
    column.nodes, column.layers = count + 1, rank
    column.drains, leakage, column.base_head, inflow = columns.base
    sloping_area = np.sqrt(1 + steepness)
    column.leakage, column.inflow = leakage * sloping_area, inflow * sloping_area
    column.ponded = wetness_at(columns.tables, nodes[0].table, HEAD, columns.epsilon)
    column.dry = wetness_at(columns.tables, nodes[0].table, HEAD, -columns.suction_limit)


@column_part
def water_of(tables: np.ndarray, node: Record) -> float:
    """Above the residual water, m."""
    below = value_at(tables, node.table, WATER, node.u)
    above = value_at(tables, node.table, WATER_ABOVE, node.u)
    return node.half_below * below + node.half_above * above
