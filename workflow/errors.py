"""The failures that reach users as a message and an exit status, never as a traceback."""

from pathlib import Path


class InputError(Exception):
    """A config or input file that cannot be used as it is (exit status 2)."""

    def __init__(self, file: Path | str, place: str, problem: str, cure: str) -> None:
        super().__init__(file, place, problem, cure)
        self.file, self.place, self.problem, self.cure = file, place, problem, cure

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else str(self.file)
        return f"{where}: {self.problem.rstrip('.')}. {self.cure}".rstrip()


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
