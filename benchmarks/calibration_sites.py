"""Calibrations to real data, with their skill on what they never saw.

    python -m benchmarks.calibration_sites san_lorenzo ecuador la_arenosa scottsburg [--out DIR]

The data are not part of rainslope, and are read from a folder `shared` beside the checkout.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import rainslope
from benchmarks.harness import ROOT

SHARED = ROOT.parent / "shared"
LOGGER = SHARED / "data/monitoring/sanlorenzo_t5minute.dat"


def bounds(**ranges: tuple[Any, Any]) -> dict[str, Any]:
    return {path: {"min": low, "max": high} for path, (low, high) in ranges.items()}


def san_lorenzo() -> dict[str, Any]:
    """The record gives only the slope of 35 degrees and the clay. The plane section is assumed."""

    def sensor(column: str, kind: str, depth: float, **more: Any) -> dict[str, Any]:
        place = {"section": "plane", "distance": 8, "depth": depth}
        return {"file": LOGGER, "value": column, "kind": kind, **place, **more}

    depths = (17.5, 35, 52.5, 70)
    sensors = {
        f"wc{n}": sensor(f"wc{n}_{cm}cm", "water_content", cm / 100, offset="unknown")
        for n, cm in enumerate(depths, 1)
    }
    sensors |= {
        f"suction{n}": sensor(f"suction{n}_{cm}cm", "pressure_head", cm / 100, range=[None, 0])
        for n, cm in enumerate(depths[:3], 1)
    }
    sensors["piezometer"] = sensor(
        "waterLevel", "pressure_head", 0.7, offset="unknown", range=[0, None]
    )
    soil = {"name": "clay", "texture": "clay", "theta_s": 0.5, "air_entry": 0.02}
    parameters = {
        "soils.clay.ks": (1e-7, 1e-3),
        "soils.clay.alpha": (0.2, 10),
        "soils.clay.n": (1.05, 2),
        "soils.clay.theta_r": (0, 0.45),
        "scenarios.season.evaporation.rate": ("0.5 mm/d", "8 mm/d"),
        "bedrock.depth": (0.8, 2),
        "sensors.piezometer.depth": (0.3, 0.8),
    }
    return {
        "title": "San Lorenzo, on an assumed plane section",
        "bedrock": {"depth": 1.0},
        "sections": {"profiles": {"plane": {"ground": [[0, 8.4], [12, 0]]}}},
        "soils": [soil | {"unit_weight": 18, "cohesion": 5, "friction_angle": 30}],
        "scenarios": {"season": {"rain": LOGGER, "evaporation": {"rate": "3 mm/d"}}},
        "mesh": {"size": 2},
        "seepage": {"initial": {"saturated_fraction": 0}, "downslope": "seepage_face"},
        "sensors": sensors,
        "calibration": {"parameters": bounds(**parameters), "fit_until": "2024-05-20"},
    }


def inventory_parameters(site: str) -> dict[str, Any]:
    """La Arenosa has a map of depth and a measured storm. The others have neither."""
    soil = "residual" if site == "la_arenosa" else "colluvium"
    ranges: dict[str, Any] = {
        f"soils.{soil}.cohesion": (0, 20),
        f"soils.{soil}.friction_angle": (20, 45),
    }
    ranges[f"soils.{soil}.ks"] = (1e-6, 3e-3)
    if site == "la_arenosa":
        return bounds(**ranges, **{"seepage.initial.saturated_fraction": (0, 0.9)})
    return bounds(**ranges, **{"seepage.initial.recharge": ("1 mm/d", "100 mm/d")})


def main() -> None:
    parser = argparse.ArgumentParser(description="Calibrate to real data.")
    parser.add_argument(
        "sites", nargs="+", choices=["san_lorenzo", "ecuador", "la_arenosa", "scottsburg"]
    )
    parser.add_argument("--out", type=Path, help="keeps the results")
    parser.add_argument("--cores", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for site in given.sites:
            out, started = (given.out or Path(scratch)) / site, time.monotonic()
            if site == "san_lorenzo":
                found = rainslope.calibrate(san_lorenzo(), out, given.cores)
            else:
                config = SHARED / f"sites/screening/{site}.yaml"
                added = {"calibration": {"parameters": inventory_parameters(site)}}
                found = rainslope.calibrate(config, out, given.cores, added)
            print(f"{site}: {len(found.trials)} trials in {time.monotonic() - started:.0f} s")
            print(found.parameters.to_string(), found.skill.to_string(), *found.warnings, sep="\n")


if __name__ == "__main__":
    main()
