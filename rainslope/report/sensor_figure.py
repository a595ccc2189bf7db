"""A sensor's readings beside computed series, under the rain."""

from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib.dates
import numpy as np
from matplotlib.figure import Figure

import seepage
from rainslope.arrays import Array
from rainslope.config.soils import Soil
from rainslope.config.units import HOUR
from rainslope.model.instruments import Instrument
from rainslope.model.probes import Probe, why_outside
from rainslope.model.storms import Hyetograph
from rainslope.report.calculation import stated_soils
from rainslope.report.cross_section import CrossSection
from rainslope.report.gallery import BLUE, GREEN, ORANGE, SKY, figure
from rainslope.report.section_view import gauge_of, rain_bars
from rainslope.results.stored import SectionResult
from rainslope.store.meshes import read_mesh
from rainslope.store.records import Record
from rainslope.store.series import read_series

_LOOKS: dict[str, Record] = {
    "uncalibrated": {"color": ORANGE, "lw": 1, "ls": "--"},
    "rain index": {"color": GREEN, "lw": 1, "ls": ":"},
}
_TIMES_AT_ONCE = 200


@dataclass(frozen=True)
class Comparison:
    """Each series is its times in s and its values. The first of `computed` is the main one."""

    label: str
    measured: tuple[Array, Array]
    computed: Mapping[str, tuple[Array, Array]]
    gauge: Hyetograph | None
    start: str | None
    held_out_from: float | None = None
    measured_name: str = "measured"

    @property
    def misfit(self) -> Array:
        return np.interp(self.measured[0], *next(iter(self.computed.values()))) - self.measured[1]

    def figure(self) -> Figure:
        drawn = figure(3.1)
        rain, ax = drawn.subplots(2, sharex=True, height_ratios=[1, 3.5])
        edges, rates = rain_bars(self.gauge)
        rain.stairs(rates, self._along(edges * HOUR), fill=True, color=SKY)
        rain.set(ylabel="Rain\n(mm/h)", ylim=(1.05 * rates.max(initial=1), 0))
        times, values = self.measured
        size = 3 if len(times) < 200 else 1.2
        ax.plot(self._along(times), values, "o", ms=size, color="#222222", label=self.measured_name)
        for position, (name, (when, series)) in enumerate(self.computed.items()):
            look = _LOOKS.get(name, {"color": BLUE, "lw": 1.4, "zorder": 3})
            ax.plot(self._along(when), series, label=name, **look)
            if position == 0:  # so that a series that is far off does not flatten the others
                low, high = ax.get_ylim()
        last = max(times.max(initial=1), next(iter(self.computed.values()))[0][-1])
        ends = self._along(np.array([0, 1.01 * last]))
        if self.held_out_from is not None:
            first = self._along(np.array(self.held_out_from))
            rain.axvspan(first, ends[1], color="#ececec", zorder=0, lw=0)
            ax.axvspan(first, ends[1], color="#ececec", zorder=0, lw=0, label="held out")
        room, (least, most) = 0.5 * (high - low), ax.get_ylim()
        ax.set(ylabel=self.label, xlim=ends, ylim=(max(least, low - room), min(most, high + room)))
        if self.start:
            ax.xaxis.set_major_locator(ticks := matplotlib.dates.AutoDateLocator())
            ax.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(ticks))
        else:
            ax.set_xlabel("Time (h)")
        drawn.legend(loc="outside upper right", ncols=5, markerscale=3 / size)
        return drawn

    def _along(self, seconds: Array) -> Array:
        if not self.start:
            return seconds / HOUR
        return matplotlib.dates.date2num(np.datetime64(self.start)) + seconds / (24 * HOUR)


def compare(result: SectionResult, scenario: str, record: Record) -> Comparison | None:
    """None if the sensor is not in the soil, or was not read during the scenario."""
    section, sensor = result.section, Instrument.of(record)
    path = result.files.scenario(scenario).pressure
    (times,) = read_series(path, "time")
    readings = np.array(record["measured"][scenario])
    read_at, measured = readings[:, readings[0] <= times[-1]]  # `after: auto` may end before them
    if section is None or why_outside(section, sensor.distance, sensor.depth) or not len(read_at):
        return None
    layers = section.layers(CrossSection(result).strata)
    mesh = seepage.Mesh(**read_mesh(result.files.mesh))
    probe = Probe(section, layers, mesh, sensor.distance, sensor.depth)
    parts = (slice(n, n + _TIMES_AT_ONCE) for n in range(0, len(times), _TIMES_AT_ONCE))
    on_edges = (read_series(path, "pressure_head", at=part)[0] for part in parts)
    computed = np.concatenate(list(map(probe.pressure_head, on_edges)))
    if sensor.kind == "water_content":
        stated = {soil["name"]: soil for _, soil in reversed(stated_soils(result.run))}
        soils = [Soil.model_validate(stated[name]).law().build() for name in layers.soils]
        computed = probe.water_content(soils, computed)
    computed, measured = sensor.true_values(section, computed), sensor.readable(measured)
    computed += sensor.offset_of(np.interp(read_at, times, computed), measured)
    gauge, start = gauge_of(result, scenario), result.run.storm(scenario).start
    return Comparison(
        sensor.label, (read_at, measured), {"computed": (times, computed)}, gauge, start
    )
