"""One column through time: its first state, and its own steps through an interval."""

import numpy as np

from seepage.columns.rows import ColumnArrays, water_of
from seepage.columns.step import take_step
from seepage.columns.tables import FULL, HEAD, POTENTIAL, K, value_at, wetness_at
from seepage.compiling import Record, column_part

# The water that a step may move otherwise than the last one predicts: a share of the room that the
# column has left, within these bounds in m. In a nearly full clay a millimetre is a metre of head.
_STEP_ERROR = 0.15
_LEAST_ERROR, _MOST_ERROR = 1e-4, 8e-3
_TOLERANCE = 40.0  # of the wetness
_FINE_TOLERANCE = 0.05
_MOST_FAILURES = 60
_FOR_EVER = 1e14  # s
# What `march` adds up, in m. The outflow of each layer follows.
SURPLUS, EVAPORATED, DRAINED, OUTFLOW = range(4)


@column_part
def begin(tables: np.ndarray, column: Record, nodes: np.ndarray) -> float:
    """Takes `u` as the state, at rest. Returns the water that it holds."""
    held = 0.0
    for index in range(column.nodes):
        node = nodes[index]
        node.u_before, node.water_before = node.u, water_of(tables, node)
        node.u_rate = node.water_rate = 0.0
        held += node.water_before
    column.held = held
    return held


@column_part
def _allowed_error(column: Record, refine: float) -> float:
    room = column.pores - column.held
    return min(max(_STEP_ERROR * room, _LEAST_ERROR), _MOST_ERROR) / refine**2


@column_part
def fill(tables: np.ndarray, column: Record, nodes: np.ndarray, totals: np.ndarray) -> None:
    """Saturates the column, and puts the rate of each layer's outflow in `totals`."""
    head = top_head = 0.0
    totals[:] = 0.0
    for index in range(column.nodes):
        node = nodes[index]
        node.u = wetness_at(tables, node.table, HEAD, head)
        if node.ends_layer:
            upper = nodes[index - 1]
            ks = tables[upper.table, FULL, K]
            totals[OUTFLOW + upper.layer], top_head = node.conveyance * ks * (head - top_head), head
        head += node.rest_head


@column_part
def _add_flows(column: Record, nodes: np.ndarray, duration: float, totals: np.ndarray) -> None:
    totals[SURPLUS] += duration * column.surplus
    totals[EVAPORATED] += duration * column.evaporated
    totals[DRAINED] += duration * column.drained
    bottom = column.nodes - 1
    for layer in range(column.layers - 1, -1, -1):
        totals[OUTFLOW + layer] += duration * nodes[bottom].outflow
        bottom = nodes[bottom].layer_top


@column_part
def _accept(column: Record, nodes: np.ndarray, duration: float) -> float:
    """Returns the step's error."""
    error, held, per_time = 0.0, 0.0, 1 / duration
    for node in nodes[: column.nodes]:
        gain = node.water - node.water_before
        error += abs(gain - node.water_rate * duration)
        node.water_rate, node.u_rate = gain * per_time, (node.u - node.u_before) * per_time
        node.water_before, node.u_before = node.water, node.u
        held += node.water
    column.held = held
    return error / 2


@column_part
def _guess(column: Record, nodes: np.ndarray, ahead: float) -> None:
    """Carries on at the last rates, without crossing saturation."""
    for index in range(column.nodes):
        node = nodes[index]
        u = node.u_before + node.u_rate * ahead
        if node.u_before < FULL:
            node.u = min(max(u, 0.7 * node.u_before), (node.u_before + FULL) / 2)
        else:
            node.u = max(u, FULL) if index > 0 else node.u_before


@column_part
def march(
    columns: ColumnArrays,
    column: Record,
    nodes: np.ndarray,
    interval: float,
    exact_end: bool,
    totals: np.ndarray,
) -> bool:
    """Through an interval of constant supply and sources. False if it does not converge."""
    left, failures = interval, 0
    totals[:] = 0.0
    retry = False
    while left > 0:
        # Two halves in place of a step and a sliver, whose rates would mislead the next guess.
        step = left if column.next_step >= left else min(column.next_step, left / 2)
        _guess(column, nodes, 0.0 if retry else step)
        fine = exact_end and step == left
        tolerance = _FINE_TOLERANCE if fine else _TOLERANCE / columns.refine
        retry = not take_step(columns.tables, column, nodes, step, tolerance)
        if retry:
            column.next_step, failures = step / 4, failures + 1
            if failures > _MOST_FAILURES * columns.refine:
                return False
            continue
        _add_flows(column, nodes, step, totals)
        error = _accept(column, nodes, step)
        suited = step * np.sqrt(_allowed_error(column, columns.refine) / (error + 1e-30))
        column.next_step = min(max(suited, 0.5 * step), 3 * column.next_step, _FOR_EVER)
        left -= step
    return True


@column_part
def change_supply(column: Record, supply: float, demand: float, refine: float) -> None:
    """A sudden change shortens the next step, whose error could not foresee it."""
    jump = abs(supply - column.supply) + 1e-30
    column.next_step = min(column.next_step, 2 * _allowed_error(column, refine) / jump)
    column.supply, column.demand = supply, demand


@column_part
def settle(tables: np.ndarray, column: Record, nodes: np.ndarray, totals: np.ndarray) -> bool:
    """The steady state under the supply and the sources, with its rates in `totals`.

    Where the guess is too poor for Newton's method, ever longer steps lead there.
    """
    _guess_steady(tables, column, nodes)
    begin(tables, column, nodes)
    step = _FOR_EVER
    for attempt in range(400):
        if not take_step(tables, column, nodes, step, _FINE_TOLERANCE):
            step = step / 8 if attempt else 1e4
        elif step >= _FOR_EVER / 1000:
            totals[:] = 0.0
            _add_flows(column, nodes, 1.0, totals)
            return True
        else:
            begin(tables, column, nodes)
            step *= 4
        _guess(column, nodes, 0.0)
    return False


@column_part
def _guess_steady(tables: np.ndarray, column: Record, nodes: np.ndarray) -> None:
    """Gravity carries the supply down to a water table that can carry all water sideways."""
    base, flow, full_head = nodes[column.nodes - 1], column.supply, 0.0
    for index in range(column.nodes):
        flow += nodes[index].source
        full_head += nodes[index].rest_head if index + 1 < column.nodes else 0.0
    draining = wetness_at(tables, base.table, K, column.supply)
    potential = value_at(tables, base.table, POTENTIAL, draining)
    if column.drains == 0:
        potential += flow / (base.conveyance + column.leakage / tables[base.table, FULL, K] + 1e-30)
    u = min(wetness_at(tables, base.table, POTENTIAL, potential), 1e9)
    head, table = min(value_at(tables, base.table, HEAD, u), full_head), base.table
    for index in range(column.nodes - 1, -1, -1):
        node = nodes[index]
        if node.table != table:
            draining, table = wetness_at(tables, node.table, K, column.supply), node.table
        node.u = max(wetness_at(tables, table, HEAD, head), draining)
        head -= nodes[max(index - 1, 0)].rest_head
    nodes[0].u = min(nodes[0].u, column.ponded)
