"""A run's results, read back. Only records that match the run's settings are ever used."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from workflow.files import read_json
from workflow.jobs.plan import Plan, manifest
from workflow.model.section import Array, Section
from workflow.store import layout, records
from workflow.store.assessment import Assessment
from workflow.store.layout import SectionFiles
from workflow.store.records import Entry, Record, Settings

Row = dict[str, Any]
_FROM_STABILITY = ("fs_initial", "fs_min", "t_fs_min_h", "t_failure_h")
_FROM_SEEPAGE = (
    "rain_m2",
    "infiltration_m2",
    "exfiltration_m2",
    "runoff_m2",
    "storage_change_m2",
    "balance_error",
)
_MORE_FROM_SEEPAGE = ("evaporation_m2", "boundary_inflow_m2")
_MORE_FROM_STABILITY = ("fs_min_no_suction", "minimum_reached")
SUMMARY_COLUMNS = (
    *("section", "scenario", "method", "status", *_FROM_STABILITY, "length_m"),
    *(*_FROM_SEEPAGE, "message", *_MORE_FROM_SEEPAGE, *_MORE_FROM_STABILITY),
)
THRESHOLD_COLUMNS = (
    *("section", "duration_h", "intensity_mm_h", "status"),
    *("antecedent", "fs_initial", "runs", "message", "fs_withstood", "followed_h"),
)
PROBABILITY_COLUMNS = (
    *("section", "scenario", "status", "probability", "probability_low", "probability_high"),
    *("fs_min_p05", "fs_min_p50", "fs_min_p95", "samples", "realizations", "failed_realizations"),
    "message",
)


class Results:
    """`settings` holds the resolved config, checksums, what the checks found, and observations."""

    def __init__(self, settings: Settings, out: Path = Path()) -> None:
        self.settings, self.out, self.config = settings, out, settings["config"]
        self.scenarios: list[str] = list(self.config["scenarios"])
        self.methods = [m["label"] or m["name"] for m in self.config["stability"]["method"]]
        self._stages: dict[str, Settings] = {}

    @classmethod
    def open(cls, out: Path) -> "Results":
        return cls(read_json(out / Plan.read(out).results), out)

    def stage(self, name: str, scenario: str | None = None) -> Settings:
        """The settings that a stage ran with; empty if the study has no such stage."""
        path = self.settings["stages"][name]
        if scenario is not None:
            path = path.get(layout.slug(scenario))
        if path and path not in self._stages:
            self._stages[path] = read_json(self.out / path)
        return self._stages.get(path, {})

    def storm(self, scenario: str) -> Settings:
        """`start` (a date or None), `rain_ends` and `ends` in s, and `gauges`, each with its
        `name`, `times` in s and the `rates` between them in m/s."""
        storm: Settings = self.stage("seepage", scenario)["storm"]
        return storm

    @cached_property
    def bedrock(self) -> Record | None:
        """The kriging's `boreholes`, `model`, `diagnostics` and `warnings`."""
        key = self.stage("bedrock").get("key")
        return key and records.current(self.out / layout.BEDROCK_MODEL, key)

    @property
    def warnings(self) -> list[str]:
        """Those of the whole study; each section's are in its rows."""
        return [*self.settings["warnings"], *(self.bedrock["warnings"] if self.bedrock else ())]

    def sections(self) -> Iterator["SectionResult"]:
        """One after another, so that a region need not be held in memory."""
        for batch, path in self.settings["stages"]["batches"].items():
            planned = read_json(self.out / path)
            ended = records.current(self.out / manifest(batch, "sections"), planned["key"])
            if ended:
                entries, lines = [Entry(**entry) for entry in ended["sections"]], ended["lines"]
            else:
                lines, traced = planned["lines"], bool(planned["tile"])
                names = [*lines, *planned["profiles"]] or [batch]
                entries = [Entry(name, "", traced, records.NOT_COMPUTED) for name in names]
            for entry in entries:
                line = np.array(lines[entry.name]) if entry.name in lines else None
                yield SectionResult(self, entry, line)


@dataclass(frozen=True)
class SectionResult:
    """`line` is the section on the map, or None for a given profile."""

    results: Results
    entry: Entry
    line: Array | None

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def files(self) -> SectionFiles:
        return SectionFiles(self.name, self.results.out)

    @cached_property
    def profile_record(self) -> Record:
        return _record(self.entry, self.entry.key, self.files.profile)

    @cached_property
    def section(self) -> Section | None:
        record = self.profile_record
        return Section.from_record(record) if record["status"] == "ok" else None

    @cached_property
    def mesh_record(self) -> Record:
        cut = self.entry.after(self.profile_record)
        return _record(cut, cut.next_key(self.results.stage("mesh")), self.files.mesh_record)

    def seepage_record(self, scenario: str) -> Record:
        meshed = self.entry.after(self.mesh_record)
        key = meshed.next_key(self.results.stage("seepage", scenario))
        return _record(meshed, key, self.files.scenario(scenario).seepage_record)

    def stability_record(self, scenario: str, method: str) -> Record:
        solved = self.entry.after(self.seepage_record(scenario))
        methods = self.results.stage("stability", scenario)["methods"]
        key = solved.next_key(methods[self.results.methods.index(method)])
        return _record(solved, key, self.files.scenario(scenario).stability_record(method))

    def assessment(self, scenario: str, method: str) -> Assessment | None:
        if self.stability_record(scenario, method)["status"] != "ok":
            return None
        return Assessment.read(self.files.scenario(scenario).surfaces(method))

    def rows(self) -> Iterator[Row]:
        """Its rows of summary.csv, each with the list of its `warnings` too."""
        for scenario in self.results.scenarios:
            seepage = self.seepage_record(scenario)
            for method in self.results.methods:
                stability = self.stability_record(scenario, method)
                stages = (self.profile_record, self.mesh_record, seepage, stability)
                warnings = list(dict.fromkeys(w for stage in stages for w in stage["warnings"]))
                yield {
                    **{"section": self.name, "scenario": scenario, "method": method},
                    **{key: stability.get(key) for key in ("status", *_FROM_STABILITY)},
                    **{key: stability.get(key) for key in _MORE_FROM_STABILITY},
                    **{key: seepage.get(key) for key in _FROM_SEEPAGE + _MORE_FROM_SEEPAGE},
                    "length_m": self.profile_record.get("length_m"),
                    "message": stability["message"] or "; ".join(warnings),
                    "warnings": warnings,
                }

    def threshold_rows(self) -> Iterator[Row]:
        settings = self.results.stage("thresholds")
        if not settings or not records.chosen([self.entry], settings["sections"]):
            return
        meshed = self.entry.after(self.mesh_record)
        unknown = [{"duration_h": d / 3600} for d in sorted(set(settings["durations"]))]
        for name, state in settings["antecedent"].items():
            record = _record(meshed, meshed.next_key(state), self.files.thresholds(name))
            for row in record.get("thresholds", unknown):
                yield self._row(record | row, THRESHOLD_COLUMNS) | {"antecedent": name}

    def probability_rows(self) -> Iterator[Row]:
        """Its rows of probability.csv, each with its `history` and `ranking` too."""
        for scenario in self.results.scenarios:
            settings = self.results.stage("probability", scenario)
            if settings and records.chosen([self.entry], settings["sections"]):
                solved = self.entry.after(self.seepage_record(scenario))
                path = self.files.scenario(scenario).probability_record
                record = _record(solved, solved.next_key(settings), path)
                columns = (*PROBABILITY_COLUMNS, "history", "ranking")
                yield self._row(record, columns) | {"scenario": scenario}

    def _row(self, record: Record, columns: tuple[str, ...]) -> Row:
        message = record["message"] or "; ".join(record["warnings"])
        return {key: record.get(key) for key in columns} | {
            "section": self.name,
            "message": message,
            "warnings": record["warnings"],
        }


def _record(before: Entry, key: str, path: Path) -> Record:
    if before.failure:
        return records.failed(key, before.failure)
    return records.current_or_failed(path, key)
