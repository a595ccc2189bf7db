"""The result tables, as CSV files in which users' text stays text."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rainslope.files import atomic

if TYPE_CHECKING:
    import pandas as pd

FROM_STABILITY = ("fs_initial", "fs_min", "t_fs_min_h", "t_failure_h")
FROM_SEEPAGE = (
    *("rain_m2", "infiltration_m2", "exfiltration_m2", "runoff_m2", "storage_change_m2"),
    "balance_error",
)
# New columns go last, where they move none that a user's spreadsheet refers to.
SUMMARY_COLUMNS = (
    *("section", "scenario", "method", "status", *FROM_STABILITY, "length_m", *FROM_SEEPAGE),
    *("message", "evaporation_m2", "boundary_inflow_m2", "fs_min_no_suction", "minimum_reached"),
    *("design", "verdict", "required_fs", "factored_fs", "required_factored_fs"),
    *("required_force_kn_m", "critical_kh", "drainage_m2", "critical_duration"),
)
THRESHOLD_COLUMNS = (
    *("section", "duration_h", "intensity_mm_h", "status", "antecedent", "fs_initial", "runs"),
    *("message", "fs_withstood", "followed_h", "design"),
)
PROBABILITY_COLUMNS = (
    *("section", "scenario", "status", "probability", "probability_low", "probability_high"),
    *("fs_min_p05", "fs_min_p50", "fs_min_p95", "samples", "realizations", "failed_realizations"),
    *("message", "design"),
)
REFINEMENT_COLUMNS = (
    *("section", "scenario", "method", "status", "fs_min", "fs_min_refined", "change_percent"),
    *("t_failure_h", "t_failure_refined_h", "cells", "cells_refined", "message", "design"),
)
POINT_COLUMNS = (
    *(
        "point",
        "section",
        "scenario",
        "design",
        "time_h",
        "date",
        "pressure_head_m",
        "pressure_kpa",
    ),
    *("water_content", "fs", "section_fs", "message"),
)
_MODELS = ("calibrated", "uncalibrated", "baseline")
SKILL_COLUMNS = ("observation", "data", "measure", *_MODELS, "unit", "count")
SERIES_COLUMNS = ("sensor", "scenario", "time_h", "date", "data", "measured", *_MODELS, "unit")
TRIAL_COLUMNS = ("job", "kind", "status", "misfit", "seepage_solves", "message")
TEXT_COLUMNS = {
    "point",
    "date",
    "section",
    "scenario",
    "method",
    "status",
    "message",
    "antecedent",
    "minimum_reached",
    "design",
    "verdict",
    "critical_duration",
}


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, int | np.integer):
        return str(value)
    return "" if value is None or math.isnan(value) else f"{value:z.8g}"


def read_table(path: Path | None, columns: Sequence[str]) -> "pd.DataFrame":
    """A column that the file lacks is empty, and so is the table without a file."""
    import pandas as pd

    types = {name: str if name in TEXT_COLUMNS else float for name in columns}
    if path is None:
        return pd.DataFrame(columns=list(columns)).astype(types)
    blank = {name: [""] for name in columns if name not in TEXT_COLUMNS}
    table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=blank)
    absent = {name: "" if name in TEXT_COLUMNS else float("nan") for name in columns}
    return table.assign(**{name: value for name, value in absent.items() if name not in table})


def as_text(text: str) -> str:
    """The apostrophe keeps a spreadsheet from running the text as a formula."""
    is_formula = text.startswith(("=", "+", "-", "@", "\t", "\r")) or text.lstrip().startswith("=")
    return f"'{text}" if is_formula else text
