"""Run the seepage solver with default settings on seeded, synthetic slopes, and check each run.

python -m benchmarks.sweep [--runs 540] [--first 0] [--steep]
"""

import argparse
import sys
import time
from dataclasses import dataclass, replace

import numpy as np

import seepage
from seepage import TEXTURES, VanGenuchten

HOUR = 3600.0
MM_PER_HOUR = 1e-3 / HOUR
# With the three soils of Gatti et al.
SOILS = TEXTURES | {
    "paper_clay": VanGenuchten(0.4, 0.04, 0.2, 1.5, 1e-6),
    "paper_silt": VanGenuchten(0.4, 0.08, 0.1, 1.2, 1e-8),
    "paper_sand": VanGenuchten(0.4, 0.0, 2.0, 3.0, 1e-4),
}
COVERS = [(name,) for name in SOILS] + [("sand", "clay"), ("clay", "sand"), None]
# Five starts against eighteen covers: every pairing comes up in each ninety seeds.
STARTS = ("air-dry", "moist", "water table", "saturated", "steady")


@dataclass(frozen=True)
class Case:
    description: str
    problem: seepage.Problem
    initial: np.ndarray | None
    recharge: float
    times: np.ndarray


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    """One draw in ten falls on an end of the range."""
    return float(low * (high / low) ** np.clip(random.uniform(-0.05, 1.05), 0, 1))


def make_case(seed: int, steep: bool = False) -> Case:
    """`steep` makes it a slope of 45 to 60 degrees in soil with an anisotropy of 5 to 20."""
    from rainslope.terrain.meshing import mesh_section

    random = np.random.default_rng(seed)
    names = COVERS[seed % len(COVERS)] or tuple(random.choice(list(SOILS), 2, replace=False))
    angle = float(np.clip(random.uniform(-3, 58), 0, 55))
    if steep:
        angle = 45 + angle * 15 / 55
    cover = log_uniform(random, 0.3, 30)
    x = np.linspace(0, 6 + 4 * cover, 13)
    rough = random.random() < 0.5
    bumps = rough * random.normal(0, 0.2 * x[1], len(x))
    ground = 500 + random.choice([-1, 1]) * x * np.tan(np.radians(angle)) + bumps
    depth = cover * (1 + rough * random.uniform(-0.4, 0.4, len(x)))
    bottoms = [np.column_stack([x, ground - random.uniform(0.15, 0.7) * cover])][: len(names) - 1]
    made = mesh_section(np.column_stack([x, ground]), np.column_stack([x, ground - depth]), bottoms)
    mesh = seepage.Mesh(made.points, made.triangles, made.regions, made.boundaries)

    # Three bursts with dry spells between and after them
    changes = np.cumsum([0, *(log_uniform(random, 0.25, 8) for _ in range(6))]) * HOUR
    rates = np.array([log_uniform(random, 1, 150) * (k % 2 == 0) for k in range(6)])
    base = random.choice(
        np.array([seepage.NoFlow(), seepage.FreeDrainage(), seepage.Leakage(1e-7)]),
        p=[0.8, 0.1, 0.1],
    )
    evaporation = seepage.Evaporation(0.2 * MM_PER_HOUR) if random.random() < 0.2 else None
    problem = seepage.Problem(
        mesh,
        [SOILS[name] for name in names],
        seepage.Rain(changes, rates * MM_PER_HOUR),
        {"base": base},
        evaporation,
    )

    start = STARTS[seed % len(STARTS)]
    below = np.interp(mesh.midpoints[:, 0], x, ground) - mesh.midpoints[:, 1]
    initial = {
        "air-dry": np.full(len(below), -1e4),
        "moist": np.full(len(below), -log_uniform(random, 0.1, 100)),
        "water table": below - random.uniform(0.1, 2) * cover,
        "saturated": below,
        "steady": None,
    }[start]
    recharge = log_uniform(random, 0.01, 1000) * MM_PER_HOUR / 24
    anisotropy = log_uniform(random, 0.5, 20) if random.random() < 0.15 else 1.0
    if steep:
        anisotropy = log_uniform(random, 5, 20)
    problem = replace(problem, soils=[replace(s, anisotropy=anisotropy) for s in problem.soils])
    description = (
        f"{' over '.join(names)}, {angle:.0f} degrees, {cover:.1f} m, "
        f"{'rough' if rough else 'plane'}, {start}, up to {rates.max():.0f} mm/h, "
        f"{type(base).__name__}{', evaporation' if evaporation else ''}, "
        f"anisotropy {anisotropy:.2g}"
    )
    return Case(description, problem, initial, recharge, np.arange(0, changes[-1] + 2 * HOUR, HOUR))


def run(case: Case) -> tuple[seepage.State, list[str]]:
    """The last state, and the promises that any step broke."""
    problem, mesh = case.problem, case.problem.mesh
    ground = mesh.boundary_edges("ground")
    extents = np.ptp(mesh.points[mesh.edges[ground], 0], axis=1)
    initial = case.initial
    if initial is None:
        initial = seepage.steady_state(problem, case.recharge)
    faults = set()
    states = seepage.simulate(problem, initial, case.times, every_step=True)
    last = next(states)
    for state in states:
        rain = problem.rain.depth(last.time, state.time) / (state.time - last.time)
        if not state.balance.error < 1e-6:
            faults.add("balance error")
        if not state.pressure_head[ground].max() <= 0:
            faults.add("pressure above the limit on the ground")
        if not (state.ground_inflow <= rain * extents * (1 + 1e-9)).all():
            faults.add("more inflow than rain")
        last = state
    return last, sorted(faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=540)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--steep", action="store_true", help="only steep, anisotropic slopes")
    arguments = parser.parse_args()
    passed = []
    for seed in range(arguments.first, arguments.first + arguments.runs):
        case = make_case(seed, arguments.steep)
        began = time.process_time()
        try:
            state, faults = run(case)
        except seepage.ConvergenceError as error:
            faults = [str(error)]
        if faults:
            print(f"seed {seed} ({case.description}): {'; '.join(faults)}", flush=True)
        else:
            seconds = time.process_time() - began
            edges = len(case.problem.mesh.edges)
            passed.append((edges, state.steps, state.iterations, seconds, state.balance.error))
    print(f"{len(passed)} of {arguments.runs} runs passed")
    names = ("edges", "steps", "iterations", "CPU seconds", "balance error")
    for name, values in zip(names, np.transpose(passed), strict=False):
        print(f"{name:>14}: median {np.median(values):.3g}, largest {values.max():.3g}")
    return int(len(passed) < arguments.runs)


if __name__ == "__main__":
    sys.exit(main())
