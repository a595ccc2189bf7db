"""FS with the default settings, beside that on a mesh and in steps three times as fine.

    python -m benchmarks.default_error [--studies 64] [--first-seed 0]

Each synthetic study has two or three layers. The exit status is 1 if the default's lowest FS is
ever more than 3% above.
"""

import math
from pathlib import Path

from benchmarks.in_process import run_study
from benchmarks.random_studies import layered_study
from benchmarks.wetting_fronts import sweep


def excess(seed: int, out: Path) -> float:
    usual, fine = (
        next(run_study(layered_study(seed, extras=False), out, changes)[0].rows())
        for changes in ([], ["mesh.refine=3", "seepage.step_tolerance=0.001"])
    )
    if "confined" in usual["message"]:
        print(f"seed {seed} warns of confined water")
    return (usual["fs_min"] or math.nan) / (fine["fs_min"] or math.nan) - 1


if __name__ == "__main__":
    raise SystemExit(sweep(excess, "Check FS with the default settings.", studies=64))
