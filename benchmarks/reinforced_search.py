"""The default search on seeded, synthetic reinforced slopes, beside random trial.

    python -m benchmarks.reinforced_search [--sections 30] [--first-seed 0] [--method bishop]

The brute force tries 2,000,000 random circles, and 200,000 near its best. It shares the library's
slices and forces, and nothing of its search. The exit status is 1 if the search is ever over 1%
above it.
"""

import argparse

import numpy as np

from stability import (
    LineLoad,
    Material,
    PiezometricLine,
    Pile,
    Search,
    Slope,
    Support,
    analyse,
    load_method,
)
from stability.given import circle_rows
from stability.layout import LEFT, RIGHT
from stability.section import build_field
from stability.slice_analysis import SliceAnalysis

MIN_DEPTH = 0.3


def reinforced_section(seed: int) -> Slope:
    """By turns nails, anchors, geosynthetics, piles, and nails with piles."""
    rng = np.random.default_rng(seed)
    height, kind = rng.uniform(4, 14), seed % 5
    run = height / np.tan(np.radians(rng.uniform(25, 40) if kind == 3 else rng.uniform(40, 80)))
    toe, back = 2 * height, 3 * height
    ground = np.array([[0, 0], [toe, 0], [toe + run, height], [toe + run + back, height]])
    ground[-1, 1] += back * rng.choice([0, rng.uniform(0, 0.2)])
    active, supports = bool(rng.random() < 0.4), list[Support | Pile]()
    rows = rng.integers(2, 4) if kind == 1 else round(height / rng.uniform(0.8, 2))
    for z in (np.arange(rows) + 0.5) * height / rows if kind != 3 else ():
        head, dip = (toe + run * z / height, z), np.radians(rng.uniform(10, 25)) * (kind != 2)
        length = height * rng.uniform(0.6, 1.0) * (1.6 if kind == 1 else 1)
        tip = (head[0] + length * np.cos(dip), z - length * np.sin(dip))
        tensile = rng.uniform(0.6, 1.5) * 4 * height**2 / rows
        bond = tensile / length * rng.uniform(1, 4) if rng.random() < 0.75 else None
        plate = tensile * (1 if kind == 1 else rng.choice([0, 0.5, 1]))
        supports.append(
            Support(head, tip, tensile, plate, bond, 0.5 * length * (kind == 1), active)
        )
    for share in rng.uniform(0, 1, rng.integers(1, 3)) if kind >= 3 else ():
        head, shear = (toe + share * run, share * height), rng.uniform(1, 4) * height**2
        tip = (head[0], head[1] - height * rng.uniform(0.4, 1.1))
        supports.append(Pile(head, tip, shear, rng.choice([None, shear / 2]), active))
    soils = [Material(rng.uniform(17, 21), rng.uniform(3, 15), rng.uniform(20, 36)) for _ in "ab"]
    contact = np.array([[0, rng.uniform(-0.3, 0.5)], [ground[-1, 0], rng.uniform(0, 0.9)]])
    water = PiezometricLine(ground * [1, rng.uniform(0.2, 0.7)] - [0, 0.5])
    load = LineLoad(toe + run + rng.uniform(1, height), rng.uniform(5, 20))
    return Slope(
        ground,
        np.array([[0, -height], [ground[-1, 0], -height * rng.uniform(0.2, 1)]]),
        soils,
        [contact * [1, height]],
        water if rng.random() < 0.5 else None,
        line_loads=[load] * (rng.random() < 0.25),
        supports=supports,
    )


def _circles(slope: Slope, trials: np.ndarray) -> np.ndarray:
    """From rows of left, right and half the angle. Only those that are deep enough are kept."""
    left, right, angle = trials.T
    z_left, z_right = (np.interp(x, *slope.ground.T) for x in (left, right))
    x = (left + right - (z_right - z_left) / np.tan(angle)) / 2
    z = (z_left + z_right + (right - left) / np.tan(angle)) / 2
    radius = np.hypot(left - x, z_left - z)
    probes = np.clip([*np.linspace(left, right, 9), *(0 * x + slope.ground[:, :1])], left, right)
    base = z - np.sqrt(np.maximum(radius**2 - (probes - x) ** 2, 0))
    deep = (np.interp(probes, *slope.ground.T) - base).max(axis=0) >= MIN_DEPTH
    deep &= z >= np.maximum(z_left, z_right)
    return np.column_stack([x, z, np.where(deep, radius, 1e-3)])


def brute_force(slope: Slope, method: str, surfaces: int, seed: int = 0) -> float:
    rng, (first, last) = np.random.default_rng(seed), slope.ground[[0, -1], 0]

    def best(trials: np.ndarray, count: int, slices: int) -> tuple[np.ndarray, float]:
        trials = trials[trials[:, 1] > trials[:, 0] + 0.05]
        analysis = SliceAnalysis(slope, load_method(method), Search(slices=slices))
        rows = circle_rows(analysis.section, analysis.origin, _circles(slope, trials))
        rows[:, [LEFT, RIGHT]] = trials[:, :2] - first
        evaluator = analysis.evaluator(build_field(slope, analysis.section, slice(None)))
        fs = evaluator.each(rows, np.zeros(len(rows), int))
        return trials[np.argsort(fs)[:count]], float(fs.min())

    leaders = []
    for _ in range(-(-surfaces // 20_000)):
        length = (last - first) * rng.uniform(0.1, 1, 20_000) ** 2.5
        left = first + rng.random(20_000) * (last - first - length)
        trials = np.column_stack([left, left + length, rng.uniform(0.01, 1.4, 20_000)])
        leaders.append(best(trials, 20, 20)[0])
    kept = np.vstack(leaders)
    for count in (300, 100, 30, 10, 1):
        trials = kept[rng.integers(len(kept), size=surfaces // 50)]
        noise = rng.normal(size=trials.shape) * 10 ** rng.uniform(-3.5, -1, (len(trials), 1))
        trials += noise * np.column_stack([*[trials[:, 1] - trials[:, 0]] * 2, trials[:, 2] * 2])
        trials = trials.clip([first, first, 0.005], [last, last, 1.55])
        kept, lowest = best(np.vstack([kept, trials]), count, 40)
    return lowest


def excess(seed: int, method: str = "bishop", surfaces: int = 2_000_000) -> float:
    slope = reinforced_section(seed)
    return analyse(slope, method).fs[0] / brute_force(slope, method, surfaces, seed) - 1


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the search on reinforced slopes.")
    parser.add_argument("--sections", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--method", default="bishop")
    given, found = parser.parse_args(), []
    for seed in range(given.first_seed, given.first_seed + given.sections):
        found.append(excess(seed, given.method))
        print(f"seed {seed}: {found[-1]:+.2%}", flush=True)
    print(f"from {min(found):+.2%} to {max(found):+.2%}, median {np.median(found):+.2%}")
    return int(max(found) > 0.01)


if __name__ == "__main__":
    raise SystemExit(main())
