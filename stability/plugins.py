"""Find a method by name, and keep a faulty one from passing on a number."""

import difflib
import hashlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from stability.checks import Array
from stability.errors import PluginError
from stability.interface import Analysis, Answer, Method, SliceMethod, Slices
from stability.methods import BUILT_IN
from stability.model import Slope
from stability.result import Result
from stability.surfaces import Search

ENTRY_POINT_GROUP = "rainslope.stability"


@dataclass(frozen=True)
class LoadedMethod:
    """A method and the name that errors call it by."""

    name: str
    method: Method

    @property
    def built_in(self) -> bool:
        return type(self.method) in BUILT_IN.values()

    def fault(self, cause: str) -> PluginError:
        return PluginError(f"stability method '{self.name}' {cause}")

    def answer(self, slices: Slices) -> tuple[Array, dict[str, int]]:
        """A slice method's FS, NaN where rejected, and the rejections by cause."""
        assert isinstance(self.method, SliceMethod)
        with _blaming(self.name), np.errstate(all="ignore"):
            given = self.method.factor_of_safety(slices)
        given, causes = given if isinstance(given, tuple) and len(given) == 2 else (given, {})
        shape = slices.x.shape[:1]
        fs = self._numbers(given, shape, "FS (one for each surface)")
        if not isinstance(causes, Mapping) or any(np.shape(m) != shape for m in causes.values()):
            raise self.fault("returned causes that are not {text: one flag for each surface}")
        counts, explained = {}, np.zeros(shape, bool)
        for cause, flags in causes.items():
            mask = np.asarray(flags, bool) & ~explained
            counts[str(cause)] = int(mask.sum())
            explained |= mask
        counts["no FS from the method"] = int((np.isnan(fs) & ~explained).sum())
        fs[explained] = np.nan
        if (fs < 0).any():
            raise self.fault(
                f"returned a negative FS ({np.nanmin(fs):.3g}); return NaN to reject a surface, "
                "or inf where nothing drives it"
            )
        return fs, counts

    def result(self, slope: Slope, search: Search) -> Result:
        """A whole analysis, checked."""
        assert isinstance(self.method, Analysis)
        if self.built_in:
            return self.method.analyse(slope, search)
        with _blaming(self.name):
            given = self.method.analyse(slope, search)
        if not isinstance(given, Result):
            raise self.fault(f"returned a {type(given).__name__}, not a stability.Result")
        nt = len(slope.times)
        if not np.array_equal(self._numbers(given.times, (nt,), "times"), slope.times):
            raise self.fault("returned other times than slope.times")
        fs = self._numbers(given.fs, (nt,), "fs")
        stations = self._numbers(given.stations, (np.size(given.stations),), "stations")
        along = self._numbers(given.fs_along, (nt, len(stations)), "fs_along")
        if not ((fs >= 0).all() and (along >= 0).all()):
            raise self.fault("returned an FS that is negative or NaN")
        if not len(stations) or not np.isfinite(stations).all() or (np.diff(stations) <= 0).any():
            raise self.fault("returned stations that do not rise")
        if (along.min(axis=1) < fs * (1 - 1e-6)).any():
            raise self.fault("returned an fs above the lowest of its own fs_along")
        with _blaming(self.name, "returned a malformed Result:"):
            surfaces = [None if s is None else np.array(s, float) for s in given.surfaces]
            rejected = {str(cause): int(count) for cause, count in given.rejected.items()}
            notes = (given.warnings,) if isinstance(given.warnings, str) else given.warnings
            warnings = tuple(map(str, notes))
        drawn = [s for s in surfaces if s is not None]
        if len(surfaces) != nt or not all(_is_line(s) for s in drawn):
            raise self.fault("must return one surface for each time: (k, 2) points, or None")
        return Result(slope.times, fs, surfaces, stations, along, rejected, warnings)

    def _numbers(self, given: Any, shape: tuple[int, ...], what: str) -> Array:
        with _blaming(self.name, f"returned {what} that cannot be read as numbers:"):
            values = np.ma.filled(given, np.nan) if np.ma.isMA(given) else np.asarray(given)
        if values.dtype.kind not in "fiu":
            raise self.fault(f"returned {type(given).__name__} for {what}, not real numbers")
        if values.shape != shape:
            raise self.fault(f"returned {what} of shape {values.shape}, not {shape}")
        return values.astype(float)


@dataclass(frozen=True)
class _Formula:
    """A plain function of the slices, as a method."""

    function: Callable[[Slices], Answer]

    def factor_of_safety(self, slices: Slices) -> Answer:
        return self.function(slices)


def _is_line(points: Array) -> bool:
    return points.shape[1:] == (2,) and len(points) > 1 and bool(np.isfinite(points).all())


@contextmanager
def _blaming(name: str, verb: str = "raised") -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if Path(f.filename).parent != Path(__file__).parent]
        own = [f for f in own if not f.filename.startswith("<") and "contextlib" not in f.filename]
        inside = [f for f in own if f.filename == own[0].filename]
        place = f" ({Path(inside[-1].filename).name}, line {inside[-1].lineno})" if own else ""
        raise PluginError(
            f"stability method '{name}' {verb} {type(error).__name__}: {error}{place}"
        ) from error


def load_method(name: str, options: Mapping[str, Any] | None = None) -> LoadedMethod:
    """Load a built-in, an entry point of the group rainslope.stability, or "file.py:name".

    The options are keyword arguments: of a class when it is made, of a function at every call.
    """
    file = _file_and_attribute(name)
    if name in BUILT_IN:
        target: Any = BUILT_IN[name]
    elif file:
        module = _import_file(name, file[0])
        if not hasattr(module, file[1]):
            raise PluginError(f"stability method '{name}': {file[0].name} defines no '{file[1]}'")
        target = getattr(module, file[1])
    else:
        entry = _entry_point(name)
        with _blaming(name, "could not be imported:"):
            target = entry.load()
    return _instantiate(name, target, dict(options or {}))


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
    with _blaming(name, "could not be found:"):
        spec = importlib.util.find_spec(entry.module)
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _instantiate(name: str, target: Any, options: dict[str, Any]) -> LoadedMethod:
    if isinstance(target, type):
        with _blaming(name, f"could not be set up with the options {options}:"):
            target = target(**options)
    elif callable(target) and not isinstance(target, SliceMethod | Analysis):
        with _blaming(name, f"cannot be called with the slices and the options {options}:"):
            inspect.signature(target).bind(None, **options)
        target = _Formula(partial(target, **options))
    elif options:
        raise PluginError(f"stability method '{name}' is not a class, so it takes no options")
    if not isinstance(target, SliceMethod | Analysis):
        raise PluginError(
            f"stability method '{name}' must be a function of the slices, or have "
            "factor_of_safety(slices) or analyse(slope, search)"
        )
    return LoadedMethod(name, target)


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
    with _blaming(name, "could not be imported:"):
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
