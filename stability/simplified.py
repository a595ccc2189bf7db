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
from stability.layout import FieldTables, Scratch, SectionTables
from stability.slicing import cut, wet

_ITERATIONS = 60


@helper
def solve(s: Scratch, count: int, centre_z: float, moments: bool) -> float:
    """FS, or a cause, of the slices in s."""
    drive, scale, total, weighted, adverse = 0.0, 0.0, 0.0, 0.0, 0
    for i in range(count):
        arm = centre_z - s.z[i] if moments else 1.0
        tangent, weight, width = s.tan_alpha[i], s.weight[i], s.width[i]
        effective = max(weight - s.pressure[i] * width, 0.0)
        strength = s.cohesion[i] * width + effective * s.tan_phi[i]
        resistance, tau = arm * strength * (1 + tangent * tangent), tangent * s.tan_phi[i]
        s.resistance[i], s.tau[i] = resistance, tau
        drive += arm * (weight * tangent + s.thrust[i])
        drive -= s.moment[i] if moments else 0.0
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
            if s.tau[i] < -pole:
                pole = -s.tau[i]
    lowest = pole * (1 + 1e-3) + 1e-9
    fs = max(total / drive - weighted / total, lowest)
    for _ in range(_ITERATIONS):
        value, slope = 0.0, 0.0
        for i in range(count):
            inverse = 1 / (fs + s.tau[i])
            value += s.resistance[i] * inverse
            slope += s.resistance[i] * inverse * inverse
        step = (value - drive) * value / (drive * slope)
        if step < 0 and fs == lowest:
            return at.M_ALPHA if adverse else 0.0
        fs += step
        if step < 1e-5 * (fs - pole):
            return at.M_ALPHA if adverse and _small_m_alpha(s, count, fs) else fs
    return at.UNCONVERGED


@helper
def _small_m_alpha(s: Scratch, count: int, fs: float) -> bool:
    """At a base that climbs. At a steep head m_alpha is small too, and harmless."""
    small = 0
    for i in range(count):
        limit = (at.LEAST_M_ALPHA * fs) ** 2 * (1 + s.tan_alpha[i] ** 2)
        small += (s.tau[i] < 0) & ((fs + s.tau[i]) ** 2 < limit)
    return small > 0


@kernel
def solve_each(
    section: SectionTables,
    field: FieldTables,
    rows: Array,
    times: Array,
    slices: int,
    moments: bool,
    room: Array,
    fs: Array,
) -> None:
    """Cut and solve each surface at its own time."""
    s = room[0]
    for n in range(len(rows)):
        count = cut(section, field, rows[n], slices, s)
        if count < 0:
            fs[n] = count
        else:
            wet(section, field, times[n], count, s)
            fs[n] = solve(s, count, s.centre_z, moments)


@helper
def unpack(table: Array, n: int, s: Scratch) -> int:
    """Read surface n of table (fields of Slices, surfaces, slices). Return its number of slices."""
    geometry = (s.x, s.z, s.width, s.tan_alpha, s.height)
    forces = (s.weight, s.thrust, s.moment, s.pressure, s.cohesion, s.tan_phi)
    count = table.shape[2]
    while count > 1 and table[2, n, count - 1] == 0:
        count -= 1
    for k, values in enumerate(geometry + forces):
        for i in range(count):
            values[i] = table[k, n, i]
    return count


@kernel
def solve_table(table: Array, moments: bool, room: Array, fs: Array) -> None:
    """Solve slices that are already cut."""
    for n in range(table.shape[1]):
        fs[n] = solve(room[0], unpack(table, n, room[0]), 0.0, moments)


@helper
def _sample_times(values: Array, i: int, scale: float, s: Scratch, into: Array) -> None:
    a, b = s.cell_left[i], s.cell_right[i]
    left, right = scale * (1 - s.across[i]), scale * s.across[i]
    w1, w3 = np.float32(left * s.down_left[i]), np.float32(right * s.down_right[i])
    w0, w2 = np.float32(left) - w1, np.float32(right) - w3
    v0, v1, v2, v3 = values[a], values[a + np.uint64(1)], values[b], values[b + np.uint64(1)]
    for t in range(len(into)):
        into[t] = w0 * v0[t] + w1 * v1[t] + w2 * v2[t] + w3 * v3[t]


@kernel
def solve_through_time(
    section: SectionTables,
    field: FieldTables,
    rows: Array,
    slices: int,
    moments: bool,
    room: Array,
    lanes: Array,
    resistance: Array,
    fs: Array,
) -> None:
    """Cut each surface once and solve it at all times side by side, in single precision."""
    s, single, zero = room[0], np.float32, np.float32(0)
    pressure, water, drive, total = lanes[0], lanes[1], lanes[2], lanes[3]
    weighted, value, slope, now = lanes[4], lanes[5], lanes[6], lanes[7]
    times, cap = lanes.shape[1], single(section.suction_cap)
    for n in range(len(rows)):
        count = cut(section, field, rows[n], slices, s)
        if count < 0:
            for t in range(field.times):
                fs[n, t] = count
            continue
        for k in range(1, 5):
            for t in range(times):
                lanes[k, t] = 0
        fixed_drive, scale, pole, least = 0.0, 0.0, 0.0, 0.0
        for i in range(count):
            arm = s.centre_z - s.z[i] if moments else 1.0
            tangent, width, friction = s.tan_alpha[i], s.width[i], s.tan_phi[i]
            fixed_drive += arm * (s.fixed_weight[i] * tangent + s.fixed_thrust[i])
            fixed_drive -= s.fixed_moment[i] if moments else 0.0
            scale += arm * s.fixed_weight[i]
            s.tau[i] = tangent * friction
            if tangent * friction < 0:
                pole = max(pole, -tangent * friction)
                margin = 1 - at.LEAST_M_ALPHA * math.sqrt(1 + tangent * tangent)
                least = max(least, -tangent * friction / max(margin, 1e-20))
            _sample_times(field.pressure, i, width, s, pressure)
            if len(field.water):
                _sample_times(field.water, i, width * s.cover[i], s, water)
                lift = s.height[i] / 2 if moments else 0.0
                lever = single(arm * tangent + section.kh * (arm - lift))
                for t in range(times):
                    drive[t] += lever * water[t]
            factor, tau = arm * (1 + tangent * tangent), single(tangent * friction)
            cohesion = single(factor * s.fixed_cohesion[i] * width)
            per_weight, per_suction = factor * friction, factor * s.tan_suction[i]
            per_weight, per_suction = single(per_weight), single(per_suction)
            weight, most = single(s.fixed_weight[i]), cap * single(width)
            floor, mine = single(s.fixed_pressure[i] * width), resistance[i]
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
        moving = np.int32(1)
        for _ in range(_ITERATIONS):
            for t in range(times):
                value[t], slope[t] = zero, tiny
            for i in range(count):
                tau, mine = single(s.tau[i]), resistance[i]
                for t in range(times):
                    inverse = single(1) / (now[t] + tau)
                    value[t] += mine[t] * inverse
                    slope[t] += mine[t] * inverse * inverse
            moving = np.int32(0)
            for t in range(times):
                step = max((value[t] / drive[t] - single(1)) * (value[t] / slope[t]), zero)
                now[t] += step
                moving |= np.int32(step > single(3e-3) * (now[t] - single(pole)))
            if not moving:
                break
        for t in range(field.times):
            found = single(at.UNCONVERGED) if moving else now[t]
            found = single(at.M_ALPHA) if now[t] < single(least) else found
            found = zero if total[t] <= 0 else found
            fs[n, t] = single(at.NO_DRIVE) if drive[t] <= least_drive else found
