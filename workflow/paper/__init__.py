"""Reproduces the experiments of Gatti et al. as figures and a table. See docs/paper.md."""

from workflow.paper.domains import natural_slope_mesh, natural_slope_profile
from workflow.paper.reproduction import reproduce

__all__ = ["natural_slope_mesh", "natural_slope_profile", "reproduce"]
