"""Design storms from an intensity-duration-frequency (IDF) curve or table."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from rainslope.arrays import Array
from rainslope.config.base import Model, Name, by_form, is_mapping
from rainslope.config.units import DAY, HOUR, Duration

# Twice the world record for one minute.
MAX_INTENSITY = 5.0 / HOUR
# For `duration: critical`, in minutes. None is more than 1.5 times the one before.
_LADDER = (10, 15, 20, 30, 45, *(60 * h for h in (1, 1.5, 2, 3, 4, 6, 8, 12, 18, 24, 36, 48)))
_LADDER += tuple(1440 * days for days in (3, 4, 6, 8, 12, 16, 24, 32))
_BLOCK_RATIO = 1.2  # of the durations nested in a Chicago storm

Lasting = Annotated[Duration, Field(gt=0, le=366 * DAY)]
Amounts = dict[Name, list[Annotated[float, Field(gt=0)]]]


class IdfCurve(Model):
    """For a duration t and a return period T in years: the intensity a T^m / (t + b)^c in mm/h,
    or the depth a T^m t^n in mm."""

    a: Annotated[
        Annotated[float, Field(gt=0), Tag("<one>")] | Annotated[dict[Name, float], Tag("<each>")],
        by_form(lambda value: "each" if is_mapping(value) else "one"),
    ] = Field(description="One value, or one for each return period.")
    c: float | None = Field(None, gt=0, le=1.5, description="The exponent of the intensity.")
    b: float = Field(0.0, ge=0, description="With `c`, in the `time_unit`.")
    n: float | None = Field(None, gt=0, lt=1, description="In place of `c`: that of the depth.")
    m: float = Field(0.0, ge=0, le=1, description="The exponent of the return period.")
    time_unit: Literal["h", "min"] = Field("h", description="Of t and b.")

    @model_validator(mode="after")
    def _is_one_law(self) -> Self:
        self.require_one_of("c", "n")
        if self.n and self.b:
            raise ValueError("b belongs to the law of intensity. Remove it, or give c")
        if isinstance(self.a, dict) and self.m:
            raise ValueError("the return period would count twice. Give one a, or no m")
        return self

    @property
    def needs_period(self) -> bool:
        return bool(self.m) or isinstance(self.a, dict)

    def depth(self, seconds: Array, period: float) -> Array:
        """In m."""
        a = _at_period(self.a, period) if isinstance(self.a, dict) else self.a * period**self.m
        t = seconds / (HOUR if self.time_unit == "h" else 60)
        return a / 1000 * (t**self.n if self.n else seconds / HOUR / (t + self.b) ** (self.c or 0))


class IdfTable(Model):
    """Rain by return period in years. Between durations it follows a power law, and between return
    periods Gumbel's. Neither is extrapolated."""

    durations: list[Lasting] = Field(min_length=1, description="From the shortest.")
    depths: Amounts | None = Field(None, description="For each return period, mm in each duration.")
    intensities: Amounts | None = Field(None, description="In place of `depths`, mm/h.")

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        self.require_one_of("depths", "intensities")
        if self.durations != sorted(set(self.durations)):
            raise ValueError("the durations are out of order. List them from the shortest")
        hours = np.array(self.durations) / HOUR
        for period, row in (self.depths or self.intensities or {}).items():
            if len(row) != len(hours):
                raise ValueError(
                    f"{period} years has {len(row)} values. Give one for each duration"
                )
            depths = np.array(row) * (1 if self.depths else hours)
            if (np.diff(depths) < 0).any() or (np.diff(depths / hours) > 1e-9).any():
                raise ValueError(
                    f"for {period} years, longer rain has less depth or more intensity. "
                    "Check whether these are depths or intensities"
                )
        return self

    @property
    def needs_period(self) -> bool:
        return True

    def depth(self, seconds: Array, period: float) -> Array:
        """In m."""
        known = np.array(self.durations)
        if seconds.min() < known[0] * 0.999 or seconds.max() > known[-1] * 1.001:
            raise ValueError(
                f"the table covers only {known[0] / HOUR:g} to {known[-1] / HOUR:g} h. "
                "Keep the storm's duration within that, or extend the table"
            )
        depths = _at_period(self.depths or self.intensities or {}, period) / 1000
        depths = depths if self.depths else depths * known / HOUR
        return np.exp(np.interp(np.log(seconds), np.log(known), np.log(depths)))


def _at_period(by_period: dict[str, Any], period: float) -> Array:
    """Linear in Gumbel's reduced variate, or in log T where a period is a year or less."""
    try:
        rows = sorted((float(years), values) for years, values in by_period.items())
    except ValueError:
        raise ValueError("a return period is no number. Give years, as in {100: ...}") from None
    periods, values = np.array([row[0] for row in rows]), np.array([row[1] for row in rows], float)
    if not len(rows) or not 0 < periods[0] <= period <= periods[-1]:
        known = ", ".join(f"{years:g}" for years in periods)
        raise ValueError(f"there is no rain for {period:g} years. Stay within those given: {known}")
    if (np.diff(values, axis=0) < 0).any():
        raise ValueError("a longer return period has less rain. Check the order of the values")
    both = np.append(periods, period)
    variate = -np.log(-np.log1p(-1 / both)) if periods[0] > 1 else np.log(both)
    return np.apply_along_axis(lambda row: np.interp(variate[-1], variate[:-1], row), 0, values)


def _duration_form(value: Any) -> str:
    return "several" if isinstance(value, list) else "word" if str(value)[:1].isalpha() else "one"


class DesignRain(Model):
    """A storm of a given return period."""

    idf: Annotated[
        Annotated[IdfCurve, Tag("<curve>")] | Annotated[IdfTable, Tag("<table>")],
        by_form(lambda v: "table" if is_mapping(v) and "durations" in dict(v) else "curve"),
    ] = Field(description="The curve or the table.")
    return_period: float | None = Field(None, gt=0, le=1e5, description="In years.")
    duration: Annotated[
        Annotated[Lasting, Tag("<one>")]
        | Annotated[list[Lasting], Field(min_length=1, max_length=40), Tag("<several>")]
        | Annotated[Literal["critical"], Tag("<word>")],
        by_form(_duration_form),
    ] = Field(description="With a list or `critical`, each runs and the worst is marked.")
    between: tuple[Lasting, Lasting] | None = Field(
        None, description="The range for `critical`. By default the table's, or 1 h to 72 h."
    )
    shape: Literal["uniform", "chicago"] = Field("uniform", description="Of the hyetograph.")
    peak: float | None = Field(
        None, ge=0, le=1, description="When a Chicago storm peaks, as a share. By default 0.5."
    )
    one_of: Name | None = Field(
        None, description="The storms with one such name are compared. A list of durations sets it."
    )

    @model_validator(mode="after")
    def _gives_rain(self) -> Self:
        if self.idf.needs_period and self.return_period is None:
            raise ValueError("the return period is missing. Add return_period, in years")
        if self.return_period is not None and not self.idf.needs_period:
            raise ValueError(
                "this curve does not depend on the return period. Write a: {YEARS: value}, give m, "
                "or remove return_period"
            )
        if self.peak is not None and self.shape != "chicago":
            raise ValueError("a uniform storm has no peak. Set shape: chicago, or remove peak")
        if self.between and (self.duration != "critical" or self.between[0] >= self.between[1]):
            raise ValueError("`between` does not fit. Give [shortest, longest], for `critical`")
        for duration in self.durations:
            rates = self.hyetograph(duration)[1]
            if rates.min() < -1e-15 or rates.max() > MAX_INTENSITY:
                raise ValueError("no rain follows this curve. Check its values and time_unit")
        return self

    @property
    def durations(self) -> list[float]:
        if not isinstance(self.duration, str):
            return sorted(set(np.atleast_1d(self.duration).tolist()))
        known = self.idf.durations if isinstance(self.idf, IdfTable) else [HOUR, 3 * DAY]
        shortest, longest = self.between or (known[0], known[-1])
        within = (60.0 * minutes for minutes in _LADDER if shortest < 60 * minutes < longest)
        return sorted({shortest, *within, longest})

    def hyetograph(self, duration: float) -> tuple[Array, Array]:
        """Times in s, and the rates between them in m/s.

        A Chicago storm (Keifer and Chu 1957) holds the curve's depth for every shorter duration,
        down to the table's shortest or to 10 minutes.
        """
        shortest = self.idf.durations[0] if isinstance(self.idf, IdfTable) else 600.0
        nested = np.array([duration])
        if self.shape == "chicago" and duration > shortest:
            marks = [d for d in getattr(self.idf, "durations", [shortest]) if d < duration]
            steps = [
                np.geomspace(a, b, math.ceil(math.log(b / a, _BLOCK_RATIO)), endpoint=False)
                for a, b in pairwise([*marks, duration])
            ]
            nested = np.concatenate([*steps, nested])
        depths = self.idf.depth(nested, self.return_period or 1.0)
        rates = np.diff(depths, prepend=0) / np.diff(nested, prepend=0)
        peak = 0.5 if self.peak is None else self.peak
        times = np.r_[peak * (duration - nested[::-1]), peak * duration + (1 - peak) * nested]
        times[-1], rates = duration, np.r_[rates[:0:-1], rates]
        lasting = np.diff(times) > 1e-6
        return np.append(times[:-1][lasting], duration), rates[lasting]

    def each_duration(self, name: str) -> dict[str, "DesignRain"]:
        """By the names of their scenarios."""
        if isinstance(self.duration, float):
            return {name: self}
        own = {"between": None, "one_of": self.one_of or name}
        return {
            f"{name:.180}_{_short(one)}": self.model_copy(update=own | {"duration": one})
            for one in self.durations
        }


def _short(seconds: float) -> str:
    return f"{seconds / HOUR:g}h" if seconds % HOUR == 0 else f"{seconds / 60:g}min"
