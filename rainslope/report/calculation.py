"""The tables that a checker needs: the soils, the works, and the slices with their sums."""

import math
from typing import Any

import numpy as np
import pandas as pd

from rainslope.config.distributions import Distribution
from rainslope.config.soils import Soil
from rainslope.config.works import labels
from rainslope.report.cross_section import CrossSection, soil_layers
from rainslope.results.stored import StoredRun
from rainslope.store.records import Record

MOST_SLICES = 160
FORCES = ("weight_kn_m", "thrust_kn_m", "moment_knm_m")


def stated_soils(run: StoredRun) -> list[tuple[str, Record]]:
    """Each different soil, with the first design that has it."""
    found: list[tuple[str, Record]] = []
    for design in run.designs:
        config = run.config_of(design)
        soils = [soil for layers in soil_layers(config).values() for soil in layers]
        bodies = (*config.get("lenses", ()), *config.get("works", ()))
        for soil in soils + [one["soil"] for one in bodies if isinstance(one.get("soil"), dict)]:
            if soil | {"bottom": None} not in [known for _, known in found]:
                found.append((design, soil | {"bottom": None}))
    return found


def soil_rows(run: StoredRun) -> list[Record]:
    rows = []
    for design, stated in stated_soils(run):
        soil = Soil.model_validate(stated)
        uncertain = [key for key, value in soil.stated().items() if isinstance(value, Distribution)]
        rows.append(stated | soil.values() | {"design": design, "uncertain": uncertain})
    return rows


def support_rows(shown: CrossSection, forces: list[Any]) -> list[Record]:
    """`forces` are those on the critical surface, in kN/m."""
    works = shown.works("nail", "anchor", "geosynthetic", "pile")
    names = labels([(work["name"], work["kind"]) for work in works])
    rows = []
    for work, name, force in zip(works, names, forces or [None] * len(works), strict=True):
        capacity, head = work.get("tensile") or work["shear"], work.get("head_capacity")
        head = capacity * (work["kind"] == "anchor") if head is None else head
        rows.append(
            work
            | {"name": name, "length": math.dist(work["head"], work["tip"]), "capacity": capacity}
            | {"bond": work.get("bond") or work.get("lateral_resistance")}
            | {"head_capacity": None if work["kind"] == "pile" else head}
            | {"force": force and force * work["spacing"]}
        )
    return rows


def slice_sums(table: pd.DataFrame, fs: float, method: str) -> dict[str, Any]:
    """The rows as printed. For Bishop's and Janbu's methods, each has its terms of FS too."""
    kinds = [
        kind for kind in ("active_", "passive_") if table[[kind + f for f in FORCES]].any(axis=None)
    ]
    shown = table.copy()
    for name in FORCES:
        shown[f"support_{name}"] = table[f"active_{name}"] + table[f"passive_{name}"] / (fs or 1)
    if has_terms := method in ("bishop", "janbu") and fs > 0:
        weight, thrust, moment = (table[name] + shown[f"support_{name}"] for name in FORCES)
        tan_alpha, tan_phi = np.tan(np.radians(table[["alpha_deg", "friction_deg"]].to_numpy().T))
        uplift = table.pore_pressure_kpa * table.width_m
        pressed = (weight - uplift).where(table.weight_kn_m + table.active_weight_kn_m > uplift, 0)
        arm = table.arm_m if method == "bishop" else 1.0
        strength = table.cohesion_kpa * table.width_m + pressed * tan_phi
        shown["resisting"] = arm * strength * (1 + tan_alpha**2) / (1 + tan_alpha * tan_phi / fs)
        shown["driving"] = arm * (weight * tan_alpha + thrust) - moment * (method == "bishop")
    return {
        "rows": shown.to_dict("records") if len(shown) <= MOST_SLICES else [],
        "count": len(shown),
        "ends": [*table.iloc[0][["x_from_m", "z_from_m"]], *table.iloc[-1][["x_to_m", "z_to_m"]]],
        "has_thrust": bool(table[list(FORCES[1:])].any(axis=None)),
        "has_supports": bool(kinds),
        "sums": has_terms and (shown.resisting.sum(), shown.driving.sum()),
        "method": method,
    }
