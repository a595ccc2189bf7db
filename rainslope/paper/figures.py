"""The figures of the reproduction."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from rainslope.files import atomic
from rainslope.paper.runs import HOUR, StormRun
from seepage import Mesh, State

STYLES: dict[str, LineStyleType] = {"Neumann": "-", "non-hybridized": "--", "hybridized": ":"}
HEAD_LABEL = "pressure head ψ (m)"


def _save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title)
    with atomic(path) as partial:
        figure.savefig(partial, dpi=110, format="png")


def _row_means(mesh: Mesh, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each row of a column's cells, and the rows' elevations."""
    levels, row = np.unique(mesh.points[mesh.triangles, 1].min(axis=1), return_inverse=True)
    return np.bincount(row, values) / np.bincount(row), levels + levels[1] / 2


def profiles(path: Path, title: str, runs: dict[str, StormRun], split: str | None = None) -> None:
    """Head and vertical flux at each output. The run `split` gets panels of its own."""
    figure = Figure(figsize=(10, 8 if split else 5), layout="constrained")
    panels = figure.subplots(2 if split else 1, 2, sharey=True, squeeze=False)
    last = max(run.last.time for run in runs.values())
    colours = ScalarMappable(Normalize(0, last / HOUR), colormaps["viridis"])
    for label, run in runs.items():
        heads, fluxes = panels[int(label == split)]
        style = {"linestyle": STYLES[label], "linewidth": 0.8 + list(STYLES).index(label) * 0.8}
        for state in run.states:
            colour = colormaps["viridis"](state.time / last)
            heads.plot(*_row_means(run.mesh, state.cell_pressure_head), color=colour, **style)
            fluxes.plot(*_row_means(run.mesh, state.darcy_flux[:, 1]), color=colour, **style)
        heads.set(xlabel=HEAD_LABEL, ylabel="z (m)")
        fluxes.set(xlabel="vertical flux (m/s)")
        fluxes.ticklabel_format(axis="x", scilimits=(0, 0))
    keys = [Line2D([], [], color="k", linestyle=STYLES[label], label=label) for label in runs]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    figure.colorbar(colours, ax=panels, label="time (h)")
    _save(figure, title, path)


def final_profiles(path: Path, title: str, runs: dict[str, StormRun]) -> None:
    figure = Figure(figsize=(6, 5), layout="constrained")
    axes = figure.subplots()
    for label, run in runs.items():
        style = "k:" if label == "Neumann" else "-"
        axes.plot(*_row_means(run.mesh, run.last.cell_pressure_head), style, label=label)
    axes.set(xlabel=f"final {HEAD_LABEL}", ylabel="z (m)")
    axes.legend()
    _save(figure, title, path)


def iterations(path: Path, title: str, runs: dict[str, StormRun]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    counts, ratios = figure.subplots(1, 2)
    for label, run in runs.items():
        hours = [state.time / HOUR for state in run.states[1:]]
        counts.plot(hours, run.iterations, ls=STYLES[label], marker=".", label=label)
        ratios.plot(
            hours, runs["Neumann"].iterations / run.iterations, ls=STYLES[label], marker="."
        )
    counts.set(xlabel="time (h)", ylabel="iterations")
    ratios.set(xlabel="time (h)", ylabel="Neumann's iterations over the scheme's")
    counts.legend()
    _save(figure, title, path)


def fields(
    path: Path,
    title: str,
    run: StormRun,
    outputs: list[int],
    window: tuple[float, float] | None = None,
) -> None:
    """Head, flux and exit points at some outputs; with a window of x, the whole as well."""
    views = [(run.states[k], window) for k in outputs] + [(run.last, None)] * bool(window)
    figure = Figure(figsize=(10, 0.5 + 3.2 * len(views)), layout="constrained")
    panels = figure.subplots(len(views), squeeze=False)[:, 0]
    heads = np.array([state.cell_pressure_head for state, _ in views])
    low, high = heads.min(), heads.max()
    if high > 0.1 * -low:
        colours = ScalarMappable(TwoSlopeNorm(0, low, high), colormaps["RdBu"])
    else:
        colours = ScalarMappable(Normalize(low, 0), colormaps["Reds_r"])
    for axes, (state, limits) in zip(panels, views, strict=True):
        _draw_field(axes, run.mesh, state, colours, limits or (-np.inf, np.inf))
    figure.colorbar(colours, ax=panels, label=HEAD_LABEL, shrink=min(1, 2 / len(views)))
    _save(figure, f"{title}\narrows: Darcy flux; green: seepage faces; dots: exit points", path)


def _draw_field(
    axes: Axes, mesh: Mesh, state: State, colours: ScalarMappable, limits: tuple[float, float]
) -> None:
    def within(points: np.ndarray) -> np.ndarray:
        return (points[:, 0] >= limits[0]) & (points[:, 0] <= limits[1])

    shown, (x, z) = within(mesh.centroids), mesh.points.T
    triangles, psi = mesh.triangles[shown], state.cell_pressure_head[shown]
    axes.set_facecolor("0.85")
    axes.tripcolor(x, z, triangles, facecolors=psi, cmap=colours.cmap).set_norm(colours.norm)
    centres, flux = mesh.centroids[shown], state.darcy_flux[shown]
    spacing = np.ptp(centres[:, 0]) / 45
    one_each = np.unique(centres // spacing, axis=0, return_index=True)[1]
    # In a view of a whole hillside the cover is thinner than an arrow is long.
    if state.time and spacing < 5:
        length = 0.8 * spacing / np.percentile(np.hypot(*flux[one_each].T), 97)
        arrows = length * flux[one_each]
        axes.quiver(*centres[one_each].T, *arrows.T, scale=1, scale_units="xy", width=0.0015)
    springs = mesh.midpoints[mesh.boundary_edges("ground")[state.seepage_face]]
    axes.plot(*springs[within(springs)].T, ".", color="limegreen", markersize=3)
    axes.plot(*state.exit_points[within(state.exit_points)].T, "ko", markersize=4)
    low, high = mesh.points[triangles].min(axis=(0, 1)), mesh.points[triangles].max(axis=(0, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1] + spacing), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="z (m)", title=f"{state.time / HOUR:g} h")
