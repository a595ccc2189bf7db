"""Where the bedrock and the sections lie, and how sections are meshed."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import InputPath, Model, Name, OneOrMore, Points, by_form
from rainslope.config.inputs import BoreholeFile, VectorFile


def file_shorthand(value: Any) -> Any:
    """A bare path stands for {file: path}."""
    return {"file": value} if isinstance(value, str | Path) else value


def _depth_form(value: Any) -> str:
    try:
        float(str(value).replace(",", ".").removesuffix("m"))
    except ValueError:
        return "raster"
    return "constant"


def _lines_form(value: Any) -> str:
    if isinstance(value, dict) and not isinstance(value.get("file"), str | Path):
        return "inline"
    return "file"


Vectors = Annotated[VectorFile, BeforeValidator(file_shorthand)]
Depth = Annotated[
    Annotated[float, Field(gt=0, le=1000), Tag("<constant>")]
    | Annotated[InputPath, Tag("<raster>")],
    by_form(_depth_form),
]
Lines = Annotated[
    Annotated[dict[Name, Points], Tag("<inline>")] | Annotated[Vectors, Tag("<file>")],
    by_form(_lines_form),
]
BoreholeFiles = Annotated[
    list[Annotated[BoreholeFile, BeforeValidator(file_shorthand)]],
    Field(min_length=1),
    OneOrMore(),
]


class Variogram(Model):
    """Fitted to the boreholes, unless `sill` and `range` are given."""

    model: Literal["exponential", "spherical", "gaussian"] | None = Field(
        None, description="The family. By default the fit chooses."
    )
    sill: float | None = Field(None, gt=0, description="Total variance, nugget included, m2.")
    range: float | None = Field(None, gt=0, description="Distance at which correlation ends, m.")
    nugget: float | None = Field(None, ge=0, description="Variance at zero distance, m2.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.given("sill", "range", "nugget") and len(self.given("model", "sill", "range")) < 3:
            raise ValueError("the variogram is incomplete. Give model, sill and range together")
        if (self.nugget or 0) > (self.sill or 0):
            raise ValueError("the nugget exceeds the sill. Give the total variance as sill")
        return self


class Bedrock(Model):
    """Vertical depth from the ground to bedrock."""

    boreholes: BoreholeFiles | None = Field(
        None, description="Boreholes and penetrometer tests to krige."
    )
    depth: Depth | None = Field(
        None, description="In place of boreholes: a constant in m, or a raster of depth in m."
    )
    variogram: Variogram = Field(Variogram(), description="The kriging's variogram.")
    cell_size: float | None = Field(
        None, gt=0, description="Cell of bedrock_depth.tif, m. By default it suits the DTM."
    )
    min_cover: float = Field(
        0.05, ge=0.01, description="Outcrops are modelled with this much soil, m."
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self.require_one_of("boreholes", "depth")
        return self


class GivenProfile(Model):
    """A surveyed or textbook section."""

    ground: Points = Field(description="The ground as [[x, z], ...], m.")
    bedrock: Points | None = Field(
        None, description="The bedrock as [[x, z], ...]. By default `bedrock.depth` below ground."
    )


class AutoSections(Model):
    """Fall lines traced over the DTM, from divide to channel."""

    spacing: float = Field(ge=1, description="Distance between sections, m.")
    area: Vectors | None = Field(None, description="Polygons within which to trace.")
    min_slope: float = Field(10.0, ge=0, lt=90, description="Gentler ground is left out, degrees.")
    min_length: float = Field(20.0, gt=0, description="Shorter lines are left out, m.")
    max_length: float = Field(
        1000.0, gt=0, le=10_000, description="Lines are cut to this length, m."
    )
    channel_area: float = Field(
        20_000.0, gt=0, description="A line ends where this much ground drains through it, m2."
    )

    def tracing(self) -> dict[str, float]:
        return self.model_dump(exclude={"area"})


class Sections(Model):
    """Any of `lines`, `auto` and `profiles`."""

    lines: Lines | None = Field(
        None, description="Named lines [[x, y], ...] in the DTM's CRS, or a vector file."
    )
    auto: AutoSections | None = Field(None, description="Fall lines traced over the DTM.")
    profiles: dict[Name, GivenProfile] = Field({}, description="Named sections given directly.")
    step: float | None = Field(
        None, ge=0.05, description="Spacing of samples along a line, m. By default the DTM's cell."
    )

    @model_validator(mode="after")
    def _has_some(self) -> Self:
        if not (self.lines or self.auto or self.profiles):
            raise ValueError("there is no section. Give lines, auto or profiles")
        return self


class Mesh(Model):
    """Triangles in rows that thicken from the ground down."""

    size: float | None = Field(
        None, ge=0.005, description="Cell length along the slope, m. By default from the cover."
    )
    top_row: float | None = Field(
        None, ge=1e-4, description="Thickness of the first row, m. By default from the cover."
    )
    growth: float = Field(1.35, ge=1, le=3, description="Each row's thickness over the last's.")
    refine: float = Field(1.0, ge=0.1, le=64, description="Divides every size: 2 halves them.")
    max_cells: int = Field(2_000_000, ge=1, description="A section that needs more fails.")
