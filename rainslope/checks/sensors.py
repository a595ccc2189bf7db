"""Places the sensors and the named points on their sections, and reads the sensors' records."""

from dataclasses import asdict
from datetime import datetime
from functools import cache

import numpy as np

from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground
from rainslope.config.messages import nearest
from rainslope.config.sensors import Place, Sensor
from rainslope.config.source import Key
from rainslope.config.study import Study
from rainslope.config.works import Cut, Fill
from rainslope.errors import SectionError
from rainslope.model.instruments import Instrument
from rainslope.model.probes import why_outside
from rainslope.model.section import Section
from rainslope.model.site import Site, SiteSettings
from rainslope.model.storms import Storm
from rainslope.store.records import Record
from rainslope.terrain.sampling import given_profile, profile_along

_FAR_FROM_SECTION = 20.0  # m
_MOVE = "Correct its depth or place, or the bedrock."


def seconds_since_1970(date: str) -> float:
    """Of a date as it is written."""
    return (
        datetime.fromisoformat(date).replace(tzinfo=None) - datetime(1970, 1, 1)
    ).total_seconds()


class Places:
    def __init__(self, study: Study, ground: Ground, findings: Findings) -> None:
        self.study, self.ground, self.findings = study, ground, findings
        self._section = cache(self._cut)
        self._site = cache(self._open_site)

    def points(self) -> dict[str, Record]:
        """Each has a `section` and a `distance`, or is `at` a place of the working frame."""
        found = {}
        for name, place in self.study.points.items():
            key = ("points", name)
            where = (
                self._on_section(key, place, True) if place.section else self._on_map(key, place)
            )
            found[name] = {"section": place.section, "depth": place.depth} | where
        return found

    def sensors(self, storms: dict[str, Storm]) -> dict[str, Record]:
        """An `Instrument`, and what it `measured` in each scenario: times from its start."""
        return {str(key[1]): self._read(key, s, storms) for key, s in self.study.all_sensors()}

    def _read(self, key: Key, sensor: Sensor, storms: dict[str, Storm]) -> Record:
        from rainslope.readers.sensors import read_sensor

        findings, calibrating = self.findings, self.study.calibration is not None
        distance = self._on_section(key, sensor, calibrating)["distance"]
        findings.add(f"Sensor {key[1]}", record := read_sensor(sensor))
        if sensor.scenario and sensor.scenario not in storms:
            problem = f"there is no scenario '{sensor.scenario}'"
            raise findings.source.error(
                (*key, "scenario"), problem, nearest(sensor.scenario, [*storms])
            )
        if not (record.dated or sensor.scenario or len(storms) == 1):
            problem = "its times count from the start of a scenario"
            raise findings.source.error(key, problem, "Name that `scenario`.")
        measured = {}
        for name, storm in storms.items():
            if sensor.scenario in (None, name) and (storm.start or not record.dated):
                times = record.times - (
                    seconds_since_1970(storm.start or "") if record.dated else 0
                )
                # The rain is not known past the end of a record.
                later = storm.until_peak and not (calibrating and storm.start)
                if (during := (times >= 0) & ((times <= storm.ends) | later)).any():
                    measured[name] = [times[during].tolist(), record.values[during].tolist()]
        if not measured:
            problem = (
                "none of its readings falls within a scenario" + " with dated rain" * record.dated
            )
            cure = "Check its dates, and those of the rain."
            if calibrating:
                raise findings.source.error(key, problem, cure)
            findings.warn(f"Sensor {key[1]}: {problem}. {cure}")
        offset = None if sensor.offset == "unknown" else sensor.offset
        placed = sensor.kind, sensor.section, distance, sensor.depth
        instrument = Instrument(*placed, record.unit, record.scale, offset, sensor.range)
        return asdict(instrument) | {"measured": measured}

    def _on_section(self, key: Key, place: Place, refusing: bool) -> Record:
        name, error = place.section or "", self.findings.source.error
        if name not in self.ground.drawn:
            cure = nearest(name, self.ground.drawn or ["none"])
            raise error((*key, "section"), f"'{name}' is not a drawn section", cure)
        distance = self._distance(key, place)
        section = self._section(name)
        if problem := section and why_outside(section, distance, place.depth):
            if refusing:
                raise error(key, problem, _MOVE)
            self.findings.warn(str(error(key, problem, _MOVE)))
        return {"distance": distance}

    def _on_map(self, key: Key, place: Place) -> Record:
        from rainslope.screening.grid import MapGrid

        grid = MapGrid((site := self._site()).dtm)
        row, column = grid.cell_of(*site.dtm.to_working(np.array([place.at])).T)
        x, y = grid.west + (column + 0.5) * grid.cell, grid.north - (row + 0.5) * grid.cell
        if not np.isfinite(site.dtm.sample(x, y) + (cover := site.depth_at(x, y)))[0]:
            cure = "Give [easting, northing] in the DTM's own CRS."
            raise self.findings.source.error(key, "there is no ground or soil there", cure)
        if place.depth > (thickness := max(cover[0], site.settings.min_cover)) + 1e-3:
            problem = f"it is {place.depth:g} m deep, but the soil is {thickness:.3g} m thick"
            raise self.findings.source.error(key, problem, _MOVE)
        return {"at": [float(x[0]), float(y[0])]}

    def _distance(self, key: Key, place: Place) -> float:
        if place.distance is not None:
            return place.distance
        if place.section not in self.ground.lines or self.ground.dtm is None:
            problem = "a profile has no place on the map"
            raise self.findings.source.error((*key, "at"), problem, "Give distance instead.")
        import shapely

        line = shapely.LineString(self.ground.lines[place.section])
        point = shapely.Point(self.ground.dtm.to_working(np.array([place.at]))[0])
        if (offset := line.distance(point)) > _FAR_FROM_SECTION:
            self.findings.warn(f"{key[1]} is {offset:.0f} m away from section {place.section}.")
        return float(line.project(point))

    def _cut(self, name: str) -> Section | None:
        """None for a line that cannot be cut, which the run will report."""
        from rainslope.model.earthworks import with_earthworks

        works = [work for work in self.study.works if isinstance(work, Cut | Fill)]
        try:
            if given := self.ground.profiles.get(name):
                profile = given_profile(given["ground"], given["bedrock"])
            else:
                site, line = self._site(), self.ground.lines[name]
                limits = site.settings.step, site.settings.min_cover
                profile = profile_along(line, site.dtm, site.depth_at, *limits)
            return with_earthworks(Section(profile, name=name), [], works)
        except SectionError:
            return None

    def _open_site(self) -> Site:
        settings, bedrock = SiteSettings.of(self.study), self.study.bedrock
        assert settings and bedrock
        site = Site(settings)
        if bedrock.boreholes:
            from rainslope.model.bedrock import kriged

            site.kriging = kriged(bedrock.boreholes, bedrock.variogram, site.dtm)[1]
        return site
