"""Time stepping and the water balance, for every formulation."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from seepage.between import SolutionBetween, balance_between
from seepage.conditions import Head
from seepage.problem import Options, Problem
from seepage.state import Balance, State
from seepage.step_size import AdaptiveSteps, FixedSteps
from seepage.stepper import ConvergenceError, Solution, StepFailure, Stepper

DEFAULTS = Options()
SHORTEST_STEP = 1e-6  # s
# A run ends after this many failed steps within this share of its next output time.
MAX_FAILURES, LEAST_PROGRESS = 60, 0.002
RESTING_TURNOVER = 1e-6  # of the stored water: keeps the relative error meaningful at rest


def simulate(
    problem: Problem,
    initial: Head | ArrayLike,
    times: ArrayLike,
    options: Options = DEFAULTS,
    every_step: bool = False,
    fixed_until: float = math.inf,
    interpolate_when_dry: bool = False,
) -> Iterator[State]:
    """Solve Richards' equation, as `Problem` states it, in backward Euler steps.

    Parameters
    ----------
    problem
        The mesh, soils, weather and boundary conditions.
    initial
        The pressure head at t = 0, m: a number, (e,) values on edges, or a function of arrays x
        and z.
    times
        Output times, s, rising from 0.
    options
        Numerical choices.
    every_step
        Also give the state after each step between the output times.
    fixed_until
        A time, s. A fixed `options.time_step` holds up to the first of `times` that reaches it,
        and steps adapt from there.
    interpolate_when_dry
        Let an adaptive step without rain pass over output times, whose states are then linear
        between its ends. Otherwise a step ends at each output time.

    Yields
    ------
    State
        In order of time, from t = 0. Each is solved only when it is asked for.

    Raises
    ------
    ConvergenceError
        If a step fails and cannot be shortened further.
    """
    outputs = np.array(times, dtype=float)
    if outputs.ndim != 1 or not outputs.size or outputs[0] != 0:
        raise ValueError("times must be a list that starts at 0")
    if not np.isfinite(outputs).all() or (np.diff(outputs) <= 0).any():
        raise ValueError("times must be finite and rising")
    stepper = _make_stepper(problem, options)
    start = stepper.start(initial)
    states = _march(problem, options, stepper, start, outputs, fixed_until, interpolate_when_dry)
    return (state for state in states if every_step or state.is_output)


def solve(
    problem: Problem,
    initial: Head | ArrayLike,
    times: ArrayLike,
    options: Options = DEFAULTS,
    every_step: bool = False,
) -> list[State]:
    """All the states of `simulate` at once, as a list. It has the same parameters and errors."""
    return list(simulate(problem, initial, times, options, every_step))


def _make_stepper(problem: Problem, options: Options) -> Stepper:
    """Formulations are imported on demand, since each loads numba and scipy."""
    if options.formulation == "consistent":
        from seepage.paper import make_stepper

        if (problem.mesh.widths != 1).any():
            raise ValueError("a mesh with widths needs the lumped formulation")
        if problem.drains or problem.pavements or problem.run_on:
            raise ValueError("drains, pavements and run-on need the lumped formulation")
        return make_stepper(problem, options)
    from seepage.lumped import LumpedStepper

    return LumpedStepper(problem, options)


def _march(
    problem: Problem,
    options: Options,
    stepper: Stepper,
    start: Solution,
    outputs: np.ndarray,
    fixed_until: float,
    interpolate_when_dry: bool,
) -> Iterator[State]:
    control = (
        FixedSteps(options.time_step)
        if options.time_step
        else AdaptiveSteps(problem, options, stepper, start)
    )
    solution, warnings, mesh = start, start.warnings, problem.mesh
    balance = Balance(turnover=RESTING_TURNOVER * float(start.water.sum()))
    time, steps, iterations = 0.0, 0, 0
    failures, failing_since = 0, 0.0
    yield State(time, True, balance, steps, iterations, warnings, mesh, solution)
    due = 1  # the next output
    while due < len(outputs):
        if outputs[due - 1] >= fixed_until and isinstance(control, FixedSteps):
            control = AdaptiveSteps(problem, options, stepper, solution)
        stop = output = float(outputs[due])
        if interpolate_when_dry and isinstance(control, AdaptiveSteps):
            last_dry = np.searchsorted(outputs, problem.rain.dry_until(time), side="right") - 1
            stop = max(output, float(outputs[last_dry]))
        end = control.next_time(time, stop)
        duration = end - time
        try:
            new = stepper.step(solution, duration, *_mean_weather(problem, time, end))
        except StepFailure as failure:
            iterations += failure.iterations
            if time - failing_since > LEAST_PROGRESS * output:
                failures, failing_since = 0, time
            failures += 1
            give_up = failures > MAX_FAILURES or duration < max(SHORTEST_STEP, 1e-12 * time)
            if give_up or not control.shorten(duration):
                raise _convergence_error(failure, time, duration, options) from None
            continue
        iterations += new.iterations
        if not control.accepts(solution, new, duration):
            continue
        earlier, balance = balance, _updated_balance(balance, start, solution, new, duration)
        warnings += tuple(text for text in new.warnings if text not in warnings)
        steps += 1
        while (output := float(outputs[due])) < end:
            share = (output - time) / duration
            so_far = balance_between(earlier, balance, share), steps, iterations, warnings
            yield State(output, True, *so_far, mesh, SolutionBetween(solution, new, share))
            due += 1
        solution, time = new, end
        due += output == end
        yield State(time, output == end, balance, steps, iterations, warnings, mesh, new)


def _mean_weather(problem: Problem, start: float, end: float) -> tuple[float, float]:
    rain = problem.rain.depth(start, end) / (end - start)
    if problem.evaporation is None:
        return rain, 0.0
    dry_share = max(1 - problem.rain.wet_time(start, end) / (end - start), 0.0)
    return rain, problem.evaporation.rate * dry_share


def _updated_balance(
    balance: Balance, start: Solution, old: Solution, new: Solution, duration: float
) -> Balance:
    flows = new.flows
    net, gross = float(flows.intake.sum()), float(np.abs(flows.intake).sum())
    entered, left = duration * (gross + net) / 2, duration * (gross - net) / 2
    evaporated = duration * float(flows.evaporation.sum())
    drained = duration * float(flows.drains.sum())
    crossed = entered + left + evaporated + drained + duration * float(np.abs(flows.others).sum())
    return Balance(
        rain=balance.rain + duration * float(flows.rain.sum()),
        infiltration=balance.infiltration + entered,
        exfiltration=balance.exfiltration + left,
        evaporation=balance.evaporation + evaporated,
        boundary_inflow=balance.boundary_inflow + duration * float(flows.others.sum()),
        storage_change=float((new.water - start.water).sum()),
        turnover=balance.turnover + max(crossed, float(np.abs(new.water - old.water).sum())),
        drainage=balance.drainage + drained,
    )


def _convergence_error(
    failure: StepFailure, time: float, duration: float, options: Options
) -> ConvergenceError:
    cures = ["check the soils and the boundary conditions there", "refine the mesh"]
    if options.max_iterations:
        cures.insert(0, "raise max_iterations")
    if options.time_step:
        cures.insert(0, "shorten time_step or leave it out")
    if options.scheme == "flux":
        cures.insert(0, "use the scheme 'hybrid', since 'flux' forces rain into a full soil")
    x, z = failure.where
    return ConvergenceError(
        f"Seepage failed at t = {time:.6g} s ({time / 3600:.2f} h), near x = {x:.2f} m, "
        f"z = {z:.2f} m: {failure.reason} in a step of {duration:.3g} s. "
        f"What to try: {'; '.join(cures)}."
    )
