"""rainslope's side of each benchmark. Kernels are loaded before the clock starts."""

from dataclasses import replace

import numpy as np

import seepage
import stability
from benchmarks import problems
from benchmarks.harness import Result, serve, timed
from workflow.paper.domains import CLAY, natural_slope_mesh
from workflow.paper.runs import HOUR, PAPER
from workflow.terrain.meshing import MeshSettings, mesh_section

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
    made = mesh_section(
        np.array(problems.ARTIFICIAL_GROUND, float),
        np.array([[0, 0], [15, 0.0]]),
        (),
        MeshSettings(),
    )
    mesh = seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)
    seconds, state = timed(lambda: dry_clay(mesh, problems.ARTIFICIAL_END, seepage.Options()), 4)
    how = f"lumped, {len(mesh.areas)} cells, {state.steps} adaptive steps"
    return problems.artificial(seconds, state.balance.storage_change, how)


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


if __name__ == "__main__":
    serve({job.__name__: job for job in (circles, critical, artificial, natural, pygeon_iteration)})
