"""A soil parameter given as a probability distribution."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, Tag, model_validator

from rainslope.config.base import Model, by_form, is_mapping
from rainslope.config.units import Conductivity, PerLength, Stress

Quantity = TypeVar("Quantity", bound=float)

_KEYS = {
    "normal": ({"mean", "sd"}, {"min", "max"}),
    "lognormal": ({"mean", "sd"}, {"min", "max"}),
    "uniform": ({"min", "max"}, set()),
    "triangular": ({"min", "mode", "max"}, set()),
}


class Distribution(Model, Generic[Quantity]):
    """An uncertain value, in the parameter's own unit. Ordinary runs use its mean."""

    distribution: Literal["normal", "lognormal", "uniform", "triangular"] = Field(
        description="The family."
    )
    mean: Quantity | None = Field(
        None, description="Mean of the value itself, not of its logarithm (normal, lognormal)."
    )
    sd: Quantity | None = Field(
        None, description="Standard deviation of the value itself (normal, lognormal)."
    )
    min: Quantity | None = Field(None, description="Lower end, or where to truncate.")
    mode: Quantity | None = Field(None, description="Most likely value (triangular).")
    max: Quantity | None = Field(None, description="Upper end, or where to truncate.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        needed, optional = _KEYS[self.distribution]
        given = set(self.given("mean", "sd", "min", "mode", "max"))
        if not needed <= given <= needed | optional:
            raise ValueError(
                f"these keys do not define a {self.distribution} distribution. "
                f"Give {', '.join(sorted(needed))}"
            )
        if self.sd is not None and self.sd < 0:
            raise ValueError("sd is negative. Give 0 or more")
        if self.distribution == "lognormal" and self.central <= 0:
            raise ValueError("a lognormal value is positive. Give a mean above 0")
        ordered = [v for v in (self.min, self.mean, self.mode, self.max) if v is not None]
        if ordered != sorted(ordered):
            raise ValueError("the values are out of order. Keep min <= mean or mode <= max")
        return self

    @property
    def central(self) -> float:
        """The stated mean, before any truncation."""
        if self.mean is not None:
            return self.mean
        corners = [v for v in (self.min, self.mode, self.max) if v is not None]
        return sum(corners) / len(corners)


def central(value: "float | Distribution[Any]") -> float:
    return value.central if isinstance(value, Distribution) else value


_FORM = by_form(lambda value: "distribution" if is_mapping(value) else "value")
_VALUE, _DISTRIBUTION = Tag("<value>"), Tag("<distribution>")

Uncertain = Annotated[
    Annotated[float, _VALUE] | Annotated[Distribution[float], _DISTRIBUTION], _FORM
]
UncertainStress = Annotated[
    Annotated[Stress, _VALUE] | Annotated[Distribution[Stress], _DISTRIBUTION], _FORM
]
UncertainConductivity = Annotated[
    Annotated[Conductivity, _VALUE] | Annotated[Distribution[Conductivity], _DISTRIBUTION], _FORM
]
UncertainPerLength = Annotated[
    Annotated[PerLength, _VALUE] | Annotated[Distribution[PerLength], _DISTRIBUTION], _FORM
]
