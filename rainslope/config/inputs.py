"""The keys that say how to read a file. Most are needed only where the file leaves it open."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from rainslope.config.base import InputPath, Model, OneOrMore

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

    file: InputPath = Field(description="CSV, text, xlsx, a vector file or AGS4.")
    x: str | None = Field(None, description="Column of easting or longitude.")
    y: str | None = Field(None, description="Column of northing or latitude.")
    depth: str | None = Field(
        None, description="Column of the depth to rock. `>3` is a lower bound."
    )
    name: str | None = Field(None, description="Column of the holes' names.")
    reached_rock: str | None = Field(
        None, description="Column of yes or no. With no, the depth is a lower bound."
    )
    unit: Unit = Field(None, description="Unit of depth. By default the header's, or else m.")
    crs: str | None = Field(None, description=_CRS)
    rock: Annotated[list[str] | None, OneOrMore()] = Field(
        None,
        description="AGS4: words, in any case, that make a stratum rock. By default a rock's name "
        "in capitals, as BS 5930 writes the main material.",
    )


class DatedTable(TableFile):
    time: Annotated[list[str] | None, OneOrMore()] = Field(
        None, description="Column of the time stamp, or [date column, time column]."
    )
    value: str | None = Field(None, description="Column of the values.")
    day_first: bool | None = Field(None, description="Settles dates such as 01/02/2024.")


class RainFile(DatedTable):
    """A gauge's record."""

    unit: Annotated[str | None, BeforeValidator(_unit)] = Field(
        None, description="mm, in, or a rate such as mm/h. Needed unless the header states it."
    )
    kind: Literal["depth", "intensity", "cumulative", "tips"] | None = Field(
        None, description="Depth per step, intensity, running total, or a log of tips."
    )
    start: Moment = Field(None, description="Start of the scenario, on the file's clock.")
    end: Moment = Field(None, description="End of its rain. A date alone is 00:00 of that day.")
    stamps: Literal["end", "start"] = Field(
        "end", description="Which end of its interval a row's time marks."
    )
    gaps: Literal["dry", "interpolate", "refuse"] = Field(
        "dry", description="What to do about missing periods. A warning lists them."
    )
    repeats: Literal["sum", "first"] | None = Field(
        None, description="Settles rows with the same time and different values."
    )
    tip: float | None = Field(None, gt=0, description="Depth of a tip, where rows are bare times.")
    timezone: str | None = Field(
        None, description="Zone of a clock with summer time, such as Europe/Rome."
    )
    station: str | None = Field(None, description="The station, where the file has several.")


class PiezometerFile(DatedTable):
    kind: Literal["pressure_head", "water_depth", "water_level"] = Field(
        description="Head above the tip, depth of water below ground, or its elevation."
    )
    unit: Annotated[Literal[LengthUnit, "kpa"] | None, BeforeValidator(_unit)] = Field(
        None, description="Needed unless the header states it."
    )


class VectorFile(Model):
    """Any vector format that GDAL reads."""

    file: InputPath = Field(description="GeoPackage, shapefile, GeoJSON, KML, DXF and so on.")
    layer: str | None = Field(None, description="The layer, where there are several.")
    field: str | None = Field(None, description="The attribute that names each feature.")
    crs: str | None = Field(None, description=_CRS)
