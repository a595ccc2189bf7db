"""Numbers of a study by their paths, and the study with other values for them."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

from pydantic import BaseModel, ValidationError

from rainslope.config.conflicts import conflicts
from rainslope.config.distributions import Distribution
from rainslope.config.messages import explain, nearest
from rainslope.config.model import Study
from rainslope.config.soils import STRENGTH, Soil
from rainslope.config.source import Key, Source

_BARE_UNITS = {"ks": "m/s", "alpha": "1/m", "cohesion": "kPa", "unit_weight": "kN/m3"}
_BARE_UNITS |= {"friction_angle": "degrees", "depth": "m"}


class NoSuchNumber(Exception):
    """Its arguments are the problem and the cure."""


@dataclass(frozen=True)
class Parameter:
    """A number in this `unit`, or in the config's own. A soil has one key wherever it is used."""

    path: str
    keys: tuple[Key, ...]
    unit: str

    @classmethod
    def of(cls, study: Study, path: str, unit: str = "") -> "Parameter":
        """Raises NoSuchNumber. An item of a list goes by its name or position."""
        parts = path.replace("[", ".").replace("]", "").split(".")
        keys = _in_soils_named(study, parts) or [_key(study, parts)]
        number_at(study, keys[0])
        return cls(path, tuple(keys), unit)

    @property
    def shown_unit(self) -> str:
        return self.unit or _BARE_UNITS.get(str(self.keys[0][-1]), "")

    def written(self, value: float) -> float | str:
        return f"{float(value)!r} {self.unit}" if self.unit else float(value)

    def soil_in(self, study: Study) -> Soil | None:
        holder = _node(study, self.keys[0][:-1])
        return holder if isinstance(holder, Soil) else None

    def is_strength(self, study: Study) -> bool:
        return self.soil_in(study) is not None and self.keys[0][-1] in STRENGTH

    def value_in(self, study: Study, sample: float) -> float:
        """In `unit`, whose size is found by trying a possible value that is not zero."""
        size = (
            number_at(with_values(study, {self: sample}), self.keys[0]) / sample if self.unit else 1
        )
        return number_at(study, self.keys[0]) / size


def _children(node: Any) -> dict[str, str | int]:
    if isinstance(node, BaseModel | dict):
        return {name: name for name in dict(node)}
    items = list(enumerate(node)) if isinstance(node, list | tuple) else []
    named = {item.name: n for n, item in reversed(items) if getattr(item, "name", None)}
    return {str(n): n for n, _ in items} | named


def _node(study: Study, key: Key) -> Any:
    def child(node: Any, part: Any) -> Any:
        return getattr(node, part) if isinstance(node, BaseModel) else node[part]

    return reduce(child, key, study)


def _key(study: Study, parts: Sequence[str], key: Key = ()) -> Key:
    while parts:
        known = _children(_node(study, key))
        # A user's name may have dots in it.
        count = next((n for n in range(1, len(parts) + 1) if ".".join(parts[:n]) in known), 0)
        if not count:
            cure = nearest(parts[0], list(known)) if known else "Give it a value in the config."
            raise NoSuchNumber(f"the config has no '{parts[0]}' there", cure)
        key, parts = (*key, known[".".join(parts[:count])]), parts[count:]
    return key


def _in_soils_named(study: Study, parts: Sequence[str]) -> list[Key]:
    """For soils.NAME.KEY, which reaches the soils of zones and polygons too."""
    return [
        _key(study, parts[1 + len(named) :], key)
        for key, _, soil in study.all_soils()
        if list(parts[: 1 + len(named := soil.name.split("."))]) == ["soils", *named]
    ]


def number_at(study: Study, key: Key) -> float:
    """In SI units. A soil may have it from its texture, or as the mean of a distribution."""
    value, holder = _node(study, key), _node(study, key[:-1])
    if value is None and isinstance(holder, Soil):
        value = holder.catalogue().get(str(key[-1]))
    value = value.central if isinstance(value, Distribution) else value
    if not isinstance(value, float):
        problem = "it is not set" if value is None else "it is no number that can vary freely"
        raise NoSuchNumber(problem, "Name a number of the config, such as soils.NAME.cohesion.")
    return value


def values_with(study: Study, values: Mapping[Parameter, float]) -> dict[str, Any]:
    """As `Study.as_given`. A design follows, unless it has another value of its own."""
    given = study.as_given()
    before = copy.deepcopy(given) if study.designs else {}
    for parameter, value in values.items():
        for key in parameter.keys:
            for design in _followers(given, before, key):
                _set(design, key, parameter.written(value))
            _set(given, key, parameter.written(value))
    return given


def _followers(given: dict[str, Any], before: dict[str, Any], key: Key) -> Iterator[Any]:
    """A design holds in full each top-level key that it changes."""

    def stated(values: Any) -> Any:
        try:
            holder = reduce(getitem, key[:-1], values)
        except KeyError:
            return None
        except (IndexError, TypeError):
            return NoSuchNumber
        return (holder.get("name"), holder.get(key[-1])) if isinstance(holder, dict) else holder

    for name, design in before.get("designs", {}).items():
        if key[0] in design and stated(design) == stated(before):
            yield given["designs"][name]


def _set(values: Any, key: Key, value: Any) -> None:
    for part in key[:-1]:
        values = values.setdefault(part, {}) if isinstance(values, dict) else values[part]
    values[key[-1]] = value


def with_values(study: Study, values: Mapping[Parameter, float]) -> Study:
    """Raises ValueError, with a problem and its cure, where no study can have these values."""
    given = values_with(study, values)
    try:
        varied = Study.model_validate(given)
    except ValidationError as error:
        first = explain(error, Study, Source.of(given))[0]
        raise ValueError(f"{first.problem}. {first.cure}") from None
    for _, problem, cure in conflicts(varied):
        raise ValueError(f"{problem}. {cure}")
    return varied


def column_of(parameter: Parameter) -> str:
    """Its header in a table."""
    return f"{parameter.path} ({parameter.unit})" if parameter.unit else parameter.path


def from_column(study: Study, header: str) -> Parameter:
    path, bracket, unit = header.rpartition(" (")
    if bracket and unit.endswith(")"):
        return Parameter.of(study, path, unit[:-1])
    return Parameter.of(study, header)
