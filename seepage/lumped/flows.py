"""The flow between the edges of a cell, and its derivatives.

H = psi + z is total head, and T the transmission of the link between two edges.
"""

import numpy as np

from seepage.compiling import Record, inlined, kernel
from seepage.soil_tables import look_up_potential


@inlined
def head_difference(node: Record, other: Record) -> float:
    """H_i - H_j. Elevations are subtracted first, since they are large and would add round-off."""
    return (node.psi - other.psi) + (node.z - other.z)


@inlined
def link_flow(
    node: Record,
    other: Record,
    own_side: Record,
    other_side: Record,
    transmission: float,
    tightness: float,
    soil: Record,
) -> tuple[float, float, float, float]:
    """The flow from node i to node j, with K from the upstream node:

        flow = T K (H_i - H_j) - tightness T upstream_excess

    Also returns its derivative by the upstream K, and K_i and K_j such that, at constant upstream
    K, d flow / d psi_i = T K_i and d flow / d psi_j = -T K_j.
    """
    flow_per_k = transmission * head_difference(node, other)
    k = own_side.k if flow_per_k > 0 else other_side.k
    if flow_per_k == 0:
        k = max(k, own_side.k)
    flow, k_i, k_j = k * flow_per_k, k, k
    if tightness > 0:
        excess, capillary_drop, excess_k_i, excess_k_j = upstream_excess(
            soil, node.psi, other.psi, node.z - other.z
        )
        flow -= tightness * transmission * excess
        flow_per_k -= tightness * transmission * capillary_drop
        k_i, k_j = k - tightness * excess_k_i, k - tightness * excess_k_j
    return flow, flow_per_k, k_i, k_j


@kernel
def upstream_excess(
    soil: Record, psi: float, other_psi: float, fall: float
) -> tuple[float, float, float, float]:
    """By how much upstream K overstates the flow to a node that lies `fall` m lower, over T.

    Gravity moves water at the upstream K, but suction only by the drop in the matric flux
    potential P. With psi the upstream head, and d the part of H_i - H_j that is due to suction:

        excess = K(psi) d - (P(psi) - P(psi - d))

    Returns the excess and d, both positive from this node to the other, and then the excess of K
    at this node and at the other.
    """
    difference = (psi - other_psi) + fall
    sign, upstream_psi = (1.0, psi) if difference > 0 else (-1.0, other_psi)
    capillary_drop = abs(difference) - max(sign * fall, 0.0)
    if capillary_drop <= max(upstream_psi, 0.0):
        return 0.0, 0.0, 0.0, 0.0
    wet_potential, wet_k = look_up_potential(soil, upstream_psi)
    dry_potential, dry_k = look_up_potential(soil, upstream_psi - capillary_drop)
    excess = wet_k * capillary_drop - (wet_potential - dry_potential)
    if difference > 0:
        return excess, capillary_drop, 0.0, wet_k - dry_k
    return -excess, -capillary_drop, wet_k - dry_k, 0.0


@kernel
def upstream_excess_in_cells(
    soils: np.ndarray, regions: np.ndarray, psi: np.ndarray, z: np.ndarray
) -> np.ndarray:
    """(m, 3): `upstream_excess` from each edge of each cell to the next."""
    excess = np.zeros(psi.shape)
    for cell in range(len(psi)):
        soil = soils[regions[cell]]
        for i in range(3):
            j = (i + 1) % 3
            fall = z[cell, i] - z[cell, j]
            excess[cell, i] = upstream_excess(soil, psi[cell, i], psi[cell, j], fall)[0]
    return excess


@kernel
def pooled_flow(
    nodes: tuple[Record, Record, Record],
    sides: tuple[Record, Record, Record],
    transmissions: tuple[float, float, float],
) -> tuple[float, float, float, float, float]:
    """The flow from node i into a pooled cell, one with a negative link. Its nodes are i, a and b.

    The cell's links are large and nearly cancel, so each node's two are summed first:

        net_i = T_ia (H_i - H_a) + T_ib (H_i - H_b)

    A node with net_i >= 0 gives K_i net_i to the cell. The others share what is given, in
    proportion to their own net. Returns the flow, its derivative by K_i, its derivative by psi_i
    at constant K, and its derivatives by psi_a and psi_b.
    """
    node, node_a, node_b = nodes
    side, side_a, side_b = sides
    t_ia, t_ib, t_ab = transmissions
    above_a, above_b = head_difference(node, node_a), head_difference(node, node_b)
    net = t_ia * above_a + t_ib * above_b
    net_a = t_ab * (above_b - above_a) - t_ia * above_a
    net_b = -net - net_a
    if net >= 0:
        return side.k * net, net, side.k * (t_ia + t_ib), -side.k * t_ia, -side.k * t_ib
    k_a, k_b = side_a.k, side_b.k
    if net_a <= 0:
        k_a = k_b
    elif net_b <= 0:
        k_b = k_a
    from_a = min(max(net_a, 0.0), -net)
    from_b = -net - from_a
    by_psi_a = (k_b - k_a) * t_ab - k_a * t_ia - side_a.dk_dpsi * from_a
    by_psi_b = (k_a - k_b) * t_ab - k_b * t_ib - side_b.dk_dpsi * from_b
    return -k_a * from_a - k_b * from_b, 0.0, k_a * t_ia + k_b * t_ib, by_psi_a, by_psi_b
