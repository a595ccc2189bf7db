"""Seeded synthetic sections to try the slip-surface search on."""

import numpy as np

from stability import Material, PiezometricLine, PressureField, Slope


def _waves(rng: np.random.Generator, x: np.ndarray, wavelength: float) -> np.ndarray:
    """A smooth random function of x with a standard deviation of about 1."""
    lengths = wavelength * rng.uniform(0.5, 2, (6, 1))
    return np.sin(2 * np.pi * (x / lengths + rng.random((6, 1)))).sum(axis=0) / np.sqrt(3)


def _soil(rng: np.random.Generator, cohesion: tuple[float, float]) -> Material:
    return Material(rng.uniform(17, 21), rng.uniform(*cohesion), rng.uniform(22, 38))


def _stepped_ground(rng: np.random.Generator, benches: int) -> np.ndarray:
    points = [(0.0, 0.0), (rng.uniform(15, 30), 0.0)]
    for _ in range(benches):
        x, z = points[-1]
        height = rng.uniform(2, 12)
        x += height / np.tan(np.radians(rng.uniform(22, 65)))
        points += [(x, z + height), (x + rng.uniform(2, 14), z + height + rng.uniform(-0.3, 0.8))]
    return np.array([*points, (points[-1][0] + 25, points[-1][1])])


def _hillside(rng: np.random.Generator, length: float, step: float) -> np.ndarray:
    """Rough ground with scarps; one in three has a ridge."""
    x = np.arange(0, length + step / 2, step)
    gradient = rng.uniform(0.35, 0.6) + 0.1 * _waves(rng, x, 90) + 0.06 * _waves(rng, x, 9)
    for place in rng.uniform(0, length, rng.integers(0, 6)):
        gradient += rng.uniform(0.2, 0.7) * (abs(x - place) < rng.uniform(1, 3))
    if rng.random() < 1 / 3:
        gradient *= np.tanh((rng.uniform(0.3, 0.7) * length - x) / 12)
    return np.column_stack([x, np.cumsum(gradient) * step + rng.normal(0, 0.03, len(x))])


def _columns(ground: np.ndarray, bedrock: np.ndarray, levels: int) -> tuple[np.ndarray, ...]:
    x = np.linspace(ground[0, 0], ground[-1, 0], max(len(ground), 150))
    top, bottom = np.interp(x, *ground.T), np.interp(x, *bedrock.T)
    depth = (top - bottom)[:, None] * np.linspace(0, 1, levels) ** 1.4
    return x, top[:, None] - depth, depth


def _field(x: np.ndarray, z: np.ndarray, head: np.ndarray) -> PressureField:
    saturation = (1 + (3.6 * np.maximum(-head, 0)) ** 1.56) ** (1 / 1.56 - 1)
    times = 3600.0 * np.arange(len(head))
    return PressureField(times, x, z, head, saturation, 0.08 + 0.35 * saturation)


def benches(rng: np.random.Generator, times: int) -> Slope:
    ground = _stepped_ground(rng, rng.integers(2, 6))
    length, height = ground[-1]
    bedrock = np.array([[0, -rng.uniform(1, 10)], [length, rng.uniform(-10, 0.2 * height)]])
    boundary = np.array([[0, rng.uniform(-3, 0.5 * height)], [length, rng.uniform(0, height)]])
    water = PiezometricLine(ground * [1, rng.uniform(0.2, 0.8)] - [0, rng.uniform(0, 2)])
    soils = [_soil(rng, (2, 25)), _soil(rng, (2, 25))]
    return Slope(ground, bedrock, soils, [boundary], water, kh=rng.choice([0, 0, 0.1]))


def weak_seam(rng: np.random.Generator, times: int) -> Slope:
    ground = _stepped_ground(rng, rng.integers(1, 4))
    length, height = ground[-1]
    top = np.array([[0, rng.uniform(-5, 0)], [length, rng.uniform(-3, 0.6 * height)]])
    soil = _soil(rng, (10, 35))
    seam = Material(18, rng.uniform(0, 4), rng.uniform(8, 16))
    bottoms = [top, top - [0, rng.uniform(0.1, 0.8)]]
    return Slope(ground, np.array([[0, -12], [length, -12]]), [soil, seam, soil], bottoms)


def thin_cover(rng: np.random.Generator, times: int) -> Slope:
    """A wetting front goes down through 0.3 to 3 m of soil, and water then gathers on the rock."""
    ground = _hillside(rng, rng.uniform(100, 500), rng.choice([0.5, 1, 1, 2]))
    wander = 0.35 * _waves(rng, ground[:, 0], 60) + 0.1 * _waves(rng, ground[:, 0], 8)
    cover = np.clip(rng.uniform(0.7, 2) * np.exp(wander), 0.3, 3)
    bedrock = ground - cover[:, None] * [0, 1]
    x, z, depth = _columns(ground, bedrock, 20)
    progress = np.linspace(0, 1, times + 1)[1:, None, None]
    front = progress * rng.uniform(1, 3) * np.exp(0.15 * _waves(rng, x, 50))[:, None]
    wetted = 1 / (1 + np.exp(np.clip((depth - front) / 0.06, -50, 50)))
    behind = rng.uniform(-0.1, 0.4) * depth
    head = wetted * behind + (1 - wetted) * (depth - depth[:, -1:] - rng.uniform(1, 4))
    table = np.clip(2 * (front - depth[:, -1:]), 0, depth[:, -1:])
    head = np.where(table > 0, np.maximum(head, 0.8 * (depth - depth[:, -1:] + table)), head)
    soil = Material(None, rng.uniform(0.5, 6), rng.uniform(28, 38), dry_unit_weight=14.5)
    return Slope(ground, bedrock, [soil], water=_field(x, z, head))


def perched_water(rng: np.random.Generator, times: int) -> Slope:
    """Lenses of water gather on a layer boundary, over drier soil."""
    ground = _hillside(rng, rng.uniform(60, 200), 2)
    upper = rng.uniform(1, 3) * np.exp(0.2 * _waves(rng, ground[:, 0], 40))
    boundary = ground - upper[:, None] * [0, 1]
    bedrock = boundary - [0, rng.uniform(2, 8)]
    x, z, _ = _columns(ground, bedrock, 36)
    below = np.interp(x, *boundary.T)[:, None] - z
    fullness = np.clip(0.6 + 0.5 * _waves(rng, x, 45), 0, 1) * np.interp(x, ground[:, 0], upper)
    lens = np.linspace(0, 1, times + 1)[1:, None, None] * fullness[:, None]
    head = np.maximum(0.8 * lens + np.where(below < 0, 0.8 * below, -3 * below), -3)
    soils = [_soil(rng, (1, 8)), _soil(rng, (4, 20))]
    return Slope(ground, bedrock, soils, [boundary], _field(x, z, head))


def thin_seam(seed: int) -> Slope:
    """A seam of 1 to 30 cm that dips either way, and outcrops or not. One in three is wet."""
    rng = np.random.default_rng(seed)
    ground = _stepped_ground(rng, rng.integers(1, 3))
    length, toe, crest = ground[-1, 0], ground[1, 0], ground[2, 1]
    x = np.array([0, length])
    z = rng.uniform(-0.35, 0.4) * crest + rng.uniform(-0.12, 0.3) * (x - toe)
    bottom, thickness = np.column_stack([x, z]), rng.choice([0.01, 0.02, 0.05, 0.3])
    seam = Material(18, rng.uniform(0, 3), rng.uniform(8, 16))
    soils = [_soil(rng, (8, 30)), seam, _soil(rng, (8, 30))]
    water = PiezometricLine(ground * [1, 0.5] - [0, 0.5]) if rng.random() < 1 / 3 else None
    bedrock = np.array([[0, -15], [length, -15]])
    return Slope(ground, bedrock, soils, [bottom + np.array([0, thickness]), bottom], water)


KINDS = (benches, thin_cover, weak_seam, perched_water)


def random_section(seed: int, times: int = 5) -> Slope:
    """The kind is KINDS[seed % 4]. Only the two kinds with a field have more than one time."""
    return KINDS[seed % len(KINDS)](np.random.default_rng(seed), times)
