"""Richards' equation in many columns of soil, which pass water downhill. See docs/screening.md."""

from seepage.columns.hillslope import ColumnState, Hillslope, upslope_of
from seepage.columns.planes import Profiles
from seepage.columns.problem import ColumnOptions, Cover, Routes, Supply
from seepage.columns.routing import FlowGrid

__all__ = [
    "ColumnOptions",
    "ColumnState",
    "Cover",
    "FlowGrid",
    "Hillslope",
    "Profiles",
    "Routes",
    "Supply",
    "upslope_of",
]
