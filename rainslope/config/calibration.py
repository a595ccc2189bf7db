"""The `calibration` keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rainslope.config.base import Model, Name
from rainslope.config.inputs import Moment
from rainslope.config.units import DAY, Duration, number_and_unit

MOST_PARAMETERS = 20
TIME_ERRORS = 3  # FS is followed for so many standard errors past a failure
_LOG_FROM = 10.0  # the ratio of the bounds


def _bound(value: Any) -> Any:
    number, unit = number_and_unit(value, "5 mm/d")
    return f"{number!r} {unit}" if unit else number


Bound = Annotated[float | str, BeforeValidator(_bound)]


class Bounds(Model):
    """Every value between them is taken as equally likely, before the observations."""

    min: Bound = Field(description="With a unit where the key takes one.")
    max: Bound = Field(description="In the same unit.")
    log: bool | None = Field(
        None, description="A log scale. By default if `max` is ten times a positive `min` or more."
    )

    @model_validator(mode="after")
    def _span_a_range(self) -> Self:
        (low, unit), (high, other) = (number_and_unit(bound, "") for bound in (self.min, self.max))
        if unit != other:
            raise ValueError("min and max have different units. Give both in one")
        if not low < high:
            raise ValueError("min is not below max. To fix a value, take it out of `parameters`")
        if self.log and low <= 0:
            raise ValueError("a log scale has no zero. Give a min above 0, or remove `log`")
        return self

    @property
    def unit(self) -> str:
        return number_and_unit(self.min, "")[1]

    @property
    def ends(self) -> tuple[float, float]:
        return number_and_unit(self.min, "")[0], number_and_unit(self.max, "")[0]

    @property
    def is_log(self) -> bool:
        low, high = self.ends
        return 0 < _LOG_FROM * low <= high * (1 + 1e-9) if self.log is None else self.log


class Survival(Model):
    """A section that stood through a scenario."""

    section: Name = Field(description="A drawn section.")
    scenario: Name = Field(description="The storm.")


class Failure(Survival):
    """A section that failed in a scenario."""

    time: Moment = Field(
        None, description="When: a date, or the time since the start. By default at any time."
    )
    within: Duration = Field(0.0, ge=0, description="How far off that time may be, either way.")

    @model_validator(mode="after")
    def _has_a_time_to_doubt(self) -> Self:
        if self.within and self.time is None:
            raise ValueError("`within` has no time to refer to. Give `time`")
        return self


class Calibration(Model):
    """What `rainslope calibrate` fits, and to what. It uses the study's sensors too."""

    parameters: dict[Name, Bounds] = Field(
        min_length=1,
        max_length=MOST_PARAMETERS,
        description="Numbers of the config by their paths, such as `soils.colluvium.ks`.",
    )
    failures: list[Failure] = Field([], max_length=200, description="Known failures.")
    survivals: list[Survival] = Field([], max_length=200, description="Storms that were withstood.")
    fs_error: float = Field(
        0.02, ge=0.002, le=0.5, description="The standard error of a computed FS near 1."
    )
    time_error: Duration = Field(
        1800.0, ge=1, le=30 * DAY, description="The standard error of a computed time of failure."
    )
    fit_until: Moment = Field(
        None,
        description="Later readings are held out to measure skill: a date, a time since the start, "
        "or `end`. By default the last 30% are.",
    )
    inventory: Name | Literal[False] | None = Field(
        None,
        description="The scenario that caused the inventory's landslides, where there are several; "
        "false to leave it out.",
    )
    missed_slide_cost: float = Field(
        2.0, ge=1, le=100, description="Missing all landslides, over flagging all stable ground."
    )
    folds: int = Field(4, ge=2, le=10, description="Groups of blocks, each held out in turn.")
    block_size: float | None = Field(
        None, gt=0, description="Their side, m. By default a fifth of the inventory's extent."
    )
    starts: int = Field(2, ge=1, le=50, description="Searches, each from another starting point.")
    members: int = Field(64, ge=16, le=5000, description="Trials for the ensemble.")
    seed: int = Field(0, ge=0, description="The same seed gives the same result.")
