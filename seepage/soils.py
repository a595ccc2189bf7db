"""Soil water laws: how much water a soil holds, and how well it conducts, at a pressure head."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


class Soil(ABC):
    """The interface of a soil law. Heads are in m, conductivities in m/s.

    A new law sets `theta_s`, `theta_r` and `ks` and defines the two abstract methods on arrays.
    Both must rise with the pressure head, and equal 1 from `-air_entry` upwards.
    """

    theta_s: float
    theta_r: float
    ks: float  # vertical
    air_entry: float = 0.0
    specific_storage: float = 0.0  # 1/m, acts where the soil is saturated
    anisotropy: float = 1.0  # horizontal over vertical conductivity

    @abstractmethod
    def effective_saturation(self, psi: ArrayLike) -> np.ndarray: ...

    @abstractmethod
    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray: ...

    def water_content(self, psi: ArrayLike) -> np.ndarray:
        return self.theta_r + (self.theta_s - self.theta_r) * self.effective_saturation(psi)

    def conductivity(self, psi: ArrayLike) -> np.ndarray:
        """The vertical conductivity."""
        return self.ks * self.relative_conductivity(psi)


def check_soil(soil: Soil) -> None:
    """Refuse values that no law can have."""
    if not 0 <= soil.theta_r < soil.theta_s <= 1:
        raise ValueError(
            "water contents must satisfy 0 <= theta_r < theta_s <= 1, "
            f"not theta_r = {soil.theta_r} and theta_s = {soil.theta_s}"
        )
    _require_above(0, ks=soil.ks, anisotropy=soil.anisotropy)
    for name in ("air_entry", "specific_storage"):
        if not 0 <= getattr(soil, name) < math.inf:
            raise ValueError(f"{name} must be zero or positive, not {getattr(soil, name)}")


def _require_above(bound: float, **values: float) -> None:
    for name, value in values.items():
        if not bound < value < math.inf:
            raise ValueError(f"{name} must be a finite number above {bound:g}, not {value}")


@dataclass(frozen=True)
class VanGenuchten(Soil):
    """Van Genuchten's retention curve with Mualem's conductivity.

    With an air-entry value, both curves are cut at that suction and rescaled to reach 1 there.
    """

    theta_s: float
    theta_r: float
    alpha: float
    n: float
    ks: float
    pore_connectivity: float = 0.5
    air_entry: float = 0.0
    specific_storage: float = 0.0
    anisotropy: float = 1.0

    def __post_init__(self) -> None:
        check_soil(self)
        _require_above(0, alpha=self.alpha)
        _require_above(1, n=self.n)
        # At or below this bound the conductivity would not fall as the soil dries.
        _require_above(-2 / self._m, pore_connectivity=self.pore_connectivity)

    @property
    def _m(self) -> float:
        return 1 - 1 / self.n

    def _log_power(self, psi: ArrayLike) -> np.ndarray:
        """log (alpha suction)^n: logarithms keep both ends of the curves accurate."""
        suction = np.maximum(-np.asarray(psi, dtype=float), self.air_entry)
        with np.errstate(divide="ignore"):
            return self.n * np.log(self.alpha * suction)

    def _log_saturation(self, psi: ArrayLike) -> np.ndarray:
        return -self._m * (
            np.logaddexp(0, self._log_power(psi)) - np.logaddexp(0, self._log_power(0))
        )

    def _mualem_integral(self, psi: ArrayLike) -> np.ndarray:
        return -np.expm1(-self._m * np.logaddexp(0, -self._log_power(psi)))

    def effective_saturation(self, psi: ArrayLike) -> np.ndarray:
        return np.exp(self._log_saturation(psi))

    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        tortuosity = np.exp(self.pore_connectivity * self._log_saturation(psi))
        return tortuosity * (self._mualem_integral(psi) / self._mualem_integral(0)) ** 2


@dataclass(frozen=True)
class Gardner(Soil):
    """Saturation and relative conductivity both equal exp(alpha psi)."""

    theta_s: float
    theta_r: float
    alpha: float
    ks: float
    specific_storage: float = 0.0
    anisotropy: float = 1.0

    def __post_init__(self) -> None:
        check_soil(self)
        _require_above(0, alpha=self.alpha)

    def effective_saturation(self, psi: ArrayLike) -> np.ndarray:
        return np.exp(self.alpha * np.minimum(np.asarray(psi, dtype=float), 0))

    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        return self.effective_saturation(psi)


# Class means of Carsel and Parrish (1988), second-hand from the HYDRUS catalogue.
TEXTURES: dict[str, VanGenuchten] = {
    "sand": VanGenuchten(0.43, 0.045, 14.5, 2.68, 8.25e-5),
    "loamy_sand": VanGenuchten(0.41, 0.057, 12.4, 2.28, 4.053e-5),
    "sandy_loam": VanGenuchten(0.41, 0.065, 7.5, 1.89, 1.228e-5),
    "loam": VanGenuchten(0.43, 0.078, 3.6, 1.56, 2.889e-6),
    "silt": VanGenuchten(0.46, 0.034, 1.6, 1.37, 6.944e-7),
    "silt_loam": VanGenuchten(0.45, 0.067, 2.0, 1.41, 1.25e-6),
    "sandy_clay_loam": VanGenuchten(0.39, 0.1, 5.9, 1.48, 3.639e-6),
    "clay_loam": VanGenuchten(0.41, 0.095, 1.9, 1.31, 7.222e-7),
    "silty_clay_loam": VanGenuchten(0.43, 0.089, 1.0, 1.23, 1.944e-7),
    "sandy_clay": VanGenuchten(0.38, 0.1, 2.7, 1.23, 3.333e-7),
    "silty_clay": VanGenuchten(0.36, 0.07, 0.5, 1.09, 5.556e-8),
    "clay": VanGenuchten(0.38, 0.068, 0.8, 1.09, 5.556e-7),
}
