"""Storms."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import Model, Point, by_form
from rainslope.config.geometry import file_shorthand
from rainslope.config.inputs import RainFile
from rainslope.config.units import HOUR, Duration, Rate

# Twice the world record for one minute.
MAX_INTENSITY = 5.0 / HOUR


class ConstantRain(Model):
    """A design storm."""

    intensity: Rate = Field(description="Rain on a horizontal surface.")
    duration: Duration = Field(gt=0, description="How long it lasts.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not 0 <= self.intensity <= MAX_INTENSITY:
            raise ValueError("no rain has this intensity. Check its sign and unit, as in '20 mm/h'")
        return self


class Gauge(RainFile):
    """A rain file with the gauge's position."""

    at: Point = Field(description="[x, y] in the DTM's CRS.")


class GaugeNetwork(Model):
    """Several gauges over one period. Each section takes the one nearest to its middle."""

    gauges: list[Gauge] = Field(min_length=1, description="The gauges.")


def _rain_form(value: Any) -> str:
    if isinstance(value, Model):
        value = dict(value)
    if not isinstance(value, dict):
        return "file"
    if "gauges" in value:
        return "gauges"
    return "constant" if {"intensity", "duration"} & set(value) and "file" not in value else "file"


Rain = Annotated[
    Annotated[ConstantRain, Tag("<constant>")]
    | Annotated[RainFile, BeforeValidator(file_shorthand), Tag("<file>")]
    | Annotated[GaugeNetwork, Tag("<gauges>")],
    by_form(_rain_form),
]


class Evaporation(Model):
    """Loss through the ground while no rain falls."""

    rate: Rate = Field(ge=0, description="Potential evaporation.")
    suction_limit: float = Field(100.0, gt=0, description="The ground dries no further, m of head.")


After = Annotated[
    Annotated[Duration, Field(ge=0), Tag("<fixed>")] | Annotated[Literal["auto"], Tag("<auto>")],
    by_form(lambda value: "auto" if str(value)[:1].isalpha() else "fixed"),
]


class Scenario(Model):
    """With no keys, the initial state alone is assessed."""

    rain: Rain | None = Field(None, description="A design storm, a gauge, or several gauges.")
    after: After = Field(
        0.0,
        description="Dry time added after the rain. `auto` runs until pressure has peaked at every "
        "depth.",
    )
    evaporation: Evaporation | None = Field(None, description="For long records.")
