"""Standing water on a section: which ground it covers, and the water table that it implies."""

import numpy as np

from rainslope.arrays import Array
from rainslope.config.stability import WaterLevels
from rainslope.model.section import height


class Ponds:
    """`given` is one level for all ground below it, or a `left` and a `right` level.

    The water of one side reaches inwards until the ground rises above it.
    """

    def __init__(self, ground: Array, given: float | WaterLevels | None) -> None:
        self.ground = ground
        x, z = ground.T
        self.stretches: list[tuple[float, float, float]] = []  # from x, to x, level
        if isinstance(given, WaterLevels):
            for side, inwards in (("left", slice(None)), ("right", slice(None, None, -1))):
                level = getattr(given, side)
                if level is not None and level > z[inwards][0]:
                    dry = x[inwards][z[inwards] >= level]
                    start, end = sorted((x[inwards][0], dry[0] if len(dry) else x[inwards][-1]))
                    self.stretches.append((start, end, level))
        elif given is not None and given > z.min():
            self.stretches.append((x[0], x[-1], given))

    def level(self, x: Array) -> Array:
        """Of the water that can reach each x; -inf where none can."""
        levels = np.full(np.shape(x), -np.inf)
        for start, end, level in self.stretches:
            levels = np.where((x >= start) & (x <= end), np.maximum(levels, level), levels)
        return levels

    def water_table(self, x: Array) -> Array:
        """Level with the highest water, but nowhere else above the ground."""
        highest = max((level for *_, level in self.stretches), default=-np.inf)
        return np.maximum(self.level(x), np.minimum(highest, height(self.ground, x)))
