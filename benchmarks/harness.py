"""Runs each contender in a process of its own, on one thread, and prints what it reports."""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "OGS_ASM")}

Result = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least CPU time of some repeats, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return min(seconds), result


def mebibytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def serve(jobs: dict[str, Callable[..., Result]]) -> None:
    """The contender's side: run the job named on the command line."""
    name, *arguments = sys.argv[1:]
    result = jobs[name](*arguments)
    memory = {"mebibytes": mebibytes(resource.getrusage(resource.RUSAGE_SELF))}
    print("\n" + json.dumps(memory | result))


def measure(python: str | None, module: str, *arguments: object) -> Result:
    """A contender's result, or why it was not run."""
    if python is None:
        return {"missing": "no environment given"}
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    command = [python, "-m", f"benchmarks.{module}", *map(str, arguments)]
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    except OSError as error:
        return {"missing": str(error)}
    if done.returncode:
        return {"missing": "".join(done.stderr.strip().splitlines()[-1:])}
    return json.loads(done.stdout.splitlines()[-1])


def whole_run(
    config: Path, overrides: Sequence[str] = (), tree: Path = ROOT, module: str = "rainslope.cli"
) -> Result:
    """`rainslope run` on two cores into a new folder, with the code of a checkout."""
    command = [sys.executable, "-P", "-c", f"from {module} import main; main()", "run", config]
    command += ["--cores", "2", *(f"--set={one}" for one in overrides)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    with tempfile.TemporaryDirectory() as out:
        began, used = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([*command, "--out", out], env=environment, check=True, capture_output=True)
        wall, usage = time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        with Path(out, "summary.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        blocks = sum(path.stat().st_blocks for path in Path(out).rglob("*"))
    return {
        "wall": wall,
        "seconds": sum(usage[:2]) - used,
        "mebibytes": mebibytes(usage),
        "megabytes": 512e-6 * blocks,
        "fs_min": {(r["section"], r["scenario"], r["method"]): float(r["fs_min"]) for r in rows},
        "balance_error": max(float(row["balance_error"]) for row in rows),
    }


def show(title: str, results: dict[str, Result]) -> None:
    """The first result is rainslope's, and the others are timed against it."""
    print(f"\n{title}\n{'':24}{'CPU s':>10}{'peak MiB':>10}{'ratio':>9}  accuracy")
    ours = next(iter(results.values())).get("seconds", float("nan"))
    for name, result in results.items():
        if "missing" in result:
            print(f"{name:24}  not run: {result['missing']}", flush=True)
        else:
            seconds, memory = result["seconds"], result["mebibytes"]
            numbers = f"{seconds:10.4g}{memory:10.0f}{seconds / ours:9.1f}"
            print(f"{name:24}{numbers}  {result['accuracy']}", flush=True)
