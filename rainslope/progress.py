"""What a run says while it works, on the terminal and in the job's log."""

import logging
import sys
import time

log = logging.getLogger("rainslope")

_QUIET_SECONDS = 10.0


def say(message: str) -> None:
    log.info(message)
    print(message, file=sys.stderr, flush=True)


class Progress:
    """Says how far long work has come, at most once in ten seconds."""

    def __init__(self, label: str) -> None:
        self.label, self.last = label, time.monotonic()

    def __call__(self, done: float, total: float, unit: str) -> None:
        self.tell(f"{done:.4g} of {total:.4g} {unit}")

    def tell(self, text: str) -> None:
        if time.monotonic() - self.last >= _QUIET_SECONDS:
            self.last = time.monotonic()
            say(f"  {self.label}: {text}")
