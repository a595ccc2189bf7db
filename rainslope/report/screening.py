"""The screening's part of the page."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import rasterio
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rainslope.arrays import Array
from rainslope.config.inputs import Terrain
from rainslope.errors import InputError
from rainslope.readers.raster import Raster, open_dtm
from rainslope.report.gallery import BLUE, ORANGE, figure
from rainslope.report.map_figures import Basemap
from rainslope.report.map_pyramid import write_pyramid
from rainslope.results.stored import StoredRun
from rainslope.screening.grid import MapGrid
from rainslope.store.layout import slug
from rainslope.store.records import Record
from rainslope.store.screening_maps import QUANTITIES

_MOST_SCENARIOS = 8
_MOST_LAYERS = 64
_MOST_LINES = 3000
_MOST_POINTS = 20_000
_PIXELS = 1200


class ScreeningPart:
    """`lines` are the sections on the map. `show` is as in `Content`."""

    def __init__(
        self,
        run: StoredRun,
        lines: dict[str, Array],
        show: Callable[[str, Callable[[], Figure]], str],
    ) -> None:
        assert run.screening is not None
        self.run, self.summary, self.lines, self.show = run, run.screening, lines, show
        storms = ({"name": name} | found for name, found in self.summary["scenarios"].items())
        self.storms = sorted(map(_with_shares, storms), key=lambda storm: -storm["shares"]["fails"])
        left_out = {storm["name"] for storm in self.storms[_MOST_SCENARIOS:]}
        rank = {storm["name"]: position for position, storm in enumerate(self.storms)}
        layers = (layer for layer in self.summary["layers"] if layer["case"] not in left_out)
        self.layers = sorted(layers, key=lambda one: rank.get(one["case"], len(rank)))[
            :_MOST_LAYERS
        ]

    def figures(self) -> Record:
        worst = self.storms[0]["name"]
        return {
            "storms": self.storms,
            "failures": self.summary["failures"],
            "more_layers": len(self.summary["layers"]) - len(self.layers),
            "picture": self.show(f"screening.{slug(worst)}", partial(self._picture, worst)),
            "scores": list(self._scores()),
        }

    def map_data(self, rows: list[Record], pictured: dict[str, int]) -> Record | None:
        """`rows` are the sections', worst first. `pictured` numbers the views that there are."""
        if self._dtm is None:
            return None
        worst_row = {row["section"]: row for row in reversed(rows)}
        named = sorted(self.lines, key=lambda name: worst_row.get(name, {}).get("fs_min", -1))
        keys = ("scenario", "method", "fs_initial", "fs_min", "t_failure_h")
        sections = [
            {"name": name, "line": self.lines[name].round(2).tolist(), "view": pictured.get(name)}
            | {key: _finite(worst_row.get(name, {}).get(key)) for key in keys}
            for name in named[:_MOST_LINES]
        ]
        return write_pyramid(self.run.out, MapGrid(self._dtm), self.layers) | {
            "layers": list(map(_described, self.layers)),
            "sections": sections,
            "landslides": self._landslides().round(1).tolist(),
        }

    @cached_property
    def _dtm(self) -> Raster | None:
        """The results may have been moved away from it."""
        try:
            return open_dtm(Terrain.model_validate(self.run.config["terrain"]))
        except InputError:
            return None

    def _landslides(self) -> Array:
        given = self.run.inputs["inventory"] or {"x": [], "y": [], "landslide": []}
        points = np.column_stack([given["x"], given["y"]])[np.array(given["landslide"], bool)]
        return points[:_MOST_POINTS]

    def _scores(self) -> Iterator[Record]:
        for storm in self.storms[:_MOST_SCENARIOS]:
            if scores := storm["scores"]:
                draw, name = partial(_scores_figure, scores), f"roc.{slug(storm['name'])}"
                image = self.show(name, draw) if scores["success"] else None
                yield scores | {"scenario": storm["name"], "image": image}

    def _picture(self, scenario: str) -> Figure:
        layers = {one["quantity"]: one for one in self.summary["layers"] if one["case"] == scenario}
        with rasterio.open(self.run.out / layers["fs_min"]["file"]) as raster:
            height, width = raster.shape
        west, north, cell = (self.summary["grid"][key] for key in ("west", "north", "cell"))
        extent = (west, west + width * cell, north - height * cell, north)
        basemap = Basemap(self._dtm, (extent[0], extent[2], extent[1], extent[3]), {})
        basemap.lines = self.lines
        drawn = figure(float(np.clip(basemap.aspect * 3.8 + 1.4, 3, 7)))
        shape = tuple(-(-side // -(-max(height, width) // _PIXELS)) for side in (height, width))
        for ax, key in zip(drawn.subplots(1, 2), ("fs_min", "class"), strict=True):
            with rasterio.open(self.run.out / layers[key]["file"]) as raster:
                values = raster.read(1, out_shape=shape, masked=True)
            quantity = QUANTITIES[key]
            limits = np.nextafter(np.array([-1, *quantity.limits, 1e9], "f4"), np.float32(np.inf))
            style = {
                "cmap": ListedColormap(quantity.colours),
                "norm": BoundaryNorm(limits, len(quantity.colours)),
            }
            basemap.draw_values(ax, values, extent, alpha=0.7, **style)
            basemap.draw_sections(ax, set(), [], labelled=key == "fs_min")
            labelled = zip(quantity.colours, quantity.labels(), strict=True)
            handles = [Patch(color=colour, alpha=0.8, label=text) for colour, text in labelled]
            place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
            ax.legend(handles=handles, ncols=len(handles) // 2, borderaxespad=3.5, **place)
            ax.set_title(quantity.title)
        return drawn


def _with_shares(storm: Record) -> Record:
    ground = max(sum(storm["cells"].values()), 1)
    return storm | {"ground": ground, "shares": {k: n / ground for k, n in storm["cells"].items()}}


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    return 1e30 if value == np.inf else value


def _described(layer: Record) -> Record:
    quantity = QUANTITIES[layer["quantity"]]
    shown = {key: getattr(quantity, key) for key in ("title", "unit", "limits", "colours", "never")}
    return shown | {
        "quantity": layer["quantity"],
        "case": layer["case"],
        "labels": quantity.labels(),
    }


def _scores_figure(scores: Record) -> Figure:
    drawn = figure(4.2)
    # Where all ground stands in for the stable points, the two kinds of curve are one.
    panels = {"stable points": scores} if scores["fs"] and not scores["background"] else {}
    panels["the ground"] = scores["success"]
    axes = drawn.subplots(1, len(panels), squeeze=False)[0]
    for ax, (flagged, curves) in zip(axes, panels.items(), strict=True):
        is_roc = curves is scores or scores["background"]
        ax.plot([0, 1], [0, 1], color="#bbbbbb", lw=0.8)
        for key, name, colour in (("fs", "Lowest FS", BLUE), ("slope", "Slope angle", ORANGE)):
            curve = curves[key]
            text = f"{name}, AUC {curve['auc']:.2f}" if is_roc else name
            ax.plot(curve["false_rate"], curve["true_rate"], color=colour, label=text)
        ax.set(aspect=1, xlim=(0, 1), ylim=(0, 1.01), ylabel="Share of landslides caught")
        ax.set(xlabel=f"Share of {flagged} flagged", title="ROC" if is_roc else "Success rate")
    axes[-1].plot(scores["flagged"], scores["caught"], "o", color="black", label="FS up to 1")
    for ax in axes:
        ax.legend(loc="lower right")
    return drawn
