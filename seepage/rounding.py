"""Rounding the kink of K at saturation, for as long as Newton's method fails on it.

With n near 1, K halves within a millimetre of saturation, and a shorter step hardly helps the
iteration. With the negative links of an anisotropic soil, a step may have no stable solution.
"""

import numpy as np
from numpy.typing import ArrayLike

from seepage.soils import Soil

WIDTHS = (0.0, 0.003, 0.01, 0.03)  # m of suction
# Without negative links a shorter step usually converges, so more failures are allowed.
FAILURES_TO_WIDEN = 10
FAILURES_TO_WIDEN_WITH_NEGATIVE_LINKS = 2
EASY_STEPS_TO_NARROW, EASY_ITERATIONS = 6, 8
ROUNDING_WARNING = (
    "to converge, some steps raised the conductivity just below saturation, which can shift "
    "pressure heads by a few centimetres; an air_entry of 0.02 m in fine soils usually avoids this"
)


class RoundedSoil(Soil):
    """A soil whose K falls from saturation no faster than a bell curve. It holds the same water."""

    def __init__(self, soil: Soil, width: float) -> None:
        self._soil, self._width = soil, width
        self.theta_s, self.theta_r, self.ks = soil.theta_s, soil.theta_r, soil.ks
        self.air_entry, self.anisotropy = soil.air_entry, soil.anisotropy
        self.specific_storage = soil.specific_storage

    def effective_saturation(self, psi: ArrayLike) -> np.ndarray:
        return self._soil.effective_saturation(psi)

    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        suction = np.maximum(-np.asarray(psi, dtype=float) - self.air_entry, 0)
        bell = np.exp(-((suction / self._width) ** 2))
        return np.maximum(self._soil.relative_conductivity(psi), bell)


class Rounding:
    """The width in use: the least at first, wider after failures, narrower after easy steps."""

    def __init__(self, least: float = 0.0) -> None:
        self._least = least
        self._level = self._failures = self._easy_steps = 0
        self._easy_steps_needed = EASY_STEPS_TO_NARROW

    @property
    def width(self) -> float:
        return max(WIDTHS[self._level], self._least)

    def failed(self, negative_links: bool) -> None:
        self._failures, self._easy_steps = self._failures + 1, 0
        allowed = FAILURES_TO_WIDEN_WITH_NEGATIVE_LINKS if negative_links else FAILURES_TO_WIDEN
        if self._failures >= allowed:
            self._level, self._failures = min(self._level + 1, len(WIDTHS) - 1), 0

    def converged(self, iterations: int) -> None:
        self._easy_steps = self._easy_steps + 1 if iterations <= EASY_ITERATIONS else 0
        if self._easy_steps >= self._easy_steps_needed:
            # Longer each time, or a run would swing between failures and tiny, easy steps.
            self._easy_steps_needed *= 2 if self._level else 1
            self._level = max(self._level - 1, 0)
            self._failures = self._easy_steps = 0
