"""The HTML page. Everything that goes into it is escaped."""

import json
import math
from functools import cache
from importlib import resources
from typing import Any

import jinja2

from rainslope.report.gallery import SERIES
from rainslope.report.section_figures import HEAD_COLOURS


def _number(value: float | None, form: str = ".2f") -> str:
    if value is None:
        return "–"
    return "∞" if math.isinf(value) else format(value, form)


def _fs(value: float | None) -> str:
    """Rounded down, so that 0.996 is never shown as 1.00."""
    finite = value is not None and math.isfinite(value)
    return _number(math.floor(100 * (value or 0) + 1e-6) / 100 if finite else value)


def _rounded_up(value: float | None) -> str:
    finite = value is not None and math.isfinite(value)
    return _number(math.ceil(value or 0) if finite else value, ".0f")


def _share(value: float) -> str:
    """A few cells are never shown as none."""
    return "<0.1%" if 0 < value < 0.001 else f"{value:.1%}" if 0 < value < 0.1 else f"{value:.0%}"


@cache
def page_template(name: str = "report.html") -> jinja2.Template:
    folder = resources.files("rainslope.report") / "page"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda file: (folder / file).read_text(encoding="utf-8")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "fs": _fs,
        "share": _share,
        "rounded_up": _rounded_up,
    }
    return environment.get_template(name)


def render(content: dict[str, Any]) -> str:
    config = json.dumps(content["provenance"]["config"], indent=1, ensure_ascii=False)
    colours = {"head": HEAD_COLOURS, "series": SERIES}
    return page_template().render(content, config=config, colours=colours)
