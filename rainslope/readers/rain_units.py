"""Units of rain: depths, masses per area, and their rates."""

from dataclasses import dataclass

from rainslope.readers.units import parse_unit


@dataclass(frozen=True)
class RainUnit:
    """`si` is m of water per unit, or m/s if it `is_rate`."""

    is_rate: bool
    si: float


def parse_rain_unit(text: str) -> RainUnit | None:
    """None unless all of the text is such a unit, as are 'mm/h', '0.1 mm' and 'kg m-2 s-1'."""
    measure = parse_unit(text)
    if measure is None or measure.dimension == "pressure":
        return None
    return RainUnit(measure.dimension == "rate", measure.si)
