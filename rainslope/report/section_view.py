"""One section through one scenario, thinned to what a picture can show."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np

import seepage
from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.model.columns import HeadSampler
from rainslope.model.section import height
from rainslope.model.storms import Hyetograph
from rainslope.report.time_axis import TimeAxis
from rainslope.results.stored import SectionResult
from rainslope.store.assessment import Assessment
from rainslope.store.meshes import read_mesh
from rainslope.store.series import read_series

_COLUMNS, _LEVELS, _FRAMES, _CURVE_POINTS = 240, 20, 80, 600


def heads_at(result: SectionResult, scenario: str, x: Array, depths: Array, frames: Any) -> Array:
    """Pressure head (frame, column, level), for the times with these indices."""
    interpolate = HeadSampler(seepage.Mesh(**read_mesh(result.files.mesh)), x, depths)
    path = result.files.scenario(scenario).pressure
    parts = np.array_split(frames, 1 + len(frames) // 100)
    return np.concatenate([interpolate(read_series(path, "pressure_head", at=p)[0]) for p in parts])


def rain_bars(gauge: Hyetograph | None) -> tuple[Array, Array]:
    """Edges in h and intensities in mm/h, averaged into bins where there are too many."""
    if gauge is None:
        return np.zeros(1), np.zeros(0)
    times, rates = np.array(gauge.times), np.array(gauge.rates)
    if len(rates) > _CURVE_POINTS:
        total = np.append(0, np.cumsum(rates * np.diff(times)))
        edges = np.linspace(0, times[-1], _CURVE_POINTS + 1)
        times, rates = edges, np.diff(np.interp(edges, times, total)) / np.diff(edges)
    return times / HOUR, rates * 1000 * HOUR


def gauge_of(result: SectionResult, scenario: str) -> Hyetograph | None:
    gauges = result.run.storm(scenario).gauges
    solved = gauges and result.is_solved(scenario)
    return gauges[result.seepage_record(scenario)["gauge"]] if solved else None


@dataclass(frozen=True)
class SectionView:
    """`head` is (frame, column, level) at `depths`; `frames` index the times of `shown`."""

    shown: Assessment
    fs: dict[str, Array]
    frames: Any
    x: Array
    ground: Array
    depths: Array
    head: Array
    springs: list[Array]
    surfaces: list[Array]
    rain: tuple[Array, Array]

    @classmethod
    def of(cls, result: SectionResult, scenario: str, method: str) -> "SectionView":
        done = {m: a for m in result.run.methods if (a := result.assessment(scenario, m))}
        shown, section = done[method], result.section
        assert section is not None
        line = section.profile.ground
        even = np.linspace(0, len(shown.times) - 1, _FRAMES).round().astype(int)
        frames = np.union1d(even, [shown.worst])
        x = np.linspace(line[0, 0], line[-1, 0], _COLUMNS)
        ground = height(line, x)
        depths = section.cover(x)[:, None] * np.linspace(0, 1, _LEVELS) ** 2
        head = heads_at(result, scenario, x, depths, frames)
        path = result.files.scenario(scenario).pressure
        ends, seeping = read_series(path, "ground_x", "seepage_face", at=frames)
        runs = (np.flatnonzero(np.diff(s != 0, prepend=False, append=False)) for s in seeping)
        springs = [np.column_stack([ends[run[::2], 0], ends[run[1::2] - 1, 1]]) for run in runs]
        surfaces = [_with_depth(shown.surfaces[frame], line) for frame in frames]
        fs = {name: assessment.fs for name, assessment in done.items()}
        rain = rain_bars(gauge_of(result, scenario))
        return cls(shown, fs, frames, x, ground, depths, head, springs, surfaces, rain)

    @property
    def worst_frame(self) -> int:
        return int(np.searchsorted(self.frames, self.shown.worst))

    @property
    def worst_hour(self) -> float:
        return float(self.shown.times[self.shown.worst] / HOUR)

    @property
    def head_limit(self) -> float:
        """The colours span this much head either side of zero."""
        return float(
            np.ceil(2 * np.clip(max(self.head.max(), -np.median(self.head[0])), 0.5, 30)) / 2
        )

    @property
    def fs_range(self) -> tuple[float, float]:
        values = np.concatenate(list(self.fs.values()))
        values = np.append(values[np.isfinite(values)], 1.0)
        return max(0.0, values.min() - 0.15), 1.08 * min(values.max(), 3 * np.median(values))

    @property
    def time_axis(self) -> TimeAxis:
        return TimeAxis(self.shown.times[-1] / HOUR, self.rain[0][-1])

    def for_page(self) -> dict[str, Any]:
        hours, axis = self.shown.times / HOUR, self.time_axis
        kept = np.union1d(self.frames, np.arange(0, len(hours), 1 + len(hours) // _CURVE_POINTS))
        share = np.clip(self.head / self.head_limit, -1, 1)
        # A byte for each value, finest near zero, where the water table is drawn.
        coded = np.rint(127.5 + 127.5 * np.sign(share) * np.sqrt(np.abs(share))).astype(np.uint8)
        return {
            "x": _listed(self.x),
            "ground": _listed(self.ground),
            "cover": _listed(self.depths[:, -1]),
            "levels": _LEVELS,
            "head": base64.b64encode(coded.tobytes()).decode(),
            "headLimit": self.head_limit,
            "hours": _listed(hours[self.frames]),
            "fs": _listed(self.shown.fs[self.frames]),
            "fsRange": self.fs_range,
            "curveHours": _listed(hours[kept]),
            "curves": [[name, _listed(fs[kept])] for name, fs in self.fs.items()],
            "surfaces": [_listed(surface) for surface in self.surfaces],
            "springs": [_listed(spans) for spans in self.springs],
            "rain": [_listed(part) for part in self.rain],
            "timeAxis": {"linear": axis.linear_hours, "ticks": axis.ticks, "label": axis.label},
            "worst": self.worst_frame,
        }


def _with_depth(surface: Array, ground: Array) -> Array:
    """Rows of x, z and depth."""
    return np.column_stack([surface, height(ground, surface[:, 0]) - surface[:, 1]])


def _listed(values: Array) -> Any:
    """JSON has no infinity, so that is null."""
    return np.where(
        np.isfinite(values), np.round(values, 3).astype(object), np.array(None)
    ).tolist()
