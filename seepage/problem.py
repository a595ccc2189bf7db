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
from seepage.works import Drain, Pavement


@dataclass(frozen=True, eq=False)
class Problem:
    """A mesh with its soils, weather and boundary conditions.

    It poses Richards' equation for the pressure head psi and the Darcy flux q:

        d theta(psi) / dt + div q = 0,    q = -K(psi) grad(psi + z)

    On the boundary "ground", with Q the inflow less the rain, the seepage conditions hold:

        psi <= epsilon,    Q <= 0,    (psi - epsilon) Q = 0

    So the soil takes all the rain, or its surface is saturated. `Options` sets epsilon.

    Parameters
    ----------
    mesh
        The section.
    soils
        One law for each region of the mesh.
    rain
        The rain on the ground. By default none.
    boundaries
        A condition for each named boundary of the mesh that needs one. The rest of the outline,
        except the ground, is closed.
    evaporation
        Evaporation from the ground. By default none.
    drains, pavements
        See their classes. These and the next two need the lumped formulation.
    run_on
        Whether runoff from the soil, and the water of springs, goes on to the ground below. By
        default it is led away.
    ditches
        The x, m, of places at which all water that runs on is led away.

    References
    ----------
    Gatti et al., Two Nitsche-based mixed finite element discretizations for the seepage problem
    in Richards' equation.
    """

    mesh: Mesh
    soils: Sequence[Soil]
    rain: Rain = field(default_factory=Rain.none)
    boundaries: Mapping[str, Condition] = field(default_factory=dict)
    evaporation: Evaporation | None = None
    drains: Sequence[Drain] = ()
    pavements: Sequence[Pavement] = ()
    run_on: bool = False
    ditches: Sequence[float] = ()

    def __post_init__(self) -> None:
        if isinstance(self.soils, Soil) or not all(isinstance(s, Soil) for s in self.soils):
            raise ValueError("soils must be a list of Soil, one for each region of the mesh")
        vars(self).update(soils=tuple(self.soils), boundaries=dict(self.boundaries))
        for name, kind in (("drains", Drain), ("pavements", Pavement)):
            vars(self)[name] = tuple(getattr(self, name))
            if not all(isinstance(one, kind) for one in getattr(self, name)):
                raise ValueError(f"{name} must be a list of {kind.__name__}")
        if not np.isfinite(self.ditches).all():
            raise ValueError("ditches must be finite values of x")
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
        if self.rain.rates.any() or self.evaporation or self.pavements:
            self.require_open_ground()

    def require_open_ground(self) -> None:
        """Raise `ValueError` if there is no ground, or its condition would keep the rain out."""
        if not len(self.mesh.boundaries.get("ground", ())):
            raise ValueError("rain and evaporation need a boundary named 'ground' in the mesh")
        if not isinstance(self.boundaries.get("ground"), WaterLevel | None):
            raise ValueError("the condition on 'ground' would shut the weather out: remove one")

    def cell_values(self, name: str) -> np.ndarray:
        """(m,): one attribute of each cell's soil, in that attribute's units.

        Parameters
        ----------
        name
            An attribute of `Soil`, such as "ks".
        """
        return np.array([getattr(soil, name) for soil in self.soils], float)[self.mesh.regions]


@dataclass(frozen=True)
class Options:
    """Numerical choices. docs/seepage.md and docs/paper.md explain the methods.

    Parameters
    ----------
    scheme
        How the seepage conditions are imposed: "hybrid" exactly, "penalty" with a small leak
        (the non-hybridized scheme of Gatti et al.), and "flux" not at all, so that all rain is
        forced in.
    formulation
        "lumped" stores water on edges. "consistent" is the mixed method of Gatti et al., which
        can keep rain out of dry soil.
    engine
        What assembles and solves the linear systems. "pygeon" needs "consistent".
    linearization
        Newton's method, the L-scheme, or one after the other. The last two need "consistent".
    gamma_0
        For "penalty": gamma = gamma_0 h on an edge of length h, in 1/(m s).
    gamma_0_hybrid
        For "hybrid" with "consistent": gamma_hyb = gamma_0_hybrid / h, in m s.
    epsilon
        The highest pressure head allowed on the ground, m.
    time_step
        A fixed step, s. By default steps adapt.
    step_tolerance
        The water that an adaptive step may misplace in a vertical strip, as a share of what the
        strip's top metre can take up.
    max_iterations
        In one step. By default 40 for "lumped"; for "consistent" 300, or 1,500 with a fixed
        step.
    tolerance
        Of the nonlinear iteration. By default 1e-3 m of head for "lumped", and 1e-7 in the
        paper's norm of the last change for "consistent".

    References
    ----------
    Gatti et al., Two Nitsche-based mixed finite element discretizations for the seepage problem
    in Richards' equation.
    """

    scheme: Literal["hybrid", "penalty", "flux"] = "hybrid"
    formulation: Literal["lumped", "consistent"] = "lumped"
    engine: Literal["native", "pygeon"] = "native"
    linearization: Literal["newton", "l_scheme", "l_then_newton"] = "newton"
    gamma_0: float = 1e-10
    gamma_0_hybrid: float = 1.0
    epsilon: float = 0.0
    time_step: float | None = None
    step_tolerance: float = 0.01
    max_iterations: int | None = None
    tolerance: float | None = None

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
