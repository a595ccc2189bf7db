"""states/SCENARIO.npz: the heads in every section and design at the end of a scenario."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rainslope.arrays import Array
from rainslope.errors import InputError
from rainslope.store.archives import write_arrays
from rainslope.store.layout import FORMAT_VERSION, slug
from rainslope.store.records import Record


class SectionState(NamedTuple):
    """`heads` are on the edges of the mesh of `points`, `triangles` and `regions`."""

    ground: Array
    bedrock: Array
    points: Array
    triangles: Array
    regions: Array
    heads: Array


def write_states(
    path: Path, end: str | None, dry: float, states: Iterable[tuple[str, str, SectionState]]
) -> None:
    """Each state comes after its design and section. `end` is their date, if they have one, and
    the last `dry` seconds before it had no rain record."""

    def arrays() -> Iterator[tuple[str, Any]]:
        sections: dict[str, list[str]] = {}
        for design, section, state in states:
            sections.setdefault(design, []).append(section)
            yield from zip(_names(design, section), state, strict=True)
        about = {"format_version": FORMAT_VERSION, "end": end, "dry_s": dry, "sections": sections}
        yield "about", json.dumps(about)

    write_arrays(path, arrays())


def about_states(path: Path) -> Record:
    """Its `end` and `dry_s`, and its `sections` by design."""
    cure = "Give a file of the states/ folder that a run with output.states: true has written."
    if not path.is_file():
        raise InputError(path, "", "there is no such file", cure)
    try:
        with np.load(path) as stored:
            about = json.loads(str(stored["about"]))
        is_later = about["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(path, "", "it holds no stored state", cure) from None
    if is_later:
        raise InputError(path, "", "a later release has written it", "Upgrade rainslope.")
    return dict(about)


def read_state(path: Path, design: str, section: str) -> SectionState | None:
    with np.load(path) as stored:
        names = _names(design, section)
        return SectionState(*(stored[name] for name in names)) if names[0] in stored else None


def _names(design: str, section: str) -> list[str]:
    return [f"{slug(design)}.{slug(section)}.{field}" for field in SectionState._fields]
