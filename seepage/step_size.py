"""The choice of time steps."""

import math

import numpy as np

from seepage.problem import Options, Problem
from seepage.stepper import Solution, Stepper

FIRST_STEP = 60.0  # s
SHALLOW_DEPTH = 1.0  # m: the allowed error grows no further with depth, since slips may be shallow
LEAST_LASTING = 0.4  # of an error: a front that long steps smear draws in too little water
RAIN_SHIFT = 0.05  # m of rain that a step may shift in time, for each unit of tolerance

# Times `step_tolerance`. Longer lumped steps change FS by less than the default rows do.
ALLOWANCE = {"lumped": 2.0, "consistent": 1.0}

# In soil that is nearly full, little water makes much pressure. These three hold at the default
# tolerance. Pressure jumps where soil fills, so steps shorten for it only so far.
PRESSURE_RISE = 0.15  # m of positive head in one step
SHORTEST_SHARE, SHORTEST_FOR_RISE = 1 / 16, 3600.0  # of the time so far, and at most in s


class FixedSteps:
    """Steps that end on multiples of one length, and on the output times."""

    def __init__(self, length: float) -> None:
        self._length = length

    def next_time(self, time: float, output: float) -> float:
        end = (math.floor(time / self._length + 1e-6) + 1) * self._length
        return output if end > output - 1e-6 * self._length else end

    def accepts(self, old: Solution, new: Solution, duration: float) -> bool:
        return True

    def shorten(self, duration: float) -> bool:
        return False


class AdaptiveSteps:
    """Steps as long as the local error of backward Euler allows.

    The error is the water that a step misplaces in a vertical strip of the section, as a share
    of what the strip can take up. It is estimated from the change in the rates of storage, as
    far as that lasts to the step's end. A lumped step is also short while pore pressure rises.
    """

    def __init__(
        self, problem: Problem, options: Options, stepper: Stepper, start: Solution
    ) -> None:
        self._rain, self._stepper = problem.rain, stepper
        self._tolerance = options.step_tolerance * ALLOWANCE[options.formulation]
        self._length, self._time = FIRST_STEP, 0.0
        self._follows_pressure = options.formulation == "lumped"
        self._coarseness = math.sqrt(options.step_tolerance / Options.step_tolerance)
        self._rates = np.zeros_like(start.water)

        mesh = problem.mesh
        left, right = mesh.points[mesh.triangles, 0].min(), mesh.points[mesh.triangles, 0].max()
        width = 2 * np.ptp(mesh.points[mesh.triangles, 0], axis=1).mean()
        count = max(int((right - left) / width), 1)
        width = (right - left) / count
        self._strips = ((stepper.centres[:, 0] - left) / width).astype(int).clip(0, count - 1)
        by_x = np.argsort(mesh.centroids[:, 0])
        middles = left + width * (np.arange(self._strips.max() + 1) + 0.5)
        across = np.interp(middles, mesh.centroids[by_x, 0], mesh.widths[by_x])
        areas = np.bincount(self._strips, stepper.volumes).clip(max=width * across * SHALLOW_DEPTH)
        # The same error in water changes the head far more in a clay than in a sand.
        deficit = stepper.water_at(0.0) - np.minimum(start.water, stepper.water_at(-1.0))
        self._weights = 1 / (np.maximum(deficit / stepper.volumes, 1e-3) * areas[self._strips])

    def next_time(self, time: float, output: float) -> float:
        self._time = time
        horizon = min(output, time + 3 * self._length)
        stop = self._rain.even_until(time, horizon, RAIN_SHIFT * self._tolerance)
        pieces = math.ceil((stop - time) / self._length - 0.1)
        if pieces <= 1:
            return stop
        end = time + (stop - time) / pieces
        return self._rain.even_until(time, end, RAIN_SHIFT * self._tolerance)

    def accepts(self, old: Solution, new: Solution, duration: float) -> bool:
        rates = (new.water - old.water) / duration
        lasting = self._stepper.lasting_error(change := rates - self._rates)
        misplaced = max(self._worst_strip(lasting), LEAST_LASTING * self._worst_strip(change))
        error = duration / 2 * misplaced / self._tolerance
        factor = 0.9 / math.sqrt(max(error, 1e-6))
        longest = self._longest_for_pressure(old, new, duration)
        if error > 2 or duration > 2 * longest:
            self._length = min(duration * max(factor, 0.1), longest)
            return False
        self._length = min(duration * factor, max(3 * duration, self._length), longest)
        self._rates = rates
        return True

    def _worst_strip(self, rates: np.ndarray) -> float:
        return float(np.bincount(self._strips, np.abs(rates) * self._weights).max())

    def _longest_for_pressure(self, old: Solution, new: Solution, duration: float) -> float:
        if not self._follows_pressure:
            return math.inf
        rise = float((new.pressure_head - np.maximum(old.pressure_head, 0)).max())
        shortest = min(SHORTEST_SHARE * (self._time + duration), SHORTEST_FOR_RISE)
        longest = max(duration * PRESSURE_RISE / max(rise, 1e-9), shortest, FIRST_STEP)
        return self._coarseness * longest

    def shorten(self, duration: float) -> bool:
        self._length = duration / 4
        return True
