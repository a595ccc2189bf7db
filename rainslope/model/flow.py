"""The seepage problem of one section."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel

import seepage
from rainslope.arrays import Array
from rainslope.config.base import on_section
from rainslope.config.seepage import Condition, Seepage
from rainslope.config.soil_laws import SoilLaw
from rainslope.config.stability import StandingWater
from rainslope.config.works import Ditch, Drain, Pavement
from rainslope.errors import SectionError
from rainslope.model import drainage
from rainslope.model.ponds import Ponds
from rainslope.model.section import Section, Strata, height


class FlowSettings(BaseModel):
    """All that seepage depends on, but for the section and the storm. Laws go by soil name."""

    seepage: Seepage
    strata: Strata
    laws: dict[str, SoilLaw]
    standing_water: StandingWater | None
    own_standing_water: dict[str, StandingWater] = {}  # by section
    works: list[Drain | Pavement | Ditch] = []


class Flow:
    """A `traced` section ends in a channel."""

    def __init__(
        self, section: Section, mesh: Mapping[str, Any], settings: FlowSettings, traced: bool
    ) -> None:
        self.section, self.traced, self.config = section, traced, settings.seepage.on(section.name)
        self.works = on_section(section.name, settings.works)
        self.drains = [work for work in self.works if isinstance(work, Drain)]
        self.options = seepage.Options(**self.config.solver_options())
        standing_water = settings.own_standing_water.get(section.name, settings.standing_water)
        self.ponds = Ponds(section.profile.ground, standing_water)
        pairs = mesh["boundaries"]["ground"]
        levels = self.ponds.level(mesh["points"][pairs, 0].mean(axis=1))
        self._pond_levels = {f"pond at {z}": z for z in np.unique(levels[np.isfinite(levels)])}
        beds = {name: pairs[levels == level] for name, level in self._pond_levels.items()}
        changes: dict[str, Any] = {"boundaries": {**mesh["boundaries"], **beds}}
        if section.widths:
            changes["widths"] = height(section.widths, mesh["points"][mesh["triangles"], 0].mean(1))
        self.mesh = seepage.Mesh(**{**mesh, **changes})
        self.soils = [settings.laws[name].build() for name in section.layers(settings.strata).soils]

    @cached_property
    def problem(self) -> seepage.Problem:
        config, ground = self.config, self.section.profile.ground
        ends = (config.upslope, config.channel if self.traced else config.downslope)
        left, right = ends if ground[0, 1] >= ground[-1, 1] else ends[::-1]
        left_pond, right_pond = self.ponds.level(ground[[0, -1], 0])
        conditions = {
            "base": self._condition(config.base, -np.inf),
            "left": self._condition(config.left or left, left_pond),
            "right": self._condition(config.right or right, right_pond),
            **{name: seepage.WaterLevel(level) for name, level in self._pond_levels.items()},
        }
        present = {k: v for k, v in conditions.items() if len(self.mesh.boundaries.get(k, ()))}
        return seepage.Problem(
            mesh=self.mesh,
            soils=self.soils,
            boundaries=present,
            drains=[drainage.drain(work, self.ponds) for work in self.drains],
            pavements=drainage.pavements(self.works),
            run_on=config.run_on,
            ditches=[work.at for work in self.works if isinstance(work, Ditch)],
        )

    @cached_property
    def initial_pressure(self) -> Array:
        if (recharge := self.config.initial.recharge) is None:
            return self._stated_pressure(*self.mesh.midpoints.T)
        try:
            return seepage.steady_state(self.problem, recharge, self.options)
        except seepage.ConvergenceError as error:
            raise SectionError(f"no initial steady state: {error}") from error

    def _stated_pressure(self, x: Array, z: Array) -> Array:
        initial = self.config.initial
        if initial.water_table is not None:
            pressure = height(initial.water_table, x) - z
        elif initial.water_table_depth is not None:
            table = height(self.section.natural_ground, x) - initial.water_table_depth
            pressure = np.minimum(table, height(self.section.profile.ground, x)) - z
        elif initial.saturated_fraction is not None:
            pressure = self._parallel_flow(x, z, initial.saturated_fraction)
        else:
            pressure = np.full(np.shape(z), initial.pressure_head)
        # The water's weight holds the slope up; counting it without its pressure is unsafe.
        drawn = initial.water_table is not None
        return np.maximum(pressure, (self.ponds.level if drawn else self.ponds.water_table)(x) - z)

    def _parallel_flow(self, x: Array, z: Array, saturated_fraction: float) -> Array:
        ground, profile = self.section.natural_ground, self.section.profile
        cover = height(ground, x) - height(profile.bedrock, x)
        arm = np.maximum(cover, 0.5)
        left, right = (np.clip(x + side * arm, *ground[[0, -1], 0]) for side in (-1, 1))
        gradient = (height(ground, right) - height(ground, left)) / (right - left)
        water_table = height(ground, x) - (1 - saturated_fraction) * cover
        return (np.minimum(water_table, height(profile.ground, x)) - z) / (1 + gradient**2)

    def _condition(self, given: str | Condition, pond: float) -> Any:
        """`pond` is the level of the water that stands against this boundary."""
        if isinstance(given, str):
            return {
                "no_flow": seepage.NoFlow(),
                "free_drainage": seepage.FreeDrainage(),
                "seepage_face": seepage.WaterLevel(max(self.mesh.points[:, 1].min() - 1, pond)),
                "initial_head": seepage.FixedHead(pressure_head=self._stated_pressure),
            }[given]
        return valued_condition(given)


def valued_condition(given: Condition) -> Any:
    if given.water_level is not None:
        return seepage.WaterLevel(level=given.water_level)
    if given.flux is not None:
        return seepage.Flux(inflow=given.flux)
    if given.leakage is not None:
        return seepage.Leakage(**given.leakage.model_dump())
    return seepage.FixedHead(pressure_head=given.pressure_head, total_head=given.total_head)
