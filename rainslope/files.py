"""Writing that leaves either the whole new file or the old one."""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PARTIAL_PREFIX = ".partial-"
_LEAST_FREE_BYTES = 256 * 1024


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_partial(path)
    scratch = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}")
    try:
        try:
            yield scratch
        finally:
            # On a full disk HDF5 and SQLite raise errors of their own, and GDAL may raise none.
            if shutil.disk_usage(path.parent).free < _LEAST_FREE_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def disk_full_message(folder: Path) -> str:
    return (
        f"The disk that holds {folder.absolute()} is full. Free some space and run the same "
        "command again: finished work is kept."
    )


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_partial(path: Path) -> None:
    """What a killed writer of this file left behind."""
    for leftover in path.parent.glob(f"{PARTIAL_PREFIX}*-{path.name}"):
        remove(leftover)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: Any, indent: int | None = None) -> None:
    write_text(path, json.dumps(content, ensure_ascii=False, indent=indent) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
