"""The inflow across the outline, the outflow to drains, and the seepage condition."""

from seepage.boundary import FADING_SHARE
from seepage.compiling import ROUND_OFF, Record, inlined


@inlined
def actual_evaporation(potential: float, suction_limit: float, psi: float) -> tuple[float, float]:
    """The evaporation and its derivative by psi:

    evaporation = potential * clip((1 + psi / suction_limit) / FADING_SHARE, 0, 1)
    """
    share = (1 + psi / suction_limit) / FADING_SHARE
    if 0 <= share < 1:
        return potential * share, potential / (suction_limit * FADING_SHARE)
    return (potential if share >= 1 else 0.0), 0.0


@inlined
def _to_spaced_drain(edge: Record, psi: float) -> tuple[float, float]:
    """The outflow of `DrainEdges`, and its derivative by psi."""
    head = psi - edge.drain_head
    if head <= 0:
        return 0.0, 0.0
    per_head = edge.drain_linear + edge.drain_quadratic * min(head, edge.drain_height)
    return head * per_head, per_head + edge.drain_quadratic * head * (head < edge.drain_height)


@inlined
def add_inflow(
    edge: Record, node: Record, psi_a: float, psi_b: float, equation: Record, diagonal: float
) -> float:
    """Subtract an outline edge's inflow from its residual, and return the Jacobian's new diagonal.

        inflow = supply + run_on - evaporation - drained - leakance psi - drainage K
                 + penalty (psi_cell - psi)

    psi_cell is the mean of psi and of the heads on the cell's other edges, `psi_a` and `psi_b`.
    A held edge takes what the soil draws instead, so that its residual is zero.
    """
    psi, side = node.psi, node.sides[0]
    drawn = equation.residual  # storage + outflow
    evaporation, de_dpsi = actual_evaporation(edge.potential_evaporation, edge.suction_limit, psi)
    drained, dd_dpsi = _to_spaced_drain(edge, psi)
    inflow = edge.supply + edge.run_on - evaporation - drained - edge.leakance * psi
    inflow -= edge.drainage * side.k
    inflow += edge.penalty / 3 * (psi_a - psi)
    inflow += edge.penalty / 3 * (psi_b - psi)

    conductance = edge.leakance + dd_dpsi + 2 / 3 * edge.penalty
    diagonal += conductance + de_dpsi + edge.drainage * side.dk_dpsi
    equation.conductance += conductance
    equation.allowed += ROUND_OFF * (conductance * abs(psi) + abs(edge.supply) + edge.run_on)
    equation.outflow_per_k[0] += edge.drainage

    # At the suction limit, the round-off in psi changes the evaporation by more than a dry soil
    # can supply. There the evaporation is whatever reaches the ground.
    if de_dpsi > 0 and abs(drawn - inflow) <= ROUND_OFF * de_dpsi * -psi:
        reaching = max(evaporation + (inflow - drawn), 0.0)
        inflow, evaporation = (inflow + evaporation) - reaching, reaching
    edge.evaporation = evaporation
    edge.held = edge.fixed or _is_ponded(psi, edge.limit, drawn, inflow)
    edge.capped = False
    edge.spare = inflow - edge.run_on - drawn
    edge.drained = drained + (inflow - drawn if edge.held and edge.is_open_drain else 0.0)
    edge.inflow = drawn if edge.held else inflow
    equation.residual = drawn - edge.inflow
    return diagonal


@inlined
def _is_ponded(psi: float, limit: float, drawn: float, available: float) -> bool:
    """Whether an edge is held at its limit by the seepage condition of Gatti et al.:

    psi <= limit,    drawn <= available,    (psi - limit) (drawn - available) = 0
    """
    return psi >= limit and drawn <= available
