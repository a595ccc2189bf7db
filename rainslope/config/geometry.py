"""Where the bedrock and the sections lie, and how sections are meshed."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import InputPath, Model, Name, OneOrMore, Points, by_form, is_mapping
from rainslope.config.inputs import BoreholeFile, VectorFile


def file_shorthand(value: Any) -> Any:
    """A bare path stands for {file: path}."""
    return {"file": value} if isinstance(value, str | Path) else value


class DepthRule(Model):
    """Depth from the shape of the ground: exactly one table. Between its pairs depth is linear,
    and beyond them constant."""

    slope: Points | None = Field(None, description="[[degrees, depth in m], ...].")
    curvature: Points | None = Field(
        None,
        description="[[1/m, depth in m], ...]. The Laplacian of the ground: positive in hollows.",
    )
    length: float = Field(
        10.0, gt=0, le=1000, description="The ground is read this far to each side, or one cell. m."
    )

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        self.require_one_of("slope", "curvature")
        shapes, depths = zip(*self.table, strict=True)
        if list(shapes) != sorted(set(shapes)):
            raise ValueError("the pairs are out of order. Let their first numbers rise")
        if not all(0 <= depth <= 1000 for depth in depths):
            raise ValueError("a depth is impossible. Give each pair's depth second, in m")
        return self

    @property
    def table(self) -> list[tuple[float, float]]:
        return self.slope or self.curvature or []


def _depth_form(value: Any) -> str:
    if is_mapping(value):
        return "rule"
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
    | Annotated[InputPath, Tag("<raster>")]
    | Annotated[DepthRule, Tag("<rule>")],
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
        None,
        description="In place of boreholes: a constant in m, a raster of depth in m, or a rule.",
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

    file: InputPath | None = Field(
        None,
        description="A DXF drawing. Its layers GROUND and BEDROCK, and those named after soils, "
        "fill in the next three keys.",
    )
    ground: Points = Field(description="The ground as [[x, z], ...], m.")
    bedrock: Points | None = Field(
        None, description="The bedrock as [[x, z], ...]. By default `bedrock.depth` below ground."
    )
    bottoms: dict[Name, Points] = Field({}, description="The `bottom` here of some soils, by name.")
    unit: Literal["m", "cm", "mm", "in", "ft"] | None = Field(
        None, description="Of the drawing. By default its own, if that is m or mm."
    )


Width = Literal["constant", "convergence"]
_WIDTH = "With `convergence` a section narrows where flow converges, and so gathers water."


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
    width: Width = Field("constant", description=_WIDTH)

    def tracing(self) -> dict[str, float]:
        return self.model_dump(exclude={"area", "width"})


class WorstSections(Model):
    """Fall lines through the cells with the screening's lowest FS. A number stands for `count`."""

    count: int = Field(ge=1, le=1000, description="How many.")
    spacing: float = Field(
        50.0, gt=0, description="A place counts only this far from the lines before it, m."
    )
    max_length: float = Field(
        500.0, gt=20, le=10_000, description="Lines are cut to this length, m."
    )
    width: Width = Field("convergence", description=_WIDTH)

    @model_validator(mode="before")
    @classmethod
    def _a_number_is_the_count(cls, value: Any) -> Any:
        return value if value is None or is_mapping(value) else {"count": value}


class Sections(Model):
    """Any of `lines`, `auto`, `worst` and `profiles`."""

    lines: Lines | None = Field(
        None, description="Named lines [[x, y], ...] in the DTM's CRS, or a vector file."
    )
    auto: AutoSections | None = Field(None, description="Fall lines traced over the DTM.")
    worst: WorstSections | None = Field(None, description="Fall lines picked by the screening.")
    profiles: dict[Name, GivenProfile] = Field({}, description="Named sections given directly.")
    step: float | None = Field(
        None, ge=0.05, description="Spacing of samples along a line, m. By default the DTM's cell."
    )

    @property
    def traced(self) -> bool:
        """Whether some are unknown until the run has traced them."""
        return bool(self.auto or self.worst)

    @property
    def on_map(self) -> bool:
        return bool(self.lines or self.traced)

    @property
    def any(self) -> bool:
        return bool(self.on_map or self.profiles)


class Mesh(Model):
    """Triangles in rows that thicken from the ground down."""

    size: float | None = Field(
        None, ge=0.005, description="Cell length along the slope, m. By default from the cover."
    )
    top_row: float | None = Field(
        None, ge=1e-4, description="Thickness of the first row, m. By default from the cover."
    )
    growth: float | None = Field(
        None,
        ge=1,
        le=3,
        description="Each row's thickness over the last's. By default from the cover.",
    )
    refine: float = Field(1.0, ge=0.1, le=64, description="Divides every size: 2 halves them.")
    max_cells: int = Field(2_000_000, ge=1, description="A section that needs more fails.")
