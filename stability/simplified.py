"""Bishop's and Janbu's simplified methods, which neglect the shear between slices.

Each slice is in vertical equilibrium and leaves a horizontal force unbalanced. Janbu sets the sum
of those forces to zero, and Bishop their moment about the centre. With an arm of 1 or of the
height of the centre over the base, and tau = tan(alpha) tan(phi), both read

    sum(resistance / (FS + tau)) = drive
    resistance = arm (c b + (W - u b) tan(phi)) / cos(alpha)^2
    drive = sum(arm (W tan(alpha) + thrust)), less the thrusts' moment about the bases for Bishop

On a circle the arm is R cos(alpha), which gives the textbook formula. The left side falls as FS
rises, so there is one root. Its reciprocal is concave and nearly straight, so Newton's method
reaches that root from below in two or three steps. Passive forces, divided by FS, add to W and to
the thrust.
"""

import math

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, kernel
from stability.layout import FieldTables, Scratch, SectionTables
from stability.slicing import cut, wet

_ITERATIONS = 60
_STEEPEST_ENVELOPE = 1.43  # tan(55 degrees): a power curve starts vertically, and no soil does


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
    if total <= 0 and not s.has_passive:
        return 0.0
    pole = 0.0
    if adverse:
        for i in range(count):
            if s.tau[i] < -pole:
                pole = -s.tau[i]
    lowest = pole * (1 + 1e-3) + 1e-9
    if s.has_passive:
        return _solve_passive(s, count, centre_z, moments, drive, lowest)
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
def passive_grip(s: Scratch, i: int) -> float:
    """The friction that a passive force adds to `resistance`, but for its arm and FS."""
    pressed = s.weight[i] > s.pressure[i] * s.width[i]
    return s.passive_weight[i] * s.tan_phi[i] * (1 + s.tan_alpha[i] ** 2) if pressed else 0.0


@helper
def _solve_passive(
    s: Scratch, count: int, centre_z: float, moments: bool, drive: float, lowest: float
) -> float:
    """Newton's method within a bracket, for the share 1 / FS of all strength that is in use."""
    hold = 0.0
    for i in range(count):
        arm = centre_z - s.z[i] if moments else 1.0
        s.passive_grip[i] = arm * passive_grip(s, i)
        hold -= arm * (s.passive_weight[i] * s.tan_alpha[i] + s.passive_thrust[i])
        hold += s.passive_moment[i] if moments else 0.0
    low, high = 0.0, 1 / lowest
    used = min(0.8, high / 2)
    for _ in range(2 * _ITERATIONS):
        value, slope = hold * used - drive, hold
        for i in range(count):
            inverse, added = 1 / (1 + s.tau[i] * used), s.passive_grip[i] * used
            value += (s.resistance[i] + added) * used * inverse
            slope += ((s.resistance[i] + added) * inverse + added) * inverse
        low, high = (used, high) if value < 0 else (low, used)
        step = -value / slope
        if abs(step) < 1e-6 * used:
            fs = 1 / (used + step)
            return at.M_ALPHA if _small_m_alpha(s, count, fs) else fs
        if low * lowest > 0.999:
            return at.M_ALPHA if lowest > 1e-8 else 0.0
        used = used + step if low < used + step < high else min((low + high) / 2, 4 * used)
    return at.UNCONVERGED


@helper
def solve_curved(
    section: SectionTables, s: Scratch, count: int, centre_z: float, moments: bool
) -> float:
    """As `solve`. Each power curve is replaced by its tangent at the base's normal stress."""
    for i in range(count):
        s.straight_cohesion[i] = s.cohesion[i]
        vertical = s.weight[i] / s.width[i] - s.pressure[i]
        s.normal_stress[i] = vertical / (1 + max(s.tan_alpha[i], 0.0) ** 2)
    last = 0.0
    for _ in range(_ITERATIONS):
        for i in range(count):
            envelope, stress = section.envelopes[int(s.material[i])], max(s.normal_stress[i], 1e-9)
            if envelope[1] > 0:
                secant = envelope[1] * stress ** (envelope[2] - 1)
                curved = secant < _STEEPEST_ENVELOPE
                s.tan_phi[i] = envelope[2] * secant if curved else _STEEPEST_ENVELOPE
                intercept = (secant - s.tan_phi[i]) * stress if curved else 0.0
                s.cohesion[i] = s.straight_cohesion[i] + intercept
        fs = solve(s, count, centre_z, moments)
        if fs <= 0 or abs(fs - last) < 1e-5 * fs:
            return fs
        last = fs
        for i in range(count):
            weight = s.weight[i] + (s.passive_weight[i] / fs if s.has_passive else 0.0)
            vertical = weight / s.width[i] - s.pressure[i] - s.cohesion[i] * s.tan_alpha[i] / fs
            s.normal_stress[i] = vertical / (1 + s.tau[i] / fs)
    return at.UNCONVERGED


@helper
def _solve_at(
    section: SectionTables, field: FieldTables, time: int, count: int, moments: bool, s: Scratch
) -> float:
    wet(section, field, time, count, s)
    if section.is_curved:
        return solve_curved(section, s, count, s.centre_z, moments)
    return solve(s, count, s.centre_z, moments)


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
        fs[n] = count if count < 0 else _solve_at(section, field, times[n], count, moments, s)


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
    s.has_passive = len(table) > at.SLICE_FIELDS
    for k, values in enumerate((s.passive_weight, s.passive_thrust, s.passive_moment)):
        for i in range(count):
            values[i] = table[at.SLICE_FIELDS + k, n, i] if s.has_passive else 0.0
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
        if count < 0 or s.has_passive or section.is_curved:
            for t in range(field.times):
                fs[n, t] = count if count < 0 else _solve_at(section, field, t, count, moments, s)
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
