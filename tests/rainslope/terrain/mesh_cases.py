"""Synthetic sections that are hard to mesh."""

import numpy as np


def waves(rng, x, shortest):
    """A smooth random curve of about unit amplitude."""
    lengths = rng.uniform(shortest, 6 * shortest, (6, 1))
    return np.sin(2 * np.pi * x / lengths + rng.uniform(0, 7, (6, 1))).sum(axis=0) / 2


def rough_section(seed, longest=300):
    """Ground, bedrock and layer bottoms: noise, scarps, outcrops, seams and crossing layers."""
    rng = np.random.default_rng(seed)
    step = rng.choice([0.5, 2.0, 10.0])
    x = np.arange(0, rng.uniform(21, longest), step)
    angle = rng.uniform(-45, 45) + rng.uniform(0, 15) * waves(rng, x, 15)
    z = np.cumsum(np.tan(np.radians(np.clip(angle, -60, 60)))) * step
    z += rng.choice([0, 0.03, 0.1]) * rng.normal(size=len(x))
    for _ in range(rng.integers(3)):
        z += rng.uniform(-6, 6) * (x > rng.uniform(0, x[-1]))
    cover = rng.choice([0.3, 1.5, 5, 15]) * np.exp(rng.choice([0, 0.3, 2]) * waves(rng, x, 30))
    cover = np.clip(cover, 0.05, 30)
    bottoms = []
    for _ in range(rng.integers(4)):
        depth = rng.uniform(0, 1.2) * cover.mean() * (1 + rng.choice([0, 1]) * waves(rng, x, 20))
        bottoms.append(z - depth)
        if rng.random() < 0.3:
            bottoms.append(z - depth - rng.choice([0.005, 0.05]))
    offset = rng.choice([0, 1e6])
    ground, bedrock, *bottoms = (
        np.column_stack([x + offset, line + 2000]) for line in (z, z - cover, *bottoms)
    )
    return ground, bedrock, bottoms


def drawn_section(seed):
    """A few points a line, on a coarse grid so that they often coincide: cuts and bare rock."""
    rng = np.random.default_rng(seed)

    def line(low, high):
        x = np.sort(np.concatenate([[0, 40], rng.integers(1, 20, rng.integers(5)) * 2]))
        return np.column_stack([x, rng.integers(low, high, len(x))]).astype(float)

    ground, bedrock = line(5, 15), line(0, 10)
    bedrock[rng.choice([0, -1]), 1] = 0
    return ground, bedrock, [line(2, 14) for _ in range(rng.integers(3))]
