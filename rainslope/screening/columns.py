"""A catchment's columns: their flow, and the slip planes that their water gives."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

import seepage
import stability
from rainslope.arrays import Array
from rainslope.config.seepage import Initial
from rainslope.config.stability import RootMap, Roots
from rainslope.config.units import DAY, WATER_UNIT_WEIGHT
from rainslope.model.flow import valued_condition
from rainslope.screening.catchment import Catchment, Mask
from rainslope.screening.intervals import Intervals
from rainslope.screening.settings import ScreenSettings
from rainslope.store.screening_maps import HIGHEST_FS
from seepage.columns import ColumnOptions, ColumnState, Cover, Hillslope, Profiles
from stability.planes import load_formula

# A slope that never gets rain would drain for ever.
_LEAST_RECHARGE = 1e-6 / DAY
_SHALLOWEST = 1e-3  # m


class CellColumns:
    def __init__(
        self,
        catchment: Catchment,
        settings: ScreenSettings,
        evaporation: seepage.Evaporation | None = None,
    ) -> None:
        self.catchment, self.settings = catchment, settings
        self.zones = list(settings.strata)
        self._most_layers = max(map(len, settings.strata.values()))
        named = [*settings.site.strata_of.values(), ""]
        self.zone = np.array([self.zones.index(name) for name in named])[catchment.zone]
        self.root_cohesion, self.root_depth = self._roots()
        laws = {name: law.build() for name, law in settings.laws.items()}
        stacks = [settings.strata[zone] for zone in self.zones]
        cover = Cover(
            stacks=[[(laws[one.name], _bottom(one.bottom)) for one in stack] for stack in stacks],
            zone=self.zone,
            depth=catchment.depth,
            gradient=catchment.gradient,
            weighed={
                (zone, rank)
                for zone, stack in enumerate(stacks)
                for rank, layer in enumerate(stack)
                if settings.materials[layer.name].dry_unit_weight
            },
        )
        options = ColumnOptions(
            base=_base(settings.base),
            epsilon=settings.epsilon,
            suction_limit=(evaporation or seepage.Evaporation(0)).suction_limit,
            refine=settings.screening.refine,
        )
        limits = (max(settings.min_depth, _SHALLOWEST), settings.max_depth or np.inf)
        marks = np.column_stack(np.broadcast_arrays(*limits, self.root_depth * 1.001))
        self.hillslope = Hillslope(cover, catchment.routes, options, marks)
        # As in a section, no slip counts that is shallower than min_depth.
        self.too_thin = catchment.depth < settings.min_depth

    def start(self, initial: Initial) -> ColumnState:
        hillslope, catchment = self.hillslope, self.catchment
        if initial.recharge is not None:
            return hillslope.steady(max(initial.recharge, _LEAST_RECHARGE))
        if initial.saturated_fraction is not None:
            parallel = 1 / (1 + catchment.gradient**2)
            dry = (1 - initial.saturated_fraction) * catchment.depth
            return hillslope.stated(-dry * parallel, parallel)
        if initial.water_table_depth is not None:
            return hillslope.stated(-initial.water_table_depth, 1.0)
        return hillslope.stated(initial.pressure_head or 0.0, 0.0)

    def before(self, intervals: Intervals) -> ColumnState:
        """The initial state, after the storms that lead up to this one."""
        state, none = self.start(self.settings.initial), np.zeros(len(self.zone), bool)
        for earlier in intervals.earlier:
            list(self.through(state, earlier, none))
        return self.hillslope.restarted(state)

    def through(
        self, state: ColumnState, intervals: Intervals, wanted: Mask
    ) -> Iterator[tuple[Array, Profiles]]:
        """Blocks of columns with their times: first as they are, and then through the storm."""
        for block in self.hillslope.profiles(state, wanted):
            yield np.zeros(1), block
        for supply in intervals.supplies(self.catchment.x, self.catchment.y):
            for block in self.hillslope.advance(state, supply, wanted):
                yield supply.times[1:], block

    def fs(self, block: Profiles, strength: Mapping[str, Array] | None = None) -> Array:
        """(columns, planes, cases), of the study's own strength or of `strengths`' samples."""
        fs = np.minimum(self._formula(self._planes(block, strength or self._strength)), HIGHEST_FS)
        fs[self.too_thin[block.cells]] = HIGHEST_FS
        return fs

    def strengths(self, samples: Sequence[Mapping[str, stability.Material]]) -> dict[str, Array]:
        """Each property as (layer of a zone, sample). `above` is the weight over its `top`."""
        stacks = [self.settings.strata[zone] for zone in self.zones]
        keys = ("cohesion", "friction_angle", "phi_b", "weight", "top", "above")
        found = np.zeros((len(keys), len(stacks), self._most_layers, len(samples)), np.float32)
        for zone, stack in enumerate(stacks):
            for sample, materials in enumerate(samples):
                top = above = 0.0
                for rank, layer in enumerate(stack):
                    soil = materials[layer.name]
                    weight = soil.unit_weight or soil.dry_unit_weight or 0.0
                    angles = (soil.friction_angle, soil.phi_b or 0.0)
                    found[:, zone, rank, sample] = (soil.cohesion, *angles, weight, top, above)
                    top, above = (
                        _bottom(layer.bottom),
                        above + weight * (_bottom(layer.bottom) - top),
                    )
        return dict(zip(keys, found.reshape(len(keys), -1, len(samples)), strict=True))

    @cached_property
    def _strength(self) -> dict[str, Array]:
        return self.strengths([self.settings.materials])

    @cached_property
    def _formula(self) -> Any:
        given = self.settings.screening.formula
        return load_formula(given.name, given.options) if given else stability.infinite_slope

    def _planes(self, block: Profiles, strength: Mapping[str, Array]) -> stability.SlipPlanes:
        cells, settings = block.cells, self.settings
        layer = self.zone[cells, None] * self._most_layers + block.layer
        soil = {key: values.take(layer, axis=0) for key, values in strength.items()}
        depth = block.depth[..., None].astype(np.float32)
        stress = soil["above"] + soil["weight"] * (depth - soil["top"])
        if block.water_above.size:
            stress = stress + WATER_UNIT_WEIGHT * block.water_above
        roots = self.root_cohesion[cells, None] * (block.depth <= self.root_depth[cells, None])
        angle = np.degrees(np.arctan(self.catchment.gradient[cells, None, None]))
        return stability.SlipPlanes(
            slope_angle=angle.astype(np.float32),
            depth=depth,
            vertical_stress=stress,
            pore_pressure=WATER_UNIT_WEIGHT * block.pressure_head,
            effective_saturation=block.saturation,
            cohesion=soil["cohesion"],
            root_cohesion=roots[..., None].astype(np.float32),
            friction_angle=soil["friction_angle"],
            phi_b=soil["phi_b"],
            suction=settings.suction,
            suction_cap=settings.suction_cap,
            kh=settings.kh,
        )

    def _roots(self) -> Array:
        """Cohesion and depth of each column's. The last class is for ground without any."""
        given = self.settings.roots
        classes = [*given.classes.values(), None] if isinstance(given, RootMap) else [given]
        pairs = [(r.cohesion, r.depth) if isinstance(r, Roots) else (0.0, 0.0) for r in classes]
        return np.array(pairs)[self.catchment.land_cover].T


def _bottom(bottom: Any) -> float:
    return np.inf if bottom is None else float(bottom)


def _base(given: Any) -> Any:
    if isinstance(given, str):
        return {"no_flow": seepage.NoFlow(), "free_drainage": seepage.FreeDrainage()}[given]
    return valued_condition(given)
