"""The choice of time steps."""

import math

import numpy as np

from seepage.problem import Options, Problem
from seepage.stepper import Solution, Stepper

FIRST_STEP = 60.0  # s
SHALLOW_DEPTH = 1.0  # m: the allowed error grows no further with depth, since slips may be shallow
RAIN_SHIFT = 0.05  # m of rain that a step may shift in time, for each unit of tolerance

# Times `step_tolerance`. Longer lumped steps change FS by less than the default rows do.
ALLOWANCE = {"lumped": 2.0, "consistent": 1.0}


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
    far as that lasts to the step's end.
    """

    def __init__(
        self, problem: Problem, options: Options, stepper: Stepper, start: Solution
    ) -> None:
        self._rain, self._stepper = problem.rain, stepper
        self._tolerance = options.step_tolerance * ALLOWANCE[options.formulation]
        self._length = FIRST_STEP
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
        horizon = min(output, time + 3 * self._length)
        stop = self._rain.even_until(time, horizon, RAIN_SHIFT * self._tolerance)
        pieces = math.ceil((stop - time) / self._length - 0.1)
        if pieces <= 1:
            return stop
        end = time + (stop - time) / pieces
        return self._rain.even_until(time, end, RAIN_SHIFT * self._tolerance)

    def accepts(self, old: Solution, new: Solution, duration: float) -> bool:
        rates = (new.water - old.water) / duration
        lasting = self._stepper.lasting_error(rates - self._rates)
        misplaced = np.bincount(self._strips, np.abs(lasting) * self._weights)
        error = duration / 2 * float(misplaced.max()) / self._tolerance
        factor = 0.9 / math.sqrt(max(error, 1e-6))
        if error > 2:
            self._length = duration * max(factor, 0.1)
            return False
        self._length = min(duration * factor, max(3 * duration, self._length))
        self._rates = rates
        return True

    def shorten(self, duration: float) -> bool:
        self._length = duration / 4
        return True
