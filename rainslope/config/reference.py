"""Writes config/schema.json and docs/config.md from the config model: `make reference`."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rainslope.config.base import Model
from rainslope.config.drawings import GEOMETRY
from rainslope.config.study import Study
from rainslope.config.units import DAY, HOUR

Schema = dict[str, Any]
SCHEMA_FILE = Path("config/schema.json")
REFERENCE_FILE = Path("docs/config.md")

_INTRODUCTION = """\
# Config reference

Generated from the config model by `make reference`. `config/schema.json` gives editors the same.

- Paths are relative to the config file.
- Bare numbers are m, m/s, 1/m, kPa, kN/m3 and degrees. `1e-6` is a number.
- Durations (`s`, `min`, `h`, `d`) and rates (`mm/h`, `mm/d`, `in/h`, `m/s` and so on) always carry
  a unit. `ks`, `alpha` and a soil's `cohesion` may.
- Where a key takes a file with options, a bare path stands for `{file: path}`.
- Lines of `[x, z]` are in a section's own frame, where x is the distance along it. They run level
  beyond their ends.
- `--set a.b=value` overrides a key. An item of a list is picked by its position from 0 or by its
  name: `--set soils.colluvium.cohesion=3`.
- A config may have 5 MB and 500,000 values, and a scenario 200,000 output times.
"""
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}


def json_schema() -> Schema:
    _build(Model)
    schema = _as_written(Study.model_json_schema(mode="validation"))
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _build(model: type[Model]) -> None:
    """Models are built on first use, and older pydantic cannot write an unbuilt one's default."""
    model.model_rebuild()
    for subclass in model.__subclasses__():
        _build(subclass)


def _as_written(node: Any) -> Any:
    """The schema of what users write, which is wider than what the model holds."""
    if isinstance(node, list):
        return [_as_written(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {("anyOf" if key == "oneOf" else key): _as_written(item) for key, item in node.items()}
    if "$ref" in node and not node["$ref"].endswith("Initial"):
        node.pop("default", None)  # the model's own table gives its defaults
    if "default" in node:
        node["default"] = _in_usual_units(node["default"], node.get("x-quantity"))
    one_or_more = node.pop("x-one-or-more", False)
    if one_or_more and "anyOf" in node:
        node["anyOf"].insert(0, node["anyOf"][0]["items"])
    elif one_or_more:
        listed = {key: node.pop(key) for key in ("type", "items", "minItems") if key in node}
        node["anyOf"] = [listed["items"], listed]
    if node.get("required") == ["count"]:
        return {"anyOf": [{"type": "integer"}, node]}
    if {"file"} == set(node.get("required", ())) or node.get("required") == ["name"]:
        return {"anyOf": [{"type": "string"}, node]}
    if node.get("title") in ("PartialFactors", "GivenProfile"):  # a set's name, or a drawing
        node.pop("required", None)
        return {"anyOf": [{"type": "string"}, node]}
    if "layer" in node.get("properties", ()) and "section" in node["properties"]:
        node["required"] = [key for key in node["required"] if key not in GEOMETRY]
    return node


def _in_usual_units(value: Any, quantity: str | None) -> Any:
    if isinstance(value, dict):
        return {key: _in_usual_units(item, None) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [item["name"] if isinstance(item, dict) else item for item in value]
    if isinstance(value, str) and value.endswith(" m/s"):
        value, quantity = float(value.split()[0]), "rate"
    if isinstance(value, float) and quantity == "duration":
        return f"{value / HOUR:g} h"
    if isinstance(value, float) and quantity == "rate":
        hourly = value * 1000 * HOUR
        return f"{hourly:g} mm/h" if hourly >= 1 else f"{value * 1000 * DAY:g} mm/d"
    return value


def reference_page() -> str:
    schema = json_schema()
    models = {name: m.get("anyOf", [m])[-1] for name, m in schema.pop("$defs").items()}
    pending, lines, seen = [("Study", schema)], [_INTRODUCTION], set()
    while pending:
        name, model = pending.pop(0)
        lines += [f"## {_title(name)}\n", f"{model.get('description', '')}\n".lstrip()]
        lines += ["| key | takes | default | meaning |", "|---|---|---|---|"]
        found = []
        for key, field in model["properties"].items():
            default = "required" if key in model.get("required", ()) else _default(field)
            takes = " or ".join(dict.fromkeys(_forms(field)))
            meaning = " ".join(field["description"].split()).replace("|", "\\|")
            lines.append(f"| `{key}` | {takes} | {default} | {meaning} |")
            for inner in _references(field):
                if _title(inner) not in seen and "properties" in models[inner]:
                    seen.add(_title(inner))
                    found.append((inner, models[inner]))
        lines.append("")
        pending = pending + found if name == "Study" else found + pending
    return "\n".join(lines)


def _title(name: str) -> str:
    """A generic model's name holds its module and its parameter too."""
    return re.findall(r"(?<![A-Za-z])[A-Z][A-Za-z]*", name)[0]


def _default(field: Schema) -> str:
    value = field.get("default")
    if value in (None, [], {}):
        return ""
    return f"`{json.dumps(value).replace(chr(34), '')}`"


def _forms(field: Schema) -> Iterator[str]:
    if "anyOf" in field:
        for option in field["anyOf"]:
            yield from _forms(option)
    elif "$ref" in field:
        title = _title(field["$ref"].rpartition("/")[2])
        yield "any value" if title == "JsonValue" else f"[{title}](#{title.lower()})"
    elif "enum" in field:
        yield ", ".join(f"`{choice}`" for choice in field["enum"])
    elif "x-quantity" in field:
        yield field["x-quantity"]
    elif "prefixItems" in field:
        yield "pair"
    elif field.get("type") == "array":
        yield f"list of {' or '.join(dict.fromkeys(_forms(field['items'])))}"
    elif field.get("type") == "object" and field["additionalProperties"].get("type") == "object":
        yield "named sets of keys"
    elif field.get("type") == "object":
        yield f"named {' or '.join(dict.fromkeys(_forms(field['additionalProperties'])))}"
    elif field.get("type", "null") != "null":
        yield str(field.get("format") or _WORDS.get(field["type"], field["type"]))


def _references(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        if "$ref" in node:
            yield node["$ref"].rpartition("/")[2]
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _references(item)


if __name__ == "__main__":
    SCHEMA_FILE.write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
    REFERENCE_FILE.write_text(reference_page(), encoding="utf-8")
