"""Whole runs of one study under several settings: their time, and the change in FS.

python -m benchmarks.sites CONFIG
"""

import argparse
from pathlib import Path

from benchmarks.harness import whole_run
from rainslope.config.study import load_study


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
        run = whole_run(config, overrides)
        cost, fs = f"{run['wall']:.0f} s, {run['seconds']:.0f} CPU s", list(run["fs_min"].values())
        given = given or fs
        changes = ", ".join(f"{a:.4f} ({a / b - 1:+.2%})" for a, b in zip(fs, given, strict=True))
        balance = run["balance_error"]
        print(f"{name}: {cost}; balance error {balance:.0e}; fs_min {changes}", flush=True)


if __name__ == "__main__":
    main()
