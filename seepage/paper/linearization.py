"""The L-scheme, Newton's method, the switch between them, and fallbacks for when they stall.

The rules for L and for the fallbacks are this library's own.
"""

import numpy as np

from seepage.paper.equations import Iterate, StepEquations
from seepage.paper.laws import LEAST_SMOOTHING
from seepage.paper.linear import Fields
from seepage.problem import Options

SWITCH_BELOW = 1e-3  # the paper's value of the stopping norm at which Newton takes over
L_STALL_ITERATIONS = 40  # iterations without halving the error
NEWTON_STALL_ITERATIONS = 10
DIVERGENCE_RATIO = 300  # times the least error so far
CAPPED_UNTIL = 0.1  # of the second iteration's error
STAGE_TOLERANCE = 1e-5
# A step fails if it needs smoothing over more than both a centimetre and this share of a cell.
MOST_SMOOTHING, MOST_SMOOTHING_SHARE = 0.01, 0.1
STALLED_WARNING = "The L-scheme stalled in some steps, which Newton's method then finished."
SMOOTHED_WARNING = (
    "Some steps converged only with the conductivity smoothed over up to {} m of suction, "
    "so heads near saturation may be off by about that much."
)


def solve_step(
    equations: StepEquations, start: Fields, options: Options
) -> tuple[Iterate, tuple[str, ...]]:
    """The converged iterate and any warnings, or `StepFailure`."""
    equations.restart(start)
    if options.linearization != "newton":
        _l_scheme(equations, SWITCH_BELOW if options.linearization == "l_then_newton" else 0.0)
        if equations.converged:
            return equations.now, ()
    warnings = [STALLED_WARNING] if options.linearization == "l_scheme" else []
    solved = _newton(equations, divergence_ratio=DIVERGENCE_RATIO) or _capped_newton(
        equations, start
    )
    if not solved and (smoothing := _continuation(equations, start)) > LEAST_SMOOTHING:
        bound = np.format_float_positional(10.0 ** np.ceil(np.log10(smoothing)), 6, trim="-")
        warnings.append(SMOOTHED_WARNING.format(bound))
    return equations.now, tuple(warnings)


class _Progress:
    def __init__(self, stall_iterations: int, divergence_ratio: float = np.inf) -> None:
        self._divergence_ratio = divergence_ratio
        self._stall_iterations, self._least, self._waited = stall_iterations, np.inf, 0

    def has_stalled(self, error: float) -> bool:
        self._waited += 1
        diverged = not error <= self._divergence_ratio * max(self._least, 1e-100)
        if error < self._least / 2:
            self._least, self._waited = error, 0
        return diverged or error == np.inf or self._waited >= self._stall_iterations


def _l_scheme(equations: StepEquations, switch_below: float) -> None:
    """One L for the whole mesh: raised while the changes alternate, lowered while they repeat."""
    areas, greatest = equations.space.mesh.areas, equations.space.greatest_capacity
    value, progress = greatest / 2, _Progress(L_STALL_ITERATIONS)
    last = np.zeros(len(areas))
    while True:
        equations.l_iteration(value)
        error = equations.error
        if equations.converged or error < switch_below or progress.has_stalled(error):
            return
        # The share of the last change that this one repeats
        repeated = (areas * equations.change) @ last / ((areas * last) @ last + 1e-300)
        if repeated < -0.5:
            value = min(1.5 * value, 4 * greatest)  # a huge L would look like convergence
        elif repeated > 0.5:
            value = max(value / 1.2, 1e-4 * greatest)
        last = equations.change


def _newton(
    equations: StepEquations, enough: float = 0.0, divergence_ratio: float = np.inf
) -> bool:
    progress = _Progress(NEWTON_STALL_ITERATIONS, divergence_ratio)
    while True:
        equations.newton_iteration()
        if equations.converged or equations.error < enough:
            return True
        if progress.has_stalled(equations.error):
            return False


def _capped_newton(equations: StepEquations, start: Fields) -> bool:
    """Start again with the slope of K capped, which helps where a front enters dry soil."""
    equations.restart(start)
    progress = _Progress(NEWTON_STALL_ITERATIONS)
    errors: list[float] = []
    while len(errors) < 3 or errors[-1] > CAPPED_UNTIL * errors[1]:
        equations.newton_iteration(capped=True)
        errors.append(equations.error)
        if progress.has_stalled(equations.error):
            return False
    return _newton(equations)


def _continuation(equations: StepEquations, start: Fields) -> float:
    """Solve for a soil whose conductivity hardly falls with suction, and sharpen it in stages.

    Returns the smoothing of the last stage that converged, and leaves its solution in `equations`.
    """
    solved, smoothing, factor = start, 10 * max(-float(start.psi.min()), 1.0), 4.0
    cell_size = float(np.sqrt(np.median(equations.space.mesh.areas)))
    acceptable, best = max(MOST_SMOOTHING, MOST_SMOOTHING_SHARE * cell_size), None
    while smoothing > LEAST_SMOOTHING:
        trial = max(smoothing / factor, LEAST_SMOOTHING)
        equations.restart(solved, trial)
        before = equations.solves
        if _newton(equations, 0.0 if trial <= acceptable else STAGE_TOLERANCE):
            solved, smoothing = equations.now.fields, trial
            best = (equations.now, equations.outline) if smoothing <= acceptable else None
            if equations.solves - before < 7:
                factor = min(factor**1.5, 20)
        elif best and (smoothing < acceptable / 30 or factor < 1.5):
            equations.now, equations.outline = best
            break
        elif factor > 1.02:
            factor **= 0.5
        else:
            raise equations.failure()
    return smoothing
