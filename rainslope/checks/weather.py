"""Reads each scenario's rain."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

import seepage
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.design_rain import DesignRain
from rainslope.config.designs import BASE
from rainslope.config.inputs import RainFile
from rainslope.config.scenarios import (
    ConstantRain,
    Gauge,
    GaugeNetwork,
    RainGrid,
    Scenario,
    StoredState,
)
from rainslope.config.study import Study
from rainslope.config.units import DAY, HOUR
from rainslope.model.storms import Hyetograph, Storm
from rainslope.store.states import about_states

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster

MAX_OUTPUT_TIMES = 200_000
MAX_FIXED_STEPS = 5_000_000
_LONGEST_OVERSIGHT = 30 * DAY  # a later storm is taken to be chosen, and not to follow on


def read_storms(study: Study, ground: Ground, findings: Findings) -> dict[str, Storm]:
    storms: dict[str, Storm] = {}
    for name in sorted(study.scenarios, key=lambda name: len(study.earlier_than(name))):
        scenario, start = study.scenarios[name], study.scenarios[name].start_from
        before = storms[start] if isinstance(start, str) else None
        storm = storms[name] = read_storm(name, scenario, ground.dtm, findings, before)
        if isinstance(start, StoredState):
            stored = about_states(start.file)["sections"].get(BASE, ())
            for section in sorted(set(ground.drawn) - set(stored)):
                problem = f"{start.file.name} has no state of the section '{section}'"
                cure = "Run its scenario again, with this study's sections."
                raise findings.source.error(("scenarios", name, "start_from"), problem, cure)
        limits = {"output_every": MAX_OUTPUT_TIMES, "time_step": MAX_FIXED_STEPS}
        for key, limit in limits.items():
            if (count := storm.ends / (getattr(study.seepage, key) or np.inf)) > limit:
                problem = f"scenario '{name}' would take {count:,.0f} steps; the limit is {limit:,}"
                raise findings.source.error(("seepage", key), problem, "Lengthen the interval.")
        if storm.gauges and study.stability.water != "computed":
            findings.warn(
                f"Scenario {name}: its rain does not reach FS, as stability.water is set."
            )
    return {name: storms[name] for name in study.scenarios}


def read_storm(
    name: str,
    scenario: Scenario,
    dtm: "Raster | None",
    findings: Findings,
    before: Storm | None = None,
) -> Storm:
    """`before` is that of the scenario that it starts from. A record goes on from its end."""
    start, key = scenario.start_from, ("scenarios", name, "start_from")
    ended, dry = (before.end, before.ends - before.rain_ends) if before else (None, 0.0)
    if isinstance(start, StoredState):
        about, start = about_states(start.file), start.file.name
        ended, dry = about["end"], about["dry_s"]
    if start:
        findings.note(f"Scenario {name}", f"starts from {start}" + f", at {ended}" * bool(ended))
    if ended:
        whole = _read_storm(name, scenario, dtm, Findings(findings.source, rain=findings.rain))
        if whole.start and _between(whole.start, ended) > 0 < _between(ended, whole.end or ended):
            dry_spell = _between(whole.start, ended) - np.array([dry, 0])
            if lost := max(np.ptp(gauge.depth_by(dry_spell)) for gauge in whole.gauges):
                problem = f"{start} ends with {dry / HOUR:g} dry hours, in which this rain has "
                problem += f"{1000 * lost:.3g} mm that would be lost"
                raise findings.source.error(key, problem, f"Take `after` out of {start}.")
            scenario = scenario.model_copy(update={"rain": _starting_at(scenario.rain, ended)})
    storm = _read_storm(name, scenario, dtm, findings)
    if ended and storm.start and (gap := _between(ended, storm.start)):
        problem = f"its rain starts at {storm.start}, but {start} ends at {ended}"
        if 0 < gap <= _LONGEST_OVERSIGHT:
            cure = "Rain in between would be lost. Close the gap with `start`, `end` or `after`."
            raise findings.source.error(key, problem, cure)
        findings.warn(f"Scenario {name}: {problem}. It is taken to follow at once.")
    return storm


def _between(earlier: str, later: str) -> float:
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def _starting_at(rain: Any, date: str) -> Any:
    """Unless it has a `start` of its own."""
    if isinstance(rain, GaugeNetwork):
        return GaugeNetwork(gauges=[_starting_at(gauge, date) for gauge in rain.gauges])
    return rain.model_copy(update={"start": rain.start or date})


def _read_storm(name: str, scenario: Scenario, dtm: "Raster | None", findings: Findings) -> Storm:
    rain, topic = scenario.rain, f"Scenario {name}"
    starts: list[datetime | None] = []
    last: datetime | None = None
    gauges: list[Hyetograph] = []
    if isinstance(rain, ConstantRain):
        gauges = Storm.constant(rain.intensity, rain.duration).gauges
        rate, total = rain.intensity * 1000 * HOUR, rain.intensity * rain.duration * 1000
        findings.note(topic, f"{rate:g} mm/h for {rain.duration / HOUR:g} h, {total:.1f} mm in all")
    elif isinstance(rain, DesignRain):
        (duration,) = rain.durations
        times, rates = rain.hyetograph(duration)
        gauges = [Hyetograph.of("design", times, rates)]
        period = f" of {rain.return_period:g} years" if rain.return_period else ""
        shape = "Chicago" if rain.shape == "chicago" else rain.shape
        findings.note(
            topic,
            f"a {shape} storm{period}: {1000 * rates @ np.diff(times):.1f} mm in "
            f"{duration / HOUR:g} h, at up to {rates.max() * 1000 * HOUR:.3g} mm/h",
        )
    elif rain is None:
        findings.note(topic, "no rain")
    elif isinstance(rain, RainGrid):
        from rainslope.readers.rain_grids import read_rain_grid

        assert dtm is not None
        findings.add(topic, grid := read_rain_grid(rain, dtm))
        starts, last = [grid.start], grid.start + timedelta(seconds=grid.times[-1])
        for rates, (x, y) in zip(grid.rates, grid.centres.tolist(), strict=True):
            gauges.append(Hyetograph.of(f"pixel at {x:.0f}, {y:.0f}", grid.times, rates, (x, y)))
    else:
        for file in rain.gauges if isinstance(rain, GaugeNetwork) else [rain]:
            start, last, gauge = _gauge(file, dtm, topic, findings)
            starts.append(start)
            gauges.append(gauge)
    if len({(start, g.times[-1]) for start, g in zip(starts, gauges, strict=False)}) > 1:
        cure = "Give every gauge the same start and end, within its record."
        problem = "the gauges cover different periods"
        raise findings.source.error(("scenarios", name, "rain"), problem, cure)
    rain_ends = gauges[0].times[-1] if gauges else 0.0
    after = 0.0 if scenario.after == "auto" else scenario.after
    if scenario.after == "auto":
        findings.note(topic, "then no rain, until pressure has peaked at every depth")
    elif after:
        findings.note(topic, f"then {after / HOUR:g} h without rain")
    return Storm(
        start=starts[0].isoformat(sep=" ") if starts and starts[0] else None,
        end=last and (last + timedelta(seconds=after)).isoformat(sep=" "),
        gauges=gauges,
        rain_ends=rain_ends,
        ends=rain_ends + after,
        until_peak=scenario.after == "auto",
        evaporation=scenario.evaporation and seepage.Evaporation(**dict(scenario.evaporation)),
    )


def _gauge(
    file: RainFile, dtm: "Raster | None", topic: str, findings: Findings
) -> tuple[datetime | None, datetime | None, Hyetograph]:
    record = findings.rain.read(file)
    findings.add(topic, record)
    gauge = Hyetograph.of(file.file.name, record.times, record.rates)
    if isinstance(file, Gauge) and dtm is not None:
        west, south, east, north = dtm.bounds
        x, y = gauge.at = tuple(dtm.to_working(np.array([file.at]))[0].tolist())
        if not max(west - x, x - east, south - y, y - north) < 100_000:
            problem = f"the gauge of {file.file.name} is over 100 km from the DTM"
            cure = "Give `at` as [easting, northing] in the DTM's CRS."
            raise findings.source.error(("scenarios",), problem, cure)
    return (record.start, record.end, gauge) if record.dated else (None, None, gauge)
