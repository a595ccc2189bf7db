"""Steady states, reached through ever longer time steps."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from seepage.boundary import Boundary
from seepage.mesh import Mesh
from seepage.problem import Options, Problem
from seepage.rounding import Rounding
from seepage.simulation import DEFAULTS
from seepage.stepper import ConvergenceError, StepFailure

if TYPE_CHECKING:
    from seepage.lumped import LumpedSolution, LumpedStepper

MAX_STEPS = 300
FIRST_STEP = 1e4  # s
STEADY_STEP = 1e14  # s: three million years, so long that storage is negligible
FIRST_ROUNDING = 0.03  # m
LEVEL_TOLERANCE = 1e-9  # m
WILTING_POINT = -150.0  # m


def steady_state(problem: Problem, recharge: float, options: Options = DEFAULTS) -> np.ndarray:
    """The pressure head under a constant recharge: div(K(psi) grad(psi + z)) = 0.

    Parameters
    ----------
    problem
        Its own rain and evaporation are ignored.
    recharge
        Long-term rain less evaporation, m/s per unit of horizontal area; zero or positive. What
        the soil cannot take runs off.
    options
        Only `epsilon`, and whether `scheme` is "flux", are used. The formulation is always
        "lumped".

    Returns
    -------
    numpy.ndarray
        (e,) pressure heads on the edges, m. They can be the `initial` of `simulate`.

    Raises
    ------
    ConvergenceError
        If the soil would dry out for ever, or no steady state is reached.
    """
    from seepage.lumped import LumpedStepper  # on demand, since it loads compiled kernels

    if not 0 <= recharge < math.inf:
        raise ValueError(f"recharge must be zero or positive, not {recharge}")
    if recharge:
        problem.require_open_ground()
    lumped = Options(
        scheme="flux" if options.scheme == "flux" else "hybrid", epsilon=options.epsilon
    )
    mesh, boundary = problem.mesh, Boundary(problem, lumped)
    _require_supply(boundary, recharge)
    if not recharge and (level := _level_at_rest(mesh, boundary)) is not None:
        return level - mesh.midpoints[:, 1]

    stepper = LumpedStepper(replace(problem, evaporation=None), lumped, follow_trend=False)
    # A saturated start puts every edge on the kink of K, so K is rounded until the last step.
    stepper.rounding = Rounding(least=FIRST_ROUNDING)
    # Under recharge one step usually does it. Without, the last two show whether the soil dries on.
    first = STEADY_STEP if recharge else FIRST_STEP
    before, solution = _march(stepper, stepper.start(0.0), first, recharge)
    if not recharge:
        _require_moist_drains(mesh, boundary, before.pressure_head, solution.pressure_head)
    stepper.rounding = Rounding()
    return _march(stepper, solution, STEADY_STEP, recharge)[1].pressure_head


def _march(
    stepper: "LumpedStepper", solution: "LumpedSolution", duration: float, recharge: float
) -> tuple["LumpedSolution", "LumpedSolution"]:
    """The solutions before and after the first step of at least STEADY_STEP."""
    where = stepper.centres[0]
    for _ in range(MAX_STEPS):
        try:
            new = stepper.step(solution, duration, recharge, 0.0)
        except StepFailure as failure:
            where = failure.where
            duration = min(duration / 5, FIRST_STEP) if duration == STEADY_STEP else duration / 5
            continue
        if duration >= STEADY_STEP:
            return solution, new
        solution = new
        duration *= 10 if new.iterations < 10 else 3
    raise ConvergenceError(
        f"No steady state was reached in {MAX_STEPS} steps, near x = {where[0]:.2f} m, "
        f"z = {where[1]:.2f} m. What to try: check that water can leave, and the soils there; "
        "or start from a water table."
    )


def _require_supply(boundary: Boundary, recharge: float) -> None:
    if boundary.fixed.any() or boundary.leakance.any():
        return
    supply = recharge * boundary.plan_width.sum() + boundary.source.sum()
    if supply < -1e-9 * np.abs(boundary.source).sum():
        raise _drying_out("a given flux draws out more water than comes in")
    if supply <= 0 and boundary.drainage.any():
        raise _drying_out("water leaves by free drainage and nothing supplies any")


def _require_moist_drains(
    mesh: Mesh, boundary: Boundary, before: np.ndarray, after: np.ndarray
) -> None:
    """Refuse a freely draining base that lies too far from any supply to stay moist."""
    drains = boundary.edges[boundary.drainage > 0]
    dry = (after[drains] < WILTING_POINT) | (after[drains] < 1.01 * before[drains].clip(max=-0.1))
    if dry.any():
        x, z = mesh.midpoints[drains[dry][after[drains[dry]].argmin()]]
        raise _drying_out(
            f"water leaves by free drainage near x = {x:.2f} m, z = {z:.2f} m, "
            "and nothing supplies any there"
        )


def _drying_out(cause: str) -> ConvergenceError:
    return ConvergenceError(
        f"There is no steady state, since the soil dries out for ever: {cause}. "
        "What to try: give a recharge, change that boundary, or start from a water table."
    )


def _level_at_rest(mesh: Mesh, boundary: Boundary) -> float | None:
    """The total head of the lowest outlet, if no boundary keeps water moving at that level.

    Time steps never reach that state in a coarse soil, which almost stops draining as it dries.
    """
    leaky = boundary.leakance > 0
    if boundary.drainage.any() or boundary.source[~leaky].any():
        return None
    z = mesh.midpoints[boundary.edges, 1]
    imposed = np.r_[
        (z + boundary.head)[boundary.fixed],
        z[leaky] + boundary.source[leaky] / boundary.leakance[leaky],
    ]
    outlets = z[boundary.drain_rows] + boundary.drains.head
    level = float(np.r_[imposed, z + boundary.limit, outlets].min())
    if level == math.inf or (imposed > level + LEVEL_TOLERANCE).any() or not _in_one_piece(mesh):
        return None
    return level


def _in_one_piece(mesh: Mesh) -> bool:
    # Imported here so that `import seepage` does not load scipy
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = mesh.edge_cells[mesh.edge_cells[:, 1] >= 0].T
    touching = coo_array((np.ones(len(first)), (first, second)), shape=(len(mesh.areas),) * 2)
    return bool(connected_components(touching, directed=False)[0] == 1)
