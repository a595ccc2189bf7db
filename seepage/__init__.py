"""Richards' equation on a vertical section, with rain and seepage faces. See docs/seepage.md."""

from seepage.conditions import FixedHead, Flux, FreeDrainage, Leakage, NoFlow, WaterLevel
from seepage.mesh import Mesh
from seepage.problem import Options, Problem
from seepage.simulation import simulate, solve
from seepage.soils import TEXTURES, Gardner, Soil, VanGenuchten
from seepage.state import Balance, State
from seepage.steady import steady_state
from seepage.stepper import ConvergenceError
from seepage.weather import Evaporation, Rain
from seepage.works import Drain, Pavement

__all__ = [
    "TEXTURES",
    "Balance",
    "ConvergenceError",
    "Drain",
    "Evaporation",
    "FixedHead",
    "Flux",
    "FreeDrainage",
    "Gardner",
    "Leakage",
    "Mesh",
    "NoFlow",
    "Options",
    "Pavement",
    "Problem",
    "Rain",
    "Soil",
    "State",
    "VanGenuchten",
    "WaterLevel",
    "simulate",
    "solve",
    "steady_state",
]
