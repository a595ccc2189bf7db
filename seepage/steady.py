"""Steady states, reached through ever longer time steps."""

import math
from dataclasses import replace

import numpy as np

from seepage.problem import Options, Problem
from seepage.simulation import DEFAULTS
from seepage.stepper import ConvergenceError, StepFailure, make_stepper

MAX_STEPS = 300
ENDLESS = 1e14  # s: three million years, after which storage no longer counts


def steady_state(problem: Problem, recharge: float, options: Options = DEFAULTS) -> np.ndarray:
    """The pressure head on edges under an endless rain of `recharge` m/s.

    The problem's own rain and evaporation are ignored: recharge is what remains of both.
    """
    if not 0 <= recharge < math.inf:
        raise ValueError(f"recharge must be zero or positive, not {recharge}")
    if recharge:
        problem.require_open_ground()
    lumped = Options(
        scheme="flux" if options.scheme == "flux" else "hybrid", epsilon=options.epsilon
    )
    stepper = make_stepper(replace(problem, evaporation=None), lumped)
    solution = stepper.start(0.0)
    duration, where = 1e4, problem.mesh.centroids[0]
    for _ in range(MAX_STEPS):
        try:
            solution = stepper.step(solution, duration, recharge, 0.0)
        except StepFailure as failure:
            where = failure.where
            duration /= 5
            continue
        if duration >= ENDLESS:
            return solution.pressure_head
        duration *= 10 if solution.iterations < 10 else 3
    raise ConvergenceError(
        f"No steady state was reached in {MAX_STEPS} steps, near x = {where[0]:.2f} m, "
        f"z = {where[1]:.2f} m. What to try: check that water can leave, and the soils there; "
        "or start from a water table."
    )
