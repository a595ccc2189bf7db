"""The consistent RT0-P0 formulation of Gatti et al. See docs/paper.md."""

from seepage.paper.consistent import make_stepper
from seepage.paper.pygeon_libraries import require_pygeon
from seepage.paper.throttling import shuts_rain_out

__all__ = ["make_stepper", "require_pygeon", "shuts_rain_out"]
