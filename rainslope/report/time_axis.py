"""A time axis on which a short storm still shows beside the months that follow it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

_LONG_AFTERMATH = 8  # times the rain's duration


class TimeAxis:
    """Linear, or linear through the rain and logarithmic after it: asinh(t / `linear_hours`)."""

    def __init__(self, end_hours: float, rain_hours: float) -> None:
        compressed = 0 < _LONG_AFTERMATH * rain_hours < end_hours
        self.linear_hours = rain_hours / 2 if compressed else None
        self.label = "Time (h), compressed after the rain" if compressed else "Time (h)"
        steps = np.outer(10.0 ** np.arange(-3, 7), [1, 3]).ravel()
        self.ticks = [0.0, *steps[(steps > rain_hours / 5) & (steps <= end_hours)].tolist()]
        self._end = end_hours

    def apply(self, ax: Axes) -> None:
        ax.set_xlabel(self.label)
        if self.linear_hours:
            ax.set_xscale("asinh", linear_width=self.linear_hours)
            ticks = self.ticks if len(self.ticks) < 8 else self.ticks[::2]
            ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            ax.xaxis.set_minor_locator(NullLocator())
            ax.set_xlim(0, self._end)
