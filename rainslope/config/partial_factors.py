"""Partial factors, and the sets of the codes. docs/design.md has the source of each."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from rainslope.config.base import Model

_M2_A2 = {"friction": 1.25, "cohesion": 1.25, "undrained": 1.4, "variable_load": 1.3}
SETS: dict[str, dict[str, float]] = {
    # Where a code factors the soil's weight, the factor goes on its effect, and so into FS.
    "ec7_da1_c1": {"variable_load": 1.5 / 1.35, "resistance": 1.35},
    "ec7_da1_c2": _M2_A2,
    "ec7_da2": {"variable_load": 1.5 / 1.35, "resistance": 1.35 * 1.1},
    "ec7_da3": _M2_A2,
    "ntc2018": _M2_A2 | {"resistance": 1.1},
    "ntc2018_seismic": {"resistance": 1.2},
}
SetName = Literal["ec7_da1_c1", "ec7_da1_c2", "ec7_da2", "ec7_da3", "ntc2018", "ntc2018_seismic"]
Factor = Annotated[float, Field(ge=1, le=10)]


class PartialFactors(Model):
    """Strengths are divided by these, and loads multiplied. A bare name stands for {name: ...}."""

    name: SetName | None = Field(None, description="A code's set, which fills in the other keys.")
    friction: Factor = Field(1.0, description="On tan(phi'), tan(phi_b) and a power curve.")
    cohesion: Factor = Field(1.0, description="On effective cohesion, and on that of roots.")
    undrained: Factor = Field(1.0, description="On the strength of a soil without friction.")
    permanent_load: Factor = Field(1.0, description="On loads that are `permanent`.")
    variable_load: Factor = Field(1.0, description="On other loads, which may also be absent.")
    support: Factor = Field(1.0, description="On every capacity of a support.")
    resistance: Factor = Field(1.0, description="What FS must reach with all these factors.")

    @model_validator(mode="before")
    @classmethod
    def _starts_from_its_set(cls, value: Any) -> Any:
        value = {"name": value} if isinstance(value, str) else value
        return SETS.get(str(value.get("name")), {}) | value if isinstance(value, dict) else value
