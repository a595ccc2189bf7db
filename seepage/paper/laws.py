"""The soil laws in each cell, and their slopes for any `Soil`."""

from dataclasses import dataclass

import numpy as np

from seepage.problem import Problem

LEAST_CONDUCTIVITY = 1e-40  # relative; the formulation divides by K
DIFFERENCE_STEP = 1e-5  # of the suction, which keeps the slopes accurate up to saturation
LEAST_SUCTION = 1e-14  # m
LEAST_SMOOTHING = 1e-6  # m


@dataclass(frozen=True)
class Slopes:
    """Derivatives with respect to the pressure head."""

    saturation: np.ndarray
    log_conductivity: np.ndarray


class CellLaws:
    def __init__(self, problem: Problem) -> None:
        regions = problem.mesh.regions
        self._soils = [(soil, np.flatnonzero(regions == k)) for k, soil in enumerate(problem.soils)]
        self.ks, self.theta_r, self.air_entry, self._storage = map(
            problem.cell_values, ("ks", "theta_r", "air_entry", "specific_storage")
        )
        self.pores = problem.cell_values("theta_s") - self.theta_r

    def _evaluate(self, law: str, psi: np.ndarray) -> np.ndarray:
        values = np.empty_like(psi)
        for soil, cells in self._soils:
            values[cells] = getattr(soil, law)(psi[cells])
        return values

    def saturation(self, psi: np.ndarray) -> np.ndarray:
        return self._evaluate("effective_saturation", psi)

    def conductivity(self, psi: np.ndarray, smoothing: float = LEAST_SMOOTHING) -> np.ndarray:
        """K, raised smoothly to about Ks exp(-suction / smoothing) where it is below that.

        For n < 2 the true slope at saturation is infinite. The least smoothing makes it finite and
        moves the curve by about a micrometre of head; a large one makes a step easy to solve.
        """
        relative = self._evaluate("relative_conductivity", psi).clip(LEAST_CONDUCTIVITY, 1)
        deficit = 1e-100 - np.log(relative)
        suction = (-(psi + self.air_entry) / smoothing).clip(0, 1e100)
        return self.ks * np.exp(-deficit * np.tanh(suction**2 / (1 + suction) / deficit))

    def stored(self, psi: np.ndarray) -> np.ndarray:
        """The water above the residual content, elastic storage included."""
        return self.pores * self.saturation(psi) + self._storage * (psi + self.air_entry).clip(
            min=0
        )

    def capacity(self, psi: np.ndarray, slopes: Slopes) -> np.ndarray:
        """The slope of `stored`."""
        return self.pores * slopes.saturation + self._storage * (psi + self.air_entry >= 0)

    def slopes(self, psi: np.ndarray, smoothing: float = LEAST_SMOOTHING) -> Slopes:
        suction = -psi - self.air_entry
        step = DIFFERENCE_STEP * suction.clip(min=LEAST_SUCTION)
        wetter, drier = psi + step, psi - step
        width = np.where((suction > LEAST_SUCTION) & (wetter > drier), wetter - drier, np.inf)
        return Slopes(
            (self.saturation(wetter) - self.saturation(drier)) / width,
            np.log(self.conductivity(wetter, smoothing) / self.conductivity(drier, smoothing))
            / width,
        )

    def greatest_capacity(self) -> float:
        psi = -np.geomspace(1e4, 1e-4, 400)
        return max(
            float(np.max(np.diff(soil.water_content(psi)) / np.diff(psi)))
            for soil, cells in self._soils
            if len(cells)
        )
