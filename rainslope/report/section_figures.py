"""The figure of one section at its worst moment."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from rainslope.config.units import HOUR
from rainslope.report.gallery import GREEN, SKY, VERMILION, colour, figure, label
from rainslope.report.section_view import SectionView

HEAD_COLOURS = ("#a6761d", "#dfc27d", "#f7f5ee", "#92c5de", "#2166ac")
_HEADS = LinearSegmentedColormap.from_list("head", HEAD_COLOURS)
# Left, bottom, width and height of the profile, the depths, their colours, FS along, FS in time
_PLACES = {
    "P": (0.08, 0.675, 0.82, 0.29),
    "D": (0.08, 0.375, 0.82, 0.255),
    "C": (0.912, 0.375, 0.015, 0.59),
    "A": (0.08, 0.06, 0.38, 0.245),
    "T": (0.545, 0.06, 0.38, 0.245),
}


def section_figure(view: SectionView, title: str) -> Figure:
    drawn = figure(7.6, laid_out=False)
    axes = {name: drawn.add_axes(place) for name, place in _PLACES.items()}
    frame, limit = view.worst_frame, view.head_limit
    head, surface = view.head[frame], view.surfaces[frame]
    x = np.broadcast_to(view.x[:, None], head.shape)
    panels = (("P", view.ground[:, None] - view.depths, 1), ("D", view.depths, 2))
    for name, level, column in panels:
        ax = axes[name]
        image = ax.pcolormesh(
            x, level, head, cmap=_HEADS, vmin=-limit, vmax=limit, shading="gouraud"
        )
        if name == "D" and head.min() < 0 < head.max():
            ax.contour(x, level, head, [0], colors="#08306b", linewidths=1)
        ax.plot(view.x, level[:, [0, -1]], color="#444444", lw=0.7)
        ax.plot(surface[:, 0], surface[:, column], color=VERMILION, lw=2)
        for span in view.springs[frame]:
            along = np.linspace(span[0], span[1], 20)
            ax.plot(along, np.interp(along, view.x, level[:, 0]), color=GREEN, lw=3, clip_on=False)
    moment = f"at {view.worst_hour:.4g} h"
    axes["P"].set(title=f"{title}: {moment}, true scale", ylabel="Elevation (m)", aspect="equal")
    axes["P"].set_adjustable("datalim")
    axes["D"].set(xlabel="Distance (m)", ylabel="Depth below ground (m)")
    axes["D"].set_ylim(1.05 * view.depths.max(), 0)
    axes["D"].fill_between(
        view.x, view.depths[:, -1], 1.05 * view.depths.max(), color="#d9d9d9", lw=0
    )
    keys = (
        ("water table", "#08306b", 1),
        ("seepage face", GREEN, 3),
        ("critical surface", VERMILION, 2),
    )
    for name, shade, width in keys:
        axes["P"].plot([], [], color=shade, lw=width, label=name)
    axes["P"].legend(loc="upper right" if view.ground[0] > view.ground[-1] else "upper left")
    drawn.colorbar(image, cax=axes["C"], label="Pressure head (m)", extend="both")

    along = view.shown.fs_along
    axes["A"].plot(
        view.shown.stations, np.where(np.isfinite(along), along, np.nan), color=colour(0)
    )
    axes["A"].set(xlabel="Distance (m)", ylabel="Lowest FS under each point", xlim=view.x[[0, -1]])
    axes["A"].set_ylim(view.fs_range[0], 1.5 * view.fs_range[1])
    axes["A"].axhline(1, color=VERMILION, lw=0.8, ls="--")
    _draw_history(axes["T"], view)
    return drawn


def _draw_history(ax: Axes, view: SectionView) -> None:
    hours = view.shown.times / HOUR
    for position, (method, fs) in enumerate(view.fs.items()):
        marker = "o" if len(hours) == 1 else ""
        ax.plot(
            hours,
            np.where(np.isfinite(fs), fs, np.nan),
            color=colour(position),
            marker=marker,
            label=label(method),
        )
    ax.axhline(1, color=VERMILION, lw=0.8, ls="--")
    ax.set(ylabel="Factor of safety", ylim=view.fs_range)
    if len(view.fs) > 1:
        ax.legend()
    edges, rates = view.rain
    if rates.any():
        rain = ax.twinx()
        rain.stairs(rates, edges, fill=True, color=SKY, alpha=0.5)
        rain.set(ylabel="Rain (mm/h)", ylim=(2.5 * rates.max(), 0))
        rain.spines.right.set_visible(True)
    view.time_axis.apply(ax)
