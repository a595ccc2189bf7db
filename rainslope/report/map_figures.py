"""Maps: hazard over the hillshade, and the kriged bedrock with its checks."""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, LightSource, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rainslope.arrays import Array
from rainslope.config.inputs import Terrain
from rainslope.errors import InputError
from rainslope.readers.raster import Bounds, Raster, open_dtm
from rainslope.report.gallery import BLUE, VERMILION, figure, label
from rainslope.screening.relief import rises_of
from rainslope.store.records import Record
from rainslope.store.screening_maps import FS_COLOURS, FS_LIMITS

_PIXELS = 800
_FS_CLASSES = (0.5, *FS_LIMITS, 3)
_FS_COLOURS = ListedColormap(FS_COLOURS)
_MOST_NAMED = 12
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def hillshade(ground: Array, cell: float) -> Array:
    """The cosine of the angle to a light in the north-west; NaN without ground."""
    down, across = rises_of(ground, cell)
    east, north, up = LightSource(315, 45).direction
    shade = (up - across * east + down * north) / np.sqrt(1 + across**2 + down**2)
    return np.where(np.isnan(ground), np.nan, shade)


class Basemap:
    """The hillshade about the sections. Without a DTM the ground is blank."""

    def __init__(self, dtm: Raster | None, bounds: Bounds, lines: dict[str, Array]) -> None:
        self.lines = lines
        whole = np.reshape(bounds, (2, 2))
        points = np.concatenate([*lines.values()] or [whole])
        margin = 0.3 * np.ptp(points, axis=0).max()
        corners = np.clip([points.min(axis=0) - margin, points.max(axis=0) + margin], *whole)
        self.corners = corners if np.ptp(corners, axis=0).all() else whole
        self.extent, self.shade = tuple(self.corners.T.ravel()), np.full((1, 1), np.nan)
        if dtm is None:
            return
        cell = max(dtm.cell_size, np.ptp(self.corners, axis=0).max() / _PIXELS)
        west, south, east, north = self.corners.ravel()
        ground = dtm.read((west, south, east, north), cell).values
        self.extent = (west, west + cell * ground.shape[1], north - cell * ground.shape[0], north)
        self.shade = hillshade(ground, cell)

    @classmethod
    def of(cls, terrain: Terrain, raster: Path, lines: dict[str, Array]) -> "Basemap":
        """`raster` is one of the results, which may have been moved away from their DTM."""
        try:
            dtm = open_dtm(terrain)
        except InputError:
            with rasterio.open(raster) as source:
                return cls(None, tuple(source.bounds), lines)
        return cls(dtm, dtm.bounds, lines)

    @property
    def aspect(self) -> float:
        width, height = np.ptp(self.corners, axis=0)
        return float(height / width)

    def draw(
        self, ax: Axes, raster: Path, band: int = 1, ceiling: float = np.nan, **style: Any
    ) -> Any:
        """The raster over the hillshade. Its infinite values are drawn as `ceiling`."""
        with rasterio.open(raster) as source:
            window = source.window(*self.corners.ravel()).round_lengths().round_offsets()
            window = rasterio.windows.crop(window, source.height, source.width)
            shape = tuple(int(np.clip(n, 1, 2 * _PIXELS)) for n in (window.height, window.width))
            values = source.read(band, window=window, out_shape=shape)
            west, south, east, north = source.window_bounds(window)
        values = np.where(np.isinf(values), ceiling, values)
        return self.draw_values(ax, values, (west, east, south, north), **style)

    def draw_values(self, ax: Axes, values: Array, extent: Bounds, **style: Any) -> Any:
        ax.imshow(self.shade, extent=self.extent, cmap="gray", vmin=-0.4, vmax=1.05)
        image = ax.imshow(values, extent=extent, interpolation="nearest", **style)
        ax.set(
            xlim=self.corners[:, 0],
            ylim=self.corners[:, 1],
            xlabel="Easting (m)",
            ylabel="Northing (m)",
        )
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(4))
        ax.tick_params(axis="y", labelrotation=90)
        for tick in ax.get_yticklabels():
            tick.set_verticalalignment("center")
        return image

    def draw_sections(
        self, ax: Axes, failed: set[str], named: list[str], labelled: bool = True
    ) -> None:
        width = 0.8 if len(self.lines) < 100 else 0.25
        sound = [line for name, line in self.lines.items() if name not in failed]
        if len(sound) < 3000:
            ax.add_collection(LineCollection(sound, colors="black", linewidths=width))
        if lost := [self.lines[name] for name in failed if name in self.lines]:
            style: dict[str, Any] = {"linewidths": 2, "linestyles": ":", "path_effects": _HALO}
            ax.add_collection(LineCollection(lost, colors="black", label="unassessed", **style))
            ax.legend(loc="upper right", frameon=True)
        for name in self.lines if len(self.lines) <= _MOST_NAMED else named[:_MOST_NAMED]:
            if labelled and name in self.lines:
                x, y = self.lines[name][0]
                ax.annotate(
                    label(name), (x, y), (0, 4), textcoords="offset points", path_effects=_HALO
                )


def hazard_figure(
    basemap: Basemap, fs: Path, failure: Path | None, failed: set[str], named: list[str]
) -> Figure:
    panels = 2 if failure else 1
    drawn = figure(float(np.clip(basemap.aspect * 7.6 / panels + 1.3, 3, 7)))
    axes = drawn.subplots(1, panels, squeeze=False)[0]
    classes = BoundaryNorm(_FS_CLASSES, _FS_COLOURS.N, clip=True)
    image = basemap.draw(axes[0], fs, ceiling=99, cmap=_FS_COLOURS, norm=classes, alpha=0.75)
    bar: dict[str, Any] = {"location": "bottom", "shrink": 0.4 * panels, "aspect": 30, "pad": 0.02}
    drawn.colorbar(image, label="Lowest factor of safety", ticks=_FS_CLASSES[1:-1], **bar)
    basemap.draw_sections(axes[0], failed, named)
    if failure:
        image = basemap.draw(axes[1], failure, cmap="viridis", vmin=0)
        drawn.colorbar(image, label="Time to failure (h)", **bar)
        basemap.draw_sections(axes[1], failed, [])
    return drawn


def bedrock_figure(basemap: Basemap, raster: Path, bedrock: Record) -> Figure:
    map_height = float(np.clip(basemap.aspect * 3.3 + 0.7, 2, 5))
    drawn = figure(map_height + 2.9)
    maps, (variogram, check) = drawn.subplots(2, 2, height_ratios=[map_height, 2.9])
    holes = {key: np.array(values) for key, values in bedrock["boreholes"].items()}
    bands = (("Depth to bedrock (m)", "cividis_r"), ("Its standard deviation (m)", "Purples"))
    for band, (ax, (title, colours)) in enumerate(zip(maps, bands, strict=True), 1):
        drawn.colorbar(basemap.draw(ax, raster, band, cmap=colours, alpha=0.85), shrink=0.8)
        ax.set_title(title)
        for bound, marker in ((False, "o"), (True, "v")):
            chosen = holes["lower_bound"] == bound
            size = 12 if len(chosen) < 500 else 1
            ax.scatter(
                holes["x"][chosen],
                holes["y"][chosen],
                size,
                "white",
                marker=marker,
                edgecolors="black",
                lw=0.5,
            )
    basemap.draw_sections(maps[0], set(), [])

    found = bedrock["diagnostics"]
    variogram.plot(
        found["curve"]["lag"],
        found["curve"]["gamma"],
        color="black",
        label=found["variogram"]["model"],
    )
    variogram.plot(
        found["empirical"]["lag"],
        found["empirical"]["gamma"],
        "o",
        color=BLUE,
        label="from the holes",
    )
    variogram.set(
        title="Variogram", xlabel="Distance (m)", ylabel="Semivariance (m²)", xlim=0, ylim=0
    )
    variogram.legend(loc="lower right")
    left_out = found["leave_one_out"]
    check.errorbar(
        left_out["measured"],
        left_out["predicted"],
        left_out["std"],
        fmt="o",
        ms=3,
        lw=0.4,
        color=BLUE,
    )
    middle = float(holes["depth"].mean())
    check.axline((middle, middle), slope=1, color=VERMILION, lw=0.8, ls="--")
    check.set(
        title="Each hole from the others, ± 1 sd",
        xlabel="Measured depth (m)",
        ylabel="Kriged depth (m)",
    )
    return drawn
