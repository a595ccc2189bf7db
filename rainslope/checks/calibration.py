"""Checks a calibration's parameters and observations, and chooses what is held out."""

from contextlib import suppress

import numpy as np

from rainslope.arrays import Array
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.checks.inventory_sample import sample_inventory
from rainslope.checks.sensors import seconds_since_1970
from rainslope.config.calibration import TIME_ERRORS, Bounds, Failure
from rainslope.config.messages import nearest
from rainslope.config.parameters import NoSuchNumber, Parameter, values_with
from rainslope.config.source import Key, Source
from rainslope.config.study import Study, validate
from rainslope.config.units import HOUR, SECONDS, parse_quantity
from rainslope.errors import InputError
from rainslope.model.instruments import Instrument
from rainslope.model.observations import Event, Observations, ObservedSensor, Readings
from rainslope.model.storms import LONGEST_WAIT, Storm
from rainslope.readers.dates import parse_stamp
from rainslope.store.records import Record
from rainslope.uncertainty.space import Space

_FITTED_SHARE = 0.7
_MOST_GROUPS = 5000
_OF_THE_MODEL = {"bedrock", "sections", "soils", "zones", "lenses", "works", "scenarios"}
_OF_THE_MODEL |= {"seepage", "stability", "screening", "sensors", "piezometers"}


def check_calibration(
    study: Study,
    ground: Ground,
    storms: dict[str, Storm],
    sensors: dict[str, Record],
    findings: Findings,
) -> Observations:
    assert study.calibration
    found = Observations(
        sensors=_sensors(study, storms, sensors, findings),
        events=_events(study, ground, storms, findings),
        inventory=sample_inventory(study, ground, findings),
    )
    has_fs = bool(found.events or found.inventory)
    if not (has_fs or any(sensor.is_fitted.any() for sensor in found.sensors)):
        cure = "Give sensors, failures or survivals, or an inventory with a screening."
        raise findings.source.error(("calibration",), "there is nothing to fit to", cure)
    seen: dict[Key, str] = {}
    for path, bounds in study.calibration.parameters.items():
        key = ("calibration", "parameters", path)
        try:
            parameter = _parameter(study, path, bounds, has_fs)
        except NoSuchNumber as fault:
            raise findings.source.error(key, *fault.args) from None
        if seen.setdefault(parameter.keys[0], path) != path:
            problem = f"this is {seen[parameter.keys[0]]} again"
            raise findings.source.error(key, problem, "Give it once.")
    space = Space.of(study)
    for one, low, high, log, own in zip(*vars(space).values(), strict=True):
        scale, unit = " on a log scale" * bool(log), f" {one.shown_unit}".rstrip()
        line = f"{one.path}: {low:g} to {high:g}{unit}{scale}; now {own:.4g}{unit}"
        findings.note("Calibration", line)
        if not low <= own <= high:
            findings.warn(f"{one.path} is {own:.4g}{unit}, outside its bounds. Check their unit.")
    return found


def _parameter(study: Study, path: str, bounds: Bounds, has_fs: bool) -> Parameter:
    parameter = Parameter.of(study, path, bounds.unit)
    key, cure = parameter.keys[0], "Take it out of `parameters`."
    if key[0] not in _OF_THE_MODEL or key[-1] in ("required_fs", "output_every"):
        raise NoSuchNumber("no observation can tell this number", cure)
    if key[:2] == ("bedrock", "variogram"):
        raise NoSuchNumber("the variogram is fitted to the boreholes", cure)
    if key[0] in ("sensors", "piezometers") and key[-1] not in ("depth", "distance"):
        raise NoSuchNumber("only a sensor's depth and distance vary", "Try `offset: unknown`.")
    of_water = key[0] != "stability" or "standing_water" in key
    if not has_fs and (parameter.is_strength(study) or not of_water):
        problem = "sensors say nothing of strength or loads"
        raise NoSuchNumber(problem, f"Add a failure, a survival or an inventory. Or: {cure}")
    for name, value in zip(("min", "max"), bounds.ends, strict=True):
        try:
            validate(Source.of(values_with(study, {parameter: value})))
        except InputError as error:
            raise NoSuchNumber(f"at its {name}, {error.problem}", error.cure) from None
    return parameter


def _seconds_into(storm: Storm, text: str, key: Key, findings: Findings) -> float:
    with suppress(ValueError):
        return parse_quantity(text, SECONDS, "")
    if (stamp := parse_stamp(text, None)) is None or stamp[1] is not None:
        cure = "Write it like '31 h', or like 2024-11-20 14:30 on the rain's clock."
        raise findings.source.error(key, f"'{text}' is no clear time", cure)
    if storm.start is None:
        raise findings.source.error(key, "the rain has no dates", "Write it like '31 h'.")
    return float(stamp[0]) - seconds_since_1970(storm.start)


def _events(
    study: Study, ground: Ground, storms: dict[str, Storm], findings: Findings
) -> list[Event]:
    assert study.calibration
    events, error = list[Event](), findings.source.error
    for kind in ("failures", "survivals"):
        for position, given in enumerate(getattr(study.calibration, kind)):
            key = ("calibration", kind, position)
            for name, known in (("section", ground.drawn), ("scenario", list(storms))):
                if (value := getattr(given, name)) not in known:
                    problem = f"there is no {name} '{value}'"
                    raise error((*key, name), problem, nearest(value, known or ["none"]))
            failed, storm = isinstance(given, Failure), storms[given.scenario]
            event = Event(section=given.section, scenario=given.scenario, failed=failed)
            if any((e.section, e.scenario) == (given.section, given.scenario) for e in events):
                raise error(key, "this section and scenario are listed twice", "Keep one.")
            when = ""
            if failed and given.time is not None:
                time = _seconds_into(storm, given.time, (*key, "time"), findings)
                if not 0 <= time <= storm.ends + LONGEST_WAIT * storm.until_peak:
                    problem = (
                        f"it is {time / HOUR:.4g} h into a scenario of {storm.ends / HOUR:.4g} h"
                    )
                    raise error((*key, "time"), problem, "Correct it, or lengthen `after`.")
                event.earliest, event.latest = max(time - given.within, 0), time + given.within
                event.followed_until = event.latest + TIME_ERRORS * study.calibration.time_error
                when = f" at {time / HOUR:.5g} h"
            events.append(event)
            findings.note("Calibration", f"section {event.name}{when}")
    return events


def _sensors(
    study: Study, storms: dict[str, Storm], records: dict[str, Record], findings: Findings
) -> list[ObservedSensor]:
    measured = {name: _each_once(record["measured"], storms) for name, record in records.items()}
    cuts, sensors = _held_out_from(study, storms, measured, findings), []
    for key, _ in study.all_sensors():
        name, instrument, parts = str(key[1]), Instrument.of(records[str(key[1])]), []
        for scenario, (times, values) in measured[name].items():
            every = max(study.seepage.output_every, times[-1] / _MOST_GROUPS)
            slot = 2 * np.floor(times / every + 0.5) + (times > cuts[scenario])
            groups = np.unique(slot, return_index=True)[1]
            fitted = int((times[groups] <= cuts[scenario]).sum())
            part = Readings(
                scenario=scenario,
                times=times.tolist(),
                groups=groups.tolist(),
                values=[],
                fitted=fitted,
            )
            part.values = part.means(instrument.readable(values)).tolist()
            parts.append(part)
        sensors.append(sensor := ObservedSensor(name=name, instrument=instrument, parts=parts))
        fitted, held = sensor.is_fitted.sum(), (~sensor.is_fitted).sum()
        if instrument.offset is None and not fitted:
            problem = "all of its readings are held out, so its offset cannot be found"
            raise findings.source.error(key, problem, "Give the offset, or a later `fit_until`.")
        findings.note("Calibration", f"sensor {name}: {fitted} values fitted, {held} held out")
    return sensors


def _each_once(measured: Record, storms: dict[str, Storm]) -> dict[str, Array]:
    """Where scenarios share dates, a reading counts in the first."""
    kept, taken = dict[str, Array](), np.empty(0)
    for scenario, readings in measured.items():
        own = np.array(readings)
        if start := storms[scenario].start:
            dates = own[0] + seconds_since_1970(start)
            own, taken = own[:, ~np.isin(dates, taken)], np.append(taken, dates)
        kept |= {scenario: own} if own.size else {}
    return kept


def _held_out_from(
    study: Study,
    storms: dict[str, Storm],
    measured: dict[str, dict[str, Array]],
    findings: Findings,
) -> dict[str, float]:
    """By scenario, in s from its start."""
    assert study.calibration
    given, key = study.calibration.fit_until, ("calibration", "fit_until")
    read = [(name, own[0]) for sensor in measured.values() for name, own in sensor.items()]
    if given and not read:
        raise findings.source.error(key, "there are no readings to hold out", "Remove this key.")
    if given == "end":
        return {name: np.inf for name, _ in read}
    if given:
        return {name: _seconds_into(storms[name], given, key, findings) for name, _ in read}
    # Dated scenarios share one clock.
    origin = {name: seconds_since_1970(s.start) for name, s in storms.items() if s.start}
    cuts = {}
    for name in dict(read):
        alike = origin if name in origin else [name]
        times = [own + origin.get(other, 0) for other, own in read if other in alike]
        cuts[name] = float(np.quantile(np.concatenate(times), _FITTED_SHARE)) - origin.get(name, 0)
    return cuts
