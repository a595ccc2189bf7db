"""The new heads of a Newton iteration, from the linear system's change in head.

The part of a node's residual that depends on its own head rises with that head:

    g(psi) = water(psi) / dt + evaporation(psi) + outflow_per_k K(psi) + conductance psi

The Newton step is taken in g, so the new head solves

    g(new) = g(psi) + g'(psi) change

That is a step in water content in dry soil, in conductivity just below saturation, and in head
above it.
"""

import math

import numpy as np

from seepage.compiling import ROUND_OFF, Record, inlined, kernel
from seepage.lumped.outline import actual_evaporation
from seepage.soil_tables import DRIEST, WETTEST, look_up
from seepage.sparse_lu import DIAGONAL

SMALL_CHANGE = 0.02  # of the suction: over this much, g is taken as linear
DRAINED_SUCTION = 0.01  # m: from a drier state, one update goes no further than saturation


@kernel
def select_nodes(
    change: np.ndarray,
    equations: np.ndarray,
    jacobian: np.ndarray,
    negligible: float,
    selected: np.ndarray,
) -> int:
    """List the nodes whose change or residual is not negligible, and return their number."""
    count = 0
    for i in range(len(change)):
        selected[count] = i
        residual, small = equations[i].residual, negligible * equations[i].allowed
        count += abs(change[i] * jacobian[i, DIAGONAL]) > small or abs(residual) > 3 * small
    return count


@kernel
def new_heads(
    selected: np.ndarray,
    change: np.ndarray,
    nodes: np.ndarray,
    equations: np.ndarray,
    volumes: np.ndarray,
    soils: np.ndarray,
    outline: np.ndarray,
    inverse_dt: float,
    heads: np.ndarray,
) -> None:
    """Write the new heads of the `selected` nodes to the start of `heads`."""
    for place in range(len(selected)):
        i = selected[place]
        node, volume = nodes[i], volumes[i]
        both_soils = soils[volume.region[0]], soils[volume.region[1]]
        potential_evaporation, suction_limit = 0.0, 1.0
        if volume.outline_index >= 0:
            edge = outline[volume.outline_index]
            potential_evaporation, suction_limit = edge.potential_evaporation, edge.suction_limit

        psi, saturated = node.psi, _saturation_head(both_soils)
        new = psi + change[i]
        if not (abs(change[i]) < SMALL_CHANGE * (saturated - psi) or min(psi, new) >= saturated):
            weather = potential_evaporation, suction_limit
            new = _step_in_g(node, equations[i], volume, both_soils, weather, inverse_dt, change[i])
        # Beyond the suction limit a dry soil's residual is too small to bring the head back.
        lowest = -suction_limit if potential_evaporation > 0 and psi > -suction_limit else -math.inf
        heads[place] = max(new, lowest)


@inlined
def _saturation_head(soils: tuple[Record, Record]) -> float:
    """The pressure head from which both sides are saturated."""
    return -min(soils[0].air_entry, soils[1].air_entry)


@inlined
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
    old_g, dg_dpsi = _present_g(node, equation, weather, inverse_dt)
    wanted = dg_dpsi * change

    wet, dry = 0.0, saturated - psi
    if change < 0:
        wet = max(saturated - psi, 0.0)
        dry = min(4 * wet + min(soils[0].draining_suction, soils[1].draining_suction), DRIEST)
    new = psi + change
    suction = min(max(saturated - new, 0.0), dry)
    for _ in range(40):
        new = saturated - suction
        g, dg_dpsi = _g_at(new, equation, volume, soils, weather, inverse_dt)
        excess = (g - old_g) + equation.conductance * (new - psi) - wanted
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
def _present_g(
    node: Record, equation: Record, weather: tuple[float, float], inverse_dt: float
) -> tuple[float, float]:
    """g less its linear term, and g', at the node's present head."""
    evaporation, dg_dpsi = actual_evaporation(weather[0], weather[1], node.psi)
    g = node.water * inverse_dt + evaporation
    dg_dpsi += node.capacity * inverse_dt + equation.conductance
    for side in range(2):
        g += equation.outflow_per_k[side] * node.sides[side].k
        dg_dpsi += equation.outflow_per_k[side] * node.sides[side].dk_dpsi
    return g, dg_dpsi


@inlined
def _g_at(
    psi: float,
    equation: Record,
    volume: Record,
    soils: tuple[Record, Record],
    weather: tuple[float, float],
    inverse_dt: float,
) -> tuple[float, float]:
    """g less its linear term, and g', at a trial head."""
    g, dg_dpsi = actual_evaporation(weather[0], weather[1], psi)
    water = capacity = k = dk_dpsi = 0.0
    for side in range(2):
        area = volume.area[side]
        if side == 0 or volume.region[1] != volume.region[0]:
            water, capacity, k, dk_dpsi = look_up(soils[side], psi)
        outflow_per_k = equation.outflow_per_k[side]
        g += area * inverse_dt * water + outflow_per_k * k
        dg_dpsi += area * inverse_dt * capacity + outflow_per_k * dk_dpsi
    return g, dg_dpsi + equation.conductance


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
