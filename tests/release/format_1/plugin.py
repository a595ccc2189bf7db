import numpy as np

from stability import Slices


def ordinary(slices: Slices, factor: float = 1.0):
    s = slices
    normal = np.maximum(s.weight * s.cos_alpha - s.pore_pressure * s.length, 0)
    drive = (s.weight * s.sin_alpha).sum(axis=1)
    strength = (s.cohesion * s.length + normal * s.tan_phi).sum(axis=1)
    return np.where(drive > 1e-6, strength / drive / factor, np.inf)
