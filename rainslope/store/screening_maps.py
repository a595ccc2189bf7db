"""The screening's runs, the maps that each gives, and how those are coloured."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from rainslope.config.units import HOUR
from rainslope.store import layout
from rainslope.store.layout import slug

HIGHEST_FS = 100.0  # on flat ground there would be no limit
UNSTABLE, FAILS, STANDS, TOO_THIN = 1, 2, 3, 4  # the values of a map of classes
CLASS_NAMES = {
    UNSTABLE: "unstable before the rain",
    FAILS: "fails in the storm",
    STANDS: "stands",
    TOO_THIN: "cover thinner than min_depth",
}
FS_LIMITS = (1, 1.1, 1.25, 1.5, 2)
FS_COLOURS = ("#67001f", "#d6604d", "#f4a582", "#fddbc7", "#92c5de", "#2166ac")
_EARLY_TO_LATE = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")
_BLUES = ("#f7fbff", "#c6dbef", "#9ecae1", "#6baed6", "#2171b5", "#08306b")
_BROWNS = ("#ffffd4", "#fee391", "#fec44f", "#fe9929", "#d95f0e", "#993404")
_REDS = ("#fff5f0", "#fcbba1", "#fc9272", "#ef3b2c", "#a50f15", "#67000d")
_DEPTHS = (0.5, 1, 1.5, 2, 4)


@dataclass(frozen=True)
class MappedQuantity:
    """Each colour holds up to its limit, and the last for all finite values above. `worst` says
    which of several cells stands for them on a small map. `never` is what infinity means."""

    title: str
    unit: str
    limits: tuple[float, ...]
    colours: tuple[str, ...]
    worst: Literal["lowest", "highest"]
    never: str = ""

    def labels(self) -> list[str]:
        if self is QUANTITIES["class"]:
            return list(CLASS_NAMES.values())
        spans = (f"{a:g} to {b:g}" for a, b in zip(self.limits, self.limits[1:], strict=False))
        lowest = f"up to {self.limits[0]:g}" if self.limits[0] else "0"
        return [lowest, *spans, f"over {self.limits[-1]:g}"]


QUANTITIES = {
    "fs_min": MappedQuantity("Lowest FS", "", FS_LIMITS, FS_COLOURS, "lowest"),
    "class": MappedQuantity(
        "Class", "", (1, 2, 3), ("#3f007d", "#d55e00", "#92c5de", "#999999"), "lowest"
    ),
    "t_failure": MappedQuantity(
        "Time of failure", "h", (0, 3, 12, 24, 72), _EARLY_TO_LATE, "lowest", "does not fail"
    ),
    "depth_failure": MappedQuantity(
        "Depth of the critical plane", "m", _DEPTHS, _BROWNS, "highest"
    ),
    "water_table": MappedQuantity(
        "Highest water table over bedrock", "m", (0, 0.25, 0.5, 1, 2), _BLUES, "highest"
    ),
    "fs_initial": MappedQuantity("FS before the rain", "", FS_LIMITS, FS_COLOURS, "lowest"),
    "slope": MappedQuantity("Slope", "degrees", (10, 20, 30, 35, 45), _REDS, "highest"),
    "cover": MappedQuantity("Depth to bedrock", "m", _DEPTHS, _BROWNS, "highest"),
    "critical_rain": MappedQuantity(
        "Critical rain", "mm/h", (0, 2, 5, 15, 50), _EARLY_TO_LATE, "lowest", "never fails"
    ),
    "probability": MappedQuantity(
        "Probability of failure", "", (0.01, 0.05, 0.2, 0.5, 0.8), _REDS, "highest"
    ),
}
_OF_EACH_STORM: tuple[str, ...] = ("fs_min", "class", "t_failure", "depth_failure", "water_table")
_OF_ALL_STORMS = ("fs_initial", "slope", "cover")


@dataclass(frozen=True)
class MapLayer:
    """`case` tells it from others of its quantity."""

    quantity: str
    case: str
    file: Path

    @property
    def style(self) -> Path:
        return self.file.with_suffix(".qml")


class ScreenRun(BaseModel):
    """One pass over all tiles. `name` is its scenario, or a threshold's antecedent state."""

    kind: Literal["storm", "threshold", "probability"]
    name: str
    duration: float = 0.0  # s, of a threshold's rain
    first: bool = False  # the storm that also gives the maps which all storms share

    @property
    def key(self) -> str:
        return f"{self.kind}.{slug(self.name)}" + f".{self._hours}" * bool(self.duration)

    @property
    def title(self) -> str:
        if self.kind == "threshold":
            return f"thresholds, {self.name}, {self._hours}"
        return self.name if self.kind == "storm" else f"probability, {self.name}"

    def tile_file(self, tile: str) -> Path:
        """Its rasters. Its record lies beside them."""
        return layout.TILES / self.key / f"{tile}.npz"

    def layers(self) -> list[MapLayer]:
        name, case, quantities = slug(self.name), self.name, _OF_EACH_STORM
        if self.kind == "threshold":
            own = self.name != "initial"
            name = self._hours + f"_{name}" * own
            case = f"{self.duration / HOUR:g} h" + f", {self.name}" * own
        if self.kind != "storm":
            quantities = ("critical_rain" if self.kind == "threshold" else "probability",)
        found = [MapLayer(q, case, layout.SCREENING / f"{q}_{name}.tif") for q in quantities]
        shared = [MapLayer(q, "", layout.SCREENING / f"{q}.tif") for q in _OF_ALL_STORMS]
        return found + shared * self.first

    @property
    def _hours(self) -> str:
        return f"{self.duration / HOUR:.10g}h"
