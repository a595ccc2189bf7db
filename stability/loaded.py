"""A method ready for use, whose answers are checked so that a faulty one passes on no number."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stability.checks import Array
from stability.errors import PluginError, StabilityError
from stability.interface import Analysis, Method, SliceMethod, Slices
from stability.model import Slope
from stability.result import Result
from stability.surfaces import Search


@dataclass(frozen=True)
class LoadedMethod:
    """A method and the name that errors call it by."""

    name: str
    method: Method
    built_in: bool = False
    handles: frozenset[str] = frozenset()

    def unhandled(self, features: set[str]) -> list[str]:
        """Those of `Slope.features` that it would ignore. Slices carry all but the supports."""
        if not isinstance(self.method, Analysis):
            features = set() if self.built_in else features & {"supports"}
        return sorted(features - self.handles)

    def require_features(self, slope: Slope) -> None:
        if not (ignored := self.unhandled(slope.features)):
            return
        what = " and ".join(ignored)
        if self.built_in:
            raise StabilityError(f"{self.name} cannot take {what}: use a method of slices")
        raise self.fault(
            f"does not say that it handles {what}, and might ignore them. If it takes them into "
            f"account, give it the attribute handles = {set(ignored)}; see docs/plugins.md"
        )

    def fault(self, cause: str) -> PluginError:
        return PluginError(f"stability method '{self.name}' {cause}")

    def answer(self, slices: Slices) -> tuple[Array, dict[str, int]]:
        """A slice method's FS, NaN where rejected, and the rejections by cause."""
        assert isinstance(self.method, SliceMethod)
        with blaming(self.name), np.errstate(all="ignore"):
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
        with blaming(self.name):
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
        with blaming(self.name, "returned a malformed Result:"):
            surfaces = [None if s is None else np.array(s, float) for s in given.surfaces]
            rejected = {str(cause): int(count) for cause, count in given.rejected.items()}
            notes = (given.warnings,) if isinstance(given.warnings, str) else given.warnings
            warnings = tuple(map(str, notes))
        drawn = [s for s in surfaces if s is not None]
        if len(surfaces) != nt or not all(_is_line(s) for s in drawn):
            raise self.fault("must return one surface for each time: (k, 2) points, or None")
        return Result(slope.times, fs, surfaces, stations, along, rejected, warnings)

    def _numbers(self, given: Any, shape: tuple[int, ...], what: str) -> Array:
        with blaming(self.name, f"returned {what} that cannot be read as numbers:"):
            values = np.ma.filled(given, np.nan) if np.ma.isMA(given) else np.asarray(given)
        if values.dtype.kind not in "fiu":
            raise self.fault(f"returned {type(given).__name__} for {what}, not real numbers")
        if values.shape != shape:
            raise self.fault(f"returned {what} of shape {values.shape}, not {shape}")
        return values.astype(float)


def _is_line(points: Array) -> bool:
    return points.shape[1:] == (2,) and len(points) > 1 and bool(np.isfinite(points).all())


@contextmanager
def blaming(name: str, verb: str = "raised") -> Iterator[None]:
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
