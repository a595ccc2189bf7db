"""All that a tile's results depend on, but for the rain."""

from collections.abc import Sequence

from pydantic import BaseModel

from rainslope.config.screening import Screening
from rainslope.config.seepage import Boundary, Initial
from rainslope.config.soil_laws import SoilLaw
from rainslope.config.stability import RootCohesion
from rainslope.model.section import Strata
from rainslope.model.site import SiteSettings
from rainslope.model.storms import Storm
from rainslope.screening.intervals import Intervals
from stability import Material

SEEPAGE_KEYS = ("initial", "base", "epsilon", "output_every")
STABILITY_KEYS = ("suction", "suction_cap", "kh", "roots", "min_depth", "max_depth")


class ScreenSettings(BaseModel):
    """Soils go by name. The other fields are the keys of `seepage` and `stability` that count."""

    screening: Screening
    site: SiteSettings
    strata: Strata
    laws: dict[str, SoilLaw]
    materials: dict[str, Material]

    initial: Initial
    base: Boundary
    epsilon: float
    output_every: float

    suction: str
    suction_cap: float | None
    kh: float
    roots: RootCohesion | None
    min_depth: float
    max_depth: float | None

    def intervals(self, storms: Sequence[Storm]) -> Intervals:
        """Of the last storm, to which the others lead up."""
        return Intervals(storms[-1], self.output_every, self.screening.refine, earlier=storms[:-1])
