"""Each node's water balance over a backward Euler step, and its row of the Jacobian.

The kernels work only on flagged nodes, so the parts of a section that are at rest cost little.
`neighbours`, `mirror` and the layout of `jacobian` are those of `EdgeSystem`.
"""

import math

import numpy as np

from seepage.compiling import ROUND_OFF, Record, inlined, kernel
from seepage.lumped.flows import link_flow, pooled_flow
from seepage.lumped.outline import add_inflow
from seepage.soil_tables import look_up
from seepage.sparse_lu import DIAGONAL


@kernel
def apply_soil_laws(
    moved: np.ndarray,
    nodes: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    neighbours: np.ndarray,
    outdated: np.ndarray,
) -> None:
    """Update K and the water where the head has moved, and flag the equations that use them.

    water = sum over both sides of area (theta(psi) - theta_r)
    """
    for i in range(np.uint64(len(moved))):
        if not moved[i]:
            continue
        moved[i] = False
        outdated[i] = True
        for link in range(4):
            outdated[neighbours[i, link]] = True
        node, area, region = nodes[i], volumes[i].area, volumes[i].region
        water, capacity, k, dk_dpsi = look_up(soils[region[0]], node.psi)
        node.sides[0].k, node.sides[0].dk_dpsi = k, dk_dpsi
        node.water, node.capacity = area[0] * water, area[0] * capacity
        if region[1] != region[0]:
            water, capacity, k, dk_dpsi = look_up(soils[region[1]], node.psi)
        node.sides[1].k, node.sides[1].dk_dpsi = k, dk_dpsi
        node.water += area[1] * water
        node.capacity += area[1] * capacity


@kernel
def assemble(
    outdated: np.ndarray,
    nodes: np.ndarray,
    old_water: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    opposite_transmissions: np.ndarray,
    tightness: np.ndarray,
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
        outflow  = sum over the node's links of T K (H_i - H_j)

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

        # Outflow into the cell on each side, through the links a and b
        conductance = 0.0
        for side in range(2):
            own, a, b = node.sides[side], 2 * side, 2 * side + 1
            if len(opposite_transmissions) and not math.isnan(opposite_transmissions[i, side]):
                node_a, node_b = nodes[neighbours[i, a]], nodes[neighbours[i, b]]
                flow, outflow_per_k, by_psi, jacobian[i, a], jacobian[i, b] = pooled_flow(
                    (node, node_a, node_b),
                    (own, _facing(node_a, mirror[i, a]), _facing(node_b, mirror[i, b])),
                    (transmissions[i, a], transmissions[i, b], opposite_transmissions[i, side]),
                )
                residual += flow
                diagonal += by_psi + outflow_per_k * own.dk_dpsi
                conductance += abs(by_psi)
            else:
                soil = soils[volume.region[side]]
                tight = tightness[i, side] if len(tightness) else 0.0
                outflow_per_k = 0.0
                for link in range(a, b + 1):
                    other, transmission = nodes[neighbours[i, link]], transmissions[i, link]
                    facing = _facing(other, mirror[i, link])
                    flow, flow_per_k, k_i, k_j = link_flow(
                        node, other, own, facing, transmission, tight, soil
                    )
                    residual += flow
                    diagonal += k_i * transmission
                    conductance += k_i * abs(transmission)
                    outflow_per_k += max(flow_per_k, 0.0)
                    jacobian[i, link] = facing.dk_dpsi * min(flow_per_k, 0.0) - k_j * transmission
                diagonal += outflow_per_k * own.dk_dpsi
            equation.outflow_per_k[side] = outflow_per_k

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
def _facing(neighbour: Record, link_back: int) -> Record:
    """A neighbour's side in the shared cell. Its links 0 and 1 are on side 0, 2 and 3 on side 1."""
    return neighbour.sides[np.uint64(link_back >> 1)]


@inlined
def _allowed_residual(
    node: Record, size: float, conductance: float, inverse_dt: float, tolerance: float
) -> float:
    """What would shift the head by about `tolerance` m, or more in dry soil, plus round-off."""
    per_head = node.capacity * inverse_dt + size * min(node.sides[0].k, node.sides[1].k)
    allowed = tolerance * (per_head * (1 - min(node.psi, 0.0)) + 1e-6 * size * inverse_dt)
    return allowed + ROUND_OFF * (conductance * (1 + abs(node.psi)) + node.water * inverse_dt)


@kernel
def measure_residuals(
    equations: np.ndarray, negligible: float, right_side: np.ndarray
) -> tuple[float, int, float]:
    """The largest ratio of residual to allowed residual, its node, and the sum of all residuals.

    Also sets right_side = -residual, or 0 where that ratio is at most `negligible`.
    """
    worst, where, total = 0.0, 0, 0.0
    for i in range(len(equations)):
        residual, allowed = equations[i].residual, equations[i].allowed
        total += residual
        right_side[i] = -residual if abs(residual) > negligible * allowed else 0.0
        if abs(residual) > worst * allowed:
            worst, where = abs(residual) / allowed, i
    return worst, where, total
