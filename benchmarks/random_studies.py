"""Seeded synthetic studies: a layered slope under a storm, as a config."""

from typing import Any

import numpy as np

from seepage import TEXTURES

Study = dict[str, Any]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _soil(rng: np.random.Generator, position: int) -> Study:
    """Topsoil takes rain well. The layers below are anything from open sand to tight clay."""
    texture = str(rng.choice(list(TEXTURES)))
    ks = TEXTURES[texture].ks * _log_uniform(rng, *((0.01, 3) if position else (1, 10)))
    friction = round(rng.uniform(22, 38), 1)
    return {
        "name": f"layer{position}",
        "texture": texture,
        "ks": float(f"{ks:.3g}"),
        "unit_weight": round(rng.uniform(17, 21), 1),
        "cohesion": round(_log_uniform(rng, 1, 25 if position else 8), 2),
        "friction_angle": friction,
        "phi_b": round(friction * rng.uniform(0.3, 0.6), 1),
    }


def _ground(rng: np.random.Generator) -> np.ndarray:
    """A crest, one or two faces, and a foot."""
    steps = [(rng.uniform(4, 8), rng.uniform(0, 5))]
    for face in range(rng.integers(1, 3)):
        steps += [(rng.uniform(2, 4), rng.uniform(0, 10))] * face
        steps += [(rng.uniform(6, 16), rng.uniform(22, 42))]
    runs, angles = np.array([*steps, (rng.uniform(4, 8), rng.uniform(0, 5))]).T
    falls = runs * np.tan(np.radians(angles))
    return np.column_stack([np.r_[0, runs.cumsum()], 100 - np.r_[0, falls.cumsum()]]).round(2)


def _storm(rng: np.random.Generator) -> Study:
    hours = round(_log_uniform(rng, 3, 72))
    intensity = round(rng.uniform(40, 300) / hours, 2)
    return {
        "rain": {"intensity": f"{intensity} mm/h", "duration": f"{hours} h"},
        "after": str(rng.choice(["auto", "12 h", "3 d"])),
    }


def _study(rng: np.random.Generator, profile: Study, soils: list[Study], cover: float) -> Study:
    storm = _storm(rng)
    hours = float(storm["rain"]["duration"].split()[0])
    initial = {"water_table_depth": round(cover * rng.uniform(0.7, 2), 2)}
    if rng.random() < 0.4:
        initial = {"recharge": f"{_log_uniform(rng, 0.1, 3):.3g} mm/d"}
    return {
        "sections": {"profiles": {"slope": profile}},
        "soils": soils,
        "scenarios": {"storm": storm},
        "seepage": {
            "initial": initial,
            "downslope": str(rng.choice(["no_flow", "seepage_face"])),
            "output_every": f"{max(hours // 6, 1):g} h",
        },
        "stability": {"suction": "effective_saturation"},
        "output": {"report_sections": 0, "fields": "none"},
    }


def layered_study(seed: int, extras: bool = True) -> Study:
    """Two or three layers, at a constant depth or dipping. `extras` vary the stability model."""
    rng = np.random.default_rng(seed)
    ground, cover = _ground(rng), _log_uniform(rng, 1, 6)
    depth = cover * (1 + (rng.random() < 0.6) * rng.uniform(-0.35, 0.35, len(ground)))
    soils = [_soil(rng, position) for position in range(rng.integers(2, 4))]
    shares = np.cumsum(rng.uniform(0.5, 1.5, len(soils)))
    dips = (rng.random() < 0.5) * rng.uniform(-0.5, 0.5, len(ground))
    for soil, share in zip(soils[:-1], shares / shares[-1], strict=False):
        line = ground - np.outer(share * cover * (1 + dips), [0, 1])
        soil["bottom"] = line.round(2).tolist() if dips.any() else round(float(share * cover), 2)
    bedrock = (ground - np.outer(depth, [0, 1])).round(2)
    study = _study(rng, {"ground": ground.tolist(), "bedrock": bedrock.tolist()}, soils, cover)
    if extras:
        study["stability"] = {
            "suction": str(
                rng.choice(["effective_saturation", "phi_b", "none"], p=[0.6, 0.2, 0.2])
            ),
            "method": str(rng.choice(["bishop", "janbu", "spencer"], p=[0.8, 0.1, 0.1])),
        }
        options = {
            "kh": 0.1,
            "roots": {"cohesion": 4, "depth": 0.6},
            "tension_crack": {"depth": 0.5},
        }
        study["stability"] |= {key: value for key, value in options.items() if rng.random() < 0.1}
    return study


def long_plane_study(seed: int) -> Study:
    """Layers parallel to a plane that is 400 times as long as its cover is deep."""
    rng = np.random.default_rng(seed)
    cover, gradient = round(_log_uniform(rng, 1, 3), 2), np.tan(np.radians(rng.uniform(22, 38)))
    soils = [_soil(rng, position) for position in range(rng.integers(2, 4))]
    shares = np.cumsum(rng.uniform(0.5, 1.5, len(soils)))
    for soil, share in zip(soils[:-1], shares / shares[-1], strict=False):
        soil["bottom"] = round(float(share * cover), 2)
    ground = np.array([[0, 400 * cover * gradient], [400 * cover, 0]]).round(2)
    profile = {"ground": ground.tolist(), "bedrock": (ground - [0, cover]).round(2).tolist()}
    study = _study(rng, profile, soils, cover)
    # A steady recharge, or months of drainage, would make the foot wetter than the rest.
    study["scenarios"]["storm"]["after"] = "12 h"
    study["seepage"] |= {"initial": {"water_table_depth": 1.5 * cover}, "downslope": "seepage_face"}
    return study
