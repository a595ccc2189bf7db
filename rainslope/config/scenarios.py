"""Storms."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import InputPath, Model, Name, OneOrMore, Point, by_form, is_mapping
from rainslope.config.design_rain import MAX_INTENSITY, DesignRain
from rainslope.config.geometry import file_shorthand
from rainslope.config.inputs import Moment, RainFile
from rainslope.config.units import Duration, Rate


class ConstantRain(Model):
    """Rain of one intensity."""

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
    """Several gauges over one period. Each cell, and each section's middle, takes the nearest."""

    gauges: list[Gauge] = Field(min_length=1, description="The gauges.")


class RainGrid(Model):
    """Radar or forecast grids. Each cell, and each section's middle, takes its pixel's rain."""

    grid: Annotated[list[InputPath], Field(min_length=1), OneOrMore()] = Field(
        description="CF NetCDF files or GeoTIFFs, or a folder of them."
    )
    variable: str | None = Field(None, description="NetCDF: the variable, where there are several.")
    unit: str | None = Field(None, description="Such as mm or mm/h. Needed unless the file has it.")
    kind: Literal["depth", "cumulative"] | None = Field(
        None, description="Depth per step, or a running total."
    )
    times: list[Annotated[str, BeforeValidator(str)]] | None = Field(
        None, description="GeoTIFFs: the time of each band in order, unless their names have it."
    )
    stamps: Literal["end", "start"] = Field(
        "end", description="Which end of its interval a time marks, unless the file has bounds."
    )
    start: Moment = Field(None, description="Start of the scenario, on the file's clock.")
    end: Moment = Field(None, description="End of its rain.")
    gaps: Literal["refuse", "dry"] = Field("refuse", description="What to do about missing values.")
    crs: str | None = Field(None, description="Its CRS. By default its own, or else the DTM's.")

    @model_validator(mode="before")
    @classmethod
    def _may_be_named_like_a_gauge(cls, value: Any) -> Any:
        value = file_shorthand(value)
        if isinstance(value, dict) and "grid" not in value:
            return {"grid" if key == "file" else key: item for key, item in value.items()}
        return value


def _rain_form(value: Any) -> str:
    value = dict(value) if isinstance(value, Model) else file_shorthand(value)
    if not isinstance(value, dict):
        return "file"
    if "grid" in value or str(value.get("file")).lower().endswith((".nc", ".nc4", ".tif", ".tiff")):
        return "grid"
    if "gauges" in value:
        return "gauges"
    if {"idf", "return_period"} & set(value):
        return "design"
    return "constant" if {"intensity", "duration"} & set(value) and "file" not in value else "file"


Rain = Annotated[
    Annotated[ConstantRain, Tag("<constant>")]
    | Annotated[DesignRain, Tag("<design>")]
    | Annotated[RainFile, BeforeValidator(file_shorthand), Tag("<file>")]
    | Annotated[GaugeNetwork, Tag("<gauges>")]
    | Annotated[RainGrid, Tag("<grid>")],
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


class StoredState(Model):
    """The water in each section at the end of a scenario of an earlier run."""

    file: InputPath = Field(description="A file of that run's states/ folder.")


def _start_form(value: Any) -> str:
    is_file = is_mapping(value) or isinstance(value, Path) or str(value).lower().endswith(".npz")
    return "stored" if is_file else "scenario"


Start = Annotated[
    Annotated[Name, Tag("<scenario>")]
    | Annotated[StoredState, BeforeValidator(file_shorthand), Tag("<stored>")],
    by_form(_start_form),
]


class Scenario(Model):
    """With no keys, the initial state alone is assessed."""

    rain: Rain | None = Field(None, description="A design storm, a gauge, gauges or grids.")
    after: After = Field(
        0.0,
        description="Dry time added after the rain. `auto` runs until pressure has peaked at every "
        "depth.",
    )
    evaporation: Evaporation | None = Field(None, description="For long records.")
    start_from: Start | None = Field(
        None, description="Another scenario's end, or a stored state, in place of the initial one."
    )

    def each_duration(self, name: str) -> dict[str, "Scenario"]:
        """Itself, or one scenario for each duration of a design storm, by name."""
        if not isinstance(self.rain, DesignRain):
            return {name: self}
        storms = self.rain.each_duration(name).items()
        return {own: self.model_copy(update={"rain": rain}) for own, rain in storms}

    @property
    def varies_in_space(self) -> bool:
        return isinstance(self.rain, GaugeNetwork | RainGrid)
