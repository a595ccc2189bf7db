"""Where and when rain makes a slope fail. docs/python.md shows this interface at work.

>>> results = rainslope.run("study.yaml", out="results", cores=2)
>>> results.summary
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rainslope import bundle
from rainslope.errors import InputError, RunError

if TYPE_CHECKING:
    from rainslope.api import CalibrationResults, Results, calibrate, open_results, run
    from rainslope.config.study import load_study

__all__ = [
    "SNAKEFILE",
    "CalibrationResults",
    "InputError",
    "Results",
    "RunError",
    "calibrate",
    "load_study",
    "open_results",
    "run",
]

SNAKEFILE = str(bundle.SNAKEFILE)  # for `module rainslope: snakefile: ...`

# Loaded on first use, so that `rainslope --help` and each job start quickly.
_HOMES = dict.fromkeys(("CalibrationResults", "Results", "calibrate", "open_results", "run"), "api")
_HOMES["load_study"] = "config.study"


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rainslope' has no attribute {name!r}")
    return getattr(import_module(f"rainslope.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
