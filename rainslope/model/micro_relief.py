"""The roughness of a fine DTM, which says nothing of the rock and must not block slips.

Bedrock, contacts and slabs lie at a depth below the ground, so they copy every stump and pit of it.
A slip along such a floor has to climb each of them.
"""

from dataclasses import dataclass, replace

import numpy as np

import stability
from rainslope.arrays import Array
from rainslope.model.section import Section, height

_WINDOW_PER_COVER = 4.0
_WIDEST_WINDOW = 10.0  # m
# Root mean square. Relief of gradient g raises the FS of a slip along it by up to g squared.
_NOTABLE_GRADIENT = 0.1


@dataclass(frozen=True)
class MicroRelief:
    """`line` is (x, the ground's height over its running mean), and `window` that mean's length."""

    line: Array
    window: float

    @classmethod
    def of(cls, section: Section) -> "MicroRelief | None":
        """None for a given profile, and where the DTM is too smooth or coarse for it to matter."""
        x, z = section.natural_ground.T
        window = min(_WINDOW_PER_COVER * float(np.median(section.cover(x))), _WIDEST_WINDOW)
        half = min(round(window / (x[1] - x[0]) / 2 - 0.25), (len(x) - 1) // 2)
        if section.profile.plan is None or half < 1:
            return None
        extended = np.pad(z, half, "reflect", reflect_type="odd")
        relief = z - np.convolve(extended, np.ones(2 * half + 1), "valid") / (2 * half + 1)
        relief[np.abs(height(section.profile.ground, x) - z) > 1e-6] = 0  # earthworks are smooth
        # From the median, so that a few real scarps do not count as roughness.
        gradient = 1.48 * np.median(np.abs(np.diff(relief) / np.diff(x)))
        rough = gradient > _NOTABLE_GRADIENT
        return cls(np.column_stack([x, relief]), 2 * half * (x[1] - x[0])) if rough else None

    def removed_from(self, slope: stability.Slope) -> stability.Slope:
        """Every line moves with the ground, so depths and their pressures stay as they are."""
        water = slope.water
        if isinstance(water, stability.PressureField):
            water = replace(water, z=water.z - height(self.line, water.x)[:, None])
        return replace(
            slope,
            ground=self._moved(slope.ground, -1),
            bedrock=self._moved(slope.bedrock, -1),
            layer_bottoms=[self._moved(bottom, -1) for bottom in slope.layer_bottoms],
            water=water,
        )

    def lower_of(self, rough: stability.Result, smooth: stability.Result) -> stability.Result:
        """Surfaces of the smooth ground are put back at their depth under the true ground."""
        surfaces = [None if s is None else self._moved(s, 1) for s in smooth.surfaces]
        result = rough.lower_of(replace(smooth, surfaces=surfaces))
        if not smooth.fs.min() < 0.99 * rough.fs.min():
            return result
        note = (
            f"the DTM's roughness blocks slips and would raise FS to {rough.fs.min():.3f}, so FS "
            f"is that of the ground smoothed over {self.window:.2g} m"
        )
        return replace(result, warnings=(*result.warnings, note))

    def _moved(self, line: Array, sign: int) -> Array:
        return line + sign * np.outer(height(self.line, line[:, 0]), [0, 1])
