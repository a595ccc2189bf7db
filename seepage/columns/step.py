"""One implicit time step of one column, by Newton's method.

For each node:  water - water_before = dt (flow from above - flow down + source - outflow).
The seepage condition holds on the ground: its head is at most epsilon, and what then cannot enter
is the surplus. The last update is applied to the linearized equations, so water balances exactly
whatever the tolerance. What they miss of the soil laws is made up in the next step.
"""

from typing import NamedTuple

import numpy as np

from seepage.columns import tables as at
from seepage.columns.tables import FULL, row_of
from seepage.compiling import Record, column_kernel, column_part

_MOST_ITERATIONS = 25
_LONGEST_UPDATE = 0.3 * FULL
_OVERDRAFT = 1e-6 * FULL  # a dry node may be asked for this much water that it lacks
# Of water content over the wetness. A saturated, closed column would have no definite head.
_LEAST_STORAGE = 1e-10
# Of the flux potential at a layer's bottom. Without any outflow there would be no steady state.
_LEAST_DROP = 0.01


class NodeLaws(NamedTuple):
    """The table's values at a node. Each `d_` is a slope over the wetness."""

    head: float
    d_head: float
    k: float
    d_k: float
    potential: float
    d_potential: float
    potential_above: float
    d_potential_above: float
    sorptive: float
    d_sorptive: float


@column_part
def _line(row: np.ndarray, column: int, u: float) -> tuple[float, float]:
    return row[column] + u * row[column + at.SLOPE], row[column + at.SLOPE]


@column_part
def _look_up(tables: np.ndarray, node: Record) -> NodeLaws:
    """It also sets the node's `water` and `d_water`."""
    u = node.u
    row = tables[node.table, row_of(u)]
    (below, d_below), (above, d_above) = _line(row, at.WATER, u), _line(row, at.WATER_ABOVE, u)
    lower, upper = node.half_below, node.half_above
    node.water = lower * below + upper * above
    node.d_water = lower * (d_below + _LEAST_STORAGE) + upper * (d_above + _LEAST_STORAGE)
    (head, d_head), (k, d_k) = _line(row, at.HEAD, u), _line(row, at.K, u)
    own, d_own = _line(row, at.POTENTIAL, u)
    over, d_over = _line(row, at.POTENTIAL_ABOVE, u)
    sorptive, d_sorptive = _line(row, at.SORPTIVE, u)
    return NodeLaws(head, d_head, k, d_k, own, d_own, over, d_over, sorptive, d_sorptive)


@column_part
def _flow_down(row: Record, upper: NodeLaws, lower: NodeLaws) -> tuple[float, float, float]:
    """The flow through a row, and its slopes over the wetness of each end.

    Gravity moves the upper end's K. A wetter upper end adds the capillary flow, which is the drop
    in flux potential less what upstream weighting already spreads. That correction (Scharfetter and
    Gummel's) makes steady infiltration exact in Gardner's soil. A higher head below holds the flow
    back, and nothing flows at rest.
    """
    flow, by_upper, by_lower = upper.k, upper.d_k, 0.0
    per_head, rise = row.per_rest_head, lower.head - upper.head
    drop = upper.potential - lower.potential_above
    if rise >= row.rest_head:  # upwards, at the mean K between the two heads
        per_rise = 1 / rise
        driving, curving = per_head - per_rise, drop * per_rise * per_rise
        by_upper = upper.d_potential * driving - curving * upper.d_head
        return drop * driving, by_upper, curving * lower.d_head - lower.d_potential_above * driving
    if rise > 0:
        left = 1 - rise * per_head
        flow, by_lower = upper.k * left, -upper.k * per_head * lower.d_head
        by_upper = upper.d_k * left + upper.k * per_head * upper.d_head
    if drop >= 0:
        peclet, full = upper.sorptive * row.rest_head, row.full_potential
        kept = 1 / (1 + peclet * (1 / 2 + peclet * (1 / 6 + peclet * (1 / 24))))
        d_kept = -kept * kept * (1 / 2 + peclet * (1 / 3 + peclet * (1 / 8))) * upper.d_sorptive
        capillary = min(upper.potential, full) - min(lower.potential_above, full)
        flow += (drop - (1 - kept) * capillary) * per_head
        of_upper = kept if upper.potential < full else 1.0
        of_lower = kept if lower.potential_above < full else 1.0
        by_upper += of_upper * upper.d_potential * per_head + d_kept * capillary
        by_lower -= of_lower * lower.d_potential_above * per_head
    return flow, by_upper, by_lower


@column_part
def _flow_sideways(tables: np.ndarray, bottom: Record, laws: NodeLaws, top: Record) -> None:
    """A layer's outflow, which is taken from its bottom node."""
    potential, d_potential = _line(tables[top.table, row_of(top.u)], at.POTENTIAL, top.u)
    own, of_top = bottom.conveyance, -bottom.conveyance
    if potential > (1 - _LEAST_DROP) * laws.potential_above:
        own, of_top = _LEAST_DROP * own, 0.0
    bottom.outflow = own * laws.potential_above + of_top * potential
    bottom.d_outflow, bottom.d_outflow_top = own * laws.d_potential_above, of_top * d_potential


@column_part
def _eliminate(tables: np.ndarray, column: Record, nodes: np.ndarray, per_time: float) -> None:
    """From the bedrock up, so that the ground comes last and can be held at its limit.

    Each node's change is then `change`, plus `per_above` times that of the node above, plus
    `per_top` times that of the top of its layer.
    """
    lower = _look_up(tables, nodes[column.nodes - 1])
    leak = column.leakage * (lower.head - column.base_head) - column.inflow
    column.drained = column.drains * lower.k + leak
    column.d_drained = column.drains * lower.d_k + column.leakage * lower.d_head
    # The flow out of the node in hand, and its slopes over that node and over its layer's top
    out, d_out, d_out_top = column.drained, column.d_drained, 0.0
    for index in range(column.nodes - 1, 0, -1):
        node, above = nodes[np.uint32(index)], nodes[np.uint32(index - 1)]
        upper = _look_up(tables, above)
        flow, by_upper, by_lower = _flow_down(above, upper, lower)
        if node.ends_layer:
            _flow_sideways(tables, node, lower, nodes[node.layer_top])
            out += node.outflow - node.source
            d_out, d_out_top = d_out + d_out_top + node.d_outflow, node.d_outflow_top
        pivot = 1 / (node.d_water * per_time - by_lower + d_out)
        change = (flow - (node.water - node.water_before) * per_time - out) * pivot
        per_above, per_top = by_upper * pivot, -d_out_top * pivot
        node.change, node.per_above, node.per_top = change, per_above, per_top
        out, d_out = flow + by_lower * change, by_upper + by_lower * per_above
        d_out_top, lower = by_lower * per_top, upper
    _solve_ground(column, nodes[0], out, max(d_out + d_out_top, 0.0), per_time)


@column_part
def _solve_ground(
    column: Record, ground: Record, out: float, d_out: float, per_time: float
) -> None:
    """Evaporation fades as the ground nears its suction limit."""
    evaporated = d_evaporated = 0.0
    if column.demand > 0 and ground.u > column.dry:
        fading = 1 / (ground.u - column.dry + 1)
        evaporated, d_evaporated = column.demand * (1 - fading), column.demand * fading**2
    excess = column.supply - evaporated - out - (ground.water - ground.water_before) * per_time
    slope = d_out + d_evaporated + ground.d_water * per_time
    ground.change = min(excess / slope, column.ponded - ground.u)
    column.surplus = max(excess - slope * ground.change, 0.0)
    column.evaporated = evaporated + d_evaporated * ground.change


@column_part
def _update(node: Record, change: float, driest: float, damping: float, tolerance: float) -> bool:
    """Whether the change is within the tolerance. It is not if the node has to stop short: where it
    saturates or starts to drain, since the slopes jump there, or before it runs dry."""
    node.water += node.d_water * change
    before, u, small = node.u, node.u + damping * change, abs(change) < tolerance
    if before >= FULL:
        node.u = u if u >= FULL else FULL - 0.5
        return small and u >= FULL
    lowest = max(before - _LONGEST_UPDATE, driest + 0.1 * (before - driest))
    node.u = min(max(u, lowest), min(before + _LONGEST_UPDATE, FULL))
    if node.water_before < 0:  # it may still owe what it lacked in earlier steps
        lowest += node.water_before / node.d_water
    return small and lowest - _OVERDRAFT <= u <= FULL + 1e-9


@column_kernel
def take_step(
    tables: np.ndarray, column: Record, nodes: np.ndarray, duration: float, tolerance: float
) -> bool:
    """From the guess in `u`. If it converges, `water` is what each node then holds."""
    ground = nodes[0]
    for iteration in range(_MOST_ITERATIONS):
        _eliminate(tables, column, nodes, 1 / duration)
        # Shorter updates break the cycles that the kinks can cause.
        damping, change, top = 1.0 if iteration < 10 else 0.6, ground.change, ground.change
        driest = column.dry if column.demand > 0 and ground.u > column.dry else 0.0
        converged = _update(ground, change, driest, damping, tolerance)
        for index in range(1, column.nodes):
            node = nodes[np.uint32(index)]
            change = node.change + node.per_top * top + node.per_above * change
            if node.ends_layer:
                node.outflow += node.d_outflow * change + node.d_outflow_top * top
                top = change
            converged &= _update(node, change, 0.0, damping, tolerance)
        if not np.isfinite(change):  # the last depends on all the others
            return False
        if converged:
            column.drained += column.d_drained * change
            return True
    return False
