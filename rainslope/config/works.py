"""What is built on a section, and the bodies of soil that are no layers."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import Name, OnSections, Point, Points, by_form, is_mapping
from rainslope.config.messages import nearest
from rainslope.config.soils import Soil

MOST_WORKS = 1000
# More than any bar, cable or pile takes. A force in N is over these.
_STRONGEST, _STRONGEST_BOND, _STRONGEST_ROW = 20_000.0, 3000.0, 10_000.0


class Drawn(OnSections):
    name: Name | None = Field(None, description="Its name in the results.")
    layer: Name | None = Field(
        None, description="In place of its geometry: one for each line on this layer of the DXF."
    )


class Row(Drawn):
    head: Point = Field(description="[x, z] of its end at the face or the ground, m.")
    tip: Point = Field(description="[x, z] of its other end, m.")
    spacing: float = Field(1.0, ge=0.05, le=50, description="Along the slope, m.")
    active: bool = Field(
        False, description="An active force is a load. A passive one is divided by FS."
    )

    def _require_possible(self, **forces: float | None) -> None:
        if math.dist(self.head, self.tip) < 0.1:
            raise ValueError("it has no length. Give head and tip at least 0.1 m apart")
        for key, force in forces.items():
            most = _STRONGEST_BOND if key in ("bond", "lateral_resistance") else _STRONGEST
            if force and (force > most or force / self.spacing > _STRONGEST_ROW):
                raise ValueError(
                    f"no such work has a {key} of {force:g} at a spacing of {self.spacing:g} m. "
                    "Give kN for one bar or pile, not N"
                )


class Bar(Row):
    """A row of soil nails or anchors, or a sheet of geosynthetic. Forces are for one bar, or for
    one metre of a sheet."""

    kind: Literal["nail", "anchor", "geosynthetic"] = Field(description="What it is.")
    tensile: float = Field(gt=0, description="Its tensile capacity, kN.")
    bond: float | None = Field(
        None, gt=0, description="Pull-out resistance, kN for each m. Without it none pulls out."
    )
    head_capacity: float | None = Field(
        None,
        ge=0,
        description="What its plate or facing holds, kN. By default 0, or an anchor's `tensile`.",
    )
    free_length: float = Field(0.0, ge=0, description="From the head, without bond, m.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._require_possible(
            tensile=self.tensile, head_capacity=self.head_capacity, bond=self.bond
        )
        if self.free_length >= math.dist(self.head, self.tip):
            raise ValueError("none of it is bonded. Give a free_length below its length")
        weak_head = self.head_capacity is not None and self.head_capacity < self.tensile
        if self.bond is None and (weak_head or self.free_length):
            raise ValueError("head_capacity and free_length count only with a bond. Give bond")
        return self


class Pile(Row):
    """A row of piles. Forces are for one pile."""

    kind: Literal["pile"] = Field(description="What it is.")
    shear: float = Field(gt=0, description="The most that it holds across a slip, kN.")
    lateral_resistance: float | None = Field(
        None, gt=0, description="What the soil holds on each m of it, kN. Without it, no limit."
    )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._require_possible(shear=self.shear, lateral_resistance=self.lateral_resistance)
        return self


class Drain(Drawn):
    """A trench, a blanket, or a row of horizontal drains or counterforts."""

    kind: Literal["drain"] = Field(description="What it is.")
    line: Points = Field(max_length=1000, description="[[x, z], ...], along a pipe or an invert.")
    spacing: float | None = Field(
        None, gt=0, le=200, description="Along the slope, m. Without it the drain is continuous."
    )
    diameter: float | None = Field(
        None, ge=0.01, le=3, description="With `spacing`, m. By default 0.1."
    )
    outlet_level: float | None = Field(
        None, description="The elevation up to which water stands in it, m."
    )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if min(map(math.dist, self.line, self.line[1:])) < 0.01:
            raise ValueError("two of its points are the same. Draw a pipe as a line 0.1 m long")
        if self.diameter and not self.spacing:
            raise ValueError("a continuous drain has the size of its line. Remove diameter")
        if self.spacing and self.spacing < 2 * (self.diameter or 0.1):
            raise ValueError("these drains would touch. Leave out spacing for a continuous one")
        return self


class Pavement(Drawn):
    """A road, a roof, shotcrete or a membrane on the ground."""

    kind: Literal["pavement"] = Field(description="What it is.")
    start: float = Field(description="Distance along the section, m.")
    end: float = Field(description="Distance along the section, m.")
    leakage: float = Field(0.0, ge=0, le=1, description="The share of the water that gets through.")
    run_on: bool = Field(
        True, description="Whether its runoff soaks in below it. If false, it is led away."
    )
    drained: bool = Field(False, description="Whether water can leave the soil under it.")

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.start >= self.end:
            raise ValueError("it has no width. Give start below end")
        return self


class Ditch(Drawn):
    """A lined ditch, which leads away all water that runs on to it."""

    kind: Literal["ditch"] = Field(description="What it is.")
    at: float = Field(description="Distance along the section, m.")


class Cut(Drawn):
    """Digs the ground down to a line. The layers and the bedrock stay where they are."""

    kind: Literal["cut"] = Field(description="What it is.")
    line: Points = Field(description="The new ground as [[x, z], ...], m.")


SoilOrName = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Soil, Tag("<soil>")],
    by_form(lambda value: "soil" if is_mapping(value) else "name"),
]


class Lens(Drawn):
    """A polygon of another soil, as far as it lies between the ground and the bedrock."""

    polygon: Points = Field(min_length=3, max_length=2000, description="[[x, z], ...], m.")
    soil: SoilOrName = Field(description="A soil without `bottom`, or the name of another.")

    @model_validator(mode="after")
    def _is_a_polygon(self) -> Self:
        import shapely

        shape = shapely.Polygon(self.polygon)
        if not shape.is_valid or shape.area < 1e-4:
            raise ValueError("the polygon crosses itself or is flat. List its corners in order")
        if isinstance(self.soil, Soil) and self.soil.bottom is not None:
            raise ValueError("the polygon bounds this soil. Remove its bottom")
        return self

    @property
    def soil_name(self) -> str:
        return self.soil if isinstance(self.soil, str) else self.soil.name


class Fill(Lens):
    """A polygon of soil, gabions or concrete. The ground rises to its top."""

    kind: Literal["fill", "wall"] = Field(description="What it is.")


_FORMS = dict.fromkeys(("nail", "anchor", "geosynthetic"), "bar") | {"wall": "fill"}
KINDS = (*_FORMS, "pile", "drain", "pavement", "ditch", "cut", "fill")


def _kind_of(value: Any) -> str:
    return str(dict(value).get("kind", "")) if is_mapping(value) else ""


def _has_a_kind(value: Any) -> Any:
    if (kind := _kind_of(value)) not in KINDS:
        problem = f"'{kind}' is no kind of work" if kind else "the work has no `kind`"
        raise ValueError(f"{problem}. {nearest(kind, list(KINDS))}".rstrip("."))
    return value


Work = Annotated[
    Annotated[
        Annotated[Bar, Tag("<bar>")]
        | Annotated[Pile, Tag("<pile>")]
        | Annotated[Drain, Tag("<drain>")]
        | Annotated[Pavement, Tag("<pavement>")]
        | Annotated[Ditch, Tag("<ditch>")]
        | Annotated[Cut, Tag("<cut>")]
        | Annotated[Fill, Tag("<fill>")],
        by_form(lambda value: _FORMS.get(_kind_of(value), _kind_of(value))),
    ],
    BeforeValidator(_has_a_kind),
]


def labels(works: list[tuple[str | None, str]]) -> list[str]:
    """From names and kinds: a name that is used once, or else the name or kind with a number."""
    words = [name or kind for name, kind in works]
    return [
        word if name and words.count(word) == 1 else f"{word} {words[: position + 1].count(word)}"
        for position, ((name, _), word) in enumerate(zip(works, words, strict=True))
    ]


def labels_of(works: Sequence[Any]) -> list[str]:
    return labels([(work.name, work.kind) for work in works])
