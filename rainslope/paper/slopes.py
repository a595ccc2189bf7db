"""The paper's experiments on slopes, on synthetic profiles."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rainslope.paper import figures
from rainslope.paper.domains import (
    CLAY,
    artificial_slope_mesh,
    natural_slope_mesh,
    natural_slope_profile,
)
from rainslope.paper.runs import HOUR, PAPER, Finding, StormRun, run_storm, warnings_of
from seepage import FixedHead, NoFlow

FIVE_HOUR_STEPS = replace(PAPER, time_step=5 * HOUR)


def artificial_slope(out: Path, quick: bool) -> list[Finding]:
    mesh, hours = artificial_slope_mesh(4 if quick else 1), np.linspace(0, 20, 5)
    penalty = replace(FIVE_HOUR_STEPS, scheme="penalty")

    name = "Artificial slope (synthetic), dry start"
    dry, hybrid = (
        run_storm(mesh, CLAY, 10, -20.0, FixedHead(pressure_head=-20.0), hours, options)
        for options in (penalty, FIVE_HOUR_STEPS)
    )
    figures.fields(out / "artificial_dry.png", name, dry, [-1])
    findings = [
        Finding(name, "cells", "5,189", f"{len(mesh.areas):,}", "The paper gives no dimensions."),
        *_effort(name, dry, "about 60", "23"),
        Finding(name, "highest head on the ground (m)", "near 0", f"{dry.highest_ground_head:.3g}"),
        Finding(name, "water stored (m²)", "not given", f"{dry.last.balance.storage_change:.3f}"),
        Finding(
            name,
            "hybridized less non-hybridized (m)",
            "not significant",
            f"{dry.differs_from(hybrid):.1e}",
        ),
        *warnings_of(name, [dry, hybrid]),
    ]

    name = "Artificial slope (synthetic), water table at the toe"
    wet = run_storm(mesh, CLAY, 10, lambda x, z: 2 - z, FixedHead(total_head=2.0), hours, penalty)
    figures.fields(out / "artificial_wet.png", name, wet, [0, 1, 2, 4])
    saturated = mesh.areas[wet.last.cell_pressure_head > -0.01].sum() / mesh.areas.sum()
    exits = "; ".join(f"x = {x:.2f}, z = {z:.2f}" for x, z in wet.last.exit_points)
    return [
        *findings,
        *_effort(name, wet, "about 20", "6"),
        Finding(name, "share saturated at 20 h (ψ > -0.01 m)", "all", f"{saturated:.1%}"),
        Finding(name, "exit points at 20 h (m)", "at the toe", exits or "none"),
        *warnings_of(name, [wet]),
    ]


def natural_slope(out: Path, quick: bool) -> list[Finding]:
    mesh, (_, bedrock) = natural_slope_mesh(8 if quick else 1), natural_slope_profile()
    window = (440.0, 560.0)

    name = "Natural slope (synthetic), dry start"
    base, hours = FixedHead(pressure_head=-20.0), np.linspace(0, 50, 11)
    dry = run_storm(mesh, CLAY, 10, -20.0, base, hours, FIVE_HOUR_STEPS)
    figures.fields(out / "natural_dry.png", name, dry, [-1], window)
    unpublished = "The Ville San Pietro profile is not published."
    findings = [
        Finding(name, "cells", "173,902", f"{len(mesh.areas):,}", unpublished),
        *_effort(name, dry, "about 60", "3,800"),
        Finding(name, "highest head on the ground (m)", "0", f"{dry.highest_ground_head:.3g}"),
        *warnings_of(name, [dry]),
    ]

    def initial(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return 1 - 0.2 * (z - np.interp(x, *bedrock.T))

    name = "Natural slope (synthetic), water table above bedrock"
    options = replace(PAPER, linearization="l_then_newton", time_step=20 * HOUR)
    wet = run_storm(mesh, CLAY, 10, initial, NoFlow(), np.linspace(0, 40, 3), options)
    figures.fields(out / "natural_wet.png", name, wet, [0, 1, 2], window)
    return [
        *findings,
        *_effort(name, wet, "190, 150", "3,043"),
        Finding(
            name,
            "exit points at 20 h; 40 h",
            "several",
            "; ".join(str(len(state.exit_points)) for state in wet.states[1:]),
            "The steps are those of the paper's text; its figure is labelled 10 h and 20 h.",
        ),
        *warnings_of(name, [wet]),
    ]


def _effort(name: str, run: StormRun, iterations: str, seconds: str) -> list[Finding]:
    return [
        Finding(
            name,
            "iterations in each step",
            iterations,
            ", ".join(map(str, run.iterations)),
            "The rules for L and for turning to Newton are not the paper's.",
        ),
        Finding(
            name,
            "time (s)",
            seconds,
            f"{run.seconds:.1f}",
            "The paper's is PyGeoN on an M1 laptop; this is the condensed system's CPU time here.",
        ),
    ]
