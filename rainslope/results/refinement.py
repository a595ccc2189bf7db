"""The rows of refinement.csv: each repeated section's FS beside that of the study's own run."""

import math
from collections.abc import Iterator

from rainslope.config.designs import BASE
from rainslope.config.study import Study
from rainslope.results.gathering import section_in_design
from rainslope.store import layout
from rainslope.store.layout import SectionFiles
from rainslope.store.records import NOT_COMPUTED, Record, failed, read_record

_FROM_SUMMARY = ("section", "scenario", "method", "design", "fs_min", "t_failure_h")
_NOTABLE_FALL = 2.0  # percent


def refinement_rows(
    study: Study, summary: list[Record], owners: dict[str, dict[str, layout.Owners]]
) -> Iterator[Record]:
    """`summary` has the rows of summary.csv. A job that was lost gives failed rows."""
    if study.refinement is None:
        return
    runs: dict[tuple[str, str, str], list[Record]] = {}
    for row in sorted((r for r in summary if r["status"] == "ok"), key=lambda r: r["fs_min"]):
        runs.setdefault((row["scenario"], row["method"], row["design"]), []).append(row)
    for (scenario, method, design), rows in runs.items():
        own = {} if design == BASE else {"refine_sections": design}
        job = layout.refinement_job(scenario, method, own.get("refine_sections"))
        ended = layout.job_file("refine_sections", job).exists()
        for row in rows[: study.refinement.count]:
            shared = owners.get(design, {}).get(row["section"], {})
            files = SectionFiles(row["section"], owners=shared | own)
            path = files.scenario(scenario).refinement_record(method)
            record = read_record(path) if ended else failed(NOT_COMPUTED)
            usual = {key: row[key] for key in _FROM_SUMMARY}
            usual["required_fs"] = row.get("required_fs")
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
        tips |= row["fs_min_refined"] < (row["required_fs"] or 0) <= row["fs_min"]
        if tips or row["change_percent"] < -_NOTABLE_FALL:
            yield (
                f"With finer settings the lowest FS of {section_in_design(row)} "
                f"({row['scenario']}, {row['method']}) "
                f"falls from {row['fs_min']:.3f} to {row['fs_min_refined']:.3f}, "
                "so the study's own is too high. Raise mesh.refine and stability.effort, and "
                "lower seepage.step_tolerance."
            )
