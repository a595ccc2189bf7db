"""The layout of the arrays that the compiled kernels share."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from stability.checks import Array


class SectionTables(NamedTuple):
    """A slope as tables. All lines are straight between nodes; x and z start near 0."""

    x: Array  # (n,) nodes
    lines: Array  # (layers + 1, n): the ground, then each layer's bottom; the last is bedrock
    slopes: Array  # like lines: the gradient from each node to the next
    extras: Array  # (3, n): PIEZOMETRIC at nodes; SURCHARGE and POND from each node to the next
    soils: Array  # (layers, 4): unit weight, cohesion, tan(phi), strength per unit of suction
    envelopes: Array  # (layers, 3): the gain in cohesion with depth; a and b of a power curve
    datums: Array  # like lines: from where each layer's cohesion grows; empty if none does
    supports: Array  # (k, SUPPORT_FIELDS)
    line_loads: Array  # (k, 3): x, vertical, horizontal
    has_extras: bool  # or ru or roots
    is_curved: bool
    whole_circles: bool  # an ARC stays above its floor
    restraint: float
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


class FieldTables(NamedTuple):
    """A pressure field for a block of times; without one, x is empty."""

    x: Array  # (nx,)
    levels: Array  # (nx, nz): depth as a fraction of the cover
    cover: Array  # (nx,) m
    layers: Array  # (nx, layers, 2): the levels just inside each layer's top and bottom
    pressure: Array  # (nx * nz, nt) kPa; where negative, the suction that counts
    peak_pressure: Array  # (nx * nz, 1): the highest over the times
    water: Array  # (nx * nz, nt): kPa of water above, per metre of cover; empty if not needed
    times: int  # nt may be more, padded to a whole number of vectors


# Room for one surface. As fields of one record, the arrays lie at distances that the compiler
# knows, so it can vectorize loops over many of them.
Scratch = Any
_INDICES = ("piece_interval", "interval", "cell_left", "cell_right", "crossed_slice")
_NUMBERS = (
    # The vertices of a polyline; the pieces that its floor leaves; the corners of the slices.
    *("path_x", "path_z", "piece_x", "piece_z", "on_floor", "corner_x", "corner_z"),
    # Slices, as in the class Slices. `offset` is x from the last node of the section.
    *("x", "z", "width", "tan_alpha", "height", "offset", "material", "tan_phi", "tan_suction"),
    *("soil_weight", "soil_moment", "load", "fixed_weight", "fixed_thrust", "fixed_moment"),
    *("fixed_pressure", "fixed_cohesion"),
    # Each base's place in the field.
    *("cover", "across", "down_left", "down_right"),
    # At one time.
    *("water", "weight", "thrust", "moment", "pressure", "cohesion"),
    *("resistance", "tau", "shear_shape", "passive_grip", "normal_stress", "straight_cohesion"),
    # Supports: their forces on each slice, each one's own force, and the crossings of one.
    *("active_weight", "active_thrust", "active_moment"),
    *("passive_weight", "passive_thrust", "passive_moment"),
    *("support_force", "crossing", "outwards"),
)
# `direction` is +1 for a mass that slides towards rising x, as is `crack_side` for its crack.
_FACTS = ("centre_x", "centre_z", "radius", "deepest", "crack_side", "crack_height", "direction")


@cache
def _scratch_type(room: int) -> np.dtype:
    fields: list[Any] = [(name, "f8", (room,)) for name in _NUMBERS]
    fields += [(name, "u8", (room,)) for name in _INDICES]
    fields += [(name, "f8") for name in _FACTS]
    fields += [(name, "i8") for name in ("corners", "count", "level", "has_passive")]
    return np.dtype(fields)


def new_scratch(needed: int) -> Array:
    """An array of one record. Each size is compiled for afresh, so there are few."""
    room = 8192
    while room < needed:
        room *= 16
    return np.empty(1, _scratch_type(room + 8))  # off a power of 2, for the cache's sake


PIEZOMETRIC, SURCHARGE, POND = range(3)
NO_WATER = -1e30

# A surface is a row of numbers. It is cut off below by its floor: line FLOOR of the section, or
# FLOOR_DEPTH under the ground if that is higher. Along a contact, SIDE picks the material.
# What follows SHAPE depends on KIND.
KIND, FLOOR, FLOOR_DEPTH, SIDE, LEFT, RIGHT, SHAPE = range(7)
ABOVE, WEAKER, BELOW = 1, 0, -1  # WEAKER is chosen slice by slice
ARC = 0  # ends on the ground; a bulge from 0 (shallowest allowed) to 1 (vertical at the head)
CIRCLE = 1  # x, z, radius; LEFT and RIGHT bound the part to use
HULL = 2  # ends on the ground; the lower convex hull of the (x, z) pairs that follow
PATH = 3  # (x, z) pairs from LEFT to RIGHT
COLUMN = 4  # one slice parallel to the ground, at FLOOR_DEPTH
NO_DEPTH_LIMIT = 1e9

SLICE_FIELDS, PASSIVE_FIELDS = 12, 3  # of the class Slices

# A support is a row of numbers too. ALONG is the unit vector from its head to its tip.
SUPPORT_FIELDS = 11
HEAD_X, HEAD_Z, ALONG_X, ALONG_Z, LENGTH, STRENGTH = range(6)
HEAD_CAPACITY, BOND, FREE_LENGTH, IS_ACTIVE, IS_PILE = range(6, SUPPORT_FIELDS)
UNLIMITED_BOND = 1e30

# A kernel reports a surface without an FS by one of these in its place.
NO_DRIVE, MISSES, REENTERS, TOO_SHALLOW, BAD_SHAPE, M_ALPHA, UNCONVERGED, NO_ROOM = range(
    -1, -9, -1
)
CAUSES = {
    MISSES: "does not cut the ground twice",
    REENTERS: "re-enters the ground",
    TOO_SHALLOW: "shallower than min_depth",
    BAD_SHAPE: "inadmissible shape",
    M_ALPHA: "m_alpha below 0.2",
    UNCONVERGED: "did not converge",
}
LEAST_M_ALPHA = 0.2
FAR_OVER_BISHOP = 1.25  # a root of Spencer's equations above this ratio may be a false one
LEAST_DRIVE = 1e-7  # of the weight; less is rounding error
