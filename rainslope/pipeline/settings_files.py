"""Each job's settings, as a file that is one of its rule's inputs.

Snakemake runs a job when an input is newer than its output. So the file is made new when the
settings, the code or the content of a user's file differ from those that the job last ran with,
and keeps its date otherwise. Unlike `params`, this does not depend on Snakemake's own records,
which stay behind when a folder is moved or is run from another place.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from rainslope.datasets import checksums
from rainslope.files import read_json, write_json, write_text
from rainslope.stages.base import Stage
from rainslope.store import layout
from rainslope.store.records import Record, digest

AnyStage = TypeVar("AnyStage", bound=Stage)


def users_files(stage: Stage) -> list[Path]:
    return [path for paths in stage.inputs.values() for path in paths if path.is_absolute()]


def write_settings(stage: Stage, out: Path, current: dict[str, str]) -> None:
    """`current` has the checksums of the users' files that exist."""
    path, settings = out / layout.settings_file(stage.rule, stage.job), stage.model_dump_json()
    last = _last_run(path)
    same_files = all(current.get(file, then) == then for file, then in last["checksums"].items())
    unchanged = last["settings"] == digest(settings) and same_files
    # The date is in the text too, since Snakemake passes over a file whose text it knows.
    dated = last["dated"] if unchanged else time.time_ns()
    text = f'{{"dated": {dated}, "settings": {settings}}}\n'
    if not (unchanged and path.exists() and path.read_text(encoding="utf-8") == text):
        write_text(path, text)
        if unchanged:
            os.utime(path, ns=(dated, dated))


def read_settings(kind: type[AnyStage], path: Path) -> tuple[AnyStage, Record]:
    """The job, and what `note_run` stores once it has ended well. Call it in the output folder."""
    stored = read_json(path)
    stage = kind.model_validate(stored["settings"])
    read = checksums(users_files(stage), layout.CHECKSUMS)
    settings = path.read_text(encoding="utf-8").partition('"settings": ')[2].removesuffix("}\n")
    return stage, {"dated": stored["dated"], "settings": digest(settings), "checksums": read}


def note_run(path: Path, run: Record) -> None:
    write_json(path.with_suffix(".done"), run)


def has_run(path: Path) -> bool:
    """With the settings that the file has now."""
    return path.exists() and _last_run(path)["dated"] == read_json(path)["dated"]


def _last_run(path: Path) -> Record:
    with suppress(FileNotFoundError, ValueError):
        return dict(read_json(path.with_suffix(".done")))
    return {"dated": None, "settings": None, "checksums": {}}
