"""The study's uncertain parameters, and seeded Latin hypercube samples of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy  # which loads scipy.stats, a slow import, only when it is used

from rainslope.arrays import Array


@dataclass(frozen=True)
class Variable:
    """A distribution that is truncated to the range from `low` to `high`, or a column of an
    `ensemble`. Without a `soil`, its `key` is that column's header."""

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
        return f"{self.soil}.{self.key}" if self.soil else self.key

    @property
    def is_certain(self) -> bool:
        return self.sd == 0 or self.low == self.high

    def law(self) -> Any:
        """The scipy distribution, before truncation."""
        width = self.high - self.low
        if self.sd is None:
            if self.mode is None:
                return scipy.stats.uniform(self.low, width)
            return scipy.stats.triang((self.mode - self.low) / width, self.low, width)
        if self.distribution == "normal":
            return scipy.stats.norm(self.mean, self.sd)
        log_variance = np.log1p((self.sd / self.mean) ** 2)
        return scipy.stats.lognorm(
            np.sqrt(log_variance), scale=self.mean * np.exp(-log_variance / 2)
        )

    def quantile(self, share: Array) -> Array:
        if self.is_certain:
            return np.full(np.shape(share), self.mean)
        law = self.law()
        below, kept = law.cdf(self.low), law.cdf(self.high) - law.cdf(self.low)
        return np.clip(law.ppf(below + share * kept), self.low, self.high)


@dataclass(frozen=True)
class Design:
    """Hydraulic variables come first, so that they depend on a realization's number alone.

    The last variables are those of an ensemble, whose `members` are drawn whole.
    """

    variables: list[Variable]
    correlation: list[list[float]]
    realizations: int
    strength_samples: int
    seed: int
    members: list[list[float]] = field(default_factory=list)

    @property
    def varies_study(self) -> bool:
        """Whether each realization is the study with the values of one member."""
        return bool(self.members) and self.variables[-1].hydraulic

    def member(self, realization: int) -> dict[str, float]:
        """By the ensemble's headers."""
        values = self._members(realization)[0].tolist()
        return dict(zip((v.key for v in self.variables[-len(values) :]), values, strict=True))

    def sample(self, realization: int) -> Array:
        """(strength sample, variable) values, the same whichever job asks for them."""
        variables = [one for one in self.variables if one.distribution != "ensemble"]
        outer = sum(variable.hydraulic for variable in variables)
        inner, count = len(variables) - outer, self.strength_samples
        shared = self._scores(outer, self.realizations, 0)[realization]
        scores = np.hstack(
            [np.tile(shared, (count, 1)), self._scores(inner, count, realization + 1)]
        )
        shares = scipy.stats.norm.cdf(
            scores @ np.linalg.cholesky(np.reshape(self.correlation, (len(variables),) * 2)).T
        )
        for column, variable in enumerate(variables):
            shares[:, column] = variable.quantile(shares[:, column])
        return np.hstack([shares, self._members(realization)]) if self.members else shares

    def _members(self, realization: int) -> Array:
        """One for each strength sample. None comes twice before all have come once."""
        order = np.random.default_rng([self.seed, 0, 2]).permutation(len(self.members))
        count = self.strength_samples
        turns = np.arange(count) + realization * count
        turns = np.full(count, realization) if self.varies_study else turns
        return np.array(self.members)[order[turns % len(order)]]

    def _scores(self, dimensions: int, count: int, stream: int) -> Array:
        if dimensions == 0:
            return np.empty((count, 0))
        generator = np.random.default_rng([self.seed, stream])
        return scipy.stats.norm.ppf(
            scipy.stats.qmc.LatinHypercube(dimensions, rng=generator).random(count)
        )
