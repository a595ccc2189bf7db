"""A section to scale, with its soils, holes, works, loads, water and critical surface."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainslope.arrays import Array
from rainslope.model.section import height
from rainslope.report.cross_section import CrossSection
from rainslope.report.gallery import BLUE, SKY, VERMILION, WIDTH, figure, label
from rainslope.report.section_view import SectionView

PRINTED_WIDTH = 0.178  # m: that of a figure on A4, as report.css has it
_LEFT, _AXES_WIDTH, _TALLEST = 0.075, 0.91, 0.62  # of the figure's width
_SCALES = np.outer(10.0 ** np.arange(1, 6), [1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()
SOIL_COLOURS = ("#ecd9a8", "#c9a66b", "#b7c9a0", "#d9b3a6", "#b9b2cf", "#f3eecf", "#a9c4c9")
_INK, _WATER = "#222222", "#08306b"
_BARS = {"nail": (1.3, "-"), "anchor": (1.3, "-."), "geosynthetic": (1.3, "--"), "pile": (3.5, "-")}


def scale_drawing(
    shown: CrossSection, view: SectionView, slices: Array | None, soil_order: list[str]
) -> Figure:
    """`slices` are the corners along the critical surface."""
    profile = shown.section.profile
    left, right = profile.ground[[0, -1], 0]
    tips = [work["tip"][1] for work in shown.works(*_BARS)]
    low = min([profile.bedrock[:, 1].min(), *tips])
    high = max([shown.section.natural_ground[:, 1].max(), profile.ground[:, 1].max()])
    high = max([high, *(level for *_, level in shown.ponds())])
    needed = max((right - left) / _AXES_WIDTH, (high - low) / (_TALLEST - 0.09)) / PRINTED_WIDTH
    scale = _SCALES[np.searchsorted(_SCALES, needed).clip(max=len(_SCALES) - 1)]
    span = scale * PRINTED_WIDTH  # m of ground in the figure's width
    low, high = low - 0.02 * span, high + 0.07 * span

    below, tall = 1.25, WIDTH * (high - low) / span  # inches
    drawn = figure(below + tall + 0.3, laid_out=False)
    whole = drawn.get_figheight()
    ax = drawn.add_axes((_LEFT, below / whole, _AXES_WIDTH, tall / whole))
    ax.set(xlim=(left, left + _AXES_WIDTH * span), ylim=(low, high), autoscale_on=False)
    ax.set(xlabel="Distance (m)", ylabel="Elevation (m)", title=f"Scale 1:{scale:.0f} on A4")
    _draw_ground(ax, shown, low, soil_order)
    _draw_water(ax, shown, view)
    _draw_slip(ax, shown, view, slices)
    _draw_works(ax, shown)
    _draw_loads(ax, shown, 0.028 * span)
    _draw_holes(ax, shown)
    keys = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    names = list(keys)[:20]
    drawn.legend([keys[name] for name in names], names, loc="lower center", ncols=5, fontsize=8)
    return drawn


def _draw_ground(ax: Axes, shown: CrossSection, low: float, soil_order: list[str]) -> None:
    x, layers = shown.soils()
    for name, top, bottom in layers:
        shade = SOIL_COLOURS[soil_order.index(name) % len(SOIL_COLOURS)]
        if (top - bottom).max() > 1e-6:
            ax.fill_between(x, top, bottom, color=shade, lw=0, label=label(name[:22]))
    rock = shown.section.profile.bedrock
    ax.fill_between(
        rock[:, 0], rock[:, 1], low, fc="#e4e4e4", ec="#aaaaaa", hatch="//", lw=0, label="bedrock"
    )
    if (original := shown.section.original_ground) is not None:
        ax.plot(*original.T, color="#777777", lw=0.8, ls=":", label="original ground")
    ax.plot(*shown.section.profile.ground.T, color=_INK, lw=1)


def _draw_water(ax: Axes, shown: CrossSection, view: SectionView) -> None:
    for start, end, level in shown.ponds():
        x, z = shown.on_ground(start, end).T
        wet: dict[str, Any] = {"where": z < level, "interpolate": True, "label": "standing water"}
        ax.fill_between(x, z, level, color=SKY, alpha=0.5, lw=0, **wet)
    computed = shown.stability["water"] == "computed"
    for line in shown.water_table(view, 0) if computed and view.worst_frame else ():
        ax.plot(*line.T, color=_WATER, lw=0.8, ls="--", label="water table at the start")
    name = f"water table at {view.worst_hour:.4g} h" if computed else "piezometric line"
    for line in shown.water_table(view, view.worst_frame):
        ax.plot(*line.T, color=_WATER, lw=1.2, label=name)


def _draw_slip(ax: Axes, shown: CrossSection, view: SectionView, slices: Array | None) -> None:
    surface = view.surfaces[view.worst_frame]
    if slices is not None:
        ground = height(shown.section.profile.ground, slices[:, 0])
        ax.vlines(slices[:, 0], slices[:, 1], ground, color=VERMILION, lw=0.25)
    if len(surface):
        fs = np.floor(100 * view.shown.fs.min() + 1e-6) / 100
        ax.plot(*surface[:, :2].T, color=VERMILION, lw=1.8, label=f"critical surface, FS {fs:.2f}")


def _draw_works(ax: Axes, shown: CrossSection) -> None:
    for work in shown.works(*_BARS):
        width, dashes = _BARS[work["kind"]]
        x, z = np.transpose([work["head"], work["tip"]])
        ax.plot(x, z, dashes, color=_INK, lw=width, solid_capstyle="butt", label=work["kind"])
    for work in shown.works("drain"):
        ax.plot(*np.transpose(work["line"]), color=BLUE, lw=2.5, ls=(0, (2, 0.6)), label="drain")
    for work in shown.works("pavement"):
        line = shown.on_ground(work["start"], work["end"])
        ax.plot(*line.T, color="#555555", lw=4, solid_capstyle="butt", label="pavement")
    for work in shown.works("ditch"):
        ax.plot(*shown.on_ground(work["at"], work["at"]).T, "v", color=BLUE, label="ditch")


def _draw_loads(ax: Axes, shown: CrossSection, reach: float) -> None:
    def arrow(x: float, z: float, dx: float, dz: float) -> None:
        ax.annotate("", (x, z), (x - dx, z - dz), arrowprops={"arrowstyle": "->", "lw": 0.8})

    ground, text = shown.section.profile.ground, {"ha": "center", "va": "bottom", "fontsize": 8}
    for load in shown.loads("surcharges"):
        line = shown.on_ground(load["start"], load["end"])
        ax.plot(line[:, 0], line[:, 1] + reach, color=_INK, lw=0.8)
        for x in np.linspace(
            line[0, 0], line[-1, 0], max(round(np.ptp(line[:, 0]) / reach), 1) + 1
        ):
            arrow(x, float(height(ground, x)), 0, -reach)
        middle = line[[0, -1], 0].mean()
        ax.text(
            middle, float(height(ground, middle)) + 1.1 * reach, f"{load['pressure']:g} kPa", text
        )
    for load in shown.loads("line_loads"):
        if force := np.hypot(load["horizontal"], load["vertical"]):
            dx, dz = 1.6 * reach * np.array([load["horizontal"], -load["vertical"]]) / force
            arrow(load["x"], z := float(height(ground, load["x"])), dx, dz)
            ax.text(load["x"] - dx, z - dz, f"{force:.4g} kN/m", text)
    if kh := shown.stability["kh"]:
        ax.set_title(f"kh = {kh:g}", loc="right")


def _draw_holes(ax: Axes, shown: CrossSection) -> None:
    for hole in shown.holes()[:30]:
        top = float(height(shown.section.natural_ground, np.array(hole.x)))
        name = "hole to rock" if hole.reached_rock else "hole that stopped in soil"
        marks: dict[str, Any] = {"marker": "s" if hole.reached_rock else "^", "markevery": [1]}
        ax.plot(
            [hole.x] * 2, [top, top - hole.depth], color="#6a3d9a", lw=1, ms=3, label=name, **marks
        )
        words = f" {hole.name:.14} ({hole.offset:.0f} m off)"
        ax.text(hole.x, top, words, rotation=60, fontsize=6.5, rotation_mode="anchor")
