"""FS at a wetting front on the default mesh, beside that on rows an eighth as thick.

    python -m benchmarks.wetting_fronts [--studies 48] [--first-seed 0]

Each synthetic study is a plane of one catalogue soil, under a storm that wets about 60% of its
cover. The exit status is 1 if the default's lowest FS is ever more than 3% above.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.in_process import run_study
from benchmarks.random_studies import Study
from seepage import TEXTURES

_HEAVIEST_RAIN = 0.1 / 3600  # m/s


def front_study(seed: int) -> Study:
    rng = np.random.default_rng(seed)
    texture, law = list(TEXTURES.items())[seed % len(TEXTURES)]
    ks, cover = law.ks * 10 ** rng.random(), 1.5 * 4 ** rng.random()
    table, length = cover * rng.uniform(0.9, 2), 12 * cover
    rain = min(ks * 10 ** rng.uniform(-0.5, 0.7), _HEAVIEST_RAIN)
    room = law.theta_s - float(law.water_content(np.array(-0.7 * table)))
    seconds = round(0.6 * cover * room / min(rain, ks))
    strength = {"unit_weight": 19, "cohesion": 3, "friction_angle": 28}
    middle = [0.42 * length, 0.5 * length]
    return {
        "bedrock": {"depth": cover},
        "sections": {"profiles": {"plane": {"ground": [[0, 0.577 * length], [length, 0]]}}},
        "soils": [{"name": "soil", "texture": texture, "ks": ks, **strength}],
        "scenarios": {
            "storm": {"rain": {"intensity": f"{rain * 3.6e6} mm/h", "duration": f"{seconds} s"}}
        },
        "seepage": {"initial": {"water_table_depth": table}, "output_every": f"{seconds / 8} s"},
        "stability": {"method": "infinite_slope", "entry": middle},
        "output": {"fields": "none"},
    }


def excess(seed: int, out: Path) -> float:
    study = front_study(seed)
    thin_rows = ["mesh.refine=8", f"mesh.size={8 * study['bedrock']['depth']}"]
    usual, fine = (
        next(run_study(study, out, changes)[0].rows())["fs_min"]
        for changes in ([], [*thin_rows, "seepage.step_tolerance=0.003"])
    )
    return usual / fine - 1


def sweep(excess_of: Callable[[int, Path], float], description: str, studies: int) -> int:
    """Print the excess of FS for each seed; the exit status is 1 if any is over 3%."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--studies", type=int, default=studies)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    found = []
    for seed in range(given.first_seed, given.first_seed + given.studies):
        with tempfile.TemporaryDirectory() as folder:
            found.append(excess_of(seed, Path(folder)))
        print(f"seed {seed}: {found[-1]:+.1%}", flush=True)
    least, median, most = np.nanpercentile(found, [0, 50, 100])
    print(f"from {least:+.1%} to {most:+.1%}, median {median:+.1%}")
    return int(most > 0.03)


def main() -> int:
    return sweep(excess, "Check FS at wetting fronts.", studies=48)


if __name__ == "__main__":
    raise SystemExit(main())
