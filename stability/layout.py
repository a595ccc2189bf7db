"""The layout of the arrays that the compiled kernels share."""

from typing import NamedTuple

from stability.checks import Array


class Section(NamedTuple):
    """A slope as tables. All lines are straight between nodes; x and z start near 0."""

    x: Array  # (n,) nodes
    lines: Array  # (layers + 1, n): the ground, then each layer's bottom; the last is bedrock
    extras: Array  # (3, n): PIEZOMETRIC at nodes; SURCHARGE and POND from each node to the next
    soils: Array  # (layers, 4): unit weight, cohesion, tan(phi), strength per unit of suction
    kh: float
    water_unit_weight: float
    ru: float
    suction_cap: float
    root_cohesion: float
    root_depth: float
    crack_depth: float
    crack_water: float
    min_depth: float
    widest_slice: float  # that still resolves the field


class Field(NamedTuple):
    """A pressure field for a block of times; without one, x is empty."""

    x: Array  # (nx,)
    levels: Array  # (nx, nz): depth as a fraction of the cover
    pressure: Array  # (nx * nz, nt) kPa; where negative, the suction that counts
    water: Array  # (nx * nz, nt): kPa of water above, per metre of cover; empty if not needed


class Scratch(NamedTuple):
    """Room for one surface."""

    path: Array  # (2, room): vertices of a polyline before the floor cuts it off
    pieces: Array  # (4, room): x, z, node interval, whether the next piece lies on the floor
    base: Array  # (3, room): x, z and node interval of the slices' corners
    slices: Array  # (SLICE_ROWS, room)
    cells: Array  # (2, room) unsigned: the field node above the base, in the columns either side
    facts: Array  # (FACTS,)


PIEZOMETRIC, SURCHARGE, POND = range(3)
NO_WATER = -1e30

# A surface is a row of numbers. It is cut off below by its floor: line FLOOR of the section, or
# FLOOR_DEPTH under the ground if that is higher. Along a layer boundary, SIDE (+1 or -1) picks
# the material above or below. What follows SHAPE depends on KIND.
KIND, FLOOR, FLOOR_DEPTH, SIDE, LEFT, RIGHT, SHAPE = range(7)
ARC = 0  # ends on the ground; a bulge from 0 (shallowest allowed) to 1 (vertical at the head)
CIRCLE = 1  # x, z, radius; LEFT and RIGHT bound the part to use
HULL = 2  # ends on the ground; the lower convex hull of the (x, z) pairs that follow
PATH = 3  # (x, z) pairs from LEFT to RIGHT
COLUMN = 4  # one slice parallel to the ground, at FLOOR_DEPTH
NO_DEPTH_LIMIT = 1e9

# Rows of Scratch.slices. Those from WEIGHT on hold the values at one time.
(
    X,
    Z,
    WIDTH,
    TAN_ALPHA,
    HEIGHT,
    MATERIAL,
    TAN_PHI,
    TAN_SUCTION,
    SOIL_WEIGHT,
    SOIL_MOMENT,
    FIXED_WEIGHT,
    FIXED_THRUST,
    FIXED_MOMENT,
    FIXED_PRESSURE,
    FIXED_COHESION,
    COVER,
    ACROSS,
    DOWN_LEFT,
    DOWN_RIGHT,
    WEIGHT,
    THRUST,
    MOMENT,
    PRESSURE,
    COHESION,
    RESISTANCE,
    TAU,
    SLICE_ROWS,
) = range(27)
# The rows that make up a Slices, in the order of its fields.
EXPORTED = (X, Z, WIDTH, TAN_ALPHA, HEIGHT, WEIGHT, THRUST, MOMENT, PRESSURE, COHESION, TAN_PHI)
EXPORTED_WITH_MATERIAL = (*EXPORTED, MATERIAL)

# Entries of Scratch.facts. DIRECTION is +1 for a mass that slides towards rising x.
CENTRE_X, CENTRE_Z, RADIUS, DEEPEST, CRACK_SIDE, CRACK_HEIGHT, DIRECTION, FACTS = range(8)

# A kernel reports a surface without an FS by one of these in its place.
NO_DRIVE, MISSES, REENTERS, TOO_SHALLOW, BAD_SHAPE, M_ALPHA, UNCONVERGED = range(-1, -8, -1)
CAUSES = {
    MISSES: "does not cut the ground twice",
    REENTERS: "re-enters the ground",
    TOO_SHALLOW: "shallower than min_depth",
    BAD_SHAPE: "inadmissible shape",
    M_ALPHA: "m_alpha below 0.2",
    UNCONVERGED: "did not converge",
}
LEAST_M_ALPHA = 0.2
LEAST_DRIVE = 1e-7  # of the weight; less is rounding error
