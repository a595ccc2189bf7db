"""Find a method by its name, its entry point or its file."""

import difflib
import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from stability.built_in import BUILT_IN
from stability.errors import PluginError
from stability.interface import Analysis, Answer, SliceMethod, Slices
from stability.loaded import LoadedMethod, blaming

ENTRY_POINT_GROUP = "rainslope.stability"


@dataclass(frozen=True)
class _Formula:
    """A plain function of the slices, as a method."""

    function: Callable[[Slices], Answer]
    handles: Any

    def factor_of_safety(self, slices: Slices) -> Answer:
        return self.function(slices)


def load_method(name: str, options: Mapping[str, Any] | None = None) -> LoadedMethod:
    """Load a stability method, or raise PluginError.

    Parameters
    ----------
    name
        One of `METHODS`, an entry point of the group rainslope.stability, or "file.py:name".
    options
        Keyword arguments: of a class when it is made, of a function at every call.
    """
    target = BUILT_IN[name] if name in BUILT_IN else find_plugin(name)
    return _instantiate(name, target, dict(options or {}))


def find_plugin(name: str) -> Any:
    """The object that an entry point or "file.py:name" stands for."""
    if file := _file_and_attribute(name):
        module = _import_file(name, file[0])
        if not hasattr(module, file[1]):
            raise PluginError(f"stability method '{name}': {file[0].name} defines no '{file[1]}'")
        return getattr(module, file[1])
    entry = _entry_point(name)
    with blaming(name, "could not be imported:"):
        return entry.load()


def as_loaded(method: Any) -> LoadedMethod:
    if isinstance(method, LoadedMethod):
        return method
    if isinstance(method, str):
        return load_method(method)
    return _instantiate(getattr(method, "__name__", type(method).__name__), method, {})


def plugin_source(name: str) -> Path | None:
    """The file that defines a plugin, which is not run; None for a built-in."""
    if name in BUILT_IN:
        return None
    if file := _file_and_attribute(name):
        return file[0]
    entry = _entry_point(name)
    with blaming(name, "could not be found:"):
        spec = importlib.util.find_spec(entry.module)
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _instantiate(name: str, target: Any, options: dict[str, Any]) -> LoadedMethod:
    if isinstance(target, type):
        with blaming(name, f"could not be set up with the options {options}:"):
            target = target(**options)
    elif callable(target) and not isinstance(target, SliceMethod | Analysis):
        with blaming(name, f"cannot be called with the slices and the options {options}:"):
            inspect.signature(target).bind(None, **options)
        target = _Formula(partial(target, **options), getattr(target, "handles", ()))
    elif options:
        raise PluginError(f"stability method '{name}' is not a class, so it takes no options")
    if not isinstance(target, SliceMethod | Analysis):
        raise PluginError(
            f"stability method '{name}' must be a function of the slices, or have "
            "factor_of_safety(slices) or analyse(slope, search)"
        )
    with blaming(name, "has a `handles` that is no set of names:"):
        handles = getattr(target, "handles", ())
        handles = frozenset([handles] if isinstance(handles, str) else handles)
    return LoadedMethod(name, target, type(target) in BUILT_IN.values(), handles)


def _file_and_attribute(name: str) -> tuple[Path, str] | None:
    if name.endswith(".py"):
        raise PluginError(f"stability method '{name}' names only a file: write {name}:NAME")
    file, _, attribute = name.rpartition(":")
    if not file.endswith(".py"):
        return None
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise PluginError(f"stability method '{name}': there is no file {path}")
    return path, attribute


def _import_file(name: str, path: Path) -> ModuleType:
    """From the source: cached bytecode can miss an edit made within the same second."""
    module = ModuleType(f"rainslope_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    with blaming(name, "could not be imported:"):
        exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module


def _entry_point(name: str) -> metadata.EntryPoint:
    installed = metadata.entry_points(group=ENTRY_POINT_GROUP)
    if name in installed.names:
        return installed[name]
    known = [*BUILT_IN, *sorted(installed.names)]
    close = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    raise PluginError(
        f"unknown stability method '{name}'. {hint}Choose from {', '.join(known)}, "
        "or give a plugin as my_file.py:name"
    )
