"""Line loads, and the forces of supports, on the slices that they act on.

A force is kept as its downward part, its part in the direction of sliding, and its moment about the
middle of the slice's base. The moment is positive as that of a thrust above the base.
"""

import math

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, signed
from stability.layout import Scratch, SectionTables
from stability.shapes import height_at

# A bar that the slip would shorten only presses on the base, and not at all 10 degrees further on.
_FADING = math.sin(math.radians(10))


@helper
def add_line_loads(section: SectionTables, count: int, s: Scratch) -> None:
    """Before the slices are turned the way that the mass slides."""
    for load in section.line_loads:
        x, vertical, horizontal = load[0], load[1], load[2]
        if not s.corner_x[0] <= x <= s.corner_x[count]:
            continue
        i = 0
        while i < count - 1 and s.corner_x[i + 1] <= x:
            i += 1
        lift = height_at(section, 0, signed(s.interval[i]), x) - s.z[i]
        s.load[i] += vertical
        s.fixed_thrust[i] += horizontal
        s.fixed_moment[i] += horizontal * lift + vertical * (x - s.x[i])


@helper
def add_supports(section: SectionTables, count: int, s: Scratch) -> None:
    """Active forces join the loads, and passive ones are kept apart."""
    for i in range(count):
        s.passive_weight[i] = s.passive_thrust[i] = s.passive_moment[i] = 0.0
        s.active_weight[i] = s.active_thrust[i] = s.active_moment[i] = 0.0
    for number in range(len(section.supports)):
        support = section.supports[number]
        s.support_force[number] = 0.0
        crossings = _cross(support, count, s)
        for n in range(crossings):
            s.support_force[number] += _apply(support, n, crossings, s)
    if section.restraint > 0:
        _spread_restraint(section.restraint, count, s)
    for i in range(count):
        s.fixed_weight[i] += s.active_weight[i]
        s.fixed_thrust[i] += s.active_thrust[i]
        s.fixed_moment[i] += s.active_moment[i]


@helper
def _cross(support: Array, count: int, s: Scratch) -> int:
    """Note where a support crosses the base or the crack, and return how often it does."""
    along_x, along_z, found = support[at.ALONG_X], support[at.ALONG_Z], 0
    last_side = last_reach = 0.0
    first = -1 if s.crack_side > 0 else 0
    for corner in range(first, count + (2 if s.crack_side < 0 else 1)):
        on_base = min(max(corner, 0), count)
        x = s.corner_x[on_base] - support[at.HEAD_X]
        z = s.corner_z[on_base] - support[at.HEAD_Z] + (s.crack_height if corner != on_base else 0)
        side, reach = along_x * z - along_z * x, along_x * x + along_z * z
        if corner > first and (side > 0) != (last_side > 0):
            distance = last_reach + (reach - last_reach) * last_side / (last_side - side)
            if 0 < distance < support[at.LENGTH]:
                s.crossing[found], s.crossed_slice[found] = distance, min(max(corner, 1), count) - 1
                s.outwards[found] = 1.0 if side > 0 else -1.0
                found += 1
        last_side, last_reach = side, reach
    return found


@helper
def _capacity(support: Array, n: int, crossings: int, s: Scratch) -> float:
    """The least of its strength, its hold in the sliding mass and its hold in the ground."""
    here, length = s.crossing[n], support[at.LENGTH]
    before, after = 0.0, length
    for other in range(crossings):
        if before < s.crossing[other] < here:
            before = s.crossing[other]
        if here < s.crossing[other] < after:
            after = s.crossing[other]
    free, bond = support[at.FREE_LENGTH], support[at.BOND]
    in_front = bond * max(here - max(before, free), 0.0)
    in_front += support[at.HEAD_CAPACITY] if before == 0 else 0.0
    behind = bond * max(after - max(here, free), 0.0)
    if support[at.BOND] == at.UNLIMITED_BOND:
        return support[at.STRENGTH]
    return min(support[at.STRENGTH], in_front, behind)


@helper
def _direction(support: Array, n: int, s: Scratch) -> tuple[float, float, float]:
    """The share of its capacity that acts, and the downward and forward parts of a unit force."""
    along_x, along_z = support[at.ALONG_X], support[at.ALONG_Z]
    if support[at.IS_PILE] > 0:
        return 1.0, -along_x * math.copysign(1.0, along_z * s.direction), -abs(along_z)
    down, forward = -along_z * s.outwards[n], along_x * s.outwards[n] * s.direction
    tan_alpha = s.tan_alpha[s.crossed_slice[n]]
    cos_alpha = 1 / math.sqrt(1 + tan_alpha * tan_alpha)
    shortening = (down * tan_alpha + forward) * cos_alpha
    # A tensioned head goes on pulling, whichever way the mass slides.
    if shortening <= 0 or (support[at.IS_ACTIVE] > 0 and s.outwards[n] > 0):
        return 1.0, down, forward
    share = max(1 - shortening / _FADING, 0.0) if down > forward * tan_alpha else 0.0
    return share, cos_alpha, -tan_alpha * cos_alpha


@helper
def _apply(support: Array, n: int, crossings: int, s: Scratch) -> float:
    """Put the force at one crossing on its slice, and return it."""
    along_x, along_z, i = support[at.ALONG_X], support[at.ALONG_Z], s.crossed_slice[n]
    share, downward, forward = _direction(support, n, s)
    force = share * _capacity(support, n, crossings, s)
    down, thrust = force * downward, force * forward
    x = support[at.HEAD_X] + along_x * s.crossing[n] - s.x[i]
    z = support[at.HEAD_Z] + along_z * s.crossing[n] - s.z[i]
    # One that only presses stands at the middle of the base, where it turns nothing.
    moment = thrust * z + down * x * s.direction if share == 1 else 0.0
    if support[at.IS_ACTIVE] > 0:
        s.active_weight[i] += down
        s.active_thrust[i] += thrust
        s.active_moment[i] += moment
    else:
        s.passive_weight[i] += down
        s.passive_thrust[i] += thrust
        s.passive_moment[i] += moment
        s.has_passive = True
    return force


@helper
def _spread_restraint(force: float, count: int, s: Scratch) -> None:
    """Evenly over the height through which the base falls, as rows of nails would act."""
    fall = 0.0
    for i in range(count):
        fall += max(s.tan_alpha[i], 1e-9) * s.width[i]
    for i in range(count):
        s.passive_thrust[i] -= force * max(s.tan_alpha[i], 1e-9) * s.width[i] / fall
    s.has_passive = True
