"""Pydantic's validation errors as a place, a problem and a cure."""

import difflib
import re
from collections.abc import Container, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rainslope.config.source import Key, Source
from rainslope.errors import InputError

_TAG = re.compile(r"<[a-z_]+>|\[key\]|(function|constrained|list|tuple|literal)[-\[].*")
_EXPECTED = {
    "float": "a number, with a decimal point and no unit",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a file's path",
    "list": "a list, as in [a, b]",
    "tuple": "a pair, as in [x, y]",
    "dict": "named entries, as in {name: ...}",
    "model": "keys and values, as in {key: value}",
}


def nearest(word: str, known: list[str]) -> str:
    """A cure that names the known word closest to `word`, or else lists them."""
    match = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.6)
    if match:
        return f"Did you mean '{match[0]}'?"
    return f"Use one of: {', '.join(known[:30])}{', ...' if len(known) > 30 else ''}."


def explain(error: ValidationError, model: type[BaseModel], source: Source) -> list[InputError]:
    details = error.errors()
    misspelt = {d["loc"][:-1] for d in details if d["type"] == "extra_forbidden"}
    errors = {}
    for detail in details:
        # A misspelt key is also a missing one; one message says it.
        if detail["type"] == "missing" and detail["loc"][:-1] in misspelt:
            continue
        key = _written_key(detail["loc"], source.values)
        errors[key] = source.error(key, *_problem_and_cure(detail, key, model))
    return list(errors.values())


def _written_key(location: Key, values: Any) -> Key:
    key = []
    for part in location:
        if part in _keys_of(values):
            values = values[part]
        elif _TAG.fullmatch(str(part)) or (isinstance(part, int) and not isinstance(values, list)):
            continue
        key.append(part)
    return tuple(key)


def _keys_of(values: Any) -> Container[Any]:
    if isinstance(values, list):
        return range(len(values))
    return values if isinstance(values, dict) else ()


def _problem_and_cure(detail: ErrorDetails, key: Key, model: type[BaseModel]) -> tuple[str, str]:
    kind, context = detail["type"], detail.get("ctx", {})
    found = "an empty value" if detail["input"] is None else f"{detail['input']!r:.60}"
    if kind == "extra_forbidden":
        if str(key[-1])[:1].isdigit() and detail["input"] is None:
            return "a decimal comma splits this value in two", "Write it with a decimal point."
        known = sorted({name for m in _models_at(model, key[:-1]) for name in m.model_fields})
        return "this key is unknown", nearest(str(key[-1]), known)
    if kind == "missing" and isinstance(key[-1], str):
        fields = [m.model_fields.get(key[-1]) for m in _models_at(model, key[:-1])]
        meaning = next((field.description for field in fields if field), None)
        return "this key is missing", f"Add it. {meaning or ''}"
    if kind == "missing" or context.get("field_type") == "Tuple":
        return f"{found} is not a pair", "Give two values, with decimal points, as in [x, y]."
    if kind == "literal_error":
        known = re.findall(r"'([^']*)'", context["expected"])
        return f"{found} is not a choice here", nearest(str(detail["input"]), known)
    if kind == "value_error":
        problem, _, cure = str(context["error"]).partition(". ")
        return problem, f"{cure.rstrip('.')}." if cure else ""
    if (expected := _EXPECTED.get(kind.split("_")[0])) and "too_" not in kind:
        return f"{found} does not fit this key", f"Give {expected}."
    return f"{found} is out of range", re.sub(r"^\w+ should", "It should", detail["msg"]) + "."


def _models_at(model: type[BaseModel], key: Key) -> list[type[BaseModel]]:
    """The models that may stand at `key`. List positions and users' names are passed over."""
    models = [model]
    named = False
    for part in key:
        if isinstance(part, int) or named:
            named = named and isinstance(part, int)
            continue
        annotations = [m.model_fields[part].annotation for m in models if part in m.model_fields]
        models = [inner for annotation in annotations for inner in _models_in(annotation)]
        named = any(str(annotation).startswith("dict[") for annotation in annotations)
    return models


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _models_in(argument)
