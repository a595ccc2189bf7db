"""Whole runs of one study under several settings: their time, and the change in FS.

python -m benchmarks.sites CONFIG
"""

import argparse
import csv
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rainslope.config.study import load_study


def run(config: Path, out: Path, overrides: list[str]) -> tuple[str, list[dict[str, str]]]:
    began, used = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "rainslope", "run", config, "--out", out, "--cores", "2"]
    subprocess.run([*command, *(f"--set={o}" for o in overrides)], check=True, capture_output=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return f"{time.monotonic() - began:.0f} s, {cpu:.0f} CPU s", list(csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    config = parser.parse_args().config
    study = load_study(config)
    halved = [
        f"mesh.refine={2 * study.mesh.refine}",
        f"seepage.step_tolerance={study.seepage.step_tolerance / 2}",
    ]
    variants = {"as given": [], "penalty": ["seepage.scheme=penalty"], "halved": halved}
    given: list[float] = []
    for name, overrides in variants.items():
        with tempfile.TemporaryDirectory() as out:
            cost, rows = run(config, Path(out), overrides)
        fs = [float(row["fs_min"]) for row in rows]
        given = given or fs
        changes = ", ".join(f"{a:.4f} ({a / b - 1:+.2%})" for a, b in zip(fs, given, strict=True))
        balance = max(float(row["balance_error"]) for row in rows)
        print(f"{name}: {cost}; balance error {balance:.0e}; fs_min {changes}", flush=True)


if __name__ == "__main__":
    main()
