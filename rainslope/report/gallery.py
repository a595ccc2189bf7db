"""The figures' common look, and their way into figures/ and the page."""

import base64
import io
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from rainslope.files import atomic, remove

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PINK = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
SERIES = ("#222222", ORANGE, GREEN, PINK, BLUE, VERMILION, SKY)
WIDTH = 9.0
_KINDS = (
    "map",
    "screening",
    "bedrock",
    "section",
    "drawing",
    "designs",
    "thresholds",
    "probability",
    "roc",
    "piezometer",
    "sensor",
    "event",
)

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "legend.frameon": False,
    "text.parse_math": False,
}


def styled() -> AbstractContextManager[None]:
    """For drawing in. It leaves the settings of a user's own figures as they are."""
    return matplotlib.rc_context(_STYLE)


def figure(height: float, laid_out: bool = True) -> Figure:
    """Without `laid_out` the caller places the axes, which halves the time of drawing."""
    return Figure(figsize=(WIDTH, height), dpi=130, layout="constrained" if laid_out else None)


def colour(position: int) -> str:
    return SERIES[position % len(SERIES)]


def label(name: str) -> str:
    """A user's name as a legend entry: short, and not hidden for a leading underscore."""
    return " " + (name if len(name) <= 40 else name[:39] + "…")


def rehearse_drawing() -> None:
    with styled():
        (drawn := figure(1)).subplots().set_title("a")
        drawn.savefig(io.BytesIO(), format="png")


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.saved: set[Path] = set()

    def add(self, name: str, draw: Callable[[], Figure]) -> str:
        """Save the figure, and return it as an address that needs no other file."""
        image = io.BytesIO()
        with warnings.catch_warnings(), styled():
            warnings.filterwarnings("ignore", "Glyph")
            draw().savefig(image, format="png", metadata={"Software": None})
        path = self.folder / f"{name}.png"
        with atomic(path) as scratch:
            scratch.write_bytes(image.getvalue())
        self.saved.add(path)
        return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

    def remove_outdated(self) -> None:
        for kind in _KINDS:
            for path in set(self.folder.glob(f"{kind}.*png")) - self.saved:
                remove(path)
