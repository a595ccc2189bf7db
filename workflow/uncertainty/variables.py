"""The study's uncertain parameters, and seeded Latin hypercube samples of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Variable:
    """A distribution that is truncated to the range from `low` to `high`."""

    soil: str
    key: str
    hydraulic: bool
    distribution: str
    mean: float
    sd: float | None
    mode: float | None
    low: float
    high: float

    @property
    def name(self) -> str:
        return f"{self.soil}.{self.key}"

    @property
    def is_certain(self) -> bool:
        return self.sd == 0 or self.low == self.high

    def law(self) -> Any:
        """The scipy distribution, before truncation."""
        width = self.high - self.low
        if self.sd is None:
            if self.mode is None:
                return stats.uniform(self.low, width)
            return stats.triang((self.mode - self.low) / width, self.low, width)
        if self.distribution == "normal":
            return stats.norm(self.mean, self.sd)
        log_variance = np.log1p((self.sd / self.mean) ** 2)
        return stats.lognorm(np.sqrt(log_variance), scale=self.mean * np.exp(-log_variance / 2))

    def quantile(self, share: Array) -> Array:
        if self.is_certain:
            return np.full(np.shape(share), self.mean)
        law = self.law()
        below, kept = law.cdf(self.low), law.cdf(self.high) - law.cdf(self.low)
        return np.clip(law.ppf(below + share * kept), self.low, self.high)


@dataclass(frozen=True)
class Design:
    """Hydraulic variables come first, so that they depend on a realization's number alone."""

    variables: Sequence[Variable]
    correlation: Array
    realizations: int
    strength_samples: int
    seed: int

    @classmethod
    def from_settings(cls, design: dict[str, Any]) -> "Design":
        variables = [Variable(**variable) for variable in design["variables"]]
        correlation = np.array(design["correlation"]).reshape(len(variables), len(variables))
        return cls(**design | {"variables": variables, "correlation": correlation})

    def sample(self, realization: int) -> Array:
        """(strength sample, variable) values, the same whichever job asks for them."""
        outer = sum(variable.hydraulic for variable in self.variables)
        inner, count = len(self.variables) - outer, self.strength_samples
        shared = self._scores(outer, self.realizations, 0)[realization]
        scores = np.hstack(
            [np.tile(shared, (count, 1)), self._scores(inner, count, realization + 1)]
        )
        shares = stats.norm.cdf(scores @ np.linalg.cholesky(self.correlation).T)
        for column, variable in enumerate(self.variables):
            shares[:, column] = variable.quantile(shares[:, column])
        return shares

    def _scores(self, dimensions: int, count: int, stream: int) -> Array:
        if dimensions == 0:
            return np.empty((count, 0))
        generator = np.random.default_rng([self.seed, stream])
        return stats.norm.ppf(stats.qmc.LatinHypercube(dimensions, rng=generator).random(count))
