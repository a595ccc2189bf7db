"""Reads the columns' state on the planes where a slip may lie."""

from typing import NamedTuple

import numpy as np

from seepage.columns import tables as at
from seepage.columns.rows import ColumnArrays, lay_nodes
from seepage.columns.sweep import Workspace
from seepage.columns.tables import value_at
from seepage.compiling import Record, column_kernel, column_part

# A wetting front is smeared over a row, which makes the soil behind it look drier than it is. So a
# node's state is taken to reach this far down a row to a drier node.
FRONT_LAG = 0.75


class Profiles(NamedTuple):
    """Some columns at some times. Planes are in no order, and may repeat.

    Parameters
    ----------
    cells
        (columns,) their indices.
    depth, layer
        (columns, planes) vertical depth in m, and the rank of the layer in its zone.
    pressure_head, saturation
        (columns, planes, times) in m, and the effective saturation.
    water_above
        Likewise, the water above the plane in the layers that are `weighed`, m. It has no times if
        none is.
    water_table
        (columns,) its greatest height above the bedrock at these times, m. It may be perched.
    """

    cells: np.ndarray
    depth: np.ndarray
    layer: np.ndarray
    pressure_head: np.ndarray
    saturation: np.ndarray
    water_above: np.ndarray
    water_table: np.ndarray


@column_kernel
def read_planes(
    columns: ColumnArrays, work: Workspace, history: np.ndarray, marks: np.ndarray, out: Profiles
) -> None:
    """A plane in each row, on each side of each contact, on the bedrock, and at the `marks`.

    The first two marks of a column are the least and the greatest depth of any plane.
    """
    column, nodes = work.column[0], work.nodes
    for position, cell in enumerate(out.cells):
        lay_nodes(columns, cell, 0.0, column, nodes)
        u, own = history[position], marks[cell]
        cover = columns.depth[cell]
        least, greatest = min(own[0], cover), min(own[1], cover)
        count = 0
        for index in range(column.nodes - 1):
            upper, lower = nodes[index], nodes[index + 1]
            for choice in range(-3, len(own)):
                if choice == -3:
                    depth = upper.depth + FRONT_LAG * (lower.depth - upper.depth)
                elif choice == -2:
                    depth = upper.depth if upper.ends_layer else -1.0
                elif choice == -1:
                    depth = lower.depth if lower.ends_layer else -1.0
                else:
                    depth = own[choice] if upper.depth < own[choice] <= lower.depth else -1.0
                if least <= depth <= greatest:
                    out.depth[position, count], out.layer[position, count] = depth, upper.layer
                    _read_plane(columns, cell, nodes, index, u, out, position, count)
                    count += 1
        for spare in range(count, out.depth.shape[1]):
            _repeat(out, position, count - 1, spare)
        out.water_table[position] = _water_table(columns.tables, column, nodes, u)


@column_part
def _read_plane(
    columns: ColumnArrays,
    cell: int,
    nodes: np.ndarray,
    index: int,
    u: np.ndarray,
    out: Profiles,
    position: int,
    plane: int,
) -> None:
    tables, upper, lower = columns.tables, nodes[index], nodes[index + 1]
    depth, layers = out.depth[position, plane], columns.layers[columns.zone[cell]]
    share = (depth - upper.depth) / (lower.depth - upper.depth)
    per_pores = 1 / layers[upper.layer].pores
    # Past the lag, the upper node's state fades to the lower one's.
    faded = max(share - FRONT_LAG, 0.0) / (1 - FRONT_LAG)
    # Flow along the slope cannot push water above the ground.
    highest = depth + columns.epsilon
    above, below, kind_above, kind_below = u[:, index], u[:, index + 1], upper.table, lower.table
    heads, saturations = out.pressure_head[position, plane], out.saturation[position, plane]
    for time in range(len(u)):
        head = value_at(tables, kind_above, at.HEAD, above[time])
        water = value_at(tables, kind_above, at.WATER, above[time])
        rise = value_at(tables, kind_below, at.HEAD, below[time]) - head
        gain = value_at(tables, kind_below, at.WATER_ABOVE, below[time]) - water
        weight = share if max(rise, head + rise) > 0 else faded
        heads[time] = min(head + weight * rise, highest)
        saturations[time] = min(max(water + weight * gain, 0.0) * per_pores, 1.0)
    for time in range(out.water_above.shape[2]):
        held = 0.0
        for row in range(index + 1):
            top, bottom = nodes[row], nodes[row + 1]
            water = value_at(tables, top.table, at.WATER, u[time, row])
            water += value_at(tables, bottom.table, at.WATER_ABOVE, u[time, row + 1])
            layer, thickness = layers[top.layer], min(bottom.depth, depth) - top.depth
            held += layer.weighed * (water / 2 + layer.theta_r) * thickness
        out.water_above[position, plane, time] = held


@column_part
def _repeat(out: Profiles, position: int, plane: int, spare: int) -> None:
    out.depth[position, spare] = out.depth[position, plane]
    out.layer[position, spare] = out.layer[position, plane]
    for values in (out.pressure_head, out.saturation, out.water_above):
        for time in range(values.shape[2]):
            values[position, spare, time] = values[position, plane, time]


@column_part
def _water_table(tables: np.ndarray, column: Record, nodes: np.ndarray, u: np.ndarray) -> float:
    cover, highest = nodes[column.nodes - 1].depth, 0.0
    for index in range(1, column.nodes):
        node, upper = nodes[index], nodes[index - 1]
        if node.ends_layer:
            wettest = 0.0
            for time in range(len(u)):
                wettest = max(wettest, u[time, index])
            head = value_at(tables, node.table, at.HEAD, wettest)
            if head > 0:
                height = head * 2 * upper.half_below * upper.per_rest_head
                highest = max(highest, cover - node.depth + height)
    return min(highest, cover)


@column_kernel
def most_planes(columns: ColumnArrays, work: Workspace, marks: np.ndarray) -> int:
    """An upper bound, which is near the truth."""
    column, nodes, most = work.column[0], work.nodes, 1
    for cell in range(len(marks)):
        lay_nodes(columns, cell, 0.0, column, nodes)
        count = 2 * column.layers - 1
        for index in range(column.nodes - 1):
            lag = FRONT_LAG * (nodes[index + 1].depth - nodes[index].depth)
            count += nodes[index].depth + lag >= marks[cell, 0] - 1e-9
        for mark in marks[cell]:
            count += 0 < mark <= columns.depth[cell]
        most = max(most, count)
    return most
