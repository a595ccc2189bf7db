"""Reads each scenario's rain, and the piezometer records that go with it."""

from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

import seepage
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.analyses import Piezometer
from rainslope.config.design_rain import DesignRain
from rainslope.config.inputs import RainFile
from rainslope.config.messages import nearest
from rainslope.config.scenarios import ConstantRain, Gauge, GaugeNetwork, RainGrid, Scenario
from rainslope.config.study import Study
from rainslope.config.units import HOUR
from rainslope.model.storms import Hyetograph, Storm
from rainslope.store.records import Record

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster

MAX_OUTPUT_TIMES = 200_000
MAX_FIXED_STEPS = 5_000_000


def read_storms(study: Study, ground: Ground, findings: Findings) -> dict[str, Storm]:
    storms = {}
    for name, scenario in study.scenarios.items():
        storm = storms[name] = read_storm(name, scenario, ground.dtm, findings)
        limits = {"output_every": MAX_OUTPUT_TIMES, "time_step": MAX_FIXED_STEPS}
        for key, limit in limits.items():
            if (count := storm.ends / (getattr(study.seepage, key) or np.inf)) > limit:
                problem = f"scenario '{name}' would take {count:,.0f} steps; the limit is {limit:,}"
                raise findings.source.error(("seepage", key), problem, "Lengthen the interval.")
        if storm.gauges and study.stability.water != "computed":
            findings.warn(
                f"Scenario {name}: its rain does not reach FS, as stability.water is set."
            )
    return storms


def read_storm(name: str, scenario: Scenario, dtm: "Raster | None", findings: Findings) -> Storm:
    rain, topic = scenario.rain, f"Scenario {name}"
    starts: list[datetime | None] = []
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
        findings.note(
            topic,
            f"a {rain.shape} storm{period}: {1000 * rates @ np.diff(times):.1f} mm in "
            f"{duration / HOUR:g} h, at up to {rates.max() * 1000 * HOUR:.3g} mm/h",
        )
    elif rain is None:
        findings.note(topic, "no rain")
    elif isinstance(rain, RainGrid):
        from rainslope.readers.rain_grids import read_rain_grid

        assert dtm is not None
        findings.add(topic, grid := read_rain_grid(rain, dtm))
        starts = [grid.start]
        for rates, (x, y) in zip(grid.rates, grid.centres.tolist(), strict=True):
            gauges.append(Hyetograph.of(f"pixel at {x:.0f}, {y:.0f}", grid.times, rates, (x, y)))
    else:
        for file in rain.gauges if isinstance(rain, GaugeNetwork) else [rain]:
            start, gauge = _gauge(file, dtm, topic, findings)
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
        gauges=gauges,
        rain_ends=rain_ends,
        ends=rain_ends + after,
        until_peak=scenario.after == "auto",
        evaporation=scenario.evaporation and seepage.Evaporation(**dict(scenario.evaporation)),
    )


def _gauge(
    file: RainFile, dtm: "Raster | None", topic: str, findings: Findings
) -> tuple[datetime | None, Hyetograph]:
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
    return record.start if record.dated else None, gauge


def read_piezometers(
    study: Study, ground: Ground, storms: dict[str, Storm], findings: Findings
) -> dict[str, Record]:
    piezometers = {}
    for name, given in study.piezometers.items():
        from rainslope.readers.piezometers import read_piezometer

        if given.section not in ground.drawn:
            problem = f"'{given.section}' is not a drawn section"
            cure = nearest(given.section, ground.drawn)
            raise findings.source.error(("piezometers", name, "section"), problem, cure)
        record = read_piezometer(given)
        findings.add(f"Piezometer {name}", record)
        measured = {}
        for scenario, storm in storms.items():
            if storm.start:
                start = np.datetime64(datetime.fromisoformat(storm.start).replace(tzinfo=None))
                times = (record.stamps - start) / np.timedelta64(1, "s")
                during = (times >= 0) & ((times <= storm.ends) | storm.until_peak)
                if during.any():
                    measured[scenario] = [times[during].tolist(), record.values[during].tolist()]
        if not measured:
            findings.warn(f"Piezometer {name} has no reading during any scenario with dated rain.")
        piezometers[name] = {
            "section": given.section,
            "distance": _distance(name, given, ground, findings),
            "depth": given.depth,
            "kind": given.kind,
            "measured": measured,
        }
    return piezometers


def _distance(name: str, given: Piezometer, ground: Ground, findings: Findings) -> float:
    if given.distance is not None:
        return given.distance
    if given.section not in ground.lines or ground.dtm is None:
        problem = "a profile has no place on the map"
        raise findings.source.error(("piezometers", name, "at"), problem, "Give distance instead.")
    import shapely

    line = shapely.LineString(ground.lines[given.section])
    point = shapely.Point(ground.dtm.to_working(np.array([given.at]))[0])
    if (offset := line.distance(point)) > 20:
        findings.warn(f"Piezometer {name} is {offset:.0f} m away from section {given.section}.")
    return float(line.project(point))
