"""Config values that carry a unit. They are held in SI and written back with their unit."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema

HOUR = 3600.0
DAY = 24 * HOUR
SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": HOUR, "hr": HOUR, "d": DAY, "day": DAY}
SECONDS |= {"hour": HOUR, "hours": HOUR, "days": DAY, "minutes": 60.0, "seconds": 1.0}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
METRES_PER_SECOND = {
    f"{length}/{time}": metres / seconds
    for length, metres in METRES.items()
    for time, seconds in (SECONDS | {"y": 365.25 * DAY, "yr": 365.25 * DAY}).items()
}
WATER_UNIT_WEIGHT = 9.81
PER_METRE = {
    spelling.format(length): 1 / metres
    for length, metres in (METRES | {"kpa": 1 / WATER_UNIT_WEIGHT}).items()
    for spelling in ("1/{}", "/{}", "{}-1", "{}^-1")
}

KILOPASCALS = {"kpa": 1.0, "kn/m2": 1.0, "pa": 0.001, "mpa": 1000.0, "psf": 0.04788026}
# No soil is this strong in kPa, while a cohesion in Pa usually is.
_BARE_STRESS_LIMIT = 500.0

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def number_and_unit(value: object, example: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(str(value)) if isinstance(value, int | float | str) else None
    if match is None or not math.isfinite(float(match[1])):
        raise ValueError(f"{value!r} is not a number with a unit. Write it like '{example}'")
    return float(match[1]), match[2]


def parse_quantity(
    value: object, units: Mapping[str, float], example: str, bare: bool = False
) -> float:
    """The SI value of text such as '20 mm/h'. `bare` allows a number alone, taken as SI."""
    number, written = number_and_unit(value, example)
    unit = "".join(written.lower().split())
    if not unit:
        if bare or number == 0:
            return number
        raise ValueError(f"{value!r} has no unit. Write it like '{example}'")
    if unit.startswith(","):
        raise ValueError(f"{value!r} has a comma in its number. Write it with a decimal point")
    if unit not in units:
        raise ValueError(f"'{written}' is not a unit for this key. Write it like '{example}'")
    return number * units[unit]


def _read_stress(value: object) -> float:
    stress = parse_quantity(value, KILOPASCALS, "4 kPa", bare=True)
    if stress >= _BARE_STRESS_LIMIT and not str(value).rstrip()[-1].isalpha():
        raise ValueError(
            f"{value} looks like Pa, but bare numbers are kPa. "
            f"Write '{value} Pa', or '{value} kPa' if that is meant"
        )
    return stress


def _reads(units: Mapping[str, float], example: str, bare: bool = False) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_quantity(value, units, example, bare))


def _writes(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda value: f"{value!r} {unit}", return_type=str)


def _shown_as(title: str, example: str, kind: Any = "string") -> WithJsonSchema:
    return WithJsonSchema({"type": kind, "x-quantity": title, "examples": [example]})


Duration = Annotated[float, _reads(SECONDS, "6 h"), _writes("s"), _shown_as("duration", "6 h")]
Rate = Annotated[
    float, _reads(METRES_PER_SECOND, "20 mm/h"), _writes("m/s"), _shown_as("rate", "20 mm/h")
]
Conductivity = Annotated[
    float,
    _reads(METRES_PER_SECOND, "25 cm/d", bare=True),
    _shown_as("m/s, or with a unit", "25 cm/d", ["number", "string"]),
]
PerLength = Annotated[
    float,
    _reads(PER_METRE, "0.036 1/cm", bare=True),
    _shown_as("1/m, or with a unit", "0.036 1/cm", ["number", "string"]),
]
Stress = Annotated[
    float,
    BeforeValidator(_read_stress),
    PlainSerializer(lambda value: value if value < _BARE_STRESS_LIMIT else f"{value!r} kPa"),
    _shown_as("kPa, or with a unit", "4 kPa", ["number", "string"]),
]
