"""Optional analyses, and how the run is carried out."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rainslope.config.base import InputPath, Model, Name, OneOrMore
from rainslope.config.seepage import Initial
from rainslope.config.units import HOUR, Duration, Rate

Names = Annotated[list[Name], Field(min_length=1), OneOrMore()]


class Thresholds(Model):
    """The least constant rain that brings FS to 1."""

    durations: Annotated[list[Annotated[Duration, Field(gt=0)]], OneOrMore()] = Field(
        min_length=1, max_length=50, description="Durations of rain."
    )
    antecedent: dict[Name, Initial] = Field(
        {}, description="Named initial states to compare with the study's own."
    )
    max_intensity: Rate = Field(
        0.3 / HOUR, gt=0, description="A slope that stands under this rain is `never_fails`."
    )
    sections: Names | None = Field(None, description="Only these sections. By default all.")

    @model_validator(mode="after")
    def _keeps_the_study_state(self) -> Self:
        if "initial" in self.antecedent:
            raise ValueError("'initial' is the study's own state. Choose another name")
        return self


class Correlation(Model):
    """Correlation of two uncertain parameters' normal scores."""

    between: tuple[str, str] = Field(description="Two parameters, each as `soil_name.key`.")
    rho: float = Field(gt=-1, lt=1, description="The coefficient.")


class Probability(Model):
    """Probability of failure under uncertain soils and bedrock."""

    realizations: int = Field(
        30,
        ge=2,
        le=10_000,
        description="Seepage solutions, each with its own bedrock and hydraulic values. Where "
        "those are certain, the study's one solution is used.",
    )
    strength_samples: int = Field(
        100, ge=1, le=100_000, description="Samples of strength and weight on each solution."
    )
    bedrock: bool = Field(True, description="Draw the bedrock from the kriging, if there is one.")
    ensemble: InputPath | None = Field(
        None, description="A calibration's ensemble.csv. Each sample takes one of its rows whole."
    )
    correlations: list[Correlation] = Field([], description="Pairs not listed are independent.")
    seed: int = Field(0, ge=0, description="The same seed gives the same result.")
    sections: Names | None = Field(None, description="Only these sections. By default all.")
    scenarios: Names | None = Field(None, description="Only these scenarios. By default all.")


class Refinement(Model):
    """Repeats the critical sections on a finer mesh, time step and search, to show their error."""

    factor: float = Field(2.0, ge=1.5, le=8, description="How many times as fine.")
    count: int = Field(
        1, ge=1, le=100, description="The sections with the lowest FS, in each scenario and method."
    )


class Project(Model):
    """The report's title block. What is left out stays blank, to be filled in by hand."""

    name: Name | None = Field(None, description="The project.")
    number: Name | None = Field(None, description="Of the job or the document.")
    client: Name | None = Field(None, description="Who it is for.")
    revision: Name | None = Field(None, description="Of the report.")
    date: Name | None = Field(None, description="Of that revision.")
    prepared_by: Name | None = Field(None, description="A name.")
    checked_by: Name | None = Field(None, description="A name.")


class Output(Model):
    """What is kept and drawn."""

    fields: Literal["all", "drawn", "none"] = Field(
        "drawn", description="Which sections get fields.nc. `drawn` leaves out those of `auto`."
    )
    vtu: bool = Field(False, description="Also write those fields for ParaView.")
    dxf: bool = Field(False, description="Write a DXF of each section but those of `auto`.")
    states: bool = Field(
        False, description="Store the end of each scenario, for another run to `start_from`."
    )
    report_sections: int = Field(
        6, ge=0, le=200, description="The report draws this many of the worst sections in full."
    )
    map_reach: float | None = Field(
        None,
        gt=0,
        description="How far a section's FS spreads on the maps, m. By default half of "
        "`sections.auto.spacing`, or 10 m (at least two cells) without it.",
    )


class Run(Model):
    """Limits of a job."""

    section_timeout: Duration = Field(
        HOUR, gt=0, description="A section that takes longer in one stage fails."
    )
    batches: int | None = Field(
        None,
        ge=1,
        le=100_000,
        description="Jobs among which a file's lines, the traced tiles or the screening's tiles "
        "are shared. By default it suits their number, or is 4 where another rule has yet to make "
        "the file.",
    )
