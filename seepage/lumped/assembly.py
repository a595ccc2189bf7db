"""Each node's water balance over a backward Euler step, and its row of the Jacobian.

The kernels work only on flagged nodes, so the parts of a section that are at rest cost little.
`neighbours`, `mirror` and the layout of `jacobian` are those of `EdgeSystem`.
"""

from typing import NamedTuple

import numpy as np

from seepage.compiling import ROUND_OFF, Record, inlined, kernel
from seepage.lumped.flows import outflow
from seepage.lumped.outline import add_inflow
from seepage.soil_tables import look_up
from seepage.sparse_lu import DIAGONAL


@inlined
def apply_soil_laws(node: Record, volume: Record, soils: np.ndarray, centring: np.ndarray) -> None:
    """Bring a node's K and its water up to date with its head.

    water = sum over both sides of area (theta(psi) - theta_r)
    """
    laws = look_up(soils[volume.region[0]], node.psi)
    node.water = node.capacity = 0.0
    for number in range(2):
        if number and volume.region[1] != volume.region[0]:
            laws = look_up(soils[volume.region[1]], node.psi)
        node.water += volume.area[number] * laws.water
        node.capacity += volume.area[number] * laws.capacity
        side, table = node.sides[number], volume.centring_table[number]
        side.k, side.dk_dpsi, side.potential = laws.k, laws.dk_dpsi, laws.potential
        side.dcentring_dpsi = centring[table, laws.interval, 1] if laws.beyond > 0 else 0.0
        side.centring = centring[table, laws.interval, 0] - side.dcentring_dpsi * laws.beyond


@kernel
def load_heads(
    chosen: np.ndarray,
    heads: np.ndarray,
    nodes: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    centring: np.ndarray,
) -> None:
    for i in chosen:
        if nodes[i].psi != heads[i]:
            nodes[i].psi = heads[i]
            apply_soil_laws(nodes[i], volumes[i], soils, centring)


@kernel
def assemble(
    outdated: np.ndarray,
    nodes: np.ndarray,
    old_water: np.ndarray,
    volumes: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    pooled_transmissions: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
    tolerance: float,
    equations: np.ndarray,
    jacobian: np.ndarray,
    stale: np.ndarray,
) -> None:
    """Rebuild the outdated equations and their rows of the Jacobian:

        residual = storage + outflow - inflow
        storage  = (water - old_water) / dt
        outflow  = sum over the node's links of T link_flow

    The inflow is that across the outline. `Links` describes the arrays on links.
    """
    for i in range(np.uint64(len(outdated))):
        if not outdated[i]:
            continue
        outdated[i] = False
        stale[i] = 1
        node, volume, equation = nodes[i], volumes[i], equations[i]

        # Storage
        residual = (node.water - old_water[i]) * inverse_dt
        diagonal = node.capacity * inverse_dt

        # Outflow into the cell on each side
        conductance = 0.0
        for side in range(2):
            flow, own, by_psi_a, by_psi_b = outflow(
                i, side, nodes, volume, neighbours, mirror, transmissions, pooled_transmissions
            )
            residual += flow
            jacobian[i, 2 * side], jacobian[i, 2 * side + 1] = by_psi_a, by_psi_b
            diagonal += own.per_k * node.sides[side].dk_dpsi + own.through_potential + own.linear
            conductance += own.through_potential + abs(own.linear)
            equation.outflow_per_k[side] = own.per_k
            equation.through_potential[side] = own.through_potential

        allowed = _allowed_residual(node, volume.size, conductance, inverse_dt, tolerance)
        # Keeps the matrix regular in a saturated or a very dry soil
        least_conductance = 1e-12 * conductance + 1e-20 * volume.size * inverse_dt
        diagonal += least_conductance
        equation.residual, equation.allowed, equation.conductance = residual, allowed, conductance

        # Inflow
        if volume.outline_index >= 0:
            edge = outline[volume.outline_index]
            psi_a, psi_b = nodes[neighbours[i, 0]].psi, nodes[neighbours[i, 1]].psi
            diagonal = add_inflow(edge, node, psi_a, psi_b, equation, diagonal)
            for link in range(2):
                jacobian[i, link] -= edge.penalty / 3
            if edge.held:  # its head does not change
                diagonal = 1.0
                for link in range(4):
                    jacobian[i, link] = 0.0
        jacobian[i, DIAGONAL] = diagonal
        equation.conductance += least_conductance


@inlined
def _allowed_residual(
    node: Record, size: float, conductance: float, inverse_dt: float, tolerance: float
) -> float:
    """What would shift the head by about `tolerance` m, or more in dry soil, plus round-off."""
    per_head = node.capacity * inverse_dt + size * min(node.sides[0].k, node.sides[1].k)
    allowed = tolerance * (per_head * (1 - min(node.psi, 0.0)) + 1e-6 * size * inverse_dt)
    return allowed + ROUND_OFF * (conductance * (1 + abs(node.psi)) + node.water * inverse_dt)


class Misfit(NamedTuple):
    """How far the equations are from being solved. Flows are in m2/s."""

    worst: float  # the largest ratio of a residual to the allowed one
    where: np.uint32  # its node
    imbalance: float  # the sum of all residuals
    turnover: float  # what crosses the outline or, if that is more, the absolute changes in storage
    storage_round_off: float
    outline_round_off: float  # what round-off in the heads moves across the outline even at rest


@kernel
def measure_residuals(
    touched: np.ndarray,
    total: float,
    water: float,
    equations: np.ndarray,
    nodes: np.ndarray,
    old_water: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
) -> Misfit:
    """`total` and `water` are the residuals and the water of the nodes that are not `touched`."""
    worst, where, stored = 0.0, np.uint32(0), 0.0
    for i in touched:
        residual, allowed = equations[i].residual, equations[i].allowed
        total += residual
        stored += abs(nodes[i].water - old_water[i])
        water += nodes[i].water
        if abs(residual) > worst * allowed:
            worst, where = abs(residual) / allowed, i
    crossing = round_off = 0.0
    for edge in outline:
        crossing += abs(edge.inflow)
        if edge.held or edge.leakance > 0 or edge.drained > 0:
            round_off += equations[edge.node].conductance * (1 + abs(nodes[edge.node].psi))
    turnover = max(crossing, stored * inverse_dt)
    return Misfit(worst, where, total, turnover, 1e-15 * water * inverse_dt, ROUND_OFF * round_off)
