"""Writes summary.csv, the tables of the optional analyses, and provenance.json."""

import platform
import re
from collections import Counter
from importlib import metadata

from rainslope.config.study import designs_of
from rainslope.datasets import checksums
from rainslope.files import read_json, write_json
from rainslope.pipeline.step import run_step
from rainslope.results.gathering import BatchRows, mark_critical_durations, section_in_design
from rainslope.results.refinement import refinement_rows, refinement_warnings
from rainslope.results.superseded import set_aside_superseded
from rainslope.stages.inputs import CHECKED, storm_file
from rainslope.stages.results import Summarize
from rainslope.store import layout, tables
from rainslope.store.records import Record, read_record

_LISTED = 8


def summarize(stage: Summarize) -> None:
    study, checked = stage.study, read_json(CHECKED)
    designs = designs_of(study)
    batches = [BatchRows(designs[batch.design], batch) for batch in stage.batches]
    rows = [row for batch in batches for row in batch.summary()]
    mark_critical_durations(study, rows)
    thresholds = [row for batch in batches for row in batch.thresholds()]
    probabilities = [row for batch in batches for row in batch.probabilities()]
    refined = list(refinement_rows(study, rows, owners := _owners(batches)))
    set_aside_superseded()
    tables.write_table(layout.SUMMARY, tables.SUMMARY_COLUMNS, rows)
    if study.thresholds:
        tables.write_table(layout.THRESHOLDS, tables.THRESHOLD_COLUMNS, thresholds)
    if study.probability:
        tables.write_table(layout.PROBABILITY, tables.PROBABILITY_COLUMNS, probabilities)
    if study.refinement:
        tables.write_table(layout.REFINEMENT, tables.REFINEMENT_COLUMNS, refined)
    kriging = read_record(layout.BEDROCK_MODEL)["warnings"] if stage.inputs["bedrock"] else []
    screening = read_json(layout.SCREENING_SUMMARY) if study.screening else {}
    warnings = checked.pop("warnings") + kriging + screening.get("warnings", [])
    warnings += (coarse := list(refinement_warnings(refined)))
    write_json(layout.PROVENANCE, _provenance(stage, warnings), indent=1)
    storms = {
        name: read_json(storm_file(name)) for name in study.scenarios if storm_file(name).exists()
    }
    lines = {name: line for batch in batches for name, line in batch.lines.items()}
    write_json(layout.INPUTS_READ, checked | {"storms": storms, "lines": lines, "owners": owners})
    outcome = _outcome(stage, rows, thresholds + probabilities + refined, screening)
    solved = [row for row in refined if row["status"] == "ok"]
    write_json(layout.OUTCOME, outcome | {"refined": solved[:_LISTED], "refined_warnings": coarse})


def _owners(batches: list[BatchRows]) -> dict[str, dict[str, layout.Owners]]:
    """By design and section, for those that have results of their own."""
    owners: dict[str, dict[str, layout.Owners]] = {}
    for rows in (rows for rows in batches if rows.batch.owners):
        owners.setdefault(rows.batch.design, {}).update(
            dict.fromkeys(rows.names, rows.batch.owners)
        )
    return owners


def _provenance(stage: Summarize, warnings: list[str]) -> Record:
    required = [line for line in metadata.requires("rainslope") or () if "extra ==" not in line]
    packages = ["rainslope", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    probability, files = stage.study.probability, checksums(stage.inputs["files"], layout.CHECKSUMS)
    return {
        "format_version": layout.FORMAT_VERSION,
        "versions": {"python": platform.python_version()}
        | {p: metadata.version(p) for p in packages},
        "platform": platform.platform(),
        "config_file": stage.config_file and str(stage.config_file),
        "config": stage.study.model_dump(mode="json"),
        "designs": {
            name: design.model_dump(mode="json", include=set(stage.study.designs[name]))
            for name, design in list(designs_of(stage.study).items())[1:]
        },
        "input_checksums": {"algorithm": "sha256", "files": files},
        "seeds": {"probability": probability.seed} if probability else {},
        "warnings": warnings,
    }


def _outcome(
    stage: Summarize, rows: list[Record], extra_rows: list[Record], screening: Record
) -> Record:
    """What the command line says at the end."""
    assessed = sorted((row for row in rows if row["status"] == "ok"), key=lambda row: row["fs_min"])
    verdicts: dict[str, Counter[str]] = {}
    for row in (row for row in rows if row.get("verdict")):
        verdicts.setdefault(row["design"], Counter())[row["verdict"]] += 1
    failures = [*screening.get("failures", ())]
    failures += [
        f"{section_in_design(row)}: {row['message']}"
        for row in rows + extra_rows
        if row["status"] == "failed" or row.get("failed_realizations")
    ]
    names = {row["section"] for row in rows}
    asked = [one and one.sections for one in (stage.study.thresholds, stage.study.probability)]
    failures += [f"{n}: no section has this name" for a in asked for n in a or () if n not in names]
    if not rows and stage.study.sections.auto:
        failures += ["no section was traced. Lower sections.auto.min_slope or its spacing"]
    failures = list(dict.fromkeys(failures))
    return {
        "screening": {
            name: found["cells"] for name, found in screening.get("scenarios", {}).items()
        },
        "screening_warnings": screening.get("warnings", []),
        "rows": len(rows),
        "assessed": len(assessed),
        "with_warnings": sum(bool(row["warnings"]) for row in rows),
        "lowest": [row for row in assessed if row.get("critical_duration") != "no"][:_LISTED],
        "verdicts": verdicts,
        "failures": failures[:_LISTED],
        "more_failures": len(failures[_LISTED:]),
    }


if __name__ == "__main__":
    run_step(summarize)
