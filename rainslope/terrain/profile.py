"""A section's ground and bedrock, as the later stages take them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Profile:
    """Polylines of (distance, elevation) in m over the same range of rising distance.

    The bedrock is nowhere above the ground. `plan` holds (distance, easting, northing) for a
    section that lies on a map.
    """

    ground: NDArray[np.float64]
    bedrock: NDArray[np.float64]
    plan: NDArray[np.float64] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        return float(self.ground[-1, 0] - self.ground[0, 0])

    def on_map(self, distance: NDArray[np.float64]) -> NDArray[np.float64]:
        """Easting and northing of points along the section."""
        if self.plan is None:
            raise ValueError("this profile has no position on a map")
        along, easting, northing = self.plan.T
        return np.column_stack([np.interp(distance, along, axis) for axis in (easting, northing)])
