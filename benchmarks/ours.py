"""rainslope's side of each benchmark. Kernels are loaded before the clock starts."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import save_npz

import seepage
import stability
from benchmarks import problems
from benchmarks.harness import Result, serve, timed, whole_run
from rainslope.paper.domains import CLAY, natural_slope_mesh
from rainslope.paper.runs import HOUR, PAPER
from rainslope.terrain.meshing import mesh_section
from seepage.edge_system import _sparse
from seepage.lumped import LumpedStepper

ACADS = stability.Slope(
    problems.ACADS_GROUND,
    [[0, problems.ACADS_BASE], [90, problems.ACADS_BASE]],
    [stability.Material(problems.WEIGHT, problems.COHESION, problems.FRICTION)],
)
FIVE_HOURS = replace(PAPER, time_step=5 * HOUR)
NATURAL = {
    "default": seepage.Options(),
    "newton": replace(FIVE_HOURS, linearization="newton"),
    "l_scheme": FIVE_HOURS,
}


def circles() -> Result:
    given = problems.acads_circles(100_000)
    seconds, fs = timed(lambda: stability.evaluate_circles(ACADS, given, slices=problems.SLICES), 4)
    return problems.circle_rate(seconds, fs[0])


def critical() -> Result:
    seconds, result = timed(lambda: stability.analyse(ACADS), 6)
    return problems.critical(seconds, result.fs[0])


def dry_clay(mesh: seepage.Mesh, end: float, options: seepage.Options) -> seepage.State:
    base = {"base": seepage.FixedHead(pressure_head=-20.0)}
    problem = seepage.Problem(mesh, [CLAY], seepage.Rain.constant(10 * CLAY.ks, end), base)
    return seepage.solve(problem, -20.0, [0, end], options)[-1]


def artificial() -> Result:
    made = mesh_section(problems.ARTIFICIAL_GROUND, [[0, 0], [15, 0]])
    mesh = seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)
    seconds, state = timed(lambda: dry_clay(mesh, problems.ARTIFICIAL_END, seepage.Options()), 4)
    how = f"lumped, {len(mesh.areas)} cells, {state.steps} adaptive steps"
    return problems.artificial(seconds, state.balance.storage_change, how)


def artificial_run() -> Result:
    """The whole command, from the config to the report. Its time is the median wall time."""
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "study.yaml")).write_text(problems.ARTIFICIAL_STUDY)
        run = sorted([whole_run(config) for _ in range(4)][1:], key=lambda run: run["wall"])[1]
    accuracy = f"wall time on two cores; {run['seconds']:.1f} CPU s"
    return {"seconds": run["wall"], "mebibytes": run["mebibytes"], "accuracy": accuracy}


def natural(method: str, coarsening: str = "1") -> Result:
    dry_clay(natural_slope_mesh(40), HOUR, NATURAL[method])
    mesh = natural_slope_mesh(float(coarsening))
    seconds, state = timed(lambda: dry_clay(mesh, 50 * HOUR, NATURAL[method]))
    counts = {"cells": len(mesh.areas), "steps": state.steps, "iterations": state.iterations}
    told = ", ".join(f"{count} {name}" for name, count in counts.items())
    stored = state.balance.storage_change
    return counts | {"seconds": seconds, "accuracy": f"stores {stored:.2f} m2; {told}"}


def pygeon_iteration() -> Result:
    """One more iteration's cost, so that building the grid is left out."""
    mesh = natural_slope_mesh()

    def gives_up_after(iterations: int) -> None:
        try:
            dry_clay(
                mesh, 5 * HOUR, replace(FIVE_HOURS, engine="pygeon", max_iterations=iterations)
            )
        except seepage.ConvergenceError:
            return
        raise RuntimeError("the step converged too soon to be timed")

    one, three = (timed(lambda count=count: gives_up_after(count))[0] for count in (1, 3))
    return {"seconds": (three - one) / 2}


def factor(coarsening: str, path: str) -> Result:
    """A whole factorization and solve. The Jacobian is saved to `path` for the peers."""
    problem = seepage.Problem(natural_slope_mesh(float(coarsening)), [CLAY])
    stepper = LumpedStepper(problem, seepage.Options())
    stepper.step(stepper.start(-1.0), HOUR, CLAY.ks / 2, 0.0)
    system = stepper.system
    save_npz(path, matrix := _sparse(system.neighbours, system.matrix), compressed=False)
    right = matrix @ np.ones(matrix.shape[0])

    def solve() -> np.ndarray:
        system.stale[:] = 1
        system.factor()
        system.substitute(x := right.copy())
        return x

    return problems.factored(*timed(solve, 5))


def record(days: str) -> Result:
    """The whole pipeline on a synthetic bank, under a shower every third day."""
    hours = np.datetime64("2024-01-01T00:00") + np.arange(24 * int(days)) * np.timedelta64(1, "h")
    rows = "".join(f"{hour},{5 * (0 < k % 72 < 7)}\n" for k, hour in enumerate(hours))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rain.csv").write_text("time,rain_mm\n" + rows)
        Path(folder, "study.yaml").write_text(problems.BANK_STUDY)
        run = whole_run(Path(folder, "study.yaml"))
    return {key: run[key] for key in ("seconds", "mebibytes")} | {
        "accuracy": f"{len(hours):,} outputs"
    }


if __name__ == "__main__":
    jobs = (
        circles,
        critical,
        artificial,
        artificial_run,
        natural,
        pygeon_iteration,
        factor,
        record,
    )
    serve({job.__name__: job for job in jobs})
