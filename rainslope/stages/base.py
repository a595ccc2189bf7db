"""What a stage is: the typed settings, inputs and outputs of each job of one rule."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from rainslope.store.layout import job_file

if TYPE_CHECKING:
    from rainslope.stages.scope import Scope


BOTH = ("run", "calibrate")


class Stage(BaseModel):
    """A subclass adds its settings as fields, and an instance is one job.

    Its function is the one in workflow/steps/ that has the rule's name. That function gets the
    instance and nothing else of the config, so no key can change a result without running it again.
    """

    model_config = ConfigDict(extra="forbid", ser_json_inf_nan="constants", defer_build=True)

    rule: ClassVar[str]
    commands: ClassVar[tuple[str, ...]] = ("run",)  # that have its jobs

    job: str = ""  # empty for a rule that has only one
    # A user's file has its full path, and a result its path within the output folder.
    inputs: dict[str, list[Path]] = {}
    results: list[Path] = []  # by default one file of its own, which only later jobs read
    code: str = ""  # a fingerprint of the code that it runs, which the planner adds

    @classmethod
    def jobs(cls, scope: "Scope") -> Iterator[Self]:
        """Every job that the study needs."""
        raise NotImplementedError

    @property
    def outputs(self) -> list[Path]:
        return self.results or [job_file(self.rule, self.job)]

    @property
    def is_divisible(self) -> bool:
        """False if it is known to have work for one core only."""
        return True

    @property
    def has_equal_jobs(self) -> bool:
        """Whether its rule's jobs run side by side and take as long, so one core each will do."""
        return False

    @property
    def library(self) -> str | None:
        """A library whose code alone counts for this job, in place of its step's imports."""
        return None
