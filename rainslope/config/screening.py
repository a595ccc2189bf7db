"""The `screening` keys."""

from typing import Annotated, Literal

from pydantic import Field

from rainslope.config.base import Model, OneOrMore
from rainslope.config.stability import Method


class Screening(Model):
    """Every cell of the DTM as a column of soil on an infinite slope."""

    lateral_flow: bool = Field(True, description="Water moves downhill along the bedrock.")
    run_on: bool = Field(False, description="Runoff soaks in further down.")
    channel_area: float = Field(
        100_000.0,
        gt=0,
        description="A cell through which this much ground drains carries a stream, and its soil "
        "is always full. m2.",
    )
    formula: Method | None = Field(
        None, description="Your own FS in place of the infinite slope's, as `my_file.py:name`."
    )
    analyses: Annotated[list[Literal["thresholds", "probability"]], OneOrMore()] = Field(
        ["thresholds", "probability"],
        description="Which of these, if the study has them, are mapped too. Each costs tens of "
        "storms.",
    )
    refine: float = Field(
        1.0, ge=1, le=16, description="Divides the rows and time steps of each column."
    )
    tile_size: int = Field(
        1000, ge=8, le=1500, description="The most cells along a side of one job's tile."
    )
