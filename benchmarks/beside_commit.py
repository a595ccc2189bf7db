"""Whole runs of a study now and at an earlier commit: their cost, and the change in FS.

    python -m benchmarks.beside_commit COMMIT CONFIG [--repeats 1] [--set a.b=value]...

Both use this environment's libraries. They take turns, after a small run that compiles the kernels.
"""

import argparse
import subprocess
import tempfile
import tomllib
from pathlib import Path

import numpy as np

from benchmarks import problems
from benchmarks.harness import ROOT, whole_run


def command_module(checkout: Path) -> str:
    project = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]
    return project["scripts"]["rainslope"].partition(":")[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("config", type=Path)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], dest="overrides")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", given.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        (small := Path(folder, "small.yaml")).write_text(problems.ARTIFICIAL_STUDY)
        trees = {given.commit: Path(folder), "now": ROOT}
        runs: dict[str, list[dict]] = {name: [] for name in trees}
        for tree in trees.values():
            whole_run(small, (), tree, command_module(tree))
        for _ in range(given.repeats):
            for name, tree in trees.items():
                runs[name].append(
                    whole_run(given.config, given.overrides, tree, command_module(tree))
                )

    print(f"{'':10}{'wall s':>9}{'CPU s':>9}{'MB':>9}   for each of the rows of summary.csv")
    costs = {}
    for name, results in runs.items():
        cost = [
            np.median([one[key] for one in results]) for key in ("wall", "seconds", "megabytes")
        ]
        costs[name], rows = np.array(cost), len(results[0]["fs_min"])
        each = f"{rows} rows: {cost[1] / rows:.2f} CPU s, {cost[2] / rows:.2f} MB"
        print(f"{name:10}{''.join(f'{value:9.1f}' for value in cost)}   {each}")
    print(f"{'ratio':10}{''.join(f'{ratio:9.3f}' for ratio in costs['now'] / costs[given.commit])}")
    then, now = (results[0]["fs_min"] for results in runs.values())
    changes = [100 * (now[key] / then[key] - 1) for key in now.keys() & then.keys()]
    spread = np.percentile(changes, [0, 5, 50, 95, 100]).round(2)
    print(f"change in the lowest FS, percentiles 0, 5, 50, 95 and 100: {spread}%")


if __name__ == "__main__":
    main()
