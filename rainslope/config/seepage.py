"""The `seepage` keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

from rainslope.config.base import Model, Name, Points, by_form, is_mapping
from rainslope.config.units import DAY, HOUR, Duration, Rate


class Initial(Model):
    """The water in the slope before the rain: exactly one key."""

    recharge: Rate | None = Field(
        None, ge=0, description="The steady state under this rain, which may be 0."
    )
    water_table_depth: float | None = Field(
        None, ge=0, description="Hydrostatic about a water table this far below ground, m."
    )
    water_table: Points | None = Field(
        None, description="Hydrostatic about this line [[x, z], ...]."
    )
    saturated_fraction: float | None = Field(
        None,
        ge=0,
        le=1,
        description="A water table over this share of the cover, from the bedrock up, with flow "
        "parallel to the slope.",
    )
    pressure_head: float | None = Field(
        None, ge=-1e5, description="The same head everywhere, m. Suction is negative."
    )

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        self.require_one_of(*type(self).model_fields)
        return self


class Leakage(Model):
    """Outflow of conductance times the excess of pressure head."""

    conductance: float = Field(ge=0, description="K of the leaky bed over its thickness, 1/s.")
    pressure_head: float = Field(0.0, description="Pressure head beyond it, m.")


class Condition(Model):
    """A boundary condition with a value: exactly one key."""

    pressure_head: float | None = Field(None, description="Fixed pressure head, m.")
    total_head: float | None = Field(None, description="Fixed total head, m.")
    water_level: float | None = Field(
        None, description="Elevation of open water, with a seepage face above it, m."
    )
    flux: Rate | None = Field(None, description="Inflow per unit area; negative drains.")
    leakage: Leakage | None = Field(None, description="A leaky bed.")

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        self.require_one_of(*type(self).model_fields)
        return self


Boundary = Annotated[
    Annotated[Literal["no_flow", "free_drainage", "seepage_face", "initial_head"], Tag("<named>")]
    | Annotated[Condition, Tag("<valued>")],
    by_form(lambda value: "valued" if is_mapping(value) else "named"),
]


class Solver(Model):
    """The keys that go to `seepage.Options` under the same names."""

    scheme: Literal["hybrid", "penalty", "flux"] = Field(
        "hybrid",
        description="Seepage-face scheme: the paper's hybridized or non-hybridized one, or plain "
        "Neumann, which forces all rain in.",
    )
    formulation: Literal["lumped", "consistent"] = Field(
        "lumped", description="`consistent` is the paper's, and can shut rain out of dry soil."
    )
    engine: Literal["native", "pygeon"] = Field(
        "native", description="`pygeon` assembles `consistent` with PyGeoN and PorePy."
    )
    linearization: Literal["newton", "l_scheme", "l_then_newton"] = Field(
        "newton", description="Nonlinear iteration. The L-scheme needs `consistent`."
    )
    gamma_0: float = Field(1e-10, gt=0, description="Penalty of the `penalty` scheme.")
    gamma_0_hybrid: float = Field(1.0, gt=0, description="Penalty of the `hybrid` scheme.")
    epsilon: float = Field(0.0, ge=0, description="Pressure head allowed on the ground, m.")
    time_step: Duration | None = Field(None, gt=0, description="Fixed step. By default adaptive.")
    step_tolerance: float = Field(0.01, gt=0, description="Error allowed in an adaptive step.")
    tolerance: float | None = Field(
        None, gt=0, description="Where the nonlinear iteration stops. By default the method's own."
    )
    max_iterations: int | None = Field(
        None, ge=1, description="Iterations in one step. By default the method's own."
    )


_AS_ABOVE = "As in `seepage`."


class SectionSeepage(Model):
    """The keys of `seepage` that one section may have for itself."""

    initial: Initial | None = Field(None, description=_AS_ABOVE)
    base: Boundary | None = Field(None, description=_AS_ABOVE)
    upslope: Boundary | None = Field(None, description=_AS_ABOVE)
    downslope: Boundary | None = Field(None, description=_AS_ABOVE)
    left: Boundary | None = Field(None, description=_AS_ABOVE)
    right: Boundary | None = Field(None, description=_AS_ABOVE)
    run_on: bool | None = Field(None, description=_AS_ABOVE)


class Seepage(Solver):
    """Richards flow."""

    initial: Initial = Field(
        Initial.model_construct(recharge=0.002 / DAY), description="The state before the rain."
    )
    base: Boundary = Field(
        "no_flow", description="On the bedrock. `initial_head` holds the initial pressure there."
    )
    upslope: Boundary = Field("no_flow", description="On the section's higher end.")
    downslope: Boundary = Field("no_flow", description="On a drawn section's lower end.")
    channel: Boundary = Field(
        "seepage_face",
        description="On a traced section's lower end. If only `downslope` is given, that counts.",
    )
    left: Boundary | None = Field(None, description="On the first end, whichever is higher.")
    right: Boundary | None = Field(None, description="On the last end, whichever is higher.")
    output_every: Duration = Field(
        HOUR, gt=0, description="Interval of results. Peaks of pressure in between are added."
    )
    run_on: bool = Field(
        False, description="Runoff from outcrops, full soil and springs soaks in further down."
    )
    by_section: dict[Name, SectionSeepage] = Field({}, description="Other values, by section.")

    def on(self, section: str) -> Self:
        return self.with_values_of(self.by_section.get(section))

    def starting_from(self, state: Initial) -> Self:
        """With this initial state on every section."""
        kept = {n: own.model_copy(update={"initial": None}) for n, own in self.by_section.items()}
        return self.model_copy(update={"initial": state, "by_section": kept})

    def solver_options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in Solver.model_fields}

    @model_validator(mode="before")
    @classmethod
    def _a_given_downslope_holds_everywhere(cls, value: Any) -> Any:
        if isinstance(value, dict) and "downslope" in value:
            return {"channel": value["downslope"]} | value
        return value

    @property
    def holds_initial_head(self) -> bool:
        sides = (self.base, self.upslope, self.downslope, self.channel, self.left, self.right)
        return "initial_head" in sides

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.engine == "pygeon" and self.formulation != "consistent":
            raise ValueError("PyGeoN has the paper's formulation only. Set formulation: consistent")
        if self.linearization != "newton" and self.formulation != "consistent":
            raise ValueError("the L-scheme needs the paper's form. Set formulation: consistent")
        for own in (self, *map(self.on, self.by_section)):
            if own.initial.recharge is not None and own.holds_initial_head:
                raise ValueError(
                    "initial_head cannot bound the steady state that defines it. "
                    "Give another initial state, or another boundary"
                )
            if own.run_on and self.formulation != "lumped":
                raise ValueError("the paper's formulation has no run-on. Set formulation: lumped")
        return self
