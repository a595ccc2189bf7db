"""The choice between the L-scheme and Newton's method, of L, and of the length of a Newton step.

These rules are this library's own: the paper takes its adaptive L from Stokke et al. (2023).
"""

import numpy as np

from seepage.paper.laws import LEAST_SUCTION, CellLaws, Slopes

SWITCH_BELOW = 1e-3  # the paper's value of the stopping norm at which Newton takes over
NEWTON_PATIENCE = 8  # iterations without a new least error


class AdaptiveL:
    """One L for the whole mesh: raised while the iterates swing, lowered while they creep."""

    def __init__(self, greatest_capacity: float) -> None:
        self.value = greatest_capacity / 2  # the bound that List and Radu give
        self._range = (1e-4 * self.value, 1e4 * self.value)
        self._last: np.ndarray | None = None

    def adapt(self, change: np.ndarray, areas: np.ndarray) -> None:
        last, self._last = self._last, change
        if last is None or not last.any():
            return
        # The factor by which the slowest error is carried from one iteration to the next
        carried = (areas * change) @ last / ((areas * last) @ last)
        if carried < -0.5:
            self.value = min(self.value * 1.5, self._range[1])
        elif carried > 0.5:
            self.value = max(self.value / 1.2, self._range[0])


def newton_heads(
    laws: CellLaws, psi: np.ndarray, change: np.ndarray, conductivity: np.ndarray, slopes: Slopes
) -> np.ndarray:
    """Take a Newton step in the power of the suction in which the soil is most nearly linear.

    That is the saturation in dry soil, and near saturation the conductivity, whose slope in psi
    is unbounded for n < 2. Small steps are unchanged, so convergence stays quadratic.
    """
    suction = -psi - laws.air_entry
    unsaturated = suction > LEAST_SUCTION
    suction = np.where(unsaturated, suction, 1.0)
    relative, saturation = conductivity / laws.ks, laws.saturation(psi)
    wet_power = suction * slopes.log_conductivity * relative / (1 - relative).clip(min=1e-300)
    dry_power = -suction * slopes.saturation / saturation.clip(min=1e-300)
    power = np.where(relative > 0.1, wet_power.clip(0.05, 1), 1.0)
    power = np.where((saturation < 0.7) & (change > 0), dry_power.clip(max=-0.05), power)
    scaled = suction * (1 - power * change / suction).clip(0, 1e6) ** (1 / power)
    stepped = -np.minimum(scaled, 3 * suction + 1e-3) - laws.air_entry
    leaving = np.maximum(psi + change, -laws.air_entry - 1e-6)
    return np.where(unsaturated, stepped, leaving)
