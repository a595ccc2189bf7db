"""Bishop's and Janbu's simplified methods, which neglect the shear between slices.

Each slice is in vertical equilibrium and leaves a horizontal force unbalanced. Janbu sets the sum
of those forces to zero, and Bishop their moment about the centre. With an arm of 1 or of the
height of the centre over the base, and tau = tan(alpha) tan(phi), both read

    sum(resistance / (FS + tau)) = drive
    resistance = arm (c b + (W - u b) tan(phi)) / cos(alpha)^2
    drive = sum(arm (W tan(alpha) + thrust)), less the thrusts' moment about the bases for Bishop

On a circle the arm is R cos(alpha), which gives the textbook formula. The left side falls as FS
rises, so there is one root. Its reciprocal is concave and nearly straight, so Newton's method
reaches that root from below in two or three steps.
"""

import math

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, kernel
from stability.layout import Field, Scratch, Section
from stability.slicing import cut, wet

_ITERATIONS = 60


@helper
def solve(out: Array, count: int, centre_z: float, moments: bool) -> float:
    """FS, or a cause, of the slices in `out`."""
    drive, scale, total, weighted, adverse = 0.0, 0.0, 0.0, 0.0, 0
    for i in range(count):
        arm = centre_z - out[at.Z, i] if moments else 1.0
        tangent, weight, width = out[at.TAN_ALPHA, i], out[at.WEIGHT, i], out[at.WIDTH, i]
        effective = max(weight - out[at.PRESSURE, i] * width, 0.0)
        strength = out[at.COHESION, i] * width + effective * out[at.TAN_PHI, i]
        resistance, tau = arm * strength * (1 + tangent * tangent), tangent * out[at.TAN_PHI, i]
        out[at.RESISTANCE, i], out[at.TAU, i] = resistance, tau
        drive += arm * (weight * tangent + out[at.THRUST, i])
        drive -= out[at.MOMENT, i] if moments else 0.0
        scale += arm * weight
        total += resistance
        weighted += resistance * tau
        adverse += tau < 0
    if drive <= at.LEAST_DRIVE * scale:
        return at.NO_DRIVE
    if total <= 0:
        return 0.0
    pole = 0.0
    if adverse:
        for i in range(count):
            if out[at.TAU, i] < -pole:
                pole = -out[at.TAU, i]
    lowest = pole * (1 + 1e-3) + 1e-9
    fs = max(total / drive - weighted / total, lowest)
    for _ in range(_ITERATIONS):
        value, slope = 0.0, 0.0
        for i in range(count):
            inverse = 1 / (fs + out[at.TAU, i])
            value += out[at.RESISTANCE, i] * inverse
            slope += out[at.RESISTANCE, i] * inverse * inverse
        step = (value - drive) * value / (drive * slope)
        if step < 0 and fs == lowest:
            return at.M_ALPHA if adverse else 0.0
        fs += step
        if step < 1e-5 * (fs - pole):
            return at.M_ALPHA if adverse and _small_m_alpha(out, count, fs) else fs
    return at.UNCONVERGED


@helper
def _small_m_alpha(out: Array, count: int, fs: float) -> bool:
    """At a base that climbs. At a steep head m_alpha is small too, and harmless."""
    small = 0
    for i in range(count):
        limit = (at.LEAST_M_ALPHA * fs) ** 2 * (1 + out[at.TAN_ALPHA, i] ** 2)
        small += (out[at.TAU, i] < 0) & ((fs + out[at.TAU, i]) ** 2 < limit)
    return small > 0


@kernel
def solve_each(
    section: Section,
    field: Field,
    rows: Array,
    times: Array,
    slices: int,
    moments: bool,
    scratch: Scratch,
    fs: Array,
) -> None:
    """Cut and solve each surface at its own time."""
    for n in range(len(rows)):
        count = cut(section, field, rows[n], slices, scratch)
        if count < 0:
            fs[n] = count
        else:
            wet(section, field, times[n], count, scratch)
            fs[n] = solve(scratch.slices, count, scratch.facts[at.CENTRE_Z], moments)


@helper
def unpack(table: Array, n: int, out: Array) -> None:
    for k in range(len(at.EXPORTED)):
        row = at.EXPORTED[k]
        for i in range(table.shape[2]):
            out[row, i] = table[k, n, i]


@kernel
def solve_table(table: Array, moments: bool, out: Array, fs: Array) -> None:
    """Solve slices that are already cut: table is (EXPORTED, surfaces, slices)."""
    for n in range(table.shape[1]):
        unpack(table, n, out)
        fs[n] = solve(out, table.shape[2], 0.0, moments)


@helper
def _sample_times(values: Array, i: int, scale: float, scratch: Scratch, into: Array) -> None:
    out, a, b = scratch.slices, scratch.cells[0, i], scratch.cells[1, i]
    left, right = scale * (1 - out[at.ACROSS, i]), scale * out[at.ACROSS, i]
    w1, w3 = np.float32(left * out[at.DOWN_LEFT, i]), np.float32(right * out[at.DOWN_RIGHT, i])
    w0, w2 = np.float32(left) - w1, np.float32(right) - w3
    v0, v1, v2, v3 = values[a], values[a + np.uint64(1)], values[b], values[b + np.uint64(1)]
    for t in range(len(into)):
        into[t] = w0 * v0[t] + w1 * v1[t] + w2 * v2[t] + w3 * v3[t]


@kernel
def solve_through_time(
    section: Section,
    field: Field,
    rows: Array,
    slices: int,
    moments: bool,
    scratch: Scratch,
    lanes: Array,
    resistance: Array,
    fs: Array,
) -> None:
    """Cut each surface once and solve it at all times side by side, in single precision."""
    out, single, zero = scratch.slices, np.float32, np.float32(0)
    pressure, water, drive, total = lanes[0], lanes[1], lanes[2], lanes[3]
    weighted, value, slope = lanes[4], lanes[5], lanes[6]
    times, cap = fs.shape[1], single(section.suction_cap)
    for n in range(len(rows)):
        count, now = cut(section, field, rows[n], slices, scratch), fs[n]
        if count < 0:
            for t in range(times):
                now[t] = count
            continue
        for k in range(1, 5):
            for t in range(times):
                lanes[k, t] = 0
        fixed_drive, scale, pole, least = 0.0, 0.0, 0.0, 0.0
        for i in range(count):
            arm = scratch.facts[at.CENTRE_Z] - out[at.Z, i] if moments else 1.0
            tangent, width, friction = out[at.TAN_ALPHA, i], out[at.WIDTH, i], out[at.TAN_PHI, i]
            fixed_drive += arm * (out[at.FIXED_WEIGHT, i] * tangent + out[at.FIXED_THRUST, i])
            fixed_drive -= out[at.FIXED_MOMENT, i] if moments else 0.0
            scale += arm * out[at.FIXED_WEIGHT, i]
            out[at.TAU, i] = tangent * friction
            if tangent * friction < 0:
                pole = max(pole, -tangent * friction)
                margin = 1 - at.LEAST_M_ALPHA * math.sqrt(1 + tangent * tangent)
                least = max(least, -tangent * friction / max(margin, 1e-20))
            _sample_times(field.pressure, i, width, scratch, pressure)
            if len(field.water):
                _sample_times(field.water, i, width * out[at.COVER, i], scratch, water)
                lift = out[at.HEIGHT, i] / 2 if moments else 0.0
                lever = single(arm * tangent + section.kh * (arm - lift))
                for t in range(times):
                    drive[t] += lever * water[t]
            factor, tau = arm * (1 + tangent * tangent), single(tangent * friction)
            cohesion = single(factor * out[at.FIXED_COHESION, i] * width)
            per_weight, per_suction = factor * friction, factor * out[at.TAN_SUCTION, i]
            per_weight, per_suction = single(per_weight), single(per_suction)
            weight, most = single(out[at.FIXED_WEIGHT, i]), cap * single(width)
            floor, mine = single(out[at.FIXED_PRESSURE, i] * width), resistance[i]
            for t in range(times):
                uplift = max(pressure[t], floor)
                effective = max(weight + water[t] - max(uplift, zero), zero)
                suction = min(max(-uplift, zero), most)
                mine[t] = cohesion + per_weight * effective + per_suction * suction
                total[t] += mine[t]
                weighted[t] += mine[t] * tau
        lowest, tiny = single(pole * (1 + 1e-3) + 1e-6), single(1e-25)
        least_drive = single(10 * at.LEAST_DRIVE * scale)
        for t in range(times):
            drive[t] = max(drive[t] + single(fixed_drive), least_drive)
            now[t] = max(total[t] / drive[t] - weighted[t] / (total[t] + tiny), lowest)
        moving = 1
        for _ in range(_ITERATIONS):
            for t in range(times):
                value[t], slope[t] = zero, tiny
            for i in range(count):
                tau, mine = single(out[at.TAU, i]), resistance[i]
                for t in range(times):
                    inverse = single(1) / (now[t] + tau)
                    value[t] += mine[t] * inverse
                    slope[t] += mine[t] * inverse * inverse
            moving = 0
            for t in range(times):
                step = max((value[t] / drive[t] - single(1)) * (value[t] / slope[t]), zero)
                now[t] += step
                moving += step > single(3e-3) * (now[t] - single(pole))
            if not moving:
                break
        for t in range(times):
            if drive[t] <= least_drive:
                now[t] = at.NO_DRIVE
            elif total[t] <= 0:
                now[t] = 0
            elif now[t] < least:
                now[t] = at.M_ALPHA
            elif moving:
                now[t] = at.UNCONVERGED
