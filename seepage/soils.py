"""Soil water laws: how much water a soil holds, and how well it conducts, at a pressure head."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


class Soil(ABC):
    """The base class of soil water laws:

        theta(psi) = theta_r + (theta_s - theta_r) Se(psi)
        K(psi)     = ks Kr(psi)

    A new law sets `theta_s`, `theta_r` and `ks`, and defines `effective_saturation` (Se) and
    `relative_conductivity` (Kr) on arrays. Both must rise with the pressure head psi, and equal 1
    from `-air_entry` upwards.

    Attributes
    ----------
    theta_s, theta_r
        Saturated and residual water content, m3/m3.
    ks
        Vertical saturated conductivity, m/s.
    air_entry
        The suction up to which the soil stays saturated, m.
    specific_storage
        Elastic storage of the saturated soil, 1/m.
    anisotropy
        Horizontal over vertical conductivity.
    """

    theta_s: float
    theta_r: float
    ks: float
    air_entry: float = 0.0
    specific_storage: float = 0.0
    anisotropy: float = 1.0

    @abstractmethod
    def effective_saturation(self, psi: ArrayLike) -> np.ndarray:
        """Se = (theta - theta_r) / (theta_s - theta_r), from 0 to 1.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """

    @abstractmethod
    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        """Kr = K / ks, from 0 to 1.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """

    def water_content(self, psi: ArrayLike) -> np.ndarray:
        """theta = theta_r + (theta_s - theta_r) Se, m3/m3, without elastic storage.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
        return self.theta_r + (self.theta_s - self.theta_r) * self.effective_saturation(psi)

    def conductivity(self, psi: ArrayLike) -> np.ndarray:
        """The vertical conductivity K = ks Kr, m/s.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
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


def _softplus(x: np.ndarray) -> np.ndarray:
    """log(1 + exp(x)), as `numpy.logaddexp` but several times as fast."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def _require_above(bound: float, **values: float) -> None:
    for name, value in values.items():
        if not bound < value < math.inf:
            raise ValueError(f"{name} must be a finite number above {bound:g}, not {value}")


@dataclass(frozen=True)
class VanGenuchten(Soil):
    """Van Genuchten's retention curve with Mualem's conductivity. For psi < 0:

        Se = (1 + (alpha |psi|)^n)^-m,    m = 1 - 1/n
        Kr = Se^l (1 - (1 - Se^(1/m))^m)^2

    With an air-entry value, both curves are cut at that suction and rescaled to reach 1 there.

    Parameters
    ----------
    theta_s, theta_r
        Saturated and residual water content, m3/m3.
    alpha
        The inverse of the suction at which the soil starts to drain, 1/m.
    n
        The pore-size exponent, above 1. Gatti et al. call it m.
    ks
        Vertical saturated conductivity, m/s.
    pore_connectivity
        Mualem's exponent l, above -2/m.
    air_entry
        The suction up to which the soil stays saturated, m.
    specific_storage
        Elastic storage of the saturated soil, 1/m.
    anisotropy
        Horizontal over vertical conductivity.

    References
    ----------
    Van Genuchten (1980), A closed-form equation for predicting the hydraulic conductivity of
    unsaturated soils, Soil Science Society of America Journal 44(5), 892-898.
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
        return -self._m * (_softplus(self._log_power(psi)) - _softplus(self._log_power(0)))

    def _mualem_integral(self, psi: ArrayLike) -> np.ndarray:
        return -np.expm1(-self._m * np.logaddexp(0, -self._log_power(psi)))

    def effective_saturation(self, psi: ArrayLike) -> np.ndarray:
        """Se = (1 + (alpha |psi|)^n)^-m in suction, rescaled if there is an air-entry value.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
        return np.exp(self._log_saturation(psi))

    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        """Kr = Se^l (1 - (1 - Se^(1/m))^m)^2, rescaled if there is an air-entry value.

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
        tortuosity = np.exp(self.pore_connectivity * self._log_saturation(psi))
        return tortuosity * (self._mualem_integral(psi) / self._mualem_integral(0)) ** 2


@dataclass(frozen=True)
class Gardner(Soil):
    """Gardner's exponential soil, for which Richards' equation has closed-form solutions:

        Se = Kr = exp(alpha min(psi, 0))

    Parameters
    ----------
    theta_s, theta_r
        Saturated and residual water content, m3/m3.
    alpha
        The rate at which both curves fall with suction, 1/m.
    ks
        Vertical saturated conductivity, m/s.
    specific_storage
        Elastic storage of the saturated soil, 1/m.
    anisotropy
        Horizontal over vertical conductivity.

    References
    ----------
    Srivastava and Yeh (1991) and Tracy (2006) give such solutions; see docs/verification-
    seepage.md.
    """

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
        """Se = exp(alpha min(psi, 0)).

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
        return np.exp(self.alpha * np.minimum(np.asarray(psi, dtype=float), 0))

    def relative_conductivity(self, psi: ArrayLike) -> np.ndarray:
        """Kr = exp(alpha min(psi, 0)).

        Parameters
        ----------
        psi
            Pressure head, m; negative in suction.
        """
        return self.effective_saturation(psi)


#: The 12 USDA textures by name: the class means of Carsel and Parrish (1988), as the HYDRUS
#: catalogue gives them. The columns are theta_s, theta_r, alpha (1/m), n and ks (m/s).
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
