"""The keys that say how to read a file. Most are needed only where the file leaves it open."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from rainslope.config.base import InputPath, Model, OneOrMore, by_form
from rainslope.config.units import Duration

LengthUnit = Literal["m", "cm", "mm", "ft", "us_ft", "in"]
_SPELLINGS = {"feet": "ft", "foot": "ft", "metre": "m", "meter": "m", "inch": "in", "inches": "in"}
_SPELLINGS |= {"metres": "m", "meters": "m", "us-ft": "us_ft", "ftus": "us_ft", "usft": "us_ft"}


def _unit(value: Any) -> Any:
    return _SPELLINGS.get(value.lower(), value.lower()) if isinstance(value, str) else value


def _text(value: Any) -> Any:
    return None if value is None else str(value)


Unit = Annotated[LengthUnit | None, BeforeValidator(_unit)]
Moment = Annotated[str | None, BeforeValidator(_text)]
_CRS = "Its CRS, such as EPSG:32632. By default the file's own, or else the DTM's."


class Terrain(Model):
    """The digital terrain model."""

    dtm: Annotated[list[InputPath], Field(min_length=1), OneOrMore()] = Field(
        description="A GeoTIFF, an ASCII grid or any raster that GDAL reads; or a list of tiles."
    )
    crs: str | None = Field(None, description="Its CRS, where the file has none or a wrong one.")
    z_unit: Unit = Field(None, description="Unit of elevation. Needed unless the CRS is metric.")
    band: int | None = Field(None, ge=1, description="The band, where there are several.")
    nodata: float | None = Field(None, description="A further value that means no data.")


class TableFile(Model):
    file: InputPath = Field(description="CSV, text or xlsx.")
    sheet: str | None = Field(None, description="The sheet or layer, where there are several.")
    decimal: Literal[".", ","] | None = Field(None, description="Settles values such as 1,250.")


class PointTable(TableFile):
    """Points in a table or a vector file."""

    x: str | None = Field(None, description="Column of easting or longitude.")
    y: str | None = Field(None, description="Column of northing or latitude.")
    crs: str | None = Field(None, description=_CRS)
    landslide: str | None = Field(
        None, description="Column that tells landslides from stable points. Without one, all slid."
    )


class BoreholeFile(TableFile):
    """Depths to bedrock."""

    file: InputPath = Field(description="CSV, text, xlsx, a vector file, AGS3 or AGS4.")
    x: str | None = Field(None, description="Column of easting or longitude.")
    y: str | None = Field(None, description="Column of northing or latitude.")
    depth: str | None = Field(
        None, description="Column of the depth to rock. `>3` is a lower bound."
    )
    level: str | None = Field(
        None, description="Column of the rockhead's elevation, in place of `depth`."
    )
    ground: str | None = Field(
        None, description="Column of the ground's elevation, from which a level is taken; or `dtm`."
    )
    name: str | None = Field(None, description="Column of the holes' names.")
    reached_rock: str | None = Field(
        None, description="Column of yes or no. With no, the depth is a lower bound."
    )
    unit: Unit = Field(None, description="Unit of depth. By default the header's, or else m.")
    crs: str | None = Field(None, description=_CRS)
    rock: Annotated[list[str] | None, OneOrMore()] = Field(
        None,
        description="Logs of strata: words, in any case, that make a stratum rock. By default its "
        "main material must be a rock.",
    )
    rock_thickness: float | None = Field(
        None,
        gt=0,
        description="Logs of strata: rock with soil below it is bedrock if it is this thick, in m. "
        "By default 5.",
    )

    @model_validator(mode="after")
    def _has_one_rockhead(self) -> Self:
        if self.depth and self.level:
            self.require_one_of("depth", "level")
        return self


class DatedTable(TableFile):
    time: Annotated[list[str] | None, OneOrMore()] = Field(
        None,
        description="Column of the time; or several, as in [date, time], [year, month, day, hour] "
        "or [from, to].",
    )
    value: str | None = Field(None, description="Column of the values.")
    day_first: bool | None = Field(None, description="Settles dates such as 01/02/2024.")


class RainFile(DatedTable):
    """A gauge's record."""

    unit: Annotated[str | None, BeforeValidator(_unit)] = Field(
        None,
        description="Such as mm, in, 0.1 mm, mm/h or kg m-2 s-1. Needed unless the file states it.",
    )
    kind: Literal["depth", "intensity", "cumulative", "tips", "reports"] | None = Field(
        None,
        description="Depth per step, intensity, running total, a log of tips, or hourly reports "
        "with special ones between them.",
    )
    start: Moment = Field(None, description="Start of the scenario, on the file's clock.")
    end: Moment = Field(None, description="End of its rain. A date alone is 00:00 of that day.")
    stamps: Literal["end", "start"] | None = Field(
        None,
        description="Which end of its interval a row's time marks. By default what the file says, "
        "or else the end; a date alone stands for that day.",
    )
    steps: Literal["regular", "uneven"] | None = Field(
        None, description="Whether a long step is a gap (`regular`) or one long block (`uneven`)."
    )
    interval: Duration | None = Field(
        None, gt=0, description="The time that each value covers, where that is not the step."
    )
    time_unit: Literal["s", "min", "h", "d"] | None = Field(
        None, description="Unit of elapsed time, unless the header states it."
    )
    gaps: Literal["dry", "interpolate", "refuse"] = Field(
        "dry", description="What to do about missing periods. A warning lists them."
    )
    repeats: Literal["sum", "first"] | None = Field(
        None, description="Settles rows with the same time and different values."
    )
    tip: float | None = Field(
        None, gt=0, description="Depth of a tip, where rows are bare times or counts of tips."
    )
    timezone: str | None = Field(
        None, description="Zone of a clock with summer time, such as Europe/Rome."
    )
    station: str | None = Field(None, description="The station, where the file has several.")


class SensorFile(DatedTable):
    kind: Literal["pressure_head", "suction", "water_depth", "water_level", "water_content"] = (
        Field(
            description="Pressure at the tip, which is negative in suction; suction, which is then "
            "positive; depth of water below ground; its elevation; or volumetric water content."
        )
    )
    unit: Annotated[
        Literal[LengthUnit, "kpa", "hpa", "cbar", "m3/m3", "%"] | None, BeforeValidator(_unit)
    ] = Field(None, description="Needed unless the header states it.")
    time_unit: Literal["s", "min", "h", "d"] | None = Field(
        None, description="Unit of elapsed time, unless the header states it."
    )
    offset: Annotated[
        Annotated[float, Tag("<known>")] | Annotated[Literal["unknown"], Tag("<unknown>")],
        by_form(lambda value: "unknown" if str(value)[:1].isalpha() else "known"),
    ] = Field(0.0, description="What it reads above the true value, in the file's unit.")
    range: tuple[float | None, float | None] = Field(
        (None, None),
        description="The least and the greatest true value that it can read, in the file's unit; "
        "null for no limit.",
    )
    spikes: Literal["remove", "keep"] = Field(
        "remove", description="Lone readings far from their neighbours. A warning counts them."
    )

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        low, high = self.range
        if low is not None and high is not None and low >= high:
            raise ValueError("the range is out of order. Give [least, greatest]")
        if self.unit and (self.unit in ("m3/m3", "%")) != (self.kind == "water_content"):
            raise ValueError(f"{self.unit} is no unit of {self.kind}. Correct `unit` or `kind`")
        return self


class VectorFile(Model):
    """Any vector format that GDAL reads."""

    file: InputPath = Field(description="GeoPackage, shapefile, GeoJSON, KML, DXF and so on.")
    layer: str | None = Field(None, description="The layer, CAD layer or KML folder to read.")
    field: str | None = Field(None, description="The attribute that names each feature.")
    crs: str | None = Field(None, description=_CRS)
