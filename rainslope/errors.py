"""The failures that reach users as a message and an exit status, never as a traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rainslope.files import disk_full_message, is_disk_full
from rainslope.progress import say


class InputError(Exception):
    """A config, an input file or an output folder that cannot be used as it is.

    Its text is the command's message, for which the exit status is 2.

    Attributes
    ----------
    file, place
        Where the fault is: the file, and the line, key or column in it.
    problem, cure
        What is wrong, and what to do.
    """

    def __init__(self, file: Path | str, place: str, problem: str, cure: str) -> None:
        super().__init__(file, place, problem, cure)
        self.file, self.place, self.problem, self.cure = file, place, problem, cure

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else str(self.file)
        return f"{where}: {self.problem.rstrip('.')}. {self.cure}".rstrip()


class RunError(Exception):
    """A run ended without tables, as on a full disk. A failed section does not raise this."""


class SectionError(Exception):
    """One section cannot be assessed; the others go on (exit status 1)."""


class InputErrors(InputError):
    """Several faults found in one pass, so that all can be mended at once."""

    SHOWN = 10

    def __init__(self, errors: list[InputError]) -> None:
        first = errors[0]
        super().__init__(first.file, first.place, first.problem, first.cure)
        self.errors = errors

    def __str__(self) -> str:
        lines = [str(error) for error in self.errors[: self.SHOWN]]
        if len(self.errors) > self.SHOWN:
            lines.append(f"... and {len(self.errors) - self.SHOWN} more.")
        return "\n".join(lines)


@contextmanager
def files_as_input_errors(out: Path) -> Iterator[None]:
    """A path that cannot be used is bad input, and a full disk ends the run."""
    try:
        yield
    except OSError as error:
        if is_disk_full(error):
            raise RunError(disk_full_message(out)) from None
        cure = "Check the path and its rights."
        raise InputError(error.filename or out, "", str(error.strerror), cure) from None


@contextmanager
def plain_errors(out: Path) -> Iterator[None]:
    """End with a message and a status in place of a traceback."""
    try:
        with files_as_input_errors(out):
            yield
    except (InputError, RunError) as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
