"""What every part of the config model shares."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import core_schema

MAX_POLYLINE_POINTS = 100_000


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_defaults(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool):
            annotation = str(cls.model_fields[info.field_name or ""].annotation)
            if "bool" not in annotation and f"Literal[{value}]" not in annotation:
                raise ValueError(f"{str(value).lower()} does not fit this key. Give a value")
        return value

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def with_values_of(self, other: "Model | None") -> Self:
        """A copy that has each key that the other gives."""
        stated = {key: value for key, value in other or () if value is not None}
        return self.model_copy(update=stated) if stated else self

    def require_one_of(self, *keys: str) -> None:
        given = self.given(*keys)
        if len(given) != 1:
            found = " and ".join(given) + " exclude each other" if given else "a key is missing"
            raise ValueError(f"{found}. Give exactly one of {', '.join(keys)}")


def by_form(choose: Callable[[Any], str]) -> Discriminator:
    """Pick a union's member from the value's form, so that errors speak of that member alone.

    Tags are written as '<tag>', which error messages leave out of the key's path.
    """
    return Discriminator(lambda value: f"<{choose(value)}>")


def is_mapping(value: Any) -> bool:
    return isinstance(value, dict | BaseModel)


def _as_list(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


class OneOrMore:
    """Marks a list for which a single item may be written."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.no_info_before_validator_function(_as_list, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        return handler(schema) | {"x-one-or-more": True}


class TextInFile(str):
    """Text from one of several merged config files. As a path, it starts at that file's folder."""

    folder: Path

    def __new__(cls, text: str, folder: Path) -> Self:
        new = super().__new__(cls, text)
        new.folder = folder
        return new

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def resolve_path(value: Any, info: ValidationInfo) -> Any:
    """The context has the config's `folder`. Its `written` collects each path as it was given."""
    if not isinstance(value, str | Path):
        return value
    context = info.context or {}
    folder = value.folder if isinstance(value, TextInFile) else context.get("folder", Path())
    written = Path(folder, Path(value).expanduser())
    context.get("written", {})[written.resolve()] = written
    return written.resolve()


def resolve_code_file(name: Any, info: ValidationInfo) -> Any:
    """`my_file.py:name` with the file's full path. Any other name stays as it is."""
    file, _, attribute = str(name).rpartition(":")
    if not file.endswith(".py"):
        return name
    if isinstance(name, TextInFile):
        file = TextInFile(file, name.folder)
    return f"{resolve_path(file, info)}:{attribute}"


InputPath = Annotated[Path, BeforeValidator(resolve_path)]
Point = tuple[float, float]
Points = Annotated[list[Point], Field(min_length=2, max_length=MAX_POLYLINE_POINTS)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class OnSections(Model):
    section: Name | None = Field(None, description="The section it belongs to. By default all.")


Placed = TypeVar("Placed", bound=OnSections)


def on_section(name: str, items: Iterable[Placed]) -> list[Placed]:
    return [item for item in items if item.section in (None, name)]
