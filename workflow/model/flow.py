"""The seepage problem of one section."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import seepage
from workflow.errors import SectionError
from workflow.model.peaks import with_peaks
from workflow.model.section import Array, Section, height
from workflow.model.storms import nearest_gauge, output_times
from workflow.schema.flow import Condition, Initial, Seepage
from workflow.store.records import Settings

# Beyond this the pressures cannot be trusted, whatever the iteration said of itself.
_WORST_BALANCE_ERROR = 1e-3


def soil_laws(names: list[str], hydraulics: Mapping[str, Settings]) -> list[seepage.Soil]:
    laws: list[seepage.Soil] = []
    for name in names:
        values = dict(hydraulics[name])
        if values.pop("model") == "gardner":
            del values["pore_connectivity"], values["air_entry"]
            laws.append(seepage.Gardner(**values))
        else:
            laws.append(seepage.VanGenuchten(**values))
    return laws


def level_on(section: Section, standing_water: float | None) -> float | None:
    """The level of standing water, if it covers any of this section's ground."""
    reaches = standing_water is not None and standing_water > section.profile.ground[:, 1].min()
    return standing_water if reaches else None


class Flow:
    """`settings` has the keys seepage, strata, hydraulics and standing_water."""

    def __init__(self, section: Section, mesh: Mapping[str, Any], settings: Settings) -> None:
        self.section = section
        self.config = Seepage.model_validate(settings["seepage"])
        self.options = seepage.Options(**self.config.solver_options())
        self.water_level = level_on(section, settings["standing_water"])
        self.mesh = seepage.Mesh(**mesh)
        self.soils = soil_laws(section.layers(settings["strata"]).soils, settings["hydraulics"])

    @cached_property
    def problem(self) -> seepage.Problem:
        config, ground = self.config, self.section.profile.ground
        ends = (config.upslope, config.downslope)
        left, right = ends if ground[0, 1] >= ground[-1, 1] else ends[::-1]
        given = {"base": config.base, "left": config.left or left, "right": config.right or right}
        conditions = {name: self._condition(value) for name, value in given.items()}
        if self.water_level is not None:
            conditions["ground"] = seepage.WaterLevel(level=self.water_level)
        present = {k: v for k, v in conditions.items() if len(self.mesh.boundaries.get(k, ()))}
        return seepage.Problem(mesh=self.mesh, soils=self.soils, boundaries=present)

    def initial_pressure(self, initial: Initial | None = None) -> Array:
        initial = initial or self.config.initial
        if initial.recharge is None:
            return self._stated_pressure(initial, *self.mesh.midpoints.T)
        try:
            return seepage.steady_state(self.problem, initial.recharge, self.options)
        except seepage.ConvergenceError as error:
            raise SectionError(f"no initial steady state: {error}") from error

    def under(self, storm: Settings) -> Iterator[seepage.State]:
        """The states of a scenario, from the study's initial state."""
        rain, evaporation = seepage.Rain.none(), None
        if storm["gauges"]:
            gauge = storm["gauges"][nearest_gauge(storm, self.section.profile)]
            rain = seepage.Rain(times=np.array(gauge["times"]), rates=np.array(gauge["rates"]))
        if storm["evaporation"]:
            evaporation = seepage.Evaporation(**storm["evaporation"])
        times = output_times(storm, self.config.output_every)
        return self.states(self.initial_pressure(), times, rain, evaporation)

    def states(
        self,
        initial: Array,
        times: Array,
        rain: seepage.Rain,
        evaporation: seepage.Evaporation | None = None,
    ) -> Iterator[seepage.State]:
        """The states at `times`, and at peaks of pressure between them."""
        problem = replace(self.problem, rain=rain, evaporation=evaporation)
        x, z = self.mesh.midpoints.T
        depth = height(self.section.profile.ground, x) - z
        try:
            steps = seepage.simulate(problem, initial, times, self.options, every_step=True)
            for state in with_peaks(steps, depth, self.section.cover(x)):
                yield state
        except seepage.ConvergenceError as error:
            raise SectionError(str(error)) from error
        if not abs(state.balance.error) <= _WORST_BALANCE_ERROR:
            raise SectionError(
                f"the water balance is off by {state.balance.error:.2g} of the water moved. "
                "Lower seepage.tolerance, or use the default solver settings"
            )

    def _stated_pressure(self, initial: Initial, x: Array, z: Array) -> Array:
        if initial.water_table is not None:
            pressure = height(initial.water_table, x) - z
        elif initial.water_table_depth is not None:
            pressure = height(self.section.profile.ground, x) - initial.water_table_depth - z
        else:
            pressure = np.full(np.shape(z), initial.pressure_head)
        if self.water_level is not None:
            # The water's weight holds the slope up; counting it without its pressure is unsafe.
            return np.maximum(pressure, self.water_level - z)
        return pressure

    def _condition(self, given: str | Condition) -> Any:
        if isinstance(given, str):
            return {
                "no_flow": seepage.NoFlow(),
                "free_drainage": seepage.FreeDrainage(),
                "seepage_face": seepage.WaterLevel(level=self.mesh.points[:, 1].min() - 1),
                "initial_head": seepage.FixedHead(
                    pressure_head=lambda x, z: self._stated_pressure(self.config.initial, x, z)
                ),
            }[given]
        if given.water_level is not None:
            return seepage.WaterLevel(level=given.water_level)
        if given.flux is not None:
            return seepage.Flux(inflow=given.flux)
        if given.leakage is not None:
            return seepage.Leakage(**given.leakage.model_dump())
        return seepage.FixedHead(pressure_head=given.pressure_head, total_head=given.total_head)
