"""The rows of the tables, from the records of the jobs. A job that was lost gives failed rows."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from rainslope.config.design_rain import DesignRain
from rainslope.config.designs import BASE
from rainslope.config.study import Study
from rainslope.config.units import HOUR
from rainslope.stages.scope import Batch
from rainslope.store.layout import SectionFiles
from rainslope.store.records import NOT_COMPUTED, Record, failed, read_record

_NOTABLY = 0.995  # of the next higher FS


class BatchRows:
    """Each row has its table's columns, among other keys, and the list of its `warnings`."""

    def __init__(self, study: Study, batch: Batch) -> None:
        self.study, self.batch = study, batch
        cut = read_record(batch.file("cut_sections"))
        self.lines: dict[str, list[list[float]]] = cut.get("lines", {})
        named = [entry["name"] for entry in cut["sections"]] if "sections" in cut else None
        self.names: list[str] = list(batch.named or [batch.name]) if named is None else named
        self._ended = cache(lambda *job: batch.file(*job).exists())

    def summary(self) -> Iterator[Record]:
        for name in self.names:
            section = self._files(name)
            profile = self._record(section.profile, "cut_sections")
            mesh = self._record(section.mesh_record, "mesh_sections")
            for scenario in self.study.scenarios:
                files = section.scenario(scenario)
                seepage = self._record(files.seepage_record, "solve_seepage", scenario)
                for method in (method.title for method in self.study.stability.method):
                    job = ("assess_stability", scenario, method)
                    stability = self._record(files.stability_record(method), *job)
                    stages = (profile, mesh, seepage, stability)
                    warnings = list(dict.fromkeys(w for stage in stages for w in stage["warnings"]))
                    named = {"scenario": scenario, "method": method, "warnings": warnings}
                    if stability["status"] != "ok" and self._is_judged(name):
                        named["verdict"] = "unknown"
                    yield self._row(
                        name, seepage | stability | named | {"length_m": profile.get("length_m")}
                    )

    def thresholds(self) -> Iterator[Record]:
        given = self.study.thresholds
        if given is None:
            return
        unknown = [{"duration_h": duration / HOUR} for duration in sorted(set(given.durations))]
        for name in self._among(given.sections):
            for state in ("initial", *given.antecedent):
                path = self._files(name).thresholds(state)
                record = self._record(path, "find_thresholds", state)
                for row in record.get("thresholds", unknown):
                    yield self._row(name, record | row | {"antecedent": state})

    def probabilities(self) -> Iterator[Record]:
        given = self.study.probability
        if given is None:
            return
        for name in self._among(given.sections):
            for scenario in self.study.scenarios:
                if given.scenarios is None or scenario in given.scenarios:
                    path = self._files(name).scenario(scenario).probability_record
                    record = self._record(path, "estimate_probability", scenario)
                    yield self._row(name, record | {"scenario": scenario, "history": None})

    def _among(self, names: list[str] | None) -> list[str]:
        return [name for name in self.names if names is None or name in names]

    def _record(self, path: Path, *job: str) -> Record:
        """Without the job's manifest, the record may be an earlier run's."""
        return read_record(path) if self._ended(*job) else failed(NOT_COMPUTED)

    def _is_judged(self, section: str) -> bool:
        return bool(self.study.stability.on(section).given("required_fs", "partial_factors"))

    def _files(self, section: str) -> SectionFiles:
        return SectionFiles(section, owners=self.batch.owners)

    def _row(self, section: str, record: Record) -> Record:
        return record | {
            "section": section,
            "design": self.batch.design,
            "message": record["message"] or "; ".join(record["warnings"]),
        }


def section_in_design(row: Record) -> str:
    return str(row["section"] if row["design"] == BASE else f"{row['section']}, {row['design']}")


def mark_critical_durations(study: Study, rows: list[Record]) -> None:
    """Among the durations of a design storm, in place. One that failed counts as the worst."""
    storms = {
        name: rain
        for name, scenario in study.scenarios.items()
        if isinstance(rain := scenario.rain, DesignRain) and rain.one_of
    }
    series: dict[tuple[str | None, ...], list[Record]] = {}
    for row in (row for row in rows if row["scenario"] in storms):
        key = (row["section"], row["design"], row["method"], storms[row["scenario"]].one_of)
        series.setdefault(key, []).append(row)
    for own in series.values():
        own.sort(key=lambda row: storms[row["scenario"]].durations)
        fs = [row["fs_min"] if row["status"] == "ok" else -1 for row in own]
        worst = fs.index(min(fs))
        for position, row in enumerate(own):
            row["critical_duration"] = "yes" if position == worst else "no"
        if len(fs) > 1 and worst in (0, len(fs) - 1) and 0 < fs[worst] < _NOTABLY * sorted(fs)[1]:
            which = "longest" if worst else "shortest"
            own[worst]["warnings"].append(
                f"the critical duration is the {which} that was tried, so a lower FS may lie "
                "beyond: widen the storm's durations"
            )
            own[worst]["message"] = "; ".join(own[worst]["warnings"])
            if own[worst].get("verdict") == "passes":
                own[worst]["verdict"] = "unknown"
