"""Runs every experiment and writes the table."""

import csv
import io
import sys
import time
from dataclasses import astuple, fields
from pathlib import Path

from rainslope.files import write_text
from rainslope.paper import columns, slopes
from rainslope.paper.runs import Finding
from rainslope.terrain.mesh_system import require_gmsh
from seepage import ConvergenceError

EXPERIMENTS = (
    columns.light_rain,
    columns.limiting_rain,
    columns.heavy_rain,
    columns.silt_delay,
    columns.heavy_rain_on_silt,
    columns.heavy_rain_on_sand,
    slopes.artificial_slope,
    slopes.natural_slope,
)
INTRODUCTION = """# The paper's results beside rainslope's

Gatti et al., *Two Nitsche-based mixed finite element discretizations for the seepage problem in
Richards' equation*. Differences in head are the largest over all cells at the final time.
Both slopes are synthetic, since the paper gives neither profile.
"""
QUICK_NOTE = "**Quick run: meshes and steps are coarser than the paper's, so the figures differ.**"


def reproduce(out: Path, quick: bool = False) -> None:
    """Write the figures, comparison.md and comparison.csv into `out`.

    An experiment that fails is listed as such; the others go on, and the exit status is 1.
    """
    require_gmsh()
    out.mkdir(parents=True, exist_ok=True)
    findings: list[Finding] = []
    failed = []
    for number, experiment in enumerate(EXPERIMENTS, 1):
        name, started = experiment.__name__.replace("_", " "), time.monotonic()
        print(f"[{number}/{len(EXPERIMENTS)}] {name}", end="", file=sys.stderr, flush=True)
        try:
            findings += experiment(out, quick)
        except ConvergenceError as error:
            failed.append(name)
            findings.append(Finding(name, "all", "", "failed", str(error)))
        print(f": {time.monotonic() - started:.0f} s", file=sys.stderr)
    _write_tables(out, findings, quick)
    if failed:
        raise SystemExit(f"{', '.join(failed)} did not converge; see {out / 'comparison.md'}")


def _write_tables(out: Path, findings: list[Finding], quick: bool) -> None:
    table = io.StringIO()
    csv.writer(table).writerows(
        [[field.name for field in fields(Finding)], *map(astuple, findings)]
    )
    write_text(out / "comparison.csv", table.getvalue())
    lines = [INTRODUCTION, *[QUICK_NOTE] * quick]
    experiment = None
    for finding in findings:
        if finding.experiment != experiment:
            experiment = finding.experiment
            lines += [f"\n## {experiment}\n", "| quantity | paper | ours | why they differ |"]
            lines.append("|---|---|---|---|")
        lines.append("| " + " | ".join(astuple(finding)[1:]) + " |")
    lines += ["\n## Figures\n", *(f"![{p.stem}]({p.name})" for p in sorted(out.glob("*.png")))]
    write_text(out / "comparison.md", "\n".join(lines) + "\n")
