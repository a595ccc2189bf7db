"""Leaves no process behind, and no second run in one output folder."""

import ctypes
import fcntl
import os
import signal
import sys
import time
from pathlib import Path
from typing import BinaryIO

from rainslope.errors import InputError
from rainslope.progress import say
from rainslope.store import layout

# Each worker has one core. And glibc is to reuse freed memory, since fresh pages are slow.
JOB_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
_PR_SET_PDEATHSIG = 1
_LOCK_WAIT_SECONDS = 3.0


def die_with_parent(by: signal.Signals = signal.SIGKILL) -> None:
    """On Linux, get this signal when the parent ends, however it ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, by)


def claim(out: Path) -> BinaryIO:
    """Lock the folder until the file is closed or this process ends."""
    (out / layout.STATE).mkdir(parents=True, exist_ok=True)
    lock = os.fdopen(os.open(out / layout.LOCK, os.O_RDWR | os.O_CREAT, 0o666), "rb")
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return lock
        except BlockingIOError:
            if time.monotonic() > deadline:
                lock.close()
                cure = "Wait for it to end, or choose another folder with --out."
                raise InputError(out.absolute(), "", "another run is writing here", cure) from None
            time.sleep(0.1)
        except OSError:
            say("Warning: this file system has no locks. Start one run at a time here.")
            return lock
