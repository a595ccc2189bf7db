"""A YAML file as plain values, with the line of every key.

Scalars follow YAML 1.2, so `1e-6` is a number while `no`, `010` and `12:30` are not misread.
Keys are always text.
"""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from rainslope.config.base import TextInFile
from rainslope.errors import InputError
from rainslope.text import read_text

MAX_BYTES = 5_000_000
MAX_VALUES = 500_000
MAX_NESTING = 30

Key = tuple[str | int, ...]
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_FLOAT = re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_TEXT_KEYS = ("name", "section", "label", "title", "layer", "number", "revision")
_SIZE_CURE = "Put long lists of lines or points in a vector file or a table."


@dataclass
class Source:
    path: Path
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Key, int] = field(default_factory=dict)
    overridden: list[Key] = field(default_factory=list)
    files: dict[Key, Path] = field(default_factory=dict)  # where merged keys came from

    @classmethod
    def of(cls, values: Mapping[Any, Any], label: str = "config") -> "Source":
        """From Python values, whose paths start at the working folder."""
        return cls(Path(label), plain(values))

    @classmethod
    def read(cls, path: Path) -> "Source":
        if not path.is_file():
            raise InputError(path, "", "there is no such file", "`rainslope init DIR` makes one.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(path, "", f"it is over {MAX_BYTES // 10**6} MB", _SIZE_CURE)
        source = cls(path)
        source.values = _Parser(path, source.lines).parse(read_text(path))
        if not isinstance(source.values, dict):
            raise InputError(
                path, "", "it holds no keys", "`rainslope init DIR` shows what a study looks like."
            )
        return source

    def merge(self, later: "Source") -> None:
        """As Snakemake merges configs: mappings key by key, and any other value replaced whole."""
        _merge(self.values, _placed(later.values, later.path.parent), ())
        self.lines |= later.lines
        self.files |= dict.fromkeys(later.lines, later.path)

    def to_record(self, values: dict[str, Any]) -> dict[str, Any]:
        """For another process, with `values` whose paths are resolved. Points lose their lines."""
        keys = [key for key in self.lines if not any(isinstance(part, int) for part in key[3:])]
        places = [[key, self.lines[key], str(self.files.get(key, self.path))] for key in keys]
        return {"path": str(self.path), "values": values, "places": places, "set": self.overridden}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Source":
        lines = {tuple(key): line for key, line, _ in record["places"]}
        files = {tuple(key): Path(file) for key, _, file in record["places"]}
        overridden = [tuple(key) for key in record["set"]]
        return cls(Path(record["path"]), record["values"], lines, overridden, files)

    def with_overrides(self, assignments: Sequence[str]) -> "Source":
        for assignment in assignments:
            self._override(assignment)
        return self

    def _override(self, assignment: str) -> None:
        """Apply `a.b=value`. A list's item is picked by its position from 0, or by its name."""
        label = f"--set {assignment}"
        dotted, equals, text = assignment.partition("=")
        parts = re.sub(r"\[(\d+)\]", r".\1", dotted.strip()).split(".")
        if not equals or not all(parts):
            raise InputError(label, "", "this is no assignment", "Write --set a.b=value.")
        holder: Any = self.values
        key: list[str | int] = []
        for part in parts:
            if key:
                holder[key[-1]] = _as_mapping(key[-1], holder[key[-1]])
                holder = holder[key[-1]]
            if isinstance(holder, list):
                try:
                    key.append(_position(holder, part))
                except KeyError as error:
                    raise InputError(label, "", *error.args) from None
            else:
                holder.setdefault(part, None)
                key.append(part)
        holder[key[-1]] = _Parser(label, {}).parse(text)
        _drop_alternatives(holder, tuple(key))
        self.overridden.append(tuple(key))

    def override(self, parts: list[str], value: Any) -> None:
        """Merge a value in at a path. A mapping changes a list's items by name or by position.

        Raises KeyError, with the problem and its cure, for an item that the list lacks.
        """
        for part in reversed(parts):
            value = {part: value}
        _merge(self.values, value, (), into_lists=True)

    def error(self, key: Key, problem: str, cure: str) -> InputError:
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        place = dotted.lstrip(".")
        known = [key[:n] for n in range(len(key), 0, -1) if key[:n] in self.lines]
        if any(key[: len(other)] == other for other in self.overridden) or (key and not known):
            place += " (from --set)" if any(o[0] == key[0] for o in self.overridden) else ""
        elif known:
            place = f"line {self.lines[known[0]]}, {place}"
            return InputError(self.files.get(known[0], self.path), place, problem, cure)
        return InputError(self.path, place, problem, cure)


# Setting one of these from the command line or a later file replaces the earlier choice.
_ALTERNATIVES: Mapping[str, Set[str]] = {
    "initial": {
        *("recharge", "water_table_depth", "water_table", "saturated_fraction", "pressure_head")
    },
    "bedrock": {"boreholes", "depth"},
    "water": {"piezometric_line", "ru"},
} | dict.fromkeys(
    ("base", "upslope", "downslope", "channel", "left", "right"),
    frozenset({"pressure_head", "total_head", "water_level", "flux", "leakage"}),
)


def _as_mapping(key: str | int, held: Any) -> Any:
    """What a key's own keys can be set in."""
    if isinstance(held, dict | list):
        return held
    return {"name": held} if key == "partial_factors" and held else {}


def _drop_alternatives(holder: dict[str, Any], key: Key) -> None:
    choices = _ALTERNATIVES.get(str(key[-2]), set()) if len(key) > 1 else set()
    for other in choices - {key[-1]} if key[-1] in choices else ():
        holder.pop(other, None)


def _merge(into: dict[str, Any], later: dict[str, Any], key: Key, into_lists: bool = False) -> None:
    for name in later:
        _drop_alternatives(into, (*key, name))
    for name, value in later.items():
        held = into.get(name)
        held = into[name] = _as_mapping(name, held) if isinstance(value, dict) else held
        if (
            isinstance(value, dict)
            and isinstance(held, dict)
            and not (into_lists and _stands_alone(name, value, held))
        ):
            _merge(held, value, (*key, name), into_lists)
        elif isinstance(value, dict) and isinstance(held, list) and into_lists:
            items = {str(position): item for position, item in enumerate(held)}
            _merge(items, {str(_position(held, part)): v for part, v in value.items()}, (), True)
            held[:] = items.values()
        else:
            into[name] = value


def _stands_alone(name: str, value: dict[str, Any], held: dict[str, Any]) -> bool:
    """Another distribution, code or form of roots keeps nothing of the earlier one."""
    if name == "roots":
        return bool({"file", "classes"} & set(value)) != ("file" in held)
    return ("name" if name == "partial_factors" else "distribution") in value


def _placed(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _placed(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_placed(item, folder) for item in value]
    return TextInFile(value, folder) if isinstance(value, str) else value


def plain(value: Any) -> Any:
    """A copy in the types that YAML gives: no numpy values, tuples, paths or dates."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path | date) else value


def _position(items: list[Any], part: str) -> int:
    names = [str(item.get("name")) if isinstance(item, dict) else None for item in items]
    if part in names:
        return names.index(part)
    if part.isdecimal() and int(part) < len(items):
        return int(part)
    raise KeyError(f"the list has no item '{part}'", f"Use a name, or 0 to {len(items) - 1}.")


class _Parser:
    def __init__(self, file: Path | str, lines: dict[Key, int]) -> None:
        self.file, self.lines, self.count = file, lines, 0

    def parse(self, text: str) -> Any:
        # Text pasted from a page or a word processor is indented with no-break spaces.
        text = re.sub(r"(?m)^[ \u00a0]+|(?<=[:,-])\u00a0+", lambda m: " " * len(m[0]), text)
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        try:
            self._refuse_deep_nesting(text, loader)
            root = yaml.compose(text, Loader=loader)
        except yaml.YAMLError as error:
            raise self._syntax_error(error, text) from None
        return None if root is None else self._value(root, ())

    def _refuse_deep_nesting(self, text: str, loader: Any) -> None:
        """The C composer recurses without a limit, so the events are counted first."""
        depth = 0
        for event in yaml.parse(text, Loader=loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise InputError(self.file, "", "it is nested too deeply", "Check its brackets.")

    def _syntax_error(self, error: yaml.YAMLError, text: str) -> InputError:
        mark = getattr(error, "problem_mark", None)
        line = "".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""
        cure = "Check the indentation and brackets, and quote text that holds ':' or '#'."
        if "\t" in line:
            cure = "Indent with spaces, not tabs."
        elif "\\" in line:
            cure = "Write paths with / or in single quotes."
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        place = f"line {mark.line + 1}" if mark else ""
        return InputError(self.file, place, f"this is not valid YAML ({problem})", cure)

    def _value(self, node: yaml.Node, key: Key) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or len(key) > MAX_NESTING:
            problem = f"it expands to more than {MAX_VALUES:,} values or contains itself"
            raise InputError(self.file, "", problem, _SIZE_CURE)
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*key, n)) for n, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        assert isinstance(node, yaml.ScalarNode)
        text = node.value
        if node.style or (key and key[-1] in _TEXT_KEYS and text):
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name_node, value_node in node.value:
            name, line = name_node.value, name_node.start_mark.line + 1
            if not isinstance(name, str):
                raise InputError(
                    self.file, f"line {line}", "a key is not text", "Put it in quotes."
                )
            if name in own:
                problem = f"the key '{name}' is repeated"
                raise InputError(self.file, f"line {line}", problem, "Keep one, or rename one.")
            self.lines[(*key, name)] = line
            value = self._value(value_node, (*key, name))
            parents = value if isinstance(value, list) else [value]
            if name == "<<" and all(isinstance(parent, dict) for parent in parents):
                for parent in parents:
                    merged = parent | merged
            else:
                own[name] = value
        return merged | own
