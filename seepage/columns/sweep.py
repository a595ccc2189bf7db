"""Takes the columns from the top of the hill down, each through all intervals before the next.

Water only moves downhill, so a column's inflow is known by the time that its turn comes. The
inflows that wait for their columns are held in `inbox`: (slot, interval, path), where the paths are
the ground and then each layer.
"""

from typing import NamedTuple

import numpy as np

from seepage.columns.march import (
    DRAINED,
    EVAPORATED,
    OUTFLOW,
    SURPLUS,
    begin,
    change_supply,
    fill,
    march,
    settle,
)
from seepage.columns.problem import Routes, Supply
from seepage.columns.rows import ColumnArrays, lay_nodes
from seepage.columns.tables import HEAD, wetness_at
from seepage.compiling import Record, column_kernel, column_part

# Each column's water balance. PASSED is what it gives to anything but a solved column, less what
# it draws from a stream.
TERMS = ("rain", "evaporation", "runoff", "base", "passed")
_RAIN, _EVAPORATION, _RUNOFF, _BASE, _PASSED = range(5)


class StateArrays(NamedTuple):
    """By column: `u` of each node, the `water` in m, the terms of the `balance` in m, the last
    `supply`, the `next_step`, whether it is `solved` at all, and whether that `failed`."""

    u: np.ndarray
    water: np.ndarray
    balance: np.ndarray
    supply: np.ndarray
    next_step: np.ndarray
    solved: np.ndarray
    failed: np.ndarray


class Workspace(NamedTuple):
    """`slot` is each column's place in the `inbox`."""

    column: np.ndarray
    nodes: np.ndarray
    totals: np.ndarray
    outbox: np.ndarray
    inbox: np.ndarray
    slot: np.ndarray


@column_kernel
def assign_slots(receivers: np.ndarray, slot: np.ndarray, free: np.ndarray) -> int:
    """A column holds a slot from its first donor's turn to its own. Returns how many there are."""
    count = spare = 0
    slot[:] = -1
    for cell in range(len(slot)):
        for link in range(-1, receivers.shape[1]):
            owner = cell if link < 0 else receivers[cell, link]
            if owner >= 0 and slot[owner] < 0:
                if spare:
                    spare -= 1
                    slot[owner] = free[spare]
                else:
                    slot[owner], count = count, count + 1
        free[spare], spare = slot[cell], spare + 1
    return count


@column_kernel
def mark_donors(routes: Routes, marked: np.ndarray) -> None:
    """Adds every column whose water can reach a marked one."""
    for cell in range(len(marked) - 1, -1, -1):
        for receiver in routes.receivers[cell]:
            if receiver >= 0 and marked[receiver] and not routes.full[receiver]:
                marked[cell] = True


@column_part
def _set_sources(column: Record, nodes: np.ndarray, inflow: np.ndarray) -> None:
    """Each layer takes the inflow of its rank, and the last takes that of all deeper ones too."""
    bottom = column.nodes - 1
    for layer in range(column.layers - 1, -1, -1):
        nodes[bottom].source, bottom = inflow[1 + layer], nodes[bottom].layer_top
    for path in range(1 + column.layers, len(inflow)):
        nodes[column.nodes - 1].source += inflow[path]


@column_part
def _post(work: Workspace, interval: int, per_time: float, spills: bool) -> None:
    work.outbox[interval, 0] = work.totals[SURPLUS] * per_time if spills else 0.0
    for path in range(1, work.outbox.shape[1]):
        work.outbox[interval, path] = work.totals[OUTFLOW + path - 1] * per_time


@column_part
def _deliver(routes: Routes, state: StateArrays, work: Workspace, cell: int) -> float:
    """Returns the share of the outbox that solved columns took."""
    taken = 0.0
    intervals, paths = work.outbox.shape
    for link in range(routes.receivers.shape[1]):
        receiver, share = routes.receivers[cell, link], float(routes.shares[cell, link])
        if receiver >= 0 and state.solved[receiver] and not routes.full[receiver]:
            taken += share
            inbox = work.inbox[work.slot[receiver]]
            for interval in range(intervals):
                for path in range(paths):
                    inbox[interval, path] += share * work.outbox[interval, path]
    work.inbox[work.slot[cell]] = 0.0
    return taken


@column_part
def _keep(state: StateArrays, cell: int, column: Record, nodes: np.ndarray) -> None:
    for index in range(column.nodes):
        state.u[cell, index] = nodes[index].u
    state.supply[cell], state.next_step[cell] = column.supply, column.next_step


@column_part
def _resume(
    columns: ColumnArrays, state: StateArrays, cell: int, column: Record, nodes: np.ndarray
) -> float:
    for index in range(column.nodes):
        nodes[index].u = state.u[cell, index]
    nodes[0].u = min(nodes[0].u, column.ponded)
    column.supply, column.next_step = state.supply[cell], state.next_step[cell]
    return begin(columns.tables, column, nodes)


@column_kernel
def start_columns(
    columns: ColumnArrays,
    routes: Routes,
    state: StateArrays,
    work: Workspace,
    recharge: float,
    ground_head: np.ndarray,
    head_gradient: np.ndarray,
) -> None:
    """The steady state under `recharge` or, if that is NaN, the heads given along the depth."""
    column, nodes, tables = work.column[0], work.nodes, columns.tables
    for cell in range(len(state.water)):
        lay_nodes(columns, cell, routes.conveyance[cell], column, nodes)
        column.supply, column.demand, column.next_step = 0.0, 0.0, np.inf
        if routes.full[cell]:
            fill(tables, column, nodes, work.totals)
        elif np.isnan(recharge):
            for node in nodes[: column.nodes]:
                head = ground_head[cell] + head_gradient[cell] * node.depth
                node.u = wetness_at(tables, node.table, HEAD, head)
            column.next_step = 600.0  # a stated head may be far from rest
        else:
            inflow = work.inbox[work.slot[cell], 0]
            _set_sources(column, nodes, inflow)
            column.supply = recharge + inflow[0]
            if not settle(tables, column, nodes, work.totals):
                state.failed[cell] = True
                fill(tables, column, nodes, work.totals)
        _post(work, 0, 1.0, routes.spills[cell])
        _deliver(routes, state, work, cell)
        _keep(state, cell, column, nodes)
        state.water[cell] = _resume(columns, state, cell, column, nodes)


@column_kernel
def advance_columns(
    columns: ColumnArrays,
    routes: Routes,
    state: StateArrays,
    work: Workspace,
    supply: Supply,
    cells: np.ndarray,
    history: np.ndarray,
) -> None:
    """`history` gets the wetness of these cells: (cell, end of interval, node).

    A column that fails is taken as full, so that those below it get no less water than they should.
    """
    column, nodes, totals = work.column[0], work.nodes, work.totals
    count = len(supply.times) - 1
    for position, cell in enumerate(cells):
        lay_nodes(columns, cell, routes.conveyance[cell], column, nodes)
        # The state is kept in single precision, and its sum in double.
        rounded = _resume(columns, state, cell, column, nodes)
        nodes[0].water_before += state.water[cell] - rounded
        balance, gauge, spills = state.balance[cell], supply.gauge[cell], routes.spills[cell]
        given = drawn = 0.0
        for interval in range(count):
            duration = supply.times[interval + 1] - supply.times[interval]
            inflow, rain = work.inbox[work.slot[cell], interval], supply.rain[gauge, interval]
            held = routes.full[cell] or state.failed[cell]
            if not held:
                _set_sources(column, nodes, inflow)
                demand = supply.evaporation[gauge, interval]
                change_supply(column, rain + inflow[0], demand, columns.refine)
                held = not march(columns, column, nodes, duration, interval + 1 == count, totals)
                state.failed[cell] = held
            if held:
                fill(columns.tables, column, nodes, totals)
            _post(work, interval, 1.0 if held else 1 / duration, spills)
            outflow = duration * work.outbox[interval].sum()
            given += outflow
            if held:
                drawn += outflow - duration * inflow.sum()
            else:
                balance[_RAIN] += rain * duration
                balance[_EVAPORATION] += totals[EVAPORATED]
                balance[_BASE] += totals[DRAINED]
                balance[_RUNOFF] += 0.0 if spills else totals[SURPLUS]
            for index in range(column.nodes):
                history[position, interval, index] = nodes[index].u
        balance[_PASSED] += given * (1 - _deliver(routes, state, work, cell)) - drawn
        if not (routes.full[cell] or state.failed[cell]):
            state.water[cell] = column.held
        _keep(state, cell, column, nodes)


@column_kernel
def water_by_law(
    columns: ColumnArrays, state: StateArrays, work: Workspace, water: np.ndarray
) -> None:
    """What each column holds by its heads and its soils' laws, whatever flowed."""
    for cell in range(len(water)):
        lay_nodes(columns, cell, 0.0, work.column[0], work.nodes)
        water[cell] = _resume(columns, state, cell, work.column[0], work.nodes)
