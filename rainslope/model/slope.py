"""The stability problem of one section."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

import seepage
import stability
from rainslope.arrays import Array
from rainslope.config.base import on_section
from rainslope.config.soil_laws import SoilLaw
from rainslope.config.stability import GivenWater, Roots, Stability, Surface, WaterLevels
from rainslope.config.works import Bar, Pile
from rainslope.errors import SectionError
from rainslope.model.columns import Columns
from rainslope.model.micro_relief import MicroRelief
from rainslope.model.section import Section, Strata
from rainslope.model.suction import wettest_times
from rainslope.model.supports import support
from stability import Material

_SEARCH_KEYS = ("min_depth", "max_depth", "min_length", "max_length", "entry", "exit")


@contextmanager
def as_section_error() -> Iterator[None]:
    try:
        yield
    except (stability.StabilityError, ValueError) as error:
        raise SectionError(str(error)) from error


class SlopeSettings(BaseModel):
    """All that FS depends on, but for the section and its pressures. Soils go by name.

    Of the methods in `stability`, the first is used.
    """

    stability: Stability
    strata: Strata
    laws: dict[str, SoilLaw]
    materials: dict[str, Material]
    supports: list[Bar | Pile] = []


class SlopeModel:
    def __init__(
        self, name: str, section: Section, mesh: seepage.Mesh, settings: SlopeSettings
    ) -> None:
        self.name, self.section, self.mesh, self.settings = name, section, mesh, settings
        self.config, self.layers = settings.stability.on(name), section.layers(settings.strata)
        self.supports = on_section(name, settings.supports)
        self.loads = on_section(name, [*self.config.surcharges, *self.config.line_loads])
        method = self.config.method[0]
        with as_section_error():
            self.method = stability.load_method(method.name, method.options or None)

    @cached_property
    def columns(self) -> Columns:
        laws = [self.settings.laws[name].build() for name in self.layers.soils]
        return Columns(self.section, self.layers, self.mesh, laws)

    @property
    def field_size(self) -> int:
        """The values of pressure that an analysis holds for each time."""
        return self.columns.z.size if self.config.water == "computed" else len(self.mesh.edges)

    @cached_property
    def search(self) -> stability.Search:
        config = self.config
        surfaces = [_surface(s) for s in on_section(self.name, config.surfaces)]
        if not surfaces and not config.shapes:
            raise SectionError("stability.shapes is empty and none of the surfaces is for it")
        return stability.Search(
            shapes=tuple(config.shapes),
            surfaces=tuple(surfaces),
            slices=config.slices,
            effort=config.effort,
            **{key: getattr(config, key) for key in _SEARCH_KEYS},
        )

    def materials(self, by_name: Mapping[str, Material]) -> tuple[Material, ...]:
        return tuple(
            map(_from_its_top, map(by_name.__getitem__, self.layers.soils), self.layers.tops)
        )

    def slope(self, times: Array, on_edges: NDArray[np.floating]) -> stability.Slope:
        config, crack = self.config, self.config.tension_crack
        uniform = config.roots if isinstance(config.roots, Roots) else None
        roots = (uniform.cohesion, uniform.depth) if uniform else self.section.roots
        pond = config.standing_water
        strips = on_section(self.name, config.surcharges)
        lines = on_section(self.name, config.line_loads)
        return stability.Slope(
            ground=self.section.profile.ground,
            bedrock=self.section.profile.bedrock,
            materials=self.materials(self.settings.materials),
            layer_bottoms=tuple(self.layers.bottoms),
            water=self._water(times, on_edges),
            suction=config.suction if config.water == "computed" else self._given_suction(),
            suction_cap=config.suction_cap,
            kh=config.kh,
            surcharges=[stability.Surcharge(one.start, one.end, one.pressure) for one in strips],
            line_loads=[stability.LineLoad(one.x, one.vertical, one.horizontal) for one in lines],
            supports=list(map(support, self.supports)),
            tension_crack=stability.TensionCrack(**crack.model_dump()) if crack else None,
            roots=stability.Roots(*roots) if roots else None,
            standing_water=(pond.left, pond.right) if isinstance(pond, WaterLevels) else pond,
        )

    def analyse(self, times: Array, on_edges: NDArray[np.floating]) -> stability.Result:
        with as_section_error():
            return self._analyse(self.slope(times, on_edges), self.search)

    def analyse_variants(
        self,
        times: Array,
        on_edges: NDArray[np.floating],
        variants: Sequence[Sequence[Material]],
        warn: Callable[[str], None],
    ) -> Array:
        with as_section_error():
            slope = self.slope(times, on_edges)
            fs = stability.analyse_variants(slope, variants, self.method, self.search, warn)
            for smooth, search in self.with_smooth_ground(slope)[1:]:
                fs = np.minimum(
                    fs, stability.analyse_variants(smooth, variants, self.method, search)
                )
            return fs

    def without_suction(
        self, times: Array, on_edges: NDArray[np.floating]
    ) -> stability.Result | None:
        """At the times that may be the worst. None if suction adds nothing as it is."""
        computed = self.config.water == "computed"
        if (self.config.suction if computed else self._given_suction()) == "none":
            return None
        wettest = wettest_times(on_edges, self._weight_follows_water)
        with as_section_error():
            slope = replace(self.slope(times[wettest], on_edges[wettest]), suction="none")
            return self.lowest_fs(slope)

    def lowest_fs(self, slope: stability.Slope) -> stability.Result:
        """Just under an effort of 1, the search is the same but for its step along the section."""
        effort = self.search.effort if self.search.effort != 1 else 0.999
        return self._analyse(slope, replace(self.search, effort=effort))

    def with_smooth_ground(
        self, slope: stability.Slope
    ) -> list[tuple[stability.Slope, stability.Search]]:
        """The slope with its search and, if its DTM is rough, the same without the roughness."""
        if (relief := self._micro_relief) is None:
            return [(slope, self.search)]
        return [
            (slope, self.search),
            (relief.removed_from(slope), replace(self.search, surfaces=())),
        ]

    def analyse_within(self, slope: stability.Slope, search: stability.Search) -> stability.Result:
        with as_section_error():
            return self._analyse(slope, search)

    def _analyse(self, slope: stability.Slope, search: stability.Search) -> stability.Result:
        result = stability.analyse(slope, self.method, search)
        if relief := self._micro_relief:
            smooth, search = relief.removed_from(slope), replace(search, surfaces=())
            return relief.lower_of(result, stability.analyse(smooth, self.method, search))
        return result

    @cached_property
    def _micro_relief(self) -> MicroRelief | None:
        return MicroRelief.of(self.section) if self.config.shapes else None

    @property
    def _weight_follows_water(self) -> bool:
        return any(soil.dry_unit_weight for soil in self.materials(self.settings.materials))

    def _given_suction(self) -> Any:
        """Given water has no saturation to scale suction by."""
        return "phi_b" if self.config.suction == "phi_b" else "none"

    def _water(self, times: Array, on_edges: NDArray[np.floating]) -> Any:
        water = self.config.water
        if isinstance(water, GivenWater):
            if water.ru is not None:
                return stability.Ru(value=water.ru)
            return stability.PiezometricLine(points=_left_to_right(water.piezometric_line))
        if water == "none":
            return None
        head = self.columns.pressure_head(on_edges)
        wanted = {
            "effective_saturation": self.config.suction == "effective_saturation",
            "water_content": self._weight_follows_water,
        }
        derived = {key: self.columns.soil_property(key, head) for key in wanted if wanted[key]}
        return stability.PressureField(
            times=times, x=self.columns.x, z=self.columns.z, pressure_head=head, **derived
        )


def _from_its_top(material: Material, top: Any) -> Material:
    grows_from_top = material.cohesion_gradient and material.cohesion_datum is None
    return replace(material, cohesion_datum=top) if grows_from_top else material


def _left_to_right(points: Any) -> Array:
    line = np.array(points, dtype=float)
    return line if line[0, 0] <= line[-1, 0] else line[::-1]


def _surface(surface: Surface) -> stability.Circle | stability.Polyline:
    if surface.circle is not None:
        return stability.Circle(**surface.circle.model_dump())
    return stability.Polyline(points=_left_to_right(surface.polyline))
