"""Places in the soil: where results are wanted, and where sensors are."""

from typing import Self

from pydantic import Field, model_validator

from rainslope.config.base import Model, Name, Point
from rainslope.config.inputs import SensorFile


class Place(Model):
    """A point in the soil."""

    section: Name | None = Field(
        None, description="Its drawn section. Without one it lies in a cell of the screening."
    )
    distance: float | None = Field(None, description="Its distance along the section, m.")
    at: Point | None = Field(None, description="In place of `distance`: [x, y] in the DTM's CRS.")
    depth: float = Field(gt=0, description="Below the ground, m.")

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        self.require_one_of("distance", "at")
        if self.section is None and self.at is None:
            raise ValueError("a distance needs its section. Add `section`")
        return self


class Sensor(Place, SensorFile):
    """The record of a piezometer, a tensiometer or a water-content probe."""

    section: Name = Field(description="The section it is compared on.")
    scenario: Name | None = Field(
        None, description="By default each one whose dates it shares. Needed for elapsed times."
    )
