"""Soil laws as tables over a wetness u, which is the unknown of every node.

u is the mean of saturation, relative conductivity and relative flux potential, scaled to run from
0 (dry) to FULL (saturated). None of them changes faster than u does, so Newton's method meets no
infinite slope. Past FULL, u measures pressure head. Row k starts at u = k^2 / FULL, so that dry
soil has many rows. It holds each value as a straight line in u.
"""

from collections.abc import Sequence

import numpy as np

from seepage.compiling import column_kernel, column_part
from seepage.soils import Soil

FULL = 1024
_HEAD_PER_U = 0.004  # m, past FULL
# A node on a contact has one soil above it and another below. WATER is theta - theta_r, and
# POTENTIAL the integral of K over the pressure head. SORPTIVE is K over that: Gardner's alpha.
HEAD, WATER, K, POTENTIAL, SORPTIVE, WATER_ABOVE, POTENTIAL_ABOVE = range(7)
SLOPE = 8  # from a value's intercept to its slope

# K of a clay drops by most of Ks within a micron of suction. It is made linear over this much.
_ROUNDING = 1e-3  # m
_SUCTIONS = np.append(np.geomspace(1e5, _ROUNDING, 4000), np.linspace(_ROUNDING, 0, 20)[1:])


def wetness_table(above: Soil, below: Soil) -> np.ndarray:
    """(FULL + 1, 2 SLOPE). The last row is the saturated soil's."""
    head = np.unique([-soil.air_entry - _SUCTIONS for soil in (above, below)])
    curves = [_curves(soil, head) for soil in (above, below)]
    wetness = sum((curve - curve[0]) / (curve[-1] - curve[0]) for one in curves for curve in one)
    u = np.append(np.arange(FULL + 1) ** 2 / FULL, FULL + 1)
    rows = np.interp(u[:-1] * wetness[-1] / FULL, wetness, head)
    rows[-1] = head[-1]
    (water_above, _, potential_above), (water, k, potential) = (
        [np.interp(rows, head, curve) for curve in one] for one in curves
    )
    # Too little water is left in the first row to tell its suction, so that is understated.
    rows[0] = max(rows[0], 3 * rows[1] - 2 * rows[2])
    table = np.zeros((FULL + 2, SLOPE))
    table[:-1, HEAD], table[:-1, K] = rows, k
    table[:-1, WATER], table[:-1, WATER_ABOVE] = water, water_above
    table[:-1, POTENTIAL], table[:-1, POTENTIAL_ABOVE] = potential, potential_above
    table[0, K] = 0  # nothing drains from the driest soil
    table[1:-1, SORPTIVE] = k[1:] / np.maximum(potential[1:], 1e-300)
    table[0, SORPTIVE] = table[1, SORPTIVE]
    table[-1] = table[-2]
    slopes = [1, below.specific_storage, below.ks, above.specific_storage, above.ks]
    columns = [HEAD, WATER, POTENTIAL, WATER_ABOVE, POTENTIAL_ABOVE]
    table[-1, columns] += _HEAD_PER_U * np.array(slopes)
    slope = np.diff(table, axis=0) / np.diff(u)[:, None]
    return np.hstack([table[:-1] - slope * u[:-1, None], slope])


def _curves(soil: Soil, head: np.ndarray) -> Sequence[np.ndarray]:
    """Water, K and flux potential at these rising heads."""
    water = (soil.theta_s - soil.theta_r) * soil.effective_saturation(head)
    k, ends = soil.conductivity(head), -soil.air_entry - np.array([_ROUNDING, 0])
    k = np.where(head > ends[0], np.interp(head, ends, soil.conductivity(ends)), k)
    if not all(np.isfinite(c).all() and (np.diff(c) >= -1e-9 * c[-1]).all() for c in (water, k)):
        raise ValueError(f"{type(soil).__name__}'s curves must be finite, and rise with the head")
    return water, k, np.append(0, np.cumsum(np.diff(head) * (k[1:] + k[:-1]) / 2))


@column_part
def row_of(u: float) -> int:
    return np.uint32(np.sqrt(min(u, FULL) * FULL))  # type: ignore[return-value]


@column_part
def value_at(tables: np.ndarray, kind: int, column: int, u: float) -> float:
    row = row_of(u)
    return tables[kind, row, column] + u * tables[kind, row, column + SLOPE]


@column_kernel
def wetness_at(tables: np.ndarray, kind: int, column: int, value: float) -> float:
    """The inverse of `value_at`. It is FULL for a value that the column never reaches."""
    low, high = 0, FULL + 1
    while high - low > 1:
        row = (low + high) // 2
        if (
            tables[kind, row, column] + row * row / FULL * tables[kind, row, column + SLOPE]
            <= value
        ):
            low = row
        else:
            high = row
    slope = tables[kind, low, column + SLOPE]
    return max((value - tables[kind, low, column]) / slope, 0.0) if slope > 0 else low * low / FULL
