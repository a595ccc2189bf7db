"""What a command prints when its jobs have ended."""

import shlex
from pathlib import Path

from rainslope.files import read_json
from rainslope.pipeline.launch import is_summarized
from rainslope.progress import say
from rainslope.store import layout

_SCORED = ("calibrated", "uncalibrated", "baseline")


def _where(row: dict[str, str]) -> str:
    design = "" if row["design"] == "base" else f", design {row['design']}"
    return f"{row['section']}, {row['scenario']}, {row['method']}{design}"


def announce(out: Path) -> int:
    """Print the outcome and return the exit status."""
    if not is_summarized(out):
        say(f"{out / layout.SUMMARY} and the report were not brought up to date.")
        return 1
    outcome = read_json(out / layout.OUTCOME)
    print()
    for scenario, cells in outcome["screening"].items():
        shares = {key: count / max(sum(cells.values()), 1) for key, count in cells.items()}
        print(
            f"Screening, {scenario}: of {sum(cells.values()):,} cells, {shares['fails']:.1%} fail, "
            f"{shares['unstable']:.1%} are unstable before the rain, "
            f"and {cells['unassessed']:,} are unassessed."
        )
    for warning in outcome["screening_warnings"]:
        print(f"Warning: {warning}")
    if outcome["rows"] or not outcome["screening"]:
        heading = " Lowest FS:" if outcome["lowest"] else ""
        print(f"{outcome['assessed']} of {outcome['rows']} assessments are ok.{heading}")
    for row in outcome["lowest"]:
        when = "" if row["t_fs_min_h"] is None else f" at {row['t_fs_min_h']:.4g} h"
        fails = "" if row["t_failure_h"] is None else f", reaches 1 at {row['t_failure_h']:.4g} h"
        print(f"  {row['fs_min']:.3f}{when} (from {row['fs_initial']:.3f}{fails}): {_where(row)}")
    for design, counts in outcome["verdicts"].items():
        verdict = next(word for word in ("fails", "unknown", "passes") if word in counts)
        share = f"{counts[verdict]} of {sum(counts.values())} assessments"
        print(f"Verdict, {design}: {verdict} ({share}).")
    for row in outcome["refined"]:
        change = f"{row['fs_min_refined']:.3f} ({row['change_percent']:+z.1f}%)"
        print(f"With finer settings {change}: {_where(row)}")
    for warning in outcome["refined_warnings"]:
        print(f"Warning: {warning}")
    if outcome["with_warnings"]:
        print(f"Assessments with warnings, which the report lists: {outcome['with_warnings']}.")
    for failure in outcome["failures"]:
        print(f"FAILED {failure}")
    if outcome["more_failures"]:
        print(f"... and {outcome['more_failures']} more failures; see the report.")
    if (out / layout.REPORT).exists():
        print(f"Report: {(out / layout.REPORT).absolute()}")
    return 1 if outcome["failures"] else 0


def announce_calibration(out: Path) -> int:
    if not is_summarized(out, "calibrate"):
        say(f"{out / layout.PARAMETERS} and the report were not brought up to date.")
        return 1
    found = read_json(out / layout.CALIBRATION_SUMMARY)
    print(f"\nBest values, with their 90% intervals, from {found['trials']} trials:")
    for row in found["parameters"]:
        numbers = f"{row['value']:.4g} ({row['low']:.4g} to {row['high']:.4g}) {row['unit']}"
        print(f"  {row['parameter']}: {numbers}".rstrip())
    held_out = [row for row in found["skill"] if row["data"] == "held out"]
    for row in (row for row in held_out if row["measure"] in ("rmse", "auc")):
        scores = (f"{row[key]:.3g} {key}" for key in _SCORED if row[key] is not None)
        print(f"Held out, {row['observation']}, {row['measure'].upper()}: {', '.join(scores)}")
    for warning in found["warnings"]:
        print(f"Warning: {warning}")
    print(f"Report: {(out / layout.CALIBRATION_REPORT).absolute()}")
    command = ["rainslope", "run", str(out / layout.CALIBRATED_CONFIG), "--out", str(out)]
    print(f"Run the calibrated study with:\n  {shlex.join(command)}")
    return 0
