"""The command line, log and error handling that every step shares."""

import argparse
import ctypes
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from workflow.errors import InputError
from workflow.files import disk_full_message, is_disk_full, read_json
from workflow.store import layout
from workflow.store.records import Settings

log = logging.getLogger("rainslope")

_PR_SET_PDEATHSIG = 1
_QUIET_SECONDS = 10.0


@dataclass(frozen=True)
class Job:
    settings: Settings
    source: Path
    target: Path
    part: int
    section_seconds: float
    fresh: bool


class Progress:
    """Says how far long work has come, at most once in ten seconds."""

    def __init__(self, label: str) -> None:
        self.label, self.last = label, time.monotonic()

    def __call__(self, done: float, total: float, unit: str) -> None:
        if time.monotonic() - self.last >= _QUIET_SECONDS:
            self.last = time.monotonic()
            say(f"  {self.label}: {done:.4g} of {total:.4g} {unit}")


def say(message: str) -> None:
    log.info(message)
    print(message, file=sys.stderr, flush=True)


def die_with_parent() -> None:
    """On Linux, leave no orphan behind a run that is killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def run_step(step: Callable[[Job], None]) -> None:
    parser = argparse.ArgumentParser(description=sys.modules[step.__module__].__doc__)
    parser.add_argument("settings", type=Path, help="this stage's settings, as planned")
    parser.add_argument("--source", type=Path, default=Path(), help="the stage before's manifest")
    parser.add_argument("--target", type=Path, default=Path(), help="the file that ends the job")
    parser.add_argument("--part", type=int, default=0, help="which share of the work to do")
    parser.add_argument("--log", type=Path, default=Path(os.devnull))
    given = parser.parse_args()

    die_with_parent()
    logging.raiseExceptions = False
    try:
        given.log.parent.mkdir(parents=True, exist_ok=True)
        logging.basicConfig(filename=given.log, filemode="w", format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        settings, limits = read_json(given.settings), read_json(layout.LIMITS)
        step(Job(settings, given.source, given.target, given.part, **limits))
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except Exception as error:
        log.exception("the job failed")
        cause = f"{type(error).__name__}: {error}. The details are in {given.log.absolute()}"
        say(f"Error: {disk_full_message(Path()) if is_disk_full(error) else cause}")
        sys.exit(1)
