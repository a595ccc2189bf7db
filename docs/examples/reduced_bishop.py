"""A stability plugin: Bishop's method with partial factors on strength, as design codes ask."""

import numpy as np

from stability import Slices


def reduced_bishop(slices: Slices, on_cohesion: float = 1.0, on_friction: float = 1.0):
    """Every array is (surfaces, slices); the result has one FS for each surface."""
    s = slices
    tan_phi = s.tan_phi / on_friction
    effective_weight = np.maximum(s.weight - s.pore_pressure * s.width, 0)
    strength = s.cohesion / on_cohesion * s.width + effective_weight * tan_phi
    arm = -s.z  # the centre's height above the base: R cos(alpha) on a circle
    drive = (arm * (s.weight * s.tan_alpha + s.thrust) - s.thrust_moment).sum(axis=1)
    driven = drive > 1e-7 * (arm * s.weight).sum(axis=1)

    fs = np.full(len(drive), 3.0)
    for _ in range(100):
        m_alpha = s.cos_alpha + s.sin_alpha * tan_phi / fs[:, None]
        resistance = (arm * strength / (s.cos_alpha * np.maximum(m_alpha, 0.05))).sum(axis=1)
        previous, fs = fs, np.where(driven, resistance / drive, np.inf)
        moving = np.abs(fs - previous) > 1e-5 * fs
        if not moving.any():
            break

    steep_toe = ((m_alpha < 0.2) & (s.tan_alpha < 0)).any(axis=1)
    return fs, {"did not converge": moving, "m_alpha below 0.2": steep_toe}
