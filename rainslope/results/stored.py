"""A finished run, read back from its public files. The tables say what it holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from rainslope.arrays import Array
from rainslope.config.designs import BASE
from rainslope.errors import InputError
from rainslope.files import read_json
from rainslope.model.section import Section
from rainslope.model.storms import Storm
from rainslope.results import first_release
from rainslope.store import layout, tables
from rainslope.store.assessment import Assessment
from rainslope.store.layout import SectionFiles
from rainslope.store.records import Record, read_record

_RUN_AGAIN = "Run the study again, to its end."


class StoredRun:
    def __init__(self, out: Path = Path()) -> None:
        self.out = out
        for file in (layout.PROVENANCE, layout.SUMMARY):
            if not (out / file).is_file():
                cure = "Give the output folder of a finished run."
                raise InputError(out, "", f"there is no {file} here", cure)
        try:
            self.provenance: Record = read_json(out / layout.PROVENANCE)
            version, self.config = self.provenance["format_version"], self.provenance["config"]
        except (ValueError, KeyError, TypeError):
            raise InputError(out / layout.PROVENANCE, "", "it is damaged", _RUN_AGAIN) from None
        if version > layout.FORMAT_VERSION:
            problem = f"its format, {version}, is that of a later release"
            raise InputError(out, "", problem, "Upgrade rainslope.")
        self.scenarios: list[str] = list(self.config["scenarios"])
        self.designs = [BASE, *self.provenance.get("designs", ())]
        self.methods = [m["label"] or m["name"] for m in self.config["stability"]["method"]]
        self.summary = self._table(layout.SUMMARY, tables.SUMMARY_COLUMNS)
        self.thresholds = self._table(layout.THRESHOLDS, tables.THRESHOLD_COLUMNS, "thresholds")
        self.probability = self._table(
            layout.PROBABILITY, tables.PROBABILITY_COLUMNS, "probability"
        )
        self.refinement = self._table(layout.REFINEMENT, tables.REFINEMENT_COLUMNS, "refinement")

    @cached_property
    def inputs(self) -> Record:
        """What the check `understood`, the `storms`, `piezometers`, `inventory` and map `lines`."""
        if (self.out / layout.INPUTS_READ).exists():
            return dict(read_json(self.out / layout.INPUTS_READ))
        return first_release.inputs_read(self.out, self.scenarios)

    def storm(self, scenario: str) -> Storm:
        return self._storms.get(scenario) or Storm(gauges=[], rain_ends=0, ends=0)

    @cached_property
    def bedrock(self) -> Record | None:
        """The kriging's `boreholes`, `model`, `diagnostics` and `warnings`."""
        kriged = (self.config["bedrock"] or {}).get("boreholes")
        path = self.out / layout.BEDROCK_MODEL
        return read_json(path) if kriged and path.exists() else None

    @cached_property
    def screening(self) -> Record | None:
        """screening.json, if the study has a screening."""
        path = self.out / layout.SCREENING_SUMMARY
        if not self.config.get("screening"):
            return None
        try:
            return dict(read_json(path))
        except (OSError, ValueError):
            raise InputError(path, "", "it is missing or damaged", _RUN_AGAIN) from None

    def config_of(self, design: str) -> Record:
        return dict(self.config | self.provenance.get("designs", {}).get(design, {}))

    def sections(self, design: str | None = BASE) -> Iterator["SectionResult"]:
        """One after another, so that a region need not be held in memory. None is every design."""
        return (self.section(*key) for key in self._rows[0] if design in (None, key[1]))

    def section(self, name: str, design: str = BASE) -> "SectionResult":
        line = self.inputs["lines"].get(name)
        own = (rows.get((name, design), []) for rows in self._rows)
        return SectionResult(self, name, design, None if line is None else np.array(line), *own)

    @cached_property
    def _storms(self) -> dict[str, Storm]:
        return {name: Storm.model_validate(storm) for name, storm in self.inputs["storms"].items()}

    @cached_property
    def _rows(self) -> list[dict[tuple[str, str], list[Record]]]:
        """Of each table, by section and design."""
        grouped: list[dict[tuple[str, str], list[Record]]] = [{}, {}, {}]
        for table, rows in zip(
            (self.summary, self.thresholds, self.probability), grouped, strict=True
        ):
            for row in as_records(table):
                rows.setdefault((row["section"], row["design"]), []).append(row)
        return grouped

    def _table(self, file: Path, columns: tuple[str, ...], key: str = "sections") -> pd.DataFrame:
        # The first release left a table behind when its key was taken out of the config.
        path = self.out / file
        try:
            is_current = self.config.get(key) and path.exists()
            table = tables.read_table(path if is_current else None, columns)
        except ValueError as error:
            problem = f"it is not as rainslope wrote it ({error})"
            raise InputError(path, "", problem, "Delete it, and run the study again.") from None
        states = (self.config["thresholds"] or {}).get("antecedent", ())
        known = {"scenario": self.scenarios, "method": self.methods, "antecedent": states}
        marked = table.section[table.section.str.startswith("'")].unique()
        known["section"] = [n[1:] for n in marked if not SectionFiles(n, self.out).profile.exists()]
        known["design"], table["design"] = self.designs, table.design.replace("", BASE)
        for column in set(known) & set(table):
            table[column] = table[column].replace({tables.as_text(n): n for n in known[column]})
        return table


@dataclass(frozen=True)
class SectionResult:
    """`line` is the section on the map, or None for a given profile. `summary` is its rows."""

    run: StoredRun
    name: str
    design: str
    line: Array | None
    summary: list[Record]
    _thresholds: list[Record]
    _probabilities: list[Record]

    @property
    def files(self) -> SectionFiles:
        owners = self.run.inputs.get("owners", {}).get(self.design, {}).get(self.name)
        return SectionFiles(self.name, self.run.out, owners)

    @cached_property
    def section(self) -> Section | None:
        was_cut = any(row["length_m"] is not None for row in self.summary)
        return (
            Section.from_record(self._checked(self.files.profile, "length_m")) if was_cut else None
        )

    def is_solved(self, scenario: str) -> bool:
        return any(r["scenario"] == scenario and r["rain_m2"] is not None for r in self.summary)

    def seepage_record(self, scenario: str) -> Record:
        path = self.files.scenario(scenario).seepage_record
        return self._checked(path, "storage_change_m2", scenario=scenario)

    def assessment(self, scenario: str, method: str) -> Assessment | None:
        if self._row(scenario=scenario, method=method)["status"] != "ok":
            return None
        files = self.files.scenario(scenario)
        self._checked(files.stability_record(method), "fs_min", scenario=scenario, method=method)
        return Assessment.read(files.surfaces(method))

    def slices(
        self, scenario: str, method: str, factored: bool = False
    ) -> tuple[pd.DataFrame, Record] | None:
        """The critical surface's table, with its `centre` and `support_forces`, if there is one."""
        if self._row(scenario=scenario, method=method)["status"] != "ok":
            return None
        files = self.files.scenario(scenario)
        record = self._checked(
            files.stability_record(method), "fs_min", scenario=scenario, method=method
        )
        if not (surface := record.get("factored_surface" if factored else "surface")):
            return None
        path = files.slices(method, factored)
        return pd.read_csv(path, dtype={"soil": str}, keep_default_na=False), surface

    def rows(self) -> Iterator[Record]:
        """Its rows of summary.csv, each with the list of its `warnings` too."""
        shared = _warnings(self.files.profile, self.files.mesh_record)
        for row in self.summary:
            files = self.files.scenario(row["scenario"])
            own = _warnings(files.seepage_record, files.stability_record(row["method"]))
            known = [*dict.fromkeys(shared + own)]
            # The table has one more where the critical duration is the last that was tried.
            more = (row["message"] or "").removeprefix("; ".join(known)).removeprefix("; ")
            known += [more] * (row["critical_duration"] == "yes" and bool(more))
            yield row | {"warnings": known * (row["status"] == "ok")}

    def threshold_rows(self) -> Iterator[Record]:
        for row in self._thresholds:
            record = read_record(self.files.thresholds(row["antecedent"]))
            found = record.get("thresholds", ()) if row["status"] != "failed" else ()
            own = [
                one
                for one in found
                if math.isclose(one["duration_h"], row["duration_h"], rel_tol=1e-6)
            ]
            yield row | {"warnings": (record | own[0])["warnings"] if own else []}

    def probability_rows(self) -> Iterator[Record]:
        """Its rows of probability.csv, each with its `warnings`, `history` and `ranking` too."""
        for row in self._probabilities:
            path = self.files.scenario(row["scenario"]).probability_record
            record = read_record(path) if row["status"] == "ok" else {"warnings": []}
            yield row | {key: record.get(key) for key in ("warnings", "history", "ranking")}

    def _row(self, **where: str) -> Record:
        return next(row for row in self.summary if where.items() <= row.items())

    def _checked(self, path: Path, column: str, **where: str) -> Record:
        """A record that agrees with the table, unless a later run was cut short."""
        record, stated = read_record(path), self._row(**where)[column]
        if column not in record or not math.isclose(record[column], stated, rel_tol=1e-6):
            raise InputError(
                path, "", f"it is missing, or does not match {layout.SUMMARY}", _RUN_AGAIN
            )
        return record


def as_records(table: pd.DataFrame) -> list[Record]:
    """With None for an empty cell."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def _warnings(*records: Path) -> list[str]:
    return [warning for path in records for warning in read_record(path)["warnings"]]
