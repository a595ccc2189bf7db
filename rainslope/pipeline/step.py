"""The command line, log and error handling that every step shares."""

import argparse
import atexit
import gc
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_type_hints

from rainslope.errors import InputError
from rainslope.files import disk_full_message, is_disk_full
from rainslope.pipeline.processes import die_with_parent
from rainslope.pipeline.settings_files import note_run, read_settings
from rainslope.pipeline.workers import CORES_VARIABLE
from rainslope.progress import log, say
from rainslope.store import layout


def run_job(step: Callable[[Any], None], settings: Path) -> None:
    """In the output folder. The step's parameter `stage` says which Stage the settings are."""
    stage, run = read_settings(get_type_hints(step)["stage"], settings)
    step(stage)
    note_run(settings, run)


def run_step(step: Callable[[Any], None]) -> None:
    """As a program. Collecting garbage at its end would take a fifth of a short job."""
    atexit.register(gc.freeze)
    sys.exit(step_status(step))


def step_status(step: Callable[[Any], None]) -> int:
    """Run the job that the command line names, and return its exit status."""
    parser = argparse.ArgumentParser(description=sys.modules[step.__module__].__doc__)
    parser.add_argument("settings", type=Path, help="this job's settings, as planned")
    parser.add_argument("--log", type=Path, default=Path(os.devnull))
    parser.add_argument("--cores", type=int, default=1, help="that this job may use")
    given = parser.parse_args()
    settings, log_file = given.settings.absolute(), given.log.absolute()

    die_with_parent()
    gc.set_threshold(50_000)
    os.environ[CORES_VARIABLE] = str(given.cores)
    os.environ.setdefault("GDAL_CACHEMAX", "256")
    logging.raiseExceptions = False
    try:
        log_file.parent.mkdir(parents=True, exist_ok=True)
        logging.basicConfig(filename=log_file, filemode="w", format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        os.chdir(layout.output_folder_of(settings))
        run_job(step, settings)
    except KeyboardInterrupt:
        return 130
    except InputError as error:
        say(f"Error: {error}")
        return 2
    except Exception as error:
        log.exception("the job failed")
        cause = f"{type(error).__name__}: {error}. The details are in {log_file}"
        say(f"Error: {disk_full_message(Path()) if is_disk_full(error) else cause}")
        return 1
    return 0
