"""One implicit time step of one column, by Newton's method.

For each node:  water - water_before = dt (flow from above - flow down + source - outflow).
The seepage condition holds on the ground: its head is at most epsilon, and what then cannot enter
is the surplus. The last update is applied to the linearized equations, so water balances exactly
whatever the tolerance. What they miss of the soil laws is made up in the next step.
"""

import numpy as np

from seepage.columns import tables as at
from seepage.columns.tables import FULL, row_of
from seepage.compiling import Record, column_kernel, column_part

_MOST_ITERATIONS = 25
_LONGEST_UPDATE = 0.3 * FULL
_NO_WATER = 1e-5 * FULL
# Of water content over the wetness. A saturated, closed column would have no definite head.
_LEAST_STORAGE = 1e-10
# Of the flux potential at a layer's bottom. Without any outflow there would be no steady state.
_LEAST_DROP = 0.01


@column_part
def _line(row: np.ndarray, column: int, u: float) -> tuple[float, float]:
    return row[column] + u * row[column + at.SLOPE], row[column + at.SLOPE]


@column_part
def _look_up(tables: np.ndarray, node: Record) -> None:
    u = node.u
    row = tables[node.table, row_of(u)]
    node.head, node.d_head = _line(row, at.HEAD, u)
    node.k, node.d_k = _line(row, at.K, u)
    node.potential, node.d_potential = _line(row, at.POTENTIAL, u)
    node.potential_above, node.d_potential_above = _line(row, at.POTENTIAL_ABOVE, u)
    node.sorptive, node.d_sorptive = _line(row, at.SORPTIVE, u)
    (below, d_below), (above, d_above) = _line(row, at.WATER, u), _line(row, at.WATER_ABOVE, u)
    node.water = node.half_below * below + node.half_above * above
    node.d_water = node.half_below * (d_below + _LEAST_STORAGE)
    node.d_water += node.half_above * (d_above + _LEAST_STORAGE)


@column_part
def _flow_down(upper: Record, lower: Record) -> tuple[float, float, float]:
    """The flow through a row, and its slopes over the wetness of each end.

    Gravity moves the upper end's K. A wetter upper end adds the capillary flow, which is the drop
    in flux potential less what upstream weighting already spreads. That correction (Scharfetter and
    Gummel's) makes steady infiltration exact in Gardner's soil. A higher head below holds the flow
    back, and nothing flows at rest.
    """
    flow, by_upper, by_lower = upper.k, upper.d_k, 0.0
    per_head, rise = upper.per_rest_head, lower.head - upper.head
    drop = upper.potential - lower.potential_above
    if rise >= upper.rest_head:
        driving, curving = per_head - 1 / rise, drop / (rise * rise)
        by_upper = upper.d_potential * driving - curving * upper.d_head
        return drop * driving, by_upper, curving * lower.d_head - lower.d_potential_above * driving
    if rise > 0:
        left = 1 - rise * per_head
        flow, by_lower = upper.k * left, -upper.k * per_head * lower.d_head
        by_upper = upper.d_k * left + upper.k * per_head * upper.d_head
    if drop >= 0:
        peclet = upper.sorptive * upper.rest_head
        kept = 1 / (1 + peclet * (1 / 2 + peclet * (1 / 6 + peclet / 24)))
        d_kept = -kept * kept * (1 / 2 + peclet * (1 / 3 + peclet / 8)) * upper.d_sorptive
        full = upper.full_potential
        capillary = min(upper.potential, full) - min(lower.potential_above, full)
        flow += (drop - (1 - kept) * capillary) * per_head
        by_upper += (kept if upper.potential < full else 1) * upper.d_potential * per_head
        by_upper += d_kept * capillary
        by_lower -= (
            (kept if lower.potential_above < full else 1) * lower.d_potential_above * per_head
        )
    return flow, by_upper, by_lower


@column_part
def _flow_sideways(bottom: Record, top: Record) -> None:
    """A layer's outflow, which is taken from its bottom node."""
    own, of_top = 1.0, -1.0
    if top.potential > (1 - _LEAST_DROP) * bottom.potential_above:
        own, of_top = _LEAST_DROP, 0.0
    bottom.outflow = bottom.conveyance * (own * bottom.potential_above + of_top * top.potential)
    bottom.d_outflow = bottom.conveyance * own * bottom.d_potential_above
    bottom.d_outflow_top = bottom.conveyance * of_top * top.d_potential


@column_part
def _solve_update(column: Record, nodes: np.ndarray, per_time: float) -> None:
    """Eliminates from the bedrock up, so that the ground comes last and can be held at its limit.

    Each node's change is then `change`, plus `per_above` times that of the node above, plus
    `per_top` times that of the top of its layer.
    """
    base = nodes[column.nodes - 1]
    leak = column.leakage * (base.head - column.base_head) - column.inflow
    drained = column.drains * base.k + leak
    d_drained = column.drains * base.d_k + column.leakage * base.d_head
    # The flow out of the node in hand, and its slopes over that node and over its layer's top
    out, d_out, d_out_top = drained, d_drained, 0.0
    for index in range(column.nodes - 1, 0, -1):
        node = nodes[index]
        flow, by_upper, by_lower = _flow_down(nodes[index - 1], node)
        if node.ends_layer:
            _flow_sideways(node, nodes[node.layer_top])
            out += node.outflow - node.source
            d_out, d_out_top = d_out + d_out_top + node.d_outflow, node.d_outflow_top
        pivot = 1 / (node.d_water * per_time + d_out - by_lower)
        node.change = (flow - out - (node.water - node.water_before) * per_time) * pivot
        node.per_above, node.per_top = by_upper * pivot, -d_out_top * pivot
        out, d_out = flow + by_lower * node.change, by_upper + by_lower * node.per_above
        d_out_top = by_lower * node.per_top

    ground, moist = nodes[0], max(nodes[0].u - column.dry, 0.0)
    evaporated = column.demand * moist / (moist + 1)
    d_evaporated = column.demand / (moist + 1) ** 2 if moist > 0 else 0.0
    excess = column.supply - evaporated - out - (ground.water - ground.water_before) * per_time
    slope = max(d_out + d_out_top + d_evaporated, 0.0) + ground.d_water * per_time
    ground.change = min(excess / slope, column.ponded - ground.u)
    column.surplus = max(excess - slope * ground.change, 0.0)
    for index in range(1, column.nodes):
        node = nodes[index]
        top = nodes[node.layer_top].change
        node.change += node.per_above * nodes[index - 1].change + node.per_top * top
        if node.ends_layer:
            node.outflow += node.d_outflow * node.change + node.d_outflow_top * top
    column.evaporated = evaporated + d_evaporated * ground.change
    column.drained = drained + d_drained * base.change


@column_part
def _apply_update(column: Record, nodes: np.ndarray, damping: float) -> float:
    """Returns the largest change. It is infinite if a node had to stop short: where it saturates or
    starts to drain, since the slopes jump there, or before it runs dry."""
    largest = 0.0
    for index in range(column.nodes):
        node = nodes[index]
        u, size = node.u + damping * node.change, abs(node.change)
        if node.u < FULL:
            driest = column.dry if index == 0 and column.demand > 0 and node.u > column.dry else 0.0
            lowest = max(node.u - _LONGEST_UPDATE, driest + 0.1 * (node.u - driest))
            if u < lowest - _NO_WATER or (u > FULL and index > 0):
                size = np.inf
            u = min(max(u, lowest), node.u + _LONGEST_UPDATE, FULL)
        elif u < FULL:
            u, size = FULL - 0.5, np.inf
        node.u, largest = u, max(largest, size) if size == size else np.inf
    return largest


@column_kernel
def take_step(
    tables: np.ndarray, column: Record, nodes: np.ndarray, duration: float, tolerance: float
) -> bool:
    """From the guess in `u`. If it converges, `water` is what each node then holds."""
    for iteration in range(_MOST_ITERATIONS):
        for index in range(column.nodes):
            _look_up(tables, nodes[index])
        _solve_update(column, nodes, 1 / duration)
        column.iterations += 1
        if not np.isfinite(nodes[column.nodes - 1].change):  # it depends on all the others
            return False
        # Shorter updates break the cycles that the kinks can cause.
        if _apply_update(column, nodes, 1.0 if iteration < 10 else 0.6) < tolerance:
            for index in range(column.nodes):
                nodes[index].water += nodes[index].d_water * nodes[index].change
            return True
    return False
