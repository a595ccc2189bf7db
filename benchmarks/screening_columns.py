"""Convergence and accuracy of the screening's columns, on seeded synthetic chains of six cells.

    python -m benchmarks.screening_columns [--chains 4000] [--refined 600] [--first-seed 0]

Soils, layers, bases, cell sizes, storms and initial states vary widely.
"""

import argparse
from dataclasses import replace

import numpy as np

import seepage
from seepage.columns import ColumnOptions, Cover, Hillslope, Routes, Supply

_CELLS = 6


def _soil(rng: np.random.Generator) -> seepage.Soil:
    if rng.random() < 0.2:
        return seepage.Gardner(0.45, 0.1, 10 ** rng.uniform(-0.3, 1), 10 ** rng.uniform(-7, -4))
    texture = list(seepage.TEXTURES.values())[rng.integers(len(seepage.TEXTURES))]
    return replace(
        texture,
        ks=texture.ks * 10 ** rng.uniform(-0.5, 1.5),
        air_entry=float(rng.choice([0, 0, 0, 0.02, 0.2])),
        anisotropy=float(rng.choice([1, 1, 1, 5])),
        specific_storage=float(rng.choice([0, 0, 1e-3])),
    )


def lowest_fs(seed: int, refine: int) -> float:
    """Of the last cell; NaN if any cell did not converge."""
    rng, ones = np.random.default_rng(seed), np.ones(_CELLS)
    depth, gradient = 10 ** rng.uniform(-0.3, 0.8), rng.uniform(0.3, 1)
    bottoms = np.sort(rng.uniform(0.05, 1.1 * depth, rng.choice([1, 1, 2, 3])))
    layers = [(_soil(rng), bottom) for bottom in bottoms]
    bases = [seepage.FreeDrainage(), seepage.Leakage(10 ** rng.uniform(-8, -5))]
    base = [*bases, *[seepage.NoFlow()] * 3][rng.integers(5)]
    receivers = np.append(np.arange(1, _CELLS), -1).astype(np.int32)[:, None]
    conveyance, never = ones * gradient / rng.choice([1, 5, 10, 10]), ones == 0
    hillslope = Hillslope(
        Cover([layers], 0 * ones, depth * ones, gradient * ones),
        Routes(receivers, np.ones((_CELLS, 1), np.float32), conveyance, never, never),
        ColumnOptions(base=base, refine=refine),
        (0.3, np.inf),
    )
    if rng.random() < 0.7:
        state = hillslope.steady(10 ** rng.uniform(-0.7, 1) / 8.64e7)
    else:
        state = hillslope.stated(-depth * rng.uniform(0.5, 2), 1.0)
    hours = rng.integers(6, 40)
    rain = rng.exponential(10 ** rng.uniform(0.3, 1.3), hours) * (rng.random(hours) < 0.8) / 3.6e6
    rates = np.append(rain, np.zeros(20)).repeat(refine)[None]
    lengths = 3600 * np.append(np.ones(hours), 1.25 ** np.arange(20)).repeat(refine) / refine
    evaporation = (rates == 0) * rng.choice([0, 5e-8])
    supply = Supply(np.append(0, lengths.cumsum()), rates, evaporation, np.zeros(_CELLS, np.int32))

    cohesion, last, lowest = rng.uniform(1, 8), receivers[:, 0] < 0, np.inf
    for block in [*hillslope.profiles(state, last), *hillslope.advance(state, supply, last)]:
        normal = 19 * block.depth[..., None] / (1 + gradient**2)
        effective = np.maximum(normal - 9.81 * block.pressure_head * block.saturation, 0)
        lowest = min(lowest, ((cohesion + 0.65 * effective) / (normal * gradient)).min())
    return np.nan if state.failed.any() else lowest


def main() -> None:
    parser = argparse.ArgumentParser(description="Sweep the screening's columns.")
    parser.add_argument("--chains", type=int, default=4000)
    parser.add_argument("--refined", type=int, default=600)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    seeds = given.first_seed + np.arange(given.chains)
    usual = np.array([lowest_fs(seed, 1) for seed in seeds])
    print(f"not converged: seeds {seeds[np.isnan(usual)].tolist()} of {len(seeds)}")
    fine = np.array([lowest_fs(seed, 8) for seed in seeds[: given.refined]])
    excess = 100 * (usual[: len(fine)] / fine - 1)
    print("FS over that with refine 8, percentiles 0, 1, 50, 95, 99 and 100:", end=" ")
    print(f"{np.nanpercentile(excess, [0, 1, 50, 95, 99, 100]).round(1)}%")
    print(f"over 3%: seeds {seeds[: len(fine)][excess > 3].tolist()}")


if __name__ == "__main__":
    main()
