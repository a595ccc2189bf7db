"""The new heads of a Newton iteration, from the linear system's change in head.

The part of a node's residual that depends on its own head rises with that head:

    g(psi) = water(psi) / dt + evaporation(psi) + outflow_per_k K(psi) + a P(psi) + b psi

P is the matric flux potential, and a K + b is the node's conductance.

The Newton step is taken in g, so the new head solves

    g(new) = g(psi) + g'(psi) change

That is a step in water content or in P in dry soil, in conductivity just below saturation, and in
head above it.
"""

import math

import numpy as np

from seepage.compiling import ROUND_OFF, Record, helper, inlined, kernel
from seepage.lumped.assembly import apply_soil_laws
from seepage.lumped.outline import actual_evaporation
from seepage.soil_tables import DRIEST, WETTEST, look_up
from seepage.sparse_lu import DIAGONAL

SMALL_CHANGE = 0.02  # of the suction: over this much, g is taken as linear
AT_THE_LIMIT = 1e-5  # m: damped steps alone would come ever closer to it and never arrive
DRAINED_SUCTION = 0.01  # m: from a drier state, one update goes no further than saturation


@kernel
def cap_outline(
    change: np.ndarray,
    nodes: np.ndarray,
    equations: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
    jacobian: np.ndarray,
    stale: np.ndarray,
    right_side: np.ndarray,
) -> int:
    """Hold at their limit the edges that would pass it, and return how many there are."""
    count = 0
    for edge in outline:
        i = edge.node
        if edge.held or edge.capped or edge.limit == math.inf or not change[i] > 0:
            continue
        new = _new_head(nodes[i], equations[i], volumes[i], soils, outline, inverse_dt, change[i])
        if new > edge.limit:
            count += 1
            edge.capped = True
            for link in range(4):
                jacobian[i, link] = 0.0
            jacobian[i, DIAGONAL], stale[i], right_side[i] = 1.0, 1, edge.limit - nodes[i].psi
    return count


@kernel
def update_heads(
    touched: np.ndarray,
    change: np.ndarray,
    damping: float,
    negligible: float,
    nodes: np.ndarray,
    equations: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    centring: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
    jacobian: np.ndarray,
    neighbours: np.ndarray,
    outdated: np.ndarray,
) -> None:
    """Move the nodes whose change is worth more than a `negligible` flow, and flag equations."""
    for i in touched:
        node, equation, volume, step = nodes[i], equations[i], volumes[i], damping * change[i]
        small, limit, capped = min(negligible, 0.01 * equation.allowed), math.inf, False
        if volume.outline_index >= 0:
            edge = outline[volume.outline_index]
            limit = edge.limit
            capped = edge.capped and (damping == 1 or limit - node.psi < AT_THE_LIMIT)
        if capped:
            node.psi = limit
        elif abs(step * jacobian[i, DIAGONAL]) > small:
            new = _new_head(node, equation, volume, soils, outline, inverse_dt, step)
            node.psi = min(new, limit)
        else:
            continue
        apply_soil_laws(node, volume, soils, centring)
        outdated[i] = True
        for link in range(4):
            outdated[neighbours[i, link]] = True


@inlined
def _new_head(
    node: Record,
    equation: Record,
    volume: Record,
    soils: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
    change: float,
) -> float:
    both_soils = soils[volume.region[0]], soils[volume.region[1]]
    potential_evaporation, suction_limit = 0.0, 1.0
    if volume.outline_index >= 0:
        edge = outline[volume.outline_index]
        potential_evaporation, suction_limit = edge.potential_evaporation, edge.suction_limit

    psi, saturated = node.psi, _saturation_head(both_soils)
    new = psi + change
    if not (abs(change) < SMALL_CHANGE * (saturated - psi) or min(psi, new) >= saturated):
        weather = potential_evaporation, suction_limit
        new = _step_in_g(node, equation, volume, both_soils, weather, inverse_dt, change)
    # Beyond the suction limit a dry soil's residual is too small to bring the head back.
    return max(new, -suction_limit) if potential_evaporation > 0 and psi > -suction_limit else new


@inlined
def _saturation_head(soils: tuple[Record, Record]) -> float:
    """The pressure head from which both sides are saturated."""
    return -min(soils[0].air_entry, soils[1].air_entry)


@helper
def _step_in_g(
    node: Record,
    equation: Record,
    volume: Record,
    soils: tuple[Record, Record],
    weather: tuple[float, float],
    inverse_dt: float,
    change: float,
) -> float:
    """Solve g(new) = g(psi) + g'(psi) change, within a shrinking bracket of suctions.

    `weather` is the potential evaporation and its suction limit.
    """
    psi, saturated = node.psi, _saturation_head(soils)
    per_potential = _per_potential(node, equation, 0), _per_potential(node, equation, 1)
    linear = equation.conductance - (equation.through_potential[0] + equation.through_potential[1])
    old_g, dg_dpsi = _present_g(node, equation, per_potential, weather, inverse_dt)
    wanted = dg_dpsi * change

    wet, dry = 0.0, saturated - psi
    if change < 0:
        wet = max(saturated - psi, 0.0)
        dry = min(4 * wet + min(soils[0].draining_suction, soils[1].draining_suction), DRIEST)
    new = psi + change
    suction = min(max(saturated - new, 0.0), dry)
    for _ in range(40):
        new = saturated - suction
        g, dg_dpsi = _g_at(new, equation, per_potential, volume, soils, weather, inverse_dt)
        dg_dpsi += linear
        excess = (g - old_g) + linear * (new - psi) - wanted
        if suction == 0 and excess <= 0:
            # The derivatives in a drained soil do not predict its pressure once it is saturated.
            if psi > saturated - DRAINED_SUCTION:
                new -= excess / dg_dpsi
            break
        if abs(excess) <= 0.02 * abs(wanted) + ROUND_OFF * old_g:
            break
        if excess > 0:
            wet = suction
        else:
            dry = suction
        if dry - wet <= 1e-3 * dry:
            break
        suction = _next_suction(suction, excess, dg_dpsi, wet, dry)
    return new


@inlined
def _per_potential(node: Record, equation: Record, side: int) -> float:
    return equation.through_potential[side] / max(node.sides[side].k, 1e-300)


@inlined
def _present_g(
    node: Record,
    equation: Record,
    per_potential: tuple[float, float],
    weather: tuple[float, float],
    inverse_dt: float,
) -> tuple[float, float]:
    """g less its linear term, and g', at the node's present head."""
    evaporation, dg_dpsi = actual_evaporation(weather[0], weather[1], node.psi)
    g = node.water * inverse_dt + evaporation
    dg_dpsi += node.capacity * inverse_dt + equation.conductance
    for side in range(2):
        g += equation.outflow_per_k[side] * node.sides[side].k
        g += per_potential[side] * node.sides[side].potential
        dg_dpsi += equation.outflow_per_k[side] * node.sides[side].dk_dpsi
    return g, dg_dpsi


@inlined
def _g_at(
    psi: float,
    equation: Record,
    per_potential: tuple[float, float],
    volume: Record,
    soils: tuple[Record, Record],
    weather: tuple[float, float],
    inverse_dt: float,
) -> tuple[float, float]:
    """g and g' less their linear term, at a trial head."""
    g, dg_dpsi = actual_evaporation(weather[0], weather[1], psi)
    laws = look_up(soils[0], psi)
    for side in range(2):
        if side and volume.region[1] != volume.region[0]:
            laws = look_up(soils[1], psi)
        storing, per_k = volume.area[side] * inverse_dt, equation.outflow_per_k[side]
        g += storing * laws.water + per_k * laws.k + per_potential[side] * laws.potential
        dg_dpsi += storing * laws.capacity + per_k * laws.dk_dpsi + per_potential[side] * laws.k
    return g, dg_dpsi


@inlined
def _next_suction(suction: float, excess: float, dg_dpsi: float, wet: float, dry: float) -> float:
    """A Newton step in the logarithm of suction, or bisection if that leaves the bracket."""
    if suction > WETTEST:
        suction *= math.exp(min(excess / (dg_dpsi * suction), 5.0))
    elif suction > 0:
        suction += excess / dg_dpsi
    if wet == 0 and suction < WETTEST < dry and excess < 0:
        return 0.0
    if not wet < suction < dry:
        return math.sqrt(max(wet, min(WETTEST, dry) / 4) * dry)
    return suction
