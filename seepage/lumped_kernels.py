"""The residual, Jacobian and Newton update of the lumped formulation, edge by edge.

Each edge has two sides, one for each adjacent cell, since their soils may differ. The kernels
touch only the edges that are flagged, so that still parts of a section cost next to nothing.
"""

import math

import numpy as np

from seepage.boundary import FADING_SHARE
from seepage.compiling import kernel
from seepage.soil_tables import AIR_ENTRY, DRIEST, REACH, WETTEST, look_up, look_up_potential

# Columns of `nodes`. Conductivity and its slope come twice, once for each side.
PSI, Z, K, K_SLOPE, WATER, CAPACITY = 0, 1, 2, 3, 6, 7
# Columns of `rows`, the by-products of assembly. OUTFLOW (per unit of K) comes twice.
RESIDUAL, ALLOWED, CONDUCTANCE, OUTFLOW = 0, 1, 2, 3
# Columns of `terms`, which has a row for each edge of the outline
SUPPLY, LEAKANCE, DRAINAGE, EVAPORATION, DRY_LIMIT, PENALTY, LIMIT, FIXED = range(8)
HELD, INFLOW, VAPOUR = range(8, 11)  # by-products of assembly

ROUND_OFF = 2e-15
DRAINED = 0.01  # m of suction, from beyond which one update goes no further than saturation


@kernel
def evaluate(
    moved: np.ndarray,
    nodes: np.ndarray,
    soils: np.ndarray,
    volumes: np.ndarray,
    tables: np.ndarray,
    constants: np.ndarray,
    neighbours: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Apply the soil laws where the head has moved, and flag the rows that this touches."""
    for i in range(np.uint64(len(moved))):
        if not moved[i]:
            continue
        moved[i] = False
        touched[i] = True
        for m in range(4):
            touched[neighbours[i, m]] = True
        water, capacity, k, slope = look_up(tables, constants, soils[i, 0], nodes[i, PSI])
        nodes[i, K], nodes[i, K_SLOPE] = k, slope
        nodes[i, WATER], nodes[i, CAPACITY] = volumes[i, 0] * water, volumes[i, 0] * capacity
        if soils[i, 1] != soils[i, 0]:
            water, capacity, k, slope = look_up(tables, constants, soils[i, 1], nodes[i, PSI])
        nodes[i, K + 2], nodes[i, K_SLOPE + 2] = k, slope
        nodes[i, WATER] += volumes[i, 1] * water
        nodes[i, CAPACITY] += volumes[i, 1] * capacity


@kernel
def evaporating(potential: float, suction_limit: float, psi: float) -> tuple[float, float]:
    """The actual evaporation and its derivative by psi."""
    share = (1 + psi / suction_limit) / FADING_SHARE
    if 0 <= share < 1:
        return potential * share, potential / (suction_limit * FADING_SHARE)
    return (potential if share >= 1 else 0.0), 0.0


@kernel
def pooled_outflow(
    i: int,
    side: int,
    nodes: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    opposite: float,
    matrix: np.ndarray,
) -> tuple[float, float, float]:
    """Edge i's flow into a cell with a negative link, its derivative by head, and its drive.

    Such a cell's links are large and nearly cancel, so each edge's are summed before they are
    weighted. Water leaves an edge at that edge's conductivity. This fills the row's two entries.
    """
    a, b = 2 * side, 2 * side + 1
    j, k, to_j, to_k = neighbours[i, a], neighbours[i, b], transmissions[i, a], transmissions[i, b]
    over_j = (nodes[i, PSI] - nodes[j, PSI]) + (nodes[i, Z] - nodes[j, Z])
    over_k = (nodes[i, PSI] - nodes[k, PSI]) + (nodes[i, Z] - nodes[k, Z])
    drive = to_j * over_j + to_k * over_k
    drive_j = opposite * (over_k - over_j) - to_j * over_j
    drive_k = -drive - drive_j
    if drive >= 0:
        own = nodes[i, K + 2 * side]
        matrix[i, a], matrix[i, b] = -own * to_j, -own * to_k
        return own * drive, own * (to_j + to_k), drive
    far_j, far_k = mirror[i, a] & 2, mirror[i, b] & 2
    k_j, slope_j = nodes[j, K + far_j], nodes[j, K_SLOPE + far_j]
    k_k, slope_k = nodes[k, K + far_k], nodes[k, K_SLOPE + far_k]
    if drive_j <= 0:
        k_j = k_k
    elif drive_k <= 0:
        k_k = k_j
    from_j = min(max(drive_j, 0.0), -drive)
    from_k = -drive - from_j
    matrix[i, a] = (k_k - k_j) * opposite - k_j * to_j - slope_j * from_j
    matrix[i, b] = (k_j - k_k) * opposite - k_k * to_k - slope_k * from_k
    return -k_j * from_j - k_k * from_k, k_j * to_j + k_k * to_k, 0.0


@kernel
def overdraw(
    tables: np.ndarray,
    potentials: np.ndarray,
    constants: np.ndarray,
    soil: int,
    psi: float,
    other_psi: float,
    fall: float,
) -> tuple[float, float, float, float]:
    """By how much upstream K overstates the flow to an edge that lies `fall` m lower.

    Gravity moves water at the donor's K, but suction only by the drop in the flux potential.
    Returned per unit transmission: the excess flow, the part of the difference in head that is
    due to suction, and the excess of K at this edge and at the other.
    """
    difference = (psi - other_psi) + fall
    sign, donor = (1.0, psi) if difference > 0 else (-1.0, other_psi)
    pull = abs(difference) - max(sign * fall, 0.0)
    if pull <= max(donor, 0.0):
        return 0.0, 0.0, 0.0, 0.0
    wet, wet_k = look_up_potential(tables, potentials, constants, soil, donor)
    dry, dry_k = look_up_potential(tables, potentials, constants, soil, donor - pull)
    excess = wet_k * pull - (wet - dry)
    if difference > 0:
        return excess, pull, 0.0, wet_k - dry_k
    return -excess, -pull, wet_k - dry_k, 0.0


@kernel
def overdraws(
    tables: np.ndarray,
    potentials: np.ndarray,
    constants: np.ndarray,
    regions: np.ndarray,
    psi: np.ndarray,
    z: np.ndarray,
) -> np.ndarray:
    """The excess flow of `overdraw` from each edge of each cell to the next."""
    excess = np.zeros(psi.shape)
    for c in range(len(psi)):
        for a in range(3):
            b = (a + 1) % 3
            excess[c, a] = overdraw(
                tables, potentials, constants, regions[c], psi[c, a], psi[c, b], z[c, a] - z[c, b]
            )[0]
    return excess


@kernel
def assemble(
    touched: np.ndarray,
    nodes: np.ndarray,
    old_water: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    transmissions: np.ndarray,
    opposites: np.ndarray,
    tightness: np.ndarray,
    soils: np.ndarray,
    tables: np.ndarray,
    potentials: np.ndarray,
    constants: np.ndarray,
    sizes: np.ndarray,
    outline_row: np.ndarray,
    terms: np.ndarray,
    per_second: float,
    tolerance: float,
    rows: np.ndarray,
    matrix: np.ndarray,
    stale: np.ndarray,
) -> None:
    """Rebuild the touched rows. The residual is storage plus outflow less inflow, m2/s."""
    for i in range(np.uint64(len(touched))):
        if not touched[i]:
            continue
        touched[i] = False
        stale[i] = 1
        psi = nodes[i, PSI]
        residual = (nodes[i, WATER] - old_water[i]) * per_second
        diagonal = nodes[i, CAPACITY] * per_second
        conductance = 0.0
        for side in range(2):
            outflow = 0.0
            if len(opposites) and not math.isnan(opposites[i, side]):
                flow, slope, outflow = pooled_outflow(
                    i, side, nodes, neighbours, mirror, transmissions, opposites[i, side], matrix
                )
                residual += flow
                diagonal += slope + outflow * nodes[i, K_SLOPE + 2 * side]
                conductance += abs(slope)
                rows[i, OUTFLOW + side] = outflow
                continue
            for m in range(2 * side, 2 * side + 2):
                j, transmission = neighbours[i, m], transmissions[i, m]
                fall = nodes[i, Z] - nodes[j, Z]
                drive = transmission * ((psi - nodes[j, PSI]) + fall)
                far = np.uint64(mirror[i, m] & 2)
                far_k, far_slope = nodes[j, np.uint64(K) + far], nodes[j, np.uint64(K_SLOPE) + far]
                k = nodes[i, K + 2 * side] if drive > 0 else far_k
                if drive == 0:
                    k = max(k, nodes[i, K + 2 * side])
                flow, own_k, other_k = k * drive, k, k
                if len(tightness) and tightness[i, side] > 0:
                    excess, pull, own_excess, other_excess = overdraw(
                        tables, potentials, constants, soils[i, side], psi, nodes[j, PSI], fall
                    )
                    tight = tightness[i, side]
                    flow -= tight * transmission * excess
                    drive -= tight * transmission * pull
                    own_k, other_k = k - tight * own_excess, k - tight * other_excess
                residual += flow
                diagonal += own_k * transmission
                conductance += own_k * abs(transmission)
                outflow += max(drive, 0.0)
                matrix[i, m] = far_slope * min(drive, 0.0) - other_k * transmission
            diagonal += outflow * nodes[i, K_SLOPE + 2 * side]
            rows[i, OUTFLOW + side] = outflow

        # The residual that would shift the head by about `tolerance` m, or more in dry soil
        yielding = nodes[i, CAPACITY] * per_second + sizes[i] * min(nodes[i, K], nodes[i, K + 2])
        allowed = tolerance * (yielding * (1 - min(psi, 0.0)) + 1e-6 * sizes[i] * per_second)
        allowed += ROUND_OFF * (conductance * (1 + abs(psi)) + nodes[i, WATER] * per_second)
        floor = 1e-12 * conductance + 1e-20 * sizes[i] * per_second  # for a full or bone-dry soil
        diagonal += floor

        b = outline_row[i]
        if b >= 0:
            vapour, vapour_slope = evaporating(terms[b, EVAPORATION], terms[b, DRY_LIMIT], psi)
            inflow = terms[b, SUPPLY] - vapour - terms[b, LEAKANCE] * psi
            inflow -= terms[b, DRAINAGE] * nodes[i, K]
            for m in range(2):
                inflow += terms[b, PENALTY] / 3 * (nodes[neighbours[i, m], PSI] - psi)
                matrix[i, m] -= terms[b, PENALTY] / 3
            linear = terms[b, LEAKANCE] + 2 / 3 * terms[b, PENALTY]
            conductance += linear
            allowed += ROUND_OFF * (linear * abs(psi) + abs(terms[b, SUPPLY]))
            diagonal += linear + vapour_slope + terms[b, DRAINAGE] * nodes[i, K_SLOPE]
            rows[i, OUTFLOW] += terms[b, DRAINAGE]
            # At the suction limit, the last digit of psi moves more vapour than a dry soil gives.
            # There the evaporation is whatever reaches the ground.
            if vapour_slope > 0 and abs(residual - inflow) <= ROUND_OFF * vapour_slope * -psi:
                reaching = max(vapour + (inflow - residual), 0.0)
                inflow, vapour = (inflow + vapour) - reaching, reaching
            terms[b, VAPOUR] = vapour
            held = terms[b, FIXED] != 0 or (psi >= terms[b, LIMIT] and residual <= inflow)
            terms[b, HELD] = held
            terms[b, INFLOW] = residual if held else inflow
            residual -= terms[b, INFLOW]
            if held:
                diagonal = 1.0
                for m in range(4):
                    matrix[i, m] = 0.0
        matrix[i, 4] = diagonal
        rows[i, RESIDUAL], rows[i, ALLOWED] = residual, allowed
        rows[i, CONDUCTANCE] = conductance + floor


@kernel
def measure(
    rows: np.ndarray, negligible: float, right_side: np.ndarray
) -> tuple[float, int, float]:
    """The worst residual over its allowance, its edge, and the sum of all residuals."""
    worst, where, total = 0.0, 0, 0.0
    for i in range(len(rows)):
        residual, allowed = rows[i, RESIDUAL], rows[i, ALLOWED]
        total += residual
        right_side[i] = -residual if abs(residual) > negligible * allowed else 0.0
        if abs(residual) > worst * allowed:
            worst, where = abs(residual) / allowed, i
    return worst, where, total


@kernel
def update(
    edges: np.ndarray,
    change: np.ndarray,
    nodes: np.ndarray,
    rows: np.ndarray,
    soils: np.ndarray,
    volumes: np.ndarray,
    tables: np.ndarray,
    constants: np.ndarray,
    outline_row: np.ndarray,
    terms: np.ndarray,
    per_second: float,
    heads: np.ndarray,
) -> None:
    """The new `heads` of some edges, from the linear system's `change`.

    An edge's own part of its residual, g(psi) = storage + outflow, rises with psi. The step is
    taken in g: the new head solves g(new) = g(psi) + g'(psi) change. That is a step in water
    content in dry soil, in conductivity just below saturation, and in head above it.
    """
    for e in range(len(edges)):
        i = edges[e]
        psi, first, second = nodes[i, PSI], soils[i, 0], soils[i, 1]
        full = -min(constants[first, AIR_ENTRY], constants[second, AIR_ENTRY])
        new = heads[e] = psi + change[i]
        b = outline_row[i]
        potential, dry_limit = (
            (terms[b, EVAPORATION], terms[b, DRY_LIMIT]) if b >= 0 else (0.0, 1.0)
        )
        # Beyond the suction limit a dry soil's residual is too small to bring the head back.
        driest = -dry_limit if potential > 0 and psi > -dry_limit else -math.inf
        if abs(change[i]) < 0.02 * (full - psi) or min(psi, new) >= full:
            heads[e] = max(new, driest)
            continue
        vapour, slope = evaporating(potential, dry_limit, psi)
        old = nodes[i, WATER] * per_second + vapour
        slope += nodes[i, CAPACITY] * per_second + rows[i, CONDUCTANCE]
        for side in range(2):
            old += rows[i, OUTFLOW + side] * nodes[i, K + 2 * side]
            slope += rows[i, OUTFLOW + side] * nodes[i, K_SLOPE + 2 * side]
        wanted = slope * change[i]

        # Newton's method on the logarithm of suction, within a shrinking bracket
        wet, dry = 0.0, full - psi
        if change[i] < 0:
            wet = max(full - psi, 0.0)
            dry = min(4 * wet + min(constants[first, REACH], constants[second, REACH]), DRIEST)
        suction = min(max(full - new, 0.0), dry)
        for _ in range(40):
            new = full - suction
            own, slope = evaporating(potential, dry_limit, new)
            water = capacity = k = k_slope = 0.0
            for side in range(2):
                if side == 0 or second != first:
                    water, capacity, k, k_slope = look_up(tables, constants, soils[i, side], new)
                own += volumes[i, side] * per_second * water + rows[i, OUTFLOW + side] * k
                slope += (
                    volumes[i, side] * per_second * capacity + rows[i, OUTFLOW + side] * k_slope
                )
            slope += rows[i, CONDUCTANCE]
            excess = (own - old) + rows[i, CONDUCTANCE] * (new - psi) - wanted
            if suction == 0 and excess <= 0:
                # The slopes of a drained soil say little about the pressure once it is full.
                if psi > full - DRAINED:
                    new -= excess / slope
                break
            if abs(excess) <= 0.02 * abs(wanted) + ROUND_OFF * old:
                break
            if excess > 0:
                wet = suction
            else:
                dry = suction
            if dry - wet <= 1e-3 * dry:
                break
            if suction > WETTEST:
                suction *= math.exp(min(excess / (slope * suction), 5.0))
            elif suction > 0:
                suction += excess / slope
            if wet == 0 and suction < WETTEST < dry and excess < 0:
                suction = 0.0
            elif not wet < suction < dry:
                suction = math.sqrt(max(wet, min(WETTEST, dry) / 4) * dry)
        heads[e] = max(new, driest)


@kernel
def select(
    change: np.ndarray, rows: np.ndarray, matrix: np.ndarray, negligible: float, edges: np.ndarray
) -> int:
    """List the edges whose change matters, and return how many they are."""
    count = 0
    for i in range(len(change)):
        edges[count] = i
        small = negligible * rows[i, ALLOWED]
        count += abs(change[i] * matrix[i, 4]) > small or abs(rows[i, RESIDUAL]) > 3 * small
    return count
