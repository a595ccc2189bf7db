"""Writes summary.csv, the tables of the optional analyses, and provenance.json."""

import platform
import re
from importlib import metadata

from workflow.files import write_json
from workflow.jobs.step import Job, run_step
from workflow.results import PROBABILITY_COLUMNS, SUMMARY_COLUMNS, THRESHOLD_COLUMNS, Results, Row
from workflow.store import layout
from workflow.store.records import Record
from workflow.store.tables import write_table

_LISTED = 8


def summarize(job: Job) -> None:
    results = Results(job.settings)
    rows: list[Row] = []
    thresholds: list[Row] = []
    probabilities: list[Row] = []
    for section in results.sections():
        rows += section.rows()
        thresholds += section.threshold_rows()
        probabilities += (row | {"history": None} for row in section.probability_rows())
    write_table(layout.SUMMARY, SUMMARY_COLUMNS, rows)
    if results.config["thresholds"]:
        write_table(layout.THRESHOLDS, THRESHOLD_COLUMNS, thresholds)
    if results.config["probability"]:
        write_table(layout.PROBABILITY, PROBABILITY_COLUMNS, probabilities)
    write_json(layout.PROVENANCE, _provenance(results), indent=1)
    write_json(layout.OUTCOME, _outcome(results, rows, thresholds + probabilities))


def _provenance(results: Results) -> Record:
    required = [line for line in metadata.requires("rainslope") or () if "extra ==" not in line]
    packages = ["rainslope", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    probability = results.config["probability"]
    return {
        "format_version": layout.FORMAT_VERSION,
        "versions": {"python": platform.python_version()}
        | {p: metadata.version(p) for p in packages},
        "platform": platform.platform(),
        "config_file": results.settings["config_file"],
        "config": results.config,
        "input_checksums": {"algorithm": "sha256", "files": results.settings["checksums"]},
        "seeds": {"probability": probability["seed"]} if probability else {},
        "warnings": results.warnings,
    }


def _outcome(results: Results, rows: list[Row], extra_rows: list[Row]) -> Record:
    """What the command line says at the end."""
    assessed = sorted((row for row in rows if row["status"] == "ok"), key=lambda row: row["fs_min"])
    failures = [
        f"{row['section']}: {row['message']}"
        for row in rows + extra_rows
        if row["status"] == "failed" or row.get("failed_realizations")
    ]
    names = {row["section"] for row in rows}
    asked = [(results.config[key] or {}).get("sections") for key in ("thresholds", "probability")]
    failures += [f"{n}: no section has this name" for a in asked for n in a or () if n not in names]
    if not rows:
        failures += ["no section was traced. Lower sections.auto.min_slope or its spacing"]
    failures = list(dict.fromkeys(failures))
    return {
        "key": results.settings["key"],
        "rows": len(rows),
        "assessed": len(assessed),
        "with_warnings": sum(bool(row["warnings"]) for row in rows),
        "lowest": assessed[:_LISTED],
        "failures": failures[:_LISTED],
        "more_failures": len(failures[_LISTED:]),
    }


if __name__ == "__main__":
    run_step(summarize)
