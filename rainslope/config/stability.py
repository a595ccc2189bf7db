"""The `stability` keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    JsonValue,
    Tag,
    field_validator,
    model_validator,
)

from rainslope.config.base import (
    InputPath,
    Model,
    Name,
    OneOrMore,
    OnSections,
    Point,
    Points,
    by_form,
    is_mapping,
    resolve_code_file,
)
from rainslope.config.inputs import VectorFile
from rainslope.config.partial_factors import PartialFactors


class Method(Model):
    """A method with options. A bare name stands for {name: ...}."""

    name: Name | str = Field(description="A built-in, an entry point, or `my_file.py:name`.")
    options: dict[str, JsonValue] = Field({}, description="Passed to the method.")
    label: Name | None = Field(None, description="Its name in the results. By default `name`.")

    @model_validator(mode="before")
    @classmethod
    def _keeps_its_written_name(cls, value: Any) -> Any:
        value = {"name": value} if isinstance(value, str) else value
        if isinstance(value, dict) and isinstance(value.get("name"), str):
            return {"label": value["name"][-200:] or None} | value
        return value

    _finds_its_file = field_validator("name", mode="before")(resolve_code_file)

    @property
    def title(self) -> str:
        return self.label or self.name


def _labels_differ(methods: list[Method]) -> list[Method]:
    if len({method.title for method in methods}) < len(methods):
        raise ValueError("two methods have the same name. Give each its own label")
    return methods


def _rises(span: Point) -> Point:
    if span[0] >= span[1]:
        raise ValueError("the range is empty. Give [from, to] with from below to")
    return span


Span = Annotated[Point, AfterValidator(_rises)]


class Load(OnSections):
    permanent: bool = Field(False, description="For partial factors. By default it is variable.")


class LineLoad(Load):
    """A load along a line on the ground."""

    x: float = Field(description="Distance along the section, m.")
    vertical: float = Field(0.0, ge=0, le=1e5, description="Downwards, kN/m.")
    horizontal: float = Field(0.0, ge=-1e5, le=1e5, description="Towards rising x, kN/m.")


class Surcharge(Load):
    """A vertical strip load."""

    start: float = Field(description="Distance along the section, m.")
    end: float = Field(description="Distance along the section, m.")
    pressure: float = Field(ge=0, description="kPa.")

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.start >= self.end:
            raise ValueError("the load has no width. Give start below end")
        return self


class Circle(Model):
    """A slip circle, truncated where it meets bedrock."""

    x: float = Field(description="Centre, m.")
    z: float = Field(description="Centre, m.")
    radius: float = Field(gt=0, description="m.")
    x_range: Span | None = Field(None, description="Use only the arc between these distances.")


class Surface(OnSections):
    """A slip surface of your own: a circle or a polyline."""

    circle: Circle | None = Field(None, description="A circle.")
    polyline: Points | None = Field(None, description="[[x, z], ...].")

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        self.require_one_of("circle", "polyline")
        return self


class TensionCrack(Model):
    """A vertical crack at the head of each surface."""

    depth: float = Field(gt=0, description="m.")
    water_depth: float = Field(0.0, ge=0, description="Water standing in it, m.")

    @model_validator(mode="after")
    def _holds_its_water(self) -> Self:
        if self.water_depth > self.depth:
            raise ValueError("the water is deeper than the crack. Give water_depth <= depth")
        return self


class Roots(Model):
    """Cohesion added near the ground."""

    cohesion: float = Field(ge=0, le=100, description="kPa.")
    depth: float = Field(gt=0, le=20, description="How deep the roots reach, m.")


class RootMap(VectorFile):
    """Roots by land cover. A section takes the weakest and shallowest of those that it crosses."""

    file: InputPath = Field(description="A raster of whole numbers, or polygons.")
    classes: dict[Name, Roots | None] = Field(
        description="The roots of each class in the file; null for none."
    )


RootCohesion = Annotated[
    Annotated[Roots, Tag("<uniform>")] | Annotated[RootMap, Tag("<mapped>")],
    by_form(lambda value: "mapped" if is_mapping(value) and "file" in dict(value) else "uniform"),
]


class GivenWater(Model):
    """Pore pressure that replaces the computed one: exactly one key."""

    piezometric_line: Points | None = Field(None, description="[[x, z], ...].")
    ru: float | None = Field(None, ge=0, le=1, description="Pore pressure over vertical stress.")

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        self.require_one_of("piezometric_line", "ru")
        return self


class WaterLevels(Model):
    """Open water at each end of the section. It reaches inwards to the first dry ground."""

    left: float | None = Field(None, description="Its elevation at the first end, m.")
    right: float | None = Field(None, description="Its elevation at the last end, m.")

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if not self.given("left", "right"):
            raise ValueError("there is no level. Give left, right or both")
        return self


StandingWater = Annotated[
    Annotated[float, Tag("<level>")] | Annotated[WaterLevels, Tag("<sides>")],
    by_form(lambda value: "sides" if is_mapping(value) else "level"),
]
Water = Annotated[
    Annotated[Literal["computed", "none"], Tag("<named>")] | Annotated[GivenWater, Tag("<given>")],
    by_form(lambda value: "given" if is_mapping(value) else "named"),
]
Methods = Annotated[list[Method], Field(min_length=1), OneOrMore(), AfterValidator(_labels_differ)]
Shapes = Annotated[list[Literal["circle", "polyline", "whole_circle"]], OneOrMore()]
RequiredFs = Annotated[float, Field(ge=1, le=10)]
_AS_ABOVE = "As in `stability`."


class SectionStability(Model):
    """The keys of `stability` that one section may have for itself."""

    water: Water | None = Field(None, description=_AS_ABOVE)
    standing_water: StandingWater | None = Field(None, description=_AS_ABOVE)
    kh: float | None = Field(None, ge=0, lt=1, description=_AS_ABOVE)
    tension_crack: TensionCrack | None = Field(None, description=_AS_ABOVE)
    roots: Roots | None = Field(None, description=_AS_ABOVE)
    shapes: Shapes | None = Field(None, description=_AS_ABOVE)
    min_depth: float | None = Field(None, ge=0, description=_AS_ABOVE)
    max_depth: float | None = Field(None, gt=0, description=_AS_ABOVE)
    min_length: float | None = Field(None, gt=0, description=_AS_ABOVE)
    max_length: float | None = Field(None, gt=0, description=_AS_ABOVE)
    entry: Span | None = Field(None, description=_AS_ABOVE)
    exit: Span | None = Field(None, description=_AS_ABOVE)
    required_fs: RequiredFs | None = Field(None, description=_AS_ABOVE)


class Stability(Model):
    """Limit equilibrium."""

    method: Methods = Field(
        [Method.model_construct(name="bishop", label="bishop")],
        description="bishop, ordinary, janbu, janbu_corrected, spencer, morgenstern_price, "
        "infinite_slope or a plugin. A list runs each; maps, thresholds and probability use the "
        "first.",
    )
    water: Water = Field("computed", description="Where pore pressure comes from.")
    suction: Literal["effective_saturation", "phi_b", "none"] = Field(
        "effective_saturation", description="How suction adds to strength."
    )
    suction_cap: float | None = Field(None, ge=0, description="More suction adds nothing, kPa.")
    standing_water: StandingWater | None = Field(
        None,
        description="Elevation of open water, over all lower ground or on each side. It loads the "
        "ground and fixes the head there.",
    )
    kh: float = Field(0.0, ge=0, lt=1, description="Pseudo-static horizontal coefficient.")
    surcharges: list[Surcharge] = Field([], description="Strip loads.")
    line_loads: list[LineLoad] = Field([], max_length=1000, description="Line loads.")
    tension_crack: TensionCrack | None = Field(None, description="A dry or wet crack.")
    roots: RootCohesion | None = Field(None, description="Root cohesion, or a map of it.")
    shapes: Shapes = Field(
        ["circle"],
        description="What the search tries. A `circle` may run along bedrock or a contact, and a "
        "`whole_circle` may not. With [] only `surfaces` are assessed.",
    )
    surfaces: list[Surface] = Field([], description="Surfaces assessed beside the search's.")
    min_depth: float = Field(0.3, ge=0, description="Shallower slips are left out, m.")
    max_depth: float | None = Field(None, gt=0, description="Deeper slips are left out, m.")
    min_length: float | None = Field(None, gt=0, description="Shorter slips are left out, m.")
    max_length: float | None = Field(None, gt=0, description="Longer slips are left out, m.")
    entry: Span | None = Field(None, description="Distances between which a slip's head lies.")
    exit: Span | None = Field(None, description="Distances between which a slip's toe lies.")
    slices: int = Field(40, ge=10, le=1000, description="Slices in a surface.")
    effort: float = Field(1.0, ge=0.1, le=100, description="Scales the number of surfaces tried.")
    required_fs: RequiredFs | None = Field(
        None, description="The lowest FS that passes, without partial factors."
    )
    partial_factors: PartialFactors | None = Field(
        None, description="A second analysis with these factors must pass too."
    )
    critical_kh: bool | None = Field(
        None, description="Find the kh at which FS is 1. By default where there is a verdict."
    )
    by_section: dict[Name, SectionStability] = Field({}, description="Other values, by section.")

    def on(self, section: str) -> Self:
        return self.with_values_of(self.by_section.get(section))

    @model_validator(mode="after")
    def _leaves_something_to_search(self) -> Self:
        if not self.shapes and not self.surfaces:
            raise ValueError("there is no surface to assess. Give shapes or surfaces")
        for own in (self, *map(self.on, self.by_section)):
            for size in ("depth", "length"):
                least, most = getattr(own, f"min_{size}"), getattr(own, f"max_{size}")
                if most is not None and (least or 0) >= most:
                    raise ValueError(f"no slip fits. Keep min_{size} below max_{size}")
        return self
