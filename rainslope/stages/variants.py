"""The settings of a study that has other values, for a job to compute it in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from rainslope.checks.findings import Findings
from rainslope.checks.weather import read_storm
from rainslope.config.inputs import VectorFile
from rainslope.config.model import Study
from rainslope.config.parameters import from_column, with_values
from rainslope.config.source import Source
from rainslope.errors import SectionError
from rainslope.model.slope import SlopeSettings
from rainslope.model.storms import Storm
from rainslope.stages.inputs import storm_file
from rainslope.stages.scope import Batch, Scope
from rainslope.stages.sections import CutSections
from rainslope.stages.stability import slope_settings

# No pressure or FS depends on these.
AFTER_THE_MODEL = {"title", "project", "output", "run", "thresholds", "probability", "refinement"}
AFTER_THE_MODEL |= {"designs", "points"}


def model_of(study: Study, *unused: str) -> Study:
    """Without the keys whose change must run nothing again."""
    dropped = AFTER_THE_MODEL | set(unused)
    return Study.model_validate({k: v for k, v in study.as_given().items() if k not in dropped})


@dataclass(frozen=True)
class Variant:
    """`planned` is the study whose storms have been read."""

    planned: Study
    study: Study

    @classmethod
    def of(cls, planned: Study, values: Mapping[str, float]) -> "Variant":
        """The values go by their headers in a table."""
        try:
            changes = {from_column(planned, header): value for header, value in values.items()}
            return cls(planned, with_values(planned, changes))
        except ValueError as error:
            raise SectionError(f"no study can have these values: {error}") from None

    @cached_property
    def scope(self) -> Scope:
        return Scope.alone(self.study)

    @cached_property
    def slope(self) -> SlopeSettings:
        return slope_settings(self.scope, self.study.stability.method[0])

    def cutting(self, section: str) -> CutSections:
        in_file = isinstance(self.study.sections.lines, VectorFile)
        batch = Batch("", (section,), (0, 1) if in_file else None)
        stage = next(CutSections.of_batch(self.scope, batch))
        return stage.model_copy(update={"site": self.scope.site})

    def storms(self, scenario: str) -> list[Storm]:
        """Those that lead up to a scenario, and then its own. Call it in the output folder."""
        storms: list[Storm] = []
        for name in (*self.study.earlier_than(scenario), scenario):
            if (given := self.study.scenarios[name]) == self.planned.scenarios[name]:
                storms.append(Storm.read(storm_file(name)))
                continue
            dtm, before = None, storms[-1] if storms else None
            if given.varies_in_space and self.study.terrain:
                from rainslope.readers.raster import open_dtm

                dtm = open_dtm(self.study.terrain)
            storms.append(read_storm(name, given, dtm, Findings(Source.of({})), before))
        return storms
