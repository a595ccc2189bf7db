"""Cell sizes as functions of the local thickness of the cover."""

from dataclasses import dataclass

import numpy as np

from rainslope.arrays import Array

ROWS_ACROSS_COVER = 6
LONG_CELL = 5.0  # m
FEWEST_COLUMNS = 30
# A storm wets a thin cover through. In a deep one the slip may lie at the front, which needs rows.
DEEP_COVER = (1.5, 2.5)  # m of mean cover, between which the next two change
GROWTH = (1.35, 1.25)  # the ratio of successive rows
THICKEST_TOP_ROW = (0.04, 0.01)  # m


@dataclass(frozen=True)
class MeshSettings:
    """Lengths in m; None scales with the cover. `refine=2` halves every size."""

    size: float | None = None
    top_row: float | None = None
    growth: float | None = None
    refine: float = 1.0
    max_cells: int = 2_000_000

    def __post_init__(self) -> None:
        for name in ("size", "top_row", "refine", "max_cells"):
            value = getattr(self, name)
            if value is not None and not 0 < value < np.inf:
                raise ValueError(f"{name} must be a positive number, not {value}")
        if self.growth is not None and not 1 <= self.growth < np.inf:
            raise ValueError(f"growth must be at least 1, not {self.growth}")


@dataclass(frozen=True)
class Rows:
    """Per column: rows whose height grows linearly with depth, from `top` up to `thickest`."""

    top: Array
    thickest: Array
    rate: float  # the logarithm of the ratio between successive rows

    def __getitem__(self, columns: np.ndarray) -> "Rows":
        return Rows(self.top[columns], self.thickest[columns], self.rate)

    def height(self, depth: Array | float) -> Array:
        return np.minimum(self.top + self.rate * depth, self.thickest)

    def count(self, depth: Array) -> Array:
        """The number of rows above a depth."""
        graded = np.minimum(depth, (self.thickest - self.top) / self.rate)
        growing = np.log1p(self.rate * graded / self.top) / self.rate
        return growing + (depth - graded) / self.thickest

    def depth(self, count: Array) -> Array:
        """The inverse of `count`."""
        graded = np.minimum(count, np.log(self.thickest / self.top) / self.rate)
        growing = self.top * np.expm1(self.rate * graded) / self.rate
        return growing + (count - graded) * self.thickest


@dataclass(frozen=True)
class Sizes:
    settings: MeshSettings
    length: float
    mean_cover: float
    drained: bool = False  # the water table over a drain is low, and needs thinner rows

    @property
    def tolerance(self) -> float:
        """How far a line may move vertically when it is simplified."""
        return min(0.1, self.length / 1000, (self.settings.size or np.inf) / 10) / (
            self.settings.refine
        )

    def along(self, cover: Array, calm: Array | float = 0.0) -> Array:
        """The length of cells along the slope, at a distance `calm` from where the flow turns."""
        near = 1.5 * np.sqrt(np.maximum(cover, 0.5))
        stretched = np.clip(0.3 * calm, near, np.maximum(near, np.minimum(2.7 * near, LONG_CELL)))
        default = np.minimum(stretched, self.length / FEWEST_COLUMNS)
        size = default if self.settings.size is None else np.full_like(cover, self.settings.size)
        return size / self.settings.refine

    def rows(self, cover: Array) -> Rows:
        settings = self.settings
        thickest_top = np.interp(self.mean_cover, DEEP_COVER, THICKEST_TOP_ROW)
        top = settings.top_row or np.clip(0.025 * cover, 0.005, thickest_top)
        thickest = np.maximum(
            cover / ROWS_ACROSS_COVER / (1 + 2 * self.drained), np.minimum(top, 0.01)
        )
        thickest = np.minimum(thickest, settings.size or np.inf)
        growth = settings.growth or np.interp(self.mean_cover, DEEP_COVER, GROWTH)
        rate = max(float(np.log(growth)), 1e-9)
        # The height at depth zero for which the first row is `top` thick.
        top = np.minimum(top * rate / np.expm1(rate), thickest)
        return Rows(top / settings.refine, thickest / settings.refine, rate / settings.refine)
