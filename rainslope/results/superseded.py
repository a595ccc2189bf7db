"""Moves aside the results that a study no longer has, so that none is taken for a current one."""

from pathlib import Path

from rainslope.files import read_json, write_json
from rainslope.progress import say
from rainslope.results import first_release
from rainslope.store import layout


def set_aside_superseded() -> None:
    """In the output folder. It moves only what an earlier run wrote and this one does not read."""
    expected = read_json(layout.EXPECTED)
    noted = layout.PUBLISHED.exists()
    earlier = read_json(layout.PUBLISHED) if noted else first_release.published(Path())
    for path in map(Path, sorted(set(earlier) - set(expected["results"]))):
        if (
            path.parent in (Path(), layout.SCREENING, layout.STATES)
            and path.is_file()
            and str(path.resolve()) not in expected["inputs"]
        ):
            (layout.SUPERSEDED / path).parent.mkdir(parents=True, exist_ok=True)
            path.replace(layout.SUPERSEDED / path)
            say(f"  {path} is no longer part of the study, and was moved to {layout.SUPERSEDED}/")
    write_json(layout.PUBLISHED, expected["results"])
