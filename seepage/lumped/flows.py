"""The flow between the edges of a cell, and its derivatives.

H = psi + z is total head, T the transmission of the link between two edges, and P the matric flux
potential: the integral of K over psi.
"""

import math
from typing import NamedTuple

import numpy as np

from seepage.compiling import Record, helper, inlined

NEAR_REST = 0.1  # the difference in total head, over that in pressure head


class Dependence(NamedTuple):
    """How a link's flow from one of its ends, over T, rises with that end's head:

    d flow / d psi = per_k dK/dpsi + through_potential + linear

    `through_potential` varies with that end's K, as dP/dpsi does, and `linear` does not.
    """

    per_k: float
    through_potential: float
    linear: float


@inlined
def head_difference(node: Record, other: Record) -> float:
    """H_i - H_j. Elevations are subtracted first, since they are large and would add round-off."""
    return (node.psi - other.psi) + (node.z - other.z)


@inlined
def link_flow(
    excess: float, fall: float, upper: Record, lower: Record, centred_fall: float
) -> tuple[float, Dependence, Dependence]:
    """The flow over T from an upper to a lower node, and how it depends on each.

    `excess` is psi_upper - psi_lower, `fall` is z_upper - z_lower, and `upper` and `lower` are the
    nodes' sides in the link's cell.

        the upper is wetter:  P_u - P_l + fall K_u - min(fall, centred_fall) (C_u - C_l)
        water drains down:    K_u (excess + fall)
        water rises:          (P_u - P_l) / excess (excess + fall)

    Suction moves water by the drop in P, which is exact however dry the other end is. C, of
    `centring`, moves gravity's K from the upper node towards the middle of the link. The flow is
    zero at rest, and never falls as its source gets wetter or its sink drier.
    """
    difference = excess + fall
    # The limits on the drop in P only remove round-off, which matters where two heads are close.
    drop = upper.potential - lower.potential
    if excess >= 0:
        drop = min(max(drop, lower.k * excess), upper.k * excess)
        centred = min(fall, centred_fall)
        return (
            drop + fall * upper.k - centred * (upper.centring - lower.centring),
            Dependence(fall, upper.k - centred * upper.dcentring_dpsi, 0.0),
            Dependence(0.0, lower.k - centred * lower.dcentring_dpsi, 0.0),
        )
    if difference > 0:
        return (
            upper.k * difference,
            Dependence(difference, upper.k, 0.0),
            Dependence(0.0, 0.0, upper.k),
        )
    inverse = 1 / excess
    mean_k, rising = min(max(drop * inverse, upper.k), lower.k), difference * inverse
    # Near rest the tangent would carry Newton's method past the kink there. The secant does not.
    on_upper = Dependence(0.0, upper.k * rising, mean_k * (1 - rising))
    return (
        mean_k * difference,
        on_upper if rising > NEAR_REST else Dependence(0.0, 0.0, mean_k),
        Dependence(0.0, lower.k * rising, mean_k * (1 - rising)),
    )


@inlined
def outflow(
    i: int,
    side: int,
    nodes: np.ndarray,
    volume: Record,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    pooled_transmissions: np.ndarray,
) -> tuple[float, Dependence, float, float]:
    """The flow from node i into the cell on one side, through its links to the nodes a and b.

    Also returns how it depends on node i, and its derivatives by psi_a and psi_b.
    """
    a, b = np.uint64(2 * side), np.uint64(2 * side + 1)
    node, node_a, node_b = nodes[i], nodes[neighbours[i, a]], nodes[neighbours[i, b]]
    own, t_a, t_b = node.sides[side], transmissions[i, a], transmissions[i, b]
    side_a, side_b = _facing(node_a, mirror[i, a]), _facing(node_b, mirror[i, b])
    to_a, on_a, by_psi_a = _flow_to(node, node_a, own, side_a, volume.centred_fall[side])
    to_b, on_b, by_psi_b = _flow_to(node, node_b, own, side_b, volume.centred_fall[side])
    both = Dependence(
        t_a * on_a.per_k + t_b * on_b.per_k,
        t_a * on_a.through_potential + t_b * on_b.through_potential,
        t_a * on_a.linear + t_b * on_b.linear,
    )
    flow, by_psi_a, by_psi_b = t_a * to_a + t_b * to_b, t_a * by_psi_a, t_b * by_psi_b
    if not len(pooled_transmissions) or math.isnan(pooled_transmissions[i, side, 0]):
        return flow, both, by_psi_a, by_psi_b
    pool = pooled_transmissions[i, side]
    more, per_k, by_psi, more_by_a, more_by_b = pooled_flow(
        (node, node_a, node_b), (own, side_a, side_b), (pool[0], pool[1], pool[2])
    )
    both = Dependence(both.per_k + per_k, both.through_potential, both.linear + by_psi)
    return flow + more, both, by_psi_a + more_by_a, by_psi_b + more_by_b


@inlined
def _facing(neighbour: Record, link_back: int) -> Record:
    """A neighbour's side in the shared cell. Its links 0 and 1 are on side 0, 2 and 3 on side 1."""
    return neighbour.sides[np.uint64(link_back >> 1)]


@inlined
def _flow_to(
    node: Record, other: Record, own: Record, facing: Record, centred_fall: float
) -> tuple[float, Dependence, float]:
    """`link_flow` from `node`, how it depends on `node`, and its derivative by the other head."""
    excess, fall = node.psi - other.psi, node.z - other.z
    if fall > 0 or (fall == 0 and excess >= 0):
        flow, on_node, on_other = link_flow(excess, fall, own, facing, centred_fall)
    else:
        flow, on_other, on_node = link_flow(-excess, -fall, facing, own, centred_fall)
        flow = -flow
    by_other = on_other.per_k * facing.dk_dpsi + on_other.through_potential + on_other.linear
    return flow, on_node, -by_other


@helper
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
