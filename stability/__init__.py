"""Limit-equilibrium slope stability on arrays. See docs/stability.md and docs/plugins.md."""

from stability.analysis import analyse, analyse_variants, evaluate_circles
from stability.built_in import METHODS
from stability.contract import check_plugin
from stability.errors import PluginError, StabilityError
from stability.interface import Analysis, SliceMethod, Slices
from stability.model import (
    LineLoad,
    Material,
    PiezometricLine,
    PressureField,
    Roots,
    Ru,
    Slope,
    Surcharge,
    TensionCrack,
)
from stability.planes import SlipPlanes, infinite_slope
from stability.plugins import load_method, plugin_source
from stability.reserves import critical_kh, required_force
from stability.result import Result, SliceTable
from stability.supports import Pile, Support
from stability.surfaces import Circle, Polyline, Search

__all__ = [
    "METHODS",
    "Analysis",
    "Circle",
    "LineLoad",
    "Material",
    "PiezometricLine",
    "Pile",
    "PluginError",
    "Polyline",
    "PressureField",
    "Result",
    "Roots",
    "Ru",
    "Search",
    "SliceMethod",
    "SliceTable",
    "Slices",
    "SlipPlanes",
    "Slope",
    "StabilityError",
    "Support",
    "Surcharge",
    "TensionCrack",
    "analyse",
    "analyse_variants",
    "check_plugin",
    "critical_kh",
    "evaluate_circles",
    "infinite_slope",
    "load_method",
    "plugin_source",
    "required_force",
]
