"""What to solve, and how."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np

from seepage.conditions import Condition, WaterLevel
from seepage.mesh import Mesh
from seepage.soils import Soil, check_soil
from seepage.weather import Evaporation, Rain


@dataclass(frozen=True, eq=False)
class Problem:
    """A mesh with its soils, weather and boundary conditions.

    The weather acts on the boundary "ground". Other boundaries are closed unless named.
    """

    mesh: Mesh
    soils: Sequence[Soil]
    rain: Rain = field(default_factory=Rain.none)
    boundaries: Mapping[str, Condition] = field(default_factory=dict)
    evaporation: Evaporation | None = None

    def __post_init__(self) -> None:
        if isinstance(self.soils, Soil) or not all(isinstance(s, Soil) for s in self.soils):
            raise ValueError("soils must be a list of Soil, one for each region of the mesh")
        vars(self).update(soils=tuple(self.soils), boundaries=dict(self.boundaries))
        for soil in self.soils:
            check_soil(soil)
        if self.mesh.regions.max() >= len(self.soils):
            raise ValueError(
                f"the mesh has a region {self.mesh.regions.max()}, "
                f"but only {len(self.soils)} soils are given"
            )
        for name, condition in self.boundaries.items():
            self.mesh.boundary_edges(name)
            if not isinstance(condition, Condition):
                raise ValueError(f"{condition!r} on {name!r} is not a boundary condition")
        if self.rain.rates.any() or self.evaporation:
            self.require_open_ground()

    def require_open_ground(self) -> None:
        """Refuse a set-up in which rain would silently be lost."""
        if not len(self.mesh.boundaries.get("ground", ())):
            raise ValueError("rain and evaporation need a boundary named 'ground' in the mesh")
        if not isinstance(self.boundaries.get("ground"), WaterLevel | None):
            raise ValueError("the condition on 'ground' would shut the weather out: remove one")

    def cell_values(self, name: str) -> np.ndarray:
        """One attribute of each cell's soil."""
        return np.array([getattr(soil, name) for soil in self.soils], float)[self.mesh.regions]


@dataclass(frozen=True)
class Options:
    """Numerical choices; docs/seepage.md explains each."""

    scheme: Literal["hybrid", "penalty", "flux"] = "hybrid"
    formulation: Literal["lumped", "consistent"] = "lumped"
    engine: Literal["native", "pygeon"] = "native"
    linearization: Literal["newton", "l_scheme", "l_then_newton"] = "newton"
    gamma_0: float = 1e-10
    gamma_0_hybrid: float = 1.0
    epsilon: float = 0.0  # the highest pressure head allowed on the ground, m
    time_step: float | None = None  # fixed, s; None adapts it
    step_tolerance: float = 0.01
    max_iterations: int | None = None  # in one step; None leaves it to the formulation
    tolerance: float | None = None  # of the nonlinear iteration; likewise

    def __post_init__(self) -> None:
        for name, hint in get_type_hints(Options).items():
            value = getattr(self, name)
            if get_origin(hint) is Literal:
                if value not in get_args(hint):
                    raise ValueError(f"{name} must be one of {get_args(hint)}, not {value!r}")
            elif value is None and type(None) in get_args(hint):
                continue
            elif name == "epsilon":
                if not 0 <= value < math.inf:
                    raise ValueError(f"epsilon must be zero or positive, not {value}")
            elif value is None or not 0 < value < math.inf:
                raise ValueError(f"{name} must be a positive number, not {value}")
        if self.formulation == "lumped":
            for name, only in (("engine", "native"), ("linearization", "newton")):
                if getattr(self, name) != only:
                    raise ValueError(
                        f"{name} {getattr(self, name)!r} works only with formulation 'consistent'"
                    )
