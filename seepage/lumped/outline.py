"""The inflow across the outline, and the seepage condition. An outline edge has only side 0."""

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
def add_inflow(
    edge: Record, node: Record, psi_a: float, psi_b: float, equation: Record, diagonal: float
) -> float:
    """Subtract an outline edge's inflow from its residual, and return the Jacobian's new diagonal.

        inflow = supply - evaporation - leakance psi - drainage K + penalty (psi_cell - psi)

    psi_cell is the mean of psi and of the heads on the cell's other edges, `psi_a` and `psi_b`.
    A held edge takes what the soil draws instead, so that its residual is zero.
    """
    psi, side = node.psi, node.sides[0]
    drawn = equation.residual  # storage + outflow
    evaporation, de_dpsi = actual_evaporation(edge.potential_evaporation, edge.suction_limit, psi)
    inflow = edge.supply - evaporation - edge.leakance * psi
    inflow -= edge.drainage * side.k
    inflow += edge.penalty / 3 * (psi_a - psi)
    inflow += edge.penalty / 3 * (psi_b - psi)

    conductance = edge.leakance + 2 / 3 * edge.penalty
    diagonal += conductance + de_dpsi + edge.drainage * side.dk_dpsi
    equation.conductance += conductance
    equation.allowed += ROUND_OFF * (conductance * abs(psi) + abs(edge.supply))
    equation.outflow_per_k[0] += edge.drainage

    # At the suction limit, the round-off in psi changes the evaporation by more than a dry soil
    # can supply. There the evaporation is whatever reaches the ground.
    if de_dpsi > 0 and abs(drawn - inflow) <= ROUND_OFF * de_dpsi * -psi:
        reaching = max(evaporation + (inflow - drawn), 0.0)
        inflow, evaporation = (inflow + evaporation) - reaching, reaching
    edge.evaporation = evaporation
    edge.held = edge.fixed or _is_ponded(psi, edge.limit, drawn, inflow)
    edge.capped = False
    edge.inflow = drawn if edge.held else inflow
    equation.residual = drawn - edge.inflow
    return diagonal


@inlined
def _is_ponded(psi: float, limit: float, drawn: float, available: float) -> bool:
    """Whether an edge is held at its limit by the seepage condition of Gatti et al.:

    psi <= limit,    drawn <= available,    (psi - limit) (drawn - available) = 0
    """
    return psi >= limit and drawn <= available
