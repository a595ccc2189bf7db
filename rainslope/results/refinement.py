"""The rows of refinement.csv: each repeated section's FS beside that of the study's own run."""

import math
from collections.abc import Iterator

from rainslope.config.study import Study
from rainslope.store import layout
from rainslope.store.layout import SectionFiles
from rainslope.store.records import NOT_COMPUTED, Record, failed, read_record

_NOTABLE_FALL = 2.0  # percent


def refinement_rows(study: Study, summary: list[Record]) -> Iterator[Record]:
    """`summary` has the rows of summary.csv. A job that was lost gives failed rows."""
    if study.refinement is None:
        return
    runs: dict[tuple[str, str], list[Record]] = {}
    for row in sorted((r for r in summary if r["status"] == "ok"), key=lambda r: r["fs_min"]):
        runs.setdefault((row["scenario"], row["method"]), []).append(row)
    for (scenario, method), rows in runs.items():
        ended = layout.job_file("refine_sections", layout.refinement_job(scenario, method)).exists()
        for row in rows[: study.refinement.count]:
            files = SectionFiles(row["section"])
            path = files.scenario(scenario).refinement_record(method)
            record = read_record(path) if ended else failed(NOT_COMPUTED)
            usual = {k: row[k] for k in ("section", "scenario", "method", "fs_min", "t_failure_h")}
            usual["cells"] = read_record(files.mesh_record).get("cells")
            new = [text for text in record["warnings"] if text not in row["warnings"]]
            message = record["message"] or "; ".join(new)
            yield record | usual | {"message": message, "change_percent": _change(row, record)}


def _change(usual: Record, refined: Record) -> float | None:
    before, after = usual["fs_min"], refined.get("fs_min_refined")
    if after is None or before == after:
        return None if after is None else 0.0
    return 100 * (after / before - 1) if before else math.inf


def refinement_warnings(rows: list[Record]) -> Iterator[str]:
    for row in (row for row in rows if row["status"] == "ok"):
        tips = row["fs_min_refined"] <= 1 < row["fs_min"]
        if tips or row["change_percent"] < -_NOTABLE_FALL:
            yield (
                f"With finer settings the lowest FS of {row['section']} ({row['scenario']}, "
                f"{row['method']}) falls from {row['fs_min']:.3f} to {row['fs_min_refined']:.3f}, "
                "so the study's own is too high. Raise mesh.refine and stability.effort, and "
                "lower seepage.step_tolerance."
            )
