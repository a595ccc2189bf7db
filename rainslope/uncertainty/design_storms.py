"""The lowest FS that a constant storm causes, however long after the rain it comes."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.history import unfinished_fall
from rainslope.model.slope import SlopeModel
from rainslope.model.storms import Storm

_OUTPUTS_IN_RAIN = 6
_STATES_AT_ONCE = 32


@dataclass(frozen=True)
class StormTrial:
    """One storm, followed for `followed` s: until the slope failed or pressure had peaked."""

    duration: float
    intensity: float
    fs: float
    followed: float
    still_falling: bool  # FS, ten years after the rain
    warnings: tuple[str, ...]


class DesignStorms:
    def __init__(self, flow: Flow, model: SlopeModel) -> None:
        self.flow, self.model = flow, model
        self.before_rain = model.analyse(np.zeros(1), flow.initial_pressure[None])
        self.trials: list[StormTrial] = []

    def lowest_fs(self, duration: float, intensity: float) -> float:
        storm = Storm.constant(intensity, duration)
        run = FlowRun(self.flow, storm, duration / _OUTPUTS_IN_RAIN)
        states, times, fs, warnings = iter(run), np.empty(0), np.empty(0), list[str]()
        while (fs > 1).all() and (some := list(islice(states, _STATES_AT_ONCE))):
            when = np.array([state.time for state in some])
            result = self.model.analyse(when, np.array([s.pressure_head for s in some]))
            times, fs = np.append(times, when), np.append(fs, result.fs)
            warnings += result.warnings
        warnings += run.solver_warnings()
        warnings += [run.unfinished] if run.unfinished else []
        falling = bool(run.unfinished and unfinished_fall(times, fs))
        self.trials.append(
            StormTrial(duration, intensity, fs.min(), times[-1], falling, tuple(warnings))
        )
        return float(fs.min())

    def strongest_withstood(self, duration: float) -> StormTrial | None:
        """The evidence for a threshold: a storm of this duration, or a longer one."""
        stood = [trial for trial in self.trials if trial.duration >= duration and trial.fs > 1]
        return max(stood, key=lambda trial: (trial.intensity, -trial.duration), default=None)
