"""The paper's experiments on a rectangular column."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rainslope.paper import figures
from rainslope.paper.domains import CLAY, SAND, SILT, column_mesh
from rainslope.paper.runs import HOUR, PAPER, Finding, StormRun, run_storm, warnings_of
from seepage import FixedHead, Mesh, Soil

SCHEMES = {"Neumann": "flux", "non-hybridized": "penalty", "hybridized": "hybrid"}
SEEPAGE_SCHEMES = ("non-hybridized", "hybridized")
TOLERANCE_REMARK = (
    "Probably the paper's figure is mostly iteration error; its adaptive L is not this one."
)
EPSILON_REMARK = (
    "Here ε enters both schemes as the relaxed conditions state it, so they agree. The paper "
    "does not show how it enters the non-hybridized one."
)


@dataclass(frozen=True)
class Column:
    mesh: Mesh
    soil: Soil
    rain_over_ks: float
    hours: np.ndarray  # of the outputs
    step_hours: float

    def run(self, label: str, **changes: Any) -> StormRun:
        changes.setdefault("scheme", SCHEMES[label])
        changes.setdefault("time_step", self.step_hours * HOUR)
        options, base = replace(PAPER, **changes), FixedHead(pressure_head=0.0)
        return run_storm(
            self.mesh, self.soil, self.rain_over_ks, lambda x, z: -z, base, self.hours, options
        )


def _clay_column(rain_over_ks: float, step_hours: float, quick: bool) -> Column:
    mesh = column_mesh(0.1 if quick else 0.05)
    return Column(mesh, CLAY, rain_over_ks, step_hours * np.arange(11), step_hours)


def _against_neumann(
    column: Column, stem: Path, published: tuple[str, str]
) -> tuple[dict[str, StormRun], list[Finding]]:
    name = f"Clay, p/Ks = {column.rain_over_ks:g}"
    runs = {label: column.run(label) for label in SCHEMES}
    figures.profiles(stem.with_name(f"{stem.name}.png"), name, runs)
    findings = [
        Finding(
            name,
            f"{label} less Neumann, largest (m)",
            value,
            f"{runs[label].differs_from(runs['Neumann']):.1e}",
            TOLERANCE_REMARK,
        )
        for label, value in zip(SEEPAGE_SCHEMES, published, strict=True)
    ]
    sweep = {g: column.run("non-hybridized", gamma_0=g) for g in (1e-2, 1e-4, 1e-6)}
    sweep[1e-10] = runs["non-hybridized"]
    figures.final_profiles(
        stem.with_name(f"{stem.name}_gamma.png"),
        f"{name}: the non-hybridized scheme",
        {f"γ0 = {g:g}": run for g, run in sweep.items()} | {"Neumann": runs["Neumann"]},
    )
    errors = "; ".join(
        f"{g:g}: {run.differs_from(runs['Neumann']):.1e}" for g, run in sweep.items()
    )
    findings.append(Finding(name, "that difference by γ0 (m)", "γ0 must be very small", errors))
    return runs, findings + warnings_of(name, list(runs.values()))


def light_rain(out: Path, quick: bool) -> list[Finding]:
    return _against_neumann(_clay_column(0.1, 10, quick), out / "clay_light", ("1e-3", "1e-4"))[1]


def limiting_rain(out: Path, quick: bool) -> list[Finding]:
    name = "Clay, p/Ks = 1"
    runs, findings = _against_neumann(
        _clay_column(1, 5, quick), out / "clay_limit", ("2e-3", "6e-4")
    )
    figures.iterations(out / "clay_limit_iterations.png", name, runs)
    counts = "; ".join(f"{label} {run.last.iterations}" for label, run in runs.items())
    return [*findings, Finding(name, "iterations in all", "comparable", counts)]


def heavy_rain(out: Path, quick: bool) -> list[Finding]:
    name, column = "Clay, p/Ks = 10", _clay_column(10, 5, quick)
    runs = {label: column.run(label) for label in SCHEMES}
    figures.profiles(out / "clay_heavy.png", name, runs, split="Neumann")
    hybrid = runs["hybridized"]
    findings = [
        Finding(
            name,
            "column full (ψ > -0.01 m) at (h); lowest ψ at 40 h (m)",
            "40; about 0",
            f"{_hours_to_fill(hybrid)}; {hybrid.states[8].cell_pressure_head.min():.2f}",
            "The delay is the error of backward Euler in the stated steps of 5 h.",
        ),
        Finding(
            name,
            "the same in steps of 1 h (h)",
            "",
            _hours_to_fill(column.run("hybridized", time_step=HOUR, linearization="newton")),
        ),
        Finding(name, "highest head on the ground (m)", "Neumann ponds", _ground_heads(runs)),
        Finding(
            name,
            "most iterations in a step",
            "under 200",
            str(hybrid.iterations.max()),
            "Once a zone is saturated the L-scheme stalls here, and Newton finishes the step.",
        ),
    ]
    for gamma, published in ((1.0, "1e-4"), (1e10, "1e-4"), (1e-10, "2e-4")):
        run = hybrid if gamma == 1 else column.run("hybridized", gamma_0_hybrid=gamma)
        quantity = f"hybridized with γ0,hyb = {gamma:g} less non-hybridized (m)"
        error = run.differs_from(runs["non-hybridized"])
        findings.append(Finding(name, quantity, published, f"{error:.1e}", TOLERANCE_REMARK))
    return findings + warnings_of(name, list(runs.values()))


def _silt_column(rain_over_ks: float, quick: bool) -> Column:
    hours = np.linspace(0, 1000, 11)
    return Column(column_mesh(0.1), SILT, rain_over_ks, hours, 100 if quick else 1)


def silt_delay(out: Path, quick: bool) -> list[Finding]:
    name, column = "Silt, p/Ks = 1", _silt_column(1, quick)
    neumann = column.run("Neumann")
    findings, every_run = [], [neumann]
    for epsilon, published in ((0.0, ("delayed", "delayed")), (0.01, ("delayed", "no delay"))):
        runs = {label: column.run(label, epsilon=epsilon) for label in SEEPAGE_SCHEMES}
        title, path = f"{name}, ε = {epsilon:g} m", out / f"silt_epsilon_{epsilon:g}.png"
        figures.profiles(path, title, {"Neumann": neumann} | runs)
        every_run += runs.values()
        for (label, run), expected in zip(runs.items(), published, strict=True):
            delay = run.last.balance.runoff / run.last.balance.rain * column.hours[-1]
            quantity = f"{label}, ε = {epsilon:g} m: rain refused (h); less Neumann (m)"
            ours = f"{abs(delay):.2f}; {run.differs_from(neumann):.1e}"
            remark = EPSILON_REMARK if epsilon and label == "non-hybridized" else ""
            findings.append(Finding(name, quantity, expected, ours, remark))
    return findings + warnings_of(name, every_run)


def heavy_rain_on_silt(out: Path, quick: bool) -> list[Finding]:
    name, column = "Silt, p/Ks = 10, ε = 0.01 m", _silt_column(10, quick)
    runs = {label: column.run(label, epsilon=0.01) for label in SEEPAGE_SCHEMES}
    figures.profiles(out / "silt_heavy.png", name, runs)
    penalty, hybrid = (run.last.balance.infiltration for run in runs.values())
    ratio = penalty / hybrid
    return [
        Finding(name, "highest head on the ground (m)", "at most ε", _ground_heads(runs)),
        Finding(
            name,
            "intake, non-hybridized over hybridized",
            "under 1",
            f"{ratio:.4f}",
            EPSILON_REMARK,
        ),
        *warnings_of(name, list(runs.values())),
    ]


def heavy_rain_on_sand(out: Path, quick: bool) -> list[Finding]:
    name, mesh = "Sand, p/Ks = 10", column_mesh(0.02, 0.02) if quick else column_mesh(0.01)
    column = Column(mesh, SAND, 10, np.linspace(0, 6, 13), 0.5)
    runs = {label: column.run(label, linearization="newton") for label in SEEPAGE_SCHEMES}
    figures.profiles(out / "sand_heavy.png", name, runs)
    hybrid = runs["hybridized"]
    lumped = column.run(
        "hybridized", formulation="lumped", linearization="newton", time_step=None, tolerance=None
    )
    stored = (run.states[4].balance.storage_change / mesh.areas.sum() for run in (hybrid, lumped))
    return [
        Finding(name, "highest head on the ground (m)", "0", _ground_heads(runs)),
        Finding(
            name,
            "hybridized less non-hybridized (m)",
            "1e-15, relative",
            f"{hybrid.differs_from(runs['non-hybridized']):.1e}",
            "Round-off, once the column is full.",
        ),
        Finding(
            name,
            "mean gain in water content at 2 h: consistent; lumped",
            "not given",
            "; ".join(f"{value:.3f}" for value in stored),
            "Plain Newton diverges here, and its rescue finds the wet solution. "
            "The paper's non-physical L-scheme result is probably the throttled one.",
        ),
        *warnings_of(name, list(runs.values())),
    ]


def _ground_heads(runs: dict[str, StormRun]) -> str:
    return "; ".join(f"{label} {run.highest_ground_head:.3g}" for label, run in runs.items())


def _hours_to_fill(run: StormRun) -> str:
    full = (state.time / HOUR for state in run.states if state.cell_pressure_head.min() > -0.01)
    return f"{next(full, np.inf):g}"
