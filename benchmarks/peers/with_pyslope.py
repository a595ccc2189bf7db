"""pyslope on ACADS 1(a). Its slopes fall to the right, so the circles are mirrored."""

import numpy as np
import pyslope

from benchmarks import problems
from benchmarks.harness import Result, serve, timed


def acads(**options: float) -> pyslope.Slope:
    slope = pyslope.Slope(height=10, angle=None, length=20)
    slope.set_materials(pyslope.Material(problems.WEIGHT, problems.FRICTION, problems.COHESION, 15))
    slope.update_analysis_options(slices=problems.SLICES, **options)
    return slope


def circles() -> Result:
    slope = acads()
    toe_x, toe_z = slope.get_bottom_coordinates()
    given = problems.acads_circles(2000) * [-1, 1, 1] + [toe_x + 30, toe_z - 25, 0]
    bishop = slope._analyse_circular_failure_bishop
    seconds, fs = timed(lambda: [bishop(*circle) for circle in given.tolist()], 2)
    return problems.circle_rate(seconds, np.array(fs, float))


def critical() -> Result:
    """The smallest of some search sizes that comes within 0.2%, or else the largest."""
    for count in (1000, 2500, 5000, 10_000, 20_000):
        slope = acads(iterations=count)
        seconds, _ = timed(slope.analyse_slope)
        if slope.get_min_FOS() < 1.002 * problems.ACADS_FS:
            break
    return problems.critical(seconds, slope.get_min_FOS())


if __name__ == "__main__":
    serve({"circles": circles, "critical": critical})
