"""The top level of the config."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, JsonValue, PlainSerializer

from rainslope.config.analyses import (
    Output,
    Probability,
    Project,
    Refinement,
    Run,
    Thresholds,
)
from rainslope.config.base import Model, Name
from rainslope.config.calibration import Calibration
from rainslope.config.designs import MOST_DESIGNS
from rainslope.config.geometry import Bedrock, Mesh, Sections, file_shorthand
from rainslope.config.inputs import PointTable, Terrain
from rainslope.config.scenarios import Scenario, StoredState
from rainslope.config.screening import Screening
from rainslope.config.seepage import Seepage
from rainslope.config.sensors import Place, Sensor
from rainslope.config.soils import Layers, Soil, Zones
from rainslope.config.source import Key
from rainslope.config.stability import Method, Stability
from rainslope.config.works import MOST_WORKS, Fill, Lens, Work

MOST_SCENARIOS = 1000


class Study(Model):
    """A rainslope study."""

    title: str | None = Field(None, max_length=300, description="The report's heading.")
    project: Project = Field(Project(), description="The report's title block.")
    terrain: Terrain | None = Field(None, description="Not needed with profiles alone.")
    bedrock: Bedrock | None = Field(None, description="Not needed where profiles give their own.")
    screening: Screening | None = Field(None, description="Assess every cell. `{}` is enough.")
    sections: Sections = Field(Sections(), description="Where the slope is cut.")
    soils: Layers = Field(description="The layers, top down.")
    zones: Zones | None = Field(None, description="Other soils in parts of the map.")
    lenses: list[Lens] = Field([], max_length=20, description="Other soils in polygons.")
    works: list[Work] = Field([], max_length=MOST_WORKS, description="What is built, in order.")
    designs: dict[Name, dict[str, JsonValue]] = Field(
        {},
        max_length=MOST_DESIGNS,
        description="Named alternatives. Each overrides some of `works`, `soils`, `lenses`, "
        "`zones.soils`, `seepage`, `stability`, `mesh` and `sections.profiles`. "
        "Its `add_works` come after the study's own works.",
    )
    scenarios: dict[Name, Scenario] = Field(
        min_length=1,
        max_length=MOST_SCENARIOS,
        description="Named storms, each run on every section.",
    )
    mesh: Mesh = Field(Mesh(), description="Size of the triangles.")
    seepage: Seepage = Field(Seepage(), description="The flow model.")
    stability: Stability = Field(Stability(), description="The stability model.")
    thresholds: Thresholds | None = Field(None, description="Find rainfall thresholds.")
    probability: Probability | None = Field(None, description="Find the probability of failure.")
    refinement: Refinement | None = Field(
        None, description="Measure the numerical error of the lowest FS. `{}` is enough."
    )
    inventory: Annotated[PointTable | None, BeforeValidator(file_shorthand)] = Field(
        None, description="Landslides and stable points against which the map is scored."
    )
    sensors: dict[Name, Sensor] = Field(
        {}, max_length=200, description="Records to draw beside the results, and to calibrate to."
    )
    piezometers: dict[Name, Sensor] = Field({}, description="The same as `sensors`.")
    points: dict[Name, Place] = Field(
        {}, max_length=200, description="Where points.csv gives pressure, water content and FS."
    )
    calibration: Calibration | None = Field(None, description="For `rainslope calibrate`.")
    output: Output = Field(Output(), description="Which files and figures are made.")
    run: Run = Field(Run(), description="Limits of the jobs.")

    def as_given(self) -> dict[str, Any]:
        """The keys that were set, with full paths and SI units, in a form that validates again."""
        return self.model_dump(mode="json", exclude_unset=True)

    def all_sensors(self) -> Iterator[tuple[Key, Sensor]]:
        for key in ("piezometers", "sensors"):
            yield from (((key, name), sensor) for name, sensor in getattr(self, key).items())

    def earlier_than(self, scenario: str) -> list[str]:
        """The scenarios that lead up to this one, from the first."""
        chain = [scenario]
        while isinstance(before := self.scenarios[chain[0]].start_from, str):
            chain.insert(0, before)
        return chain[:-1]

    def stored_start(self, scenario: str) -> Path | None:
        """The state from which this scenario starts, or the first that leads up to it."""
        start = self.scenarios[[*self.earlier_than(scenario), scenario][0]].start_from
        return start.file if isinstance(start, StoredState) else None

    def plugins(self) -> list[Method]:
        """The stability methods and the screening's formula. Any may be a user's code."""
        formula = self.screening and self.screening.formula
        return [*self.stability.method, *([formula] if formula else [])]

    def on(self, section: str) -> Self:
        """With the values that one section has for itself."""
        own = {"seepage": self.seepage.on(section), "stability": self.stability.on(section)}
        return self.model_copy(update=own)

    def bodies(self) -> Iterator[tuple[Key, Lens]]:
        """The lenses, and then the fills and walls, each with its config key."""
        yield from ((("lenses", position), lens) for position, lens in enumerate(self.lenses))
        yield from (
            (("works", n), one) for n, one in enumerate(self.works) if isinstance(one, Fill)
        )

    def all_soils(self) -> Iterator[tuple[Key, str, Soil]]:
        """Those of `all_layers`, and those that polygons define."""
        yield from self.all_layers()
        for key, body in self.bodies():
            if isinstance(body.soil, Soil):
                yield (*key, "soil"), "", body.soil

    def all_layers(self) -> Iterator[tuple[Key, str, Soil]]:
        """Every layer with its config key and its zone, which is '' for `soils`."""
        for position, soil in enumerate(self.soils):
            yield ("soils", position), "", soil
        for zone, layers in self.zones.soils.items() if self.zones else ():
            for position, soil in enumerate(layers or ()):
                yield ("zones", "soils", zone, position), zone, soil


# In a job's settings. It keeps which keys were set, on which some warnings and defaults depend.
StudyAsGiven = Annotated[Study, PlainSerializer(Study.as_given)]
