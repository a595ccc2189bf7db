"""The lowest FS that a constant storm causes, however long after the rain it comes."""

from typing import Any

import numpy as np

import seepage
import stability
from workflow.errors import SectionError
from workflow.model.flow import Flow
from workflow.model.section import Array
from workflow.model.slope import SlopeModel
from workflow.schema.units import DAY, HOUR

_FIRST_WAIT = 2 * DAY
_LONGEST_WAIT = 3650 * DAY


class DesignStorms:
    def __init__(self, flow: Flow, model: SlopeModel, method: Any, initial: Array) -> None:
        self.flow, self.model, self.method, self.initial = flow, model, method, initial
        self.warnings: dict[str, None] = {}

    def fs_before_rain(self) -> float:
        return float(self.model.analyse(np.zeros(1), self.initial[None], self.method).fs[0])

    def lowest_fs(self, duration: float, intensity: float) -> float:
        rain = seepage.Rain.constant(intensity, duration)
        after = np.geomspace(0.1 * HOUR, _FIRST_WAIT, 16)
        times = np.concatenate([np.linspace(0, duration, 7), duration + after])
        pressure, lowest, waited = self.initial, np.inf, _FIRST_WAIT
        while True:
            states = list(self.flow.states(pressure, times, rain))
            heads = np.array([state.pressure_head for state in states])
            result = self.model.analyse(np.array([s.time for s in states]), heads, self.method)
            self.warnings |= dict.fromkeys(states[-1].warnings)
            lowest = min(lowest, float(result.fs.min()))
            last_outputs = np.flatnonzero([state.is_output for state in states])[-2:]
            if lowest <= 1 or not _may_still_fail(result, last_outputs):
                return lowest
            if waited > _LONGEST_WAIT:
                raise SectionError("FS is still falling towards 1 ten years after the rain")
            pressure, rain = heads[-1], seepage.Rain.none()
            times, waited = np.geomspace(waited, 8 * waited, 7) - waited, 8 * waited


def _may_still_fail(result: stability.Result, last_outputs: Any) -> bool:
    """Whether FS under any station would reach 1 if its last fall went on and on.

    The outputs are about 1.5 times apart, so twenty such falls span 3,000 times the wait so far.
    """
    before, last = result.fs_along[last_outputs]
    sliding = np.isfinite(before) & np.isfinite(last)
    return bool(np.any(last[sliding] - 20 * (before[sliding] - last[sliding]) <= 1))
