"""One storm on one section: the states to assess, and whether pressure had peaked by the last."""

from collections.abc import Iterator
from dataclasses import replace

import seepage
from rainslope.arrays import Array
from rainslope.errors import SectionError
from rainslope.model.flow import Flow
from rainslope.model.peaks import with_peaks
from rainslope.model.run_end import PeakWatch
from rainslope.model.section import height
from rainslope.model.storms import Storm
from rainslope.store.records import Record

_USUAL_BALANCE_ERROR = 1e-6
# Beyond this the pressures cannot be trusted, whatever the iteration said of itself.
_WORST_BALANCE_ERROR = 1e-3


class FlowRun:
    """Iterating gives the states at the output times, and at peaks of pressure between them.

    `start` has the heads on the edges, if they are not those of the initial state.
    After the last state, `unfinished` is a warning if the lowest FS may come later.
    """

    def __init__(
        self, flow: Flow, storm: Storm, output_every: float, start: Array | None = None
    ) -> None:
        self.flow, self.storm, self.output_every, self._start = flow, storm, output_every, start
        self.unfinished: str | None = None

    def __iter__(self) -> Iterator[seepage.State]:
        try:
            for state in self._states():
                self._last = state
                yield state
        except seepage.ConvergenceError as error:
            raise SectionError(str(error)) from error

    def until(self, time: float) -> Iterator[seepage.State]:
        """Up to the first output that reaches this time, with no look at what comes after it."""
        for state in self:
            yield state
            if state.is_output and state.time >= time:
                break
        self.solver_warnings()

    def record(self) -> Record:
        """What the stability stage needs to know of how the run ended."""
        ending = {"unfinished": self.unfinished, "until_peak": self.storm.until_peak}
        return {"warnings": self.solver_warnings()} | ending

    def solver_warnings(self) -> list[str]:
        """Up to the last state taken. Raises SectionError if its water does not balance."""
        warnings, error = list(self._last.warnings), self._last.balance.error
        if not error <= _WORST_BALANCE_ERROR:
            raise SectionError(
                f"the water balance is off by {error:.2g} of the water moved. "
                "Lower seepage.tolerance, or use the default solver settings"
            )
        if error > _USUAL_BALANCE_ERROR:
            warnings += [f"the water balance closes only to {error:.1e}; lower seepage.tolerance"]
        return warnings

    def _states(self) -> Iterator[seepage.State]:
        flow, storm, ends = self.flow, self.storm, self.storm.ends
        x, z = flow.mesh.midpoints.T
        depth, cover = height(flow.section.profile.ground, x) - z, flow.section.cover(x)
        job = (
            self._problem(),
            flow.initial_pressure if self._start is None else self._start,
            storm.all_times(self.output_every),
            flow.options,
        )
        lumped = flow.options.formulation == "lumped"
        steps = seepage.simulate(*job, True, fixed_until=ends, interpolate_when_dry=lumped)
        states = with_peaks(steps, depth, cover)
        watch = PeakWatch(x, depth, cover)
        for state in states:
            watch.note(state)
            yield state
            if state.time >= ends:
                break
        if storm.until_peak:
            yield from watch.until_peaked(states, storm.rain_ends)
        elif ends > 0:
            try:
                watch.look_ahead(states)
            except seepage.ConvergenceError:
                self.unfinished = (
                    "seepage did not converge after the scenario's end, so it is not known "
                    "whether pressure had peaked and the lowest FS was reached"
                )
        if rise := watch.rise:
            when = "ten years after the rain" if storm.until_peak else "when the scenario ends"
            cure = "" if storm.until_peak else ": give the scenario `after: auto`"
            self.unfinished = (
                f"pressure is still rising {when} ({rise.depth:.2g} m deep at x = {rise.x:.0f} m), "
                f"so the lowest FS may be yet to come{cure}"
            )

    def _problem(self) -> seepage.Problem:
        rain = self.storm.rain_on(self.flow.section.profile)
        return replace(self.flow.problem, rain=rain, evaporation=self.storm.evaporation)
