"""What a study predicts of the sensors, failures and survivals on one of its sections."""

from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.calibration.memo import SEEPAGE, Memo
from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.history import windows_of
from rainslope.model.instruments import Instrument
from rainslope.model.mesh import mesh_of
from rainslope.model.mesh_outlines import outlines_of
from rainslope.model.observations import Event, Observations, ObservedSensor
from rainslope.model.probes import Probe
from rainslope.model.section import Section
from rainslope.model.site import Site
from rainslope.model.slope import SlopeModel, as_section_error
from rainslope.model.starts import LeadUp
from rainslope.model.storms import Storm
from rainslope.stages.variants import Variant
from rainslope.store.meshes import mesh_arrays

_STATES_AT_ONCE = 200


class SectionPrediction:
    """Of all readings if `whole`, and else of the fitted ones."""

    def __init__(
        self, name: str, variant: Variant, observed: Observations, whole: bool, memo: Memo
    ) -> None:
        self.name, self.variant, self.whole, self.memo = name, variant, whole, memo
        self.events = [event for event in observed.events if event.section == name]
        self.sensors = [one for one in observed.sensors if one.instrument.section == name]
        self.warnings: list[str] = []

    def of_sensor(self, sensor: ObservedSensor) -> Array:
        """Without its offset, for each group of readings."""
        instrument, found = self._instruments[sensor.name], [np.empty(0)]
        for part in (part for part in sensor.parts if part.count(self.whole)):
            solved = self._solved(part.scenario)
            series = solved["probes"][list(self._instruments).index(sensor.name)]
            at_readings = np.interp(part.times_of(self.whole), solved["times"], series)
            found.append(part.means(instrument.true_values(self.section, at_readings)))
        return np.concatenate(found)

    def of_event(self, event: Event) -> Array:
        """Times in s, and FS at them, as far as the event lasts."""
        solved = self._solved(event.scenario)
        times = solved["times"][: len(solved["heads"])]
        model = SlopeModel(self.name, self.section, self._flow.mesh, self.variant.slope)
        fs = np.zeros(len(times))
        for window in windows_of(model, len(times)):
            with as_section_error():
                result = model.lowest_fs(model.slope(times[window], solved["heads"][window]))
            fs[window] = result.fs
            self.warnings += result.warnings
        return np.array([times, fs])

    @cached_property
    def _instruments(self) -> dict[str, Instrument]:
        """Where this study has them."""
        placed, found = {key[1]: one for key, one in self.variant.study.all_sensors()}, {}
        for sensor in self.sensors:
            own = placed[sensor.name]
            place = {"depth": own.depth} | dict.fromkeys(own.given("distance"), own.distance)
            found[sensor.name] = replace(sensor.instrument, **place)
        return found

    @cached_property
    def section(self) -> Section:
        cutting = self.variant.cutting(self.name)

        def cut() -> Section:
            if self.name in cutting.profiles or cutting.site is None:
                return cutting.cut(self.name)
            site = Site(cutting.site)
            return cutting.cut(self.name, site, site.lines(cutting.lines, (0, 1))[self.name])

        return self.memo.get("section", [self.name, cutting.model_dump_json()], cut)

    @cached_property
    def _shape(self) -> Any:
        """All that the mesh depends on."""
        flow, section = self.variant.scope.flow, self.section.to_record()
        meshing = repr((flow.strata, self.variant.study.mesh, outlines_of(flow.works)))
        return [section | {"roots": None, "warnings": None}, meshing]

    @cached_property
    def _flow(self) -> Flow:
        settings, section, sizes = self.variant.scope.flow, self.section, self.variant.study.mesh
        mesh = partial(mesh_of, section, settings.strata, sizes, outlines_of(settings.works))
        arrays = self.memo.get("mesh", self._shape, lambda: mesh_arrays(mesh()))
        return Flow(section, arrays, settings, traced=False)

    def _solved(self, scenario: str) -> dict[str, Array]:
        """`times`, a row of `probes` for each sensor, and the `heads` as long as FS is needed."""
        study, event = (
            self.variant.study,
            next((e for e in self.events if e.scenario == scenario), None),
        )
        parts = (part for one in self.sensors for part in one.parts if part.scenario == scenario)
        last_read = max((part.times_of(self.whole).max(initial=0) for part in parts), default=0)
        for_fs = -1 if event is None else np.inf if event.latest is None else event.followed_until
        storms = [study.scenarios[name] for name in (*study.earlier_than(scenario), scenario)]
        weather = [storm.model_dump_json() for storm in storms]
        flow, probes = self.variant.scope.flow.model_dump_json(), repr(self._instruments)
        settings = [self._shape, flow, probes, weather, last_read, for_fs]
        return self.memo.get(SEEPAGE, settings, partial(self._solve, scenario, last_read, for_fs))

    def _solve(self, scenario: str, last_read: float, for_fs: float) -> dict[str, Any]:
        flow, (*earlier, storm) = self._flow, self.variant.storms(scenario)
        start = LeadUp(earlier, self.variant.study.stored_start(scenario)).heads(flow)
        last = max(last_read, for_fs if np.isfinite(for_fs) else 0)
        run = FlowRun(flow, _reaching(storm, last), flow.config.output_every, start)
        fs_until = for_fs if np.isfinite(for_fs) or storm.until_peak else storm.ends
        states, layers = (
            run.until(max(last, fs_until)),
            self.section.layers(self.variant.scope.strata),
        )
        probes = [
            (one.kind, Probe(self.section, layers, flow.mesh, one.distance, one.depth))
            for one in self._instruments.values()
        ]
        times, series, kept = np.empty(0), [], [np.empty((0, len(flow.mesh.edges)), np.float32)]
        while some := [(s.time, s.pressure_head) for s in islice(states, _STATES_AT_ONCE)]:
            heads = np.array([head for _, head in some])
            kept += [heads.astype(np.float32)] * bool(times.max(initial=-0.5) < fs_until)
            times = np.append(times, [time for time, _ in some])
            series.append(read := np.zeros((len(probes), len(some))))
            for row, (kind, probe) in zip(read, probes, strict=True):
                row[:] = probe.pressure_head(heads)
                row[:] = probe.water_content(flow.soils, row) if kind == "water_content" else row
        needed = np.searchsorted(times, fs_until) + 1
        return {"times": times, "probes": np.hstack(series), "heads": np.vstack(kept)[:needed]}


def _reaching(storm: Storm, time: float) -> Storm:
    """One that ends by itself must not do so before an observation."""
    return storm.model_copy(update={"ends": max(storm.ends, time)})
