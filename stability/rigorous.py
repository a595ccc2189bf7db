"""Morgenstern and Price's method, and Spencer's as its case f(x) = 1.

Between slices the shear is X = lambda f(x) E. With k = tan(alpha - phi_mobilized), and e0 the
horizontal force that a slice leaves unbalanced when there is no shear, equilibrium of slice i is

    E[i+1] (1 + lambda f[i+1] k) = E[i] (1 + lambda f[i] k) + e0

FS and lambda are such that E is 0 at the toe and the moments of all slices cancel.
"""

import math

from stability import layout as at
from stability.checks import Array
from stability.compiling import helper, kernel
from stability.layout import Scratch
from stability.simplified import passive_grip, solve, unpack

_TOLERANCE = 1e-8
_WIDEST = 3.0  # of |lambda|
_LEAST_OF_JANBU = 0.9


@helper
def _residuals(
    s: Scratch, count: int, fs: float, lam: float
) -> tuple[float, float, float, float, float, float]:
    """Force and moment, each with its derivatives by FS and lambda. NaN past a pole."""
    e = e_fs = e_lam = moment = moment_fs = moment_lam = 0.0
    before, used = 0.0, 1 / fs
    for i in range(count):
        tangent, after = s.tan_alpha[i], s.shear_shape[i]
        inverse = 1 / (fs + s.tau[i])
        grip = s.tan_phi[i] * (1 + tangent * tangent) * inverse
        k, k_fs = tangent - grip, grip * inverse
        held = (s.resistance[i] + s.passive_grip[i] * used) * inverse
        passive = (s.passive_weight[i] * tangent + s.passive_thrust[i]) * used
        e0_fs = held * inverse + (s.passive_grip[i] * used * inverse - passive) * used
        divisor = 1 + lam * after * k
        if inverse <= 0 or divisor <= 1e-3:
            return math.nan, 0.0, 0.0, 0.0, 0.0, 0.0
        share, carried = 1 / divisor, 1 + lam * before * k
        new = (e * carried + s.weight[i] * tangent + s.thrust[i] + passive - held) * share
        shear = after * new - before * e
        new_fs = (e_fs * carried + e0_fs - lam * k_fs * shear) * share
        new_lam = (e_lam * carried - k * shear) * share
        x, z = s.x[i], s.z[i]
        moment += x * lam * shear + z * (new - e) + s.moment[i] + s.passive_moment[i] * used
        moment_fs += x * lam * (after * new_fs - before * e_fs) + z * (new_fs - e_fs)
        moment_fs -= s.passive_moment[i] * used * used
        moment_lam += x * (shear + lam * (after * new_lam - before * e_lam)) + z * (new_lam - e_lam)
        e, e_fs, e_lam, before = new, new_fs, new_lam, after
    return e, e_fs, e_lam, moment, moment_fs, moment_lam


@helper
def _newton(s: Scratch, count: int, fs: float, lam: float, scale: float) -> tuple[float, float]:
    """FS and lambda from a first guess; FS is NaN if the iteration fails."""
    fs_step = lam_step = 0.0
    for _ in range(24):
        e, e_fs, e_lam, m, m_fs, m_lam = _residuals(s, count, fs, lam)
        if math.isnan(e):
            if fs_step == 0 and lam_step == 0:
                break
            fs_step, lam_step = fs_step / 2, lam_step / 2
            fs, lam = fs - fs_step, lam - lam_step
            continue
        if abs(e) < _TOLERANCE * abs(e_fs) * fs and abs(m) < _TOLERANCE * abs(e_fs) * fs * scale:
            return fs, lam
        determinant = e_fs * m_lam - e_lam * m_fs
        if determinant == 0:
            break
        lam_step = min(max((m_fs * e - e_fs * m) / determinant, -0.3), 0.3)
        fs_step = min(max(-(e + e_lam * lam_step) / e_fs, -0.3 * fs), 0.5 * fs)
        fs, lam = fs + fs_step, lam + lam_step
        if not abs(lam) < _WIDEST:
            break
    return math.nan, lam


@helper
def _small_m_alpha(s: Scratch, count: int, fs: float, lam: float) -> bool:
    """With alpha measured from the direction of the force between the slices."""
    for i in range(count):
        tilt, tangent = lam * s.shear_shape[i], s.tan_alpha[i]
        m_alpha = 1 + tangent * tilt + (tangent - tilt) * s.tan_phi[i] / fs
        limit = at.LEAST_M_ALPHA**2 * (1 + tangent * tangent) * (1 + tilt * tilt)
        if m_alpha * m_alpha < limit and (tangent < tilt or tilt < 0) and s.tan_phi[i] > 0:
            return True
    return False


@helper
def _driven_by_shear(s: Scratch, count: int, fs: float, lam: float) -> bool:
    """A false root, with reversed shear between the slices and an FS far below that without any.

    Sharp wedges have such roots, down to half the true FS, and a search would settle on them.
    """
    return lam < 0 and not _residuals(s, count, fs / _LEAST_OF_JANBU, 0.0)[0] >= 0


@kernel
def solve_table(table: Array, half_sine: bool, room: Array, fs: Array) -> None:
    """FS, or a cause, for each surface of table (fields of Slices, surfaces, slices)."""
    s = room[0]
    for n in range(table.shape[1]):
        count, length, fall = unpack(table, n, s), 0.0, 0.0
        for i in range(count):
            length += s.width[i]
            fall += s.width[i] * s.tan_alpha[i]
        start = solve(s, count, 0.0, True)
        if start == at.NO_DRIVE or start == 0:
            fs[n] = start
            continue
        reached = 0.0
        for i in range(count):
            s.resistance[i] /= -s.z[i]  # Bishop's, without the arm
            s.passive_grip[i] = passive_grip(s, i)
            reached += s.width[i]
            s.shear_shape[i] = math.sin(math.pi * reached / length) if half_sine else 1.0
        s.shear_shape[count - 1] = 0.0 if half_sine else 1.0
        likely = min(0.8 * fall / length * (1.25 if half_sine else 1.0), 1.0)
        lowest, cause = math.inf, at.UNCONVERGED
        for share in (1.0, 0.4, 1.7):
            found, lam = _newton(s, count, start if start > 0 else 2.0, share * likely, length)
            if math.isnan(found) or _driven_by_shear(s, count, found, lam):
                continue
            if _small_m_alpha(s, count, found, lam):
                cause = at.M_ALPHA
                continue
            lowest = min(lowest, found)
            if start < 0 or lowest < at.FAR_OVER_BISHOP * start:
                break
        fs[n] = lowest if lowest < math.inf else cause
