"""The lowest Bishop FS of a slope by random trial, sharing no code with the library.

It has its own surfaces (two ends and an angle), its own equal slices read from tables, and the
textbook iteration on m_alpha. It knows layers, kh, a piezometric line and a pressure field.
"""

import math

import numpy as np
from numba import njit
from scipy.integrate import cumulative_trapezoid

from stability import PiezometricLine, PressureField, Slope

COLUMNS_PER_METRE, LEVELS = 20, 241


def _lines(slope: Slope, x: np.ndarray) -> np.ndarray:
    outlines = (slope.ground, *slope.layer_bottoms, slope.bedrock)
    lines = np.array([np.interp(x, *outline.T) for outline in outlines])
    return np.minimum.accumulate(np.maximum(lines, lines[-1]), axis=0)


def _field_tables(slope: Slope) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Columns, and pressure and water above at even fractions of each layer (x, level, time)."""
    field = slope.water
    if not isinstance(field, PressureField):
        nothing = np.zeros((2, LEVELS * len(slope.materials), 1))
        return slope.ground[[0, -1], 0], nothing, nothing
    head, lines = field.pressure_head, _lines(slope, field.x)
    pressure = 9.81 * np.where(head < 0, head * field.effective_saturation, head)
    fractions = (field.z[:, :1] - field.z) / (field.z[:, :1] - field.z[:, -1:])
    bounds = (lines[0] - lines) / (lines[0] - lines[-1])
    levels = np.linspace(bounds[:-1].T, bounds[1:].T, LEVELS, axis=2).reshape(len(field.x), -1)

    def resampled(values: np.ndarray) -> np.ndarray:
        columns = zip(levels, fractions, values.transpose(1, 0, 2), strict=True)
        table = [[np.interp(at, known, one) for one in column] for at, known, column in columns]
        return np.ascontiguousarray(np.transpose(table, (0, 2, 1)))

    content = resampled(field.water_content)
    water = 9.81 * cumulative_trapezoid(content, levels[..., None], axis=1, initial=0)
    return field.x, resampled(pressure), water * (slope.materials[0].unit_weight is None)


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _bishop(trials, count, x0, dx, lines, soils, kh, min_depth, column, pressure, water):  # type: ignore[no-untyped-def]
    """FS (trials, times) of rows (left, right, half angle, floor line, side, floor depth)."""
    times, layers = pressure.shape[2], len(soils)
    result = np.full((len(trials), times), np.inf)
    sin, cos, arm, tan_phi = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    weight, strength = np.empty((times, count)), np.empty((times, count))
    centroid, here = np.empty(count), np.empty(len(lines[0]))

    def line(k, x):  # type: ignore[no-untyped-def]
        i = min(int((x - x0) / dx), len(lines) - 2)
        return lines[i, k] + ((x - x0) / dx - i) * (lines[i + 1, k] - lines[i, k])

    for n in range(len(trials)):
        left, right, angle, floor, side, limit = trials[n]
        z_left, z_right = line(0, left), line(0, right)
        centre_x = (left + right) / 2 - (z_right - z_left) / 2 / math.tan(angle)
        centre_z = (z_left + z_right) / 2 + (right - left) / 2 / math.tan(angle)
        if centre_z < max(z_left, z_right):
            continue
        radius2 = (left - centre_x) ** 2 + (z_left - centre_z) ** 2
        width, z0, deepest = (right - left) / count, z_left, 0.0
        for i in range(count):
            x = left + (i + 1) * width
            ground1 = line(0, x)
            z1 = centre_z - math.sqrt(max(radius2 - (x - centre_x) ** 2, 0.0))
            z1 = max(z1, line(int(floor), x), ground1 - limit)
            z, x = (z0 + z1) / 2, x - width / 2
            if (i < count - 1 and z1 > ground1 - 1e-9) or z >= centre_z:
                deepest = -1.0
                break
            deepest = max(deepest, ground1 - z1)
            length = math.sqrt(width**2 + (z1 - z0) ** 2)
            sin[i], cos[i], arm[i] = (z0 - z1) / length, width / length, centre_z - z
            for k in range(len(here)):  # at both sides, so that a base on a line stays on it
                here[k] = (line(k, x - width / 2 + 1e-12) + line(k, x + width / 2)) / 2
            stress, moment, soil = 0.0, 0.0, 0
            for k in range(layers):
                top, bottom = max(here[k] - z, 0.0), max(here[k + 1] - z, 0.0)
                stress += soils[k, 0] * (top - bottom)
                moment += soils[k, 0] * (top**2 - bottom**2) / 2
                if here[k] > z + side * 1e-6 and here[k] > here[k + 1] + 1e-9:
                    soil = k
            centroid[i], tan_phi[i] = moment / max(stress, 1e-12), soils[soil, 2]
            cover = here[0] - here[layers]
            place = column[min(int((x - x0) / dx + 0.5), len(column) - 1)]
            down = (here[soil] - z) / max(here[soil] - here[soil + 1], 1e-12)
            level = min(max(down, 0.0), 1.0) * (LEVELS - 1)
            j, k = min(int(place), len(pressure) - 2), min(int(level), LEVELS - 2)
            a, b, k = place - j, level - k, k + soil * LEVELS
            for t in range(times):
                u = 9.81 * max(here[layers + 1] - z, 0.0)
                u += (1 - a) * ((1 - b) * pressure[j, k, t] + b * pressure[j, k + 1, t])
                u += a * ((1 - b) * pressure[j + 1, k, t] + b * pressure[j + 1, k + 1, t])
                total = stress + cover * ((1 - b) * water[j, k, t] + b * water[j, k + 1, t])
                weight[t, i] = total * width
                strength[t, i] = (soils[soil, 1] + max(total - u, 0.0) * tan_phi[i]) * width
            z0 = z1
        if deepest < min_depth - 1e-9:
            continue
        for t in range(times):
            gravity, quake = 0.0, 0.0
            for i in range(count):
                gravity += arm[i] * weight[t, i] * sin[i] / cos[i]
                quake += kh * weight[t, i] * (arm[i] - centroid[i])
            way, drive, fs = math.copysign(1.0, gravity), abs(gravity) + quake, 1.5
            for _ in range(60):
                held = 0.0
                for i in range(count):
                    m_alpha = cos[i] + way * sin[i] * tan_phi[i] / fs
                    held += arm[i] * strength[t, i] / (cos[i] * m_alpha)
                change, fs = abs(held / drive - fs), held / drive
                if not change > 1e-5 * fs or not 0 < fs < 20:
                    break
            valid = fs > 0 and change <= 1e-5 * fs
            for i in range(count):
                if way * sin[i] < 0 and cos[i] + way * sin[i] * tan_phi[i] / fs < 0.2:
                    valid = False
            if valid:
                result[n, t] = fs
    return result


class BruteForce:
    def __init__(self, slope: Slope, min_depth: float = 0.3, field: tuple | None = None) -> None:
        """`field` replaces the slope's own: columns, and pressure as in `_field_tables`."""
        self.span, self.min_depth = slope.ground[[0, -1], 0], min_depth
        x = np.linspace(*self.span, int(np.ptp(self.span) * COLUMNS_PER_METRE) + 1)
        lines = _lines(slope, x)
        given = isinstance(slope.water, PiezometricLine)
        water_line = np.interp(x, *slope.water.points.T) if given else lines[-1] - 1
        soils = [
            (m.unit_weight or m.dry_unit_weight, m.cohesion, np.tan(np.radians(m.friction_angle)))
            for m in slope.materials
        ]
        field_x, pressure, water = (*field, 0 * field[1]) if field else _field_tables(slope)
        column = np.interp(x, field_x, np.arange(len(field_x)))
        table = np.ascontiguousarray(np.vstack([lines, water_line]).T)
        self.tables = (x[0], x[1] - x[0], table, np.array(soils), float(slope.kh), min_depth)
        self.tables += (column, pressure, water)
        self.layers, self.cover = len(soils), (lines[0] - lines[-1]).max()
        self.slabs = bool(field) or isinstance(slope.water, PressureField)

    def fs(self, trials: np.ndarray, slices: int) -> np.ndarray:
        return _bishop(trials, slices, *self.tables)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        length = np.exp(rng.uniform(np.log(2 * self.min_depth), np.log(np.ptp(self.span)), count))
        left = self.span[0] + rng.random(count) * (np.ptp(self.span) - length)
        floor = rng.integers(1, self.layers + 1, count)
        side = np.where((floor < self.layers) & (rng.random(count) < 0.3), -1, 1)
        depth = np.exp(rng.uniform(np.log(self.min_depth), np.log(self.cover), count))
        slab = self.slabs & (floor == self.layers) & (rng.random(count) < 0.5)
        angle = rng.uniform(0.01, 1.4, count)
        return np.column_stack(
            [left, left + length, angle, floor, side, np.where(slab, depth, 1e9)]
        )

    def near(self, rng: np.random.Generator, parents: np.ndarray, count: int) -> np.ndarray:
        trials = parents[rng.integers(len(parents), size=count)]
        noise = rng.normal(size=(count, 4)) * 10 ** rng.uniform(-2.5, -0.7, (count, 1))
        trials[:, :2] += noise[:, :2] * (trials[:, 1:2] - trials[:, :1])
        trials[:, :2] = trials[:, :2].clip(*self.span)
        trials[:, 2] = (trials[:, 2] + noise[:, 2]).clip(0.005, 1.55)
        trials[:, 5] = np.maximum(trials[:, 5] * np.exp(noise[:, 3]), self.min_depth)
        return trials[trials[:, 1] > trials[:, 0] + 0.1]

    def minimum(self, surfaces: int, seed: int = 0, refinements: int = 2000) -> np.ndarray:
        """Random surfaces with 32 slices; the best, and more near them, with 300; then 3,000."""
        rng = np.random.default_rng(seed)
        leaders = []
        for _ in range(-(-surfaces // 20_000)):
            trials = self.draw(rng, 20_000)
            leaders.append(_best(trials, self.fs(trials, 32), 30))
        kept = np.vstack(leaders)
        for count in (100, 40, 15, 5):
            kept = _best(kept, self.fs(kept, 300), count)
            kept = np.vstack([kept, self.near(rng, kept, refinements * self.tables[-1].shape[2])])
        return self.fs(_best(kept, self.fs(kept, 300), 30), 3000).min(axis=0)


def _best(trials: np.ndarray, fs: np.ndarray, count: int) -> np.ndarray:
    return trials[np.unique(np.argsort(fs, axis=0)[:count])]
