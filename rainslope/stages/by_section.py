"""Stages that run on batches of sections, once for each design that changes what they get."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Self

from pydantic import Field

from rainslope.config.designs import BASE
from rainslope.stages.base import Stage
from rainslope.stages.scope import Batch, Scope
from rainslope.store.layout import Owners, SectionFiles
from rainslope.store.records import digest


class SectionStage(Stage):
    """`owners` says whose files this job reads and writes, by rule."""

    follows: ClassVar["type[SectionStage] | None"] = None

    owners: Owners = Field(default_factory=dict)

    @classmethod
    def of_batch(cls, scope: Scope, batch: Batch) -> Iterator[Self]:
        """The jobs of one batch. The scope is that of its design, cut down to its sections."""
        raise NotImplementedError

    @classmethod
    def jobs(cls, scope: Scope) -> Iterator[Self]:
        cls.batches(scope)
        return iter(scope.planned[cls.rule][1])

    @classmethod
    def batches(cls, scope: Scope) -> list[Batch]:
        """Every design's, each knowing whose results it has up to this stage."""
        if cls.rule not in scope.planned:
            scope.planned[cls.rule] = cls._plan(scope)
        return scope.planned[cls.rule][0]

    @classmethod
    def _plan(cls, scope: Scope) -> tuple[list[Batch], list[Self]]:
        """A design whose jobs would be those of an earlier one takes that one's results."""
        every = [replace(one, design=name) for name in scope.designs for one in scope.batches]
        batches, jobs, first_with = [], [], dict[str, str]()
        for batch in cls.follows.batches(scope) if cls.follows else every:
            own = list(cls.of_batch(scope.of(batch), batch))
            settings = [job.model_dump_json(exclude={"job"}) for job in own if scope.study.designs]
            owner = first_with.setdefault(digest(batch.name, settings), batch.design)
            owners = batch.owners | ({} if owner == BASE else {cls.rule: owner})
            batches.append(replace(batch, owners=owners))
            if owner == batch.design != BASE:  # a job may follow another of its own stage
                own = list(cls.of_batch(scope.of(batch), batches[-1]))
            for job in own if owner == batch.design else ():
                jobs.append(job.model_copy(update={"owners": owners}))
        return batches, jobs

    def files(self, section: str) -> SectionFiles:
        return SectionFiles(section, owners=self.owners)

    def title(self, *parts: str) -> str:
        """For progress and errors."""
        design = self.owners.get(self.rule)
        return ", ".join([*parts, *([f"design {design}"] if design else [])])
