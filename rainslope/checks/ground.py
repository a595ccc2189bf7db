"""Reads the mapped inputs: DTM, bedrock, sections, zones and inventory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rainslope.checks.findings import Findings
from rainslope.config.designs import DesignSource
from rainslope.config.drawings import BEDROCK, GROUND
from rainslope.config.dxf import layer_name, read_drawing
from rainslope.config.geometry import DepthRule
from rainslope.config.inputs import VectorFile
from rainslope.config.messages import nearest
from rainslope.config.stability import RootMap
from rainslope.config.study import Study, designs_of
from rainslope.errors import InputError, SectionError
from rainslope.store.records import Record
from rainslope.terrain.sampling import given_profile, rising_polyline

if TYPE_CHECKING:
    from rainslope.readers.raster import Raster

MAX_SECTIONS = 2_000_000
_BACKGROUND_POINTS = 2000


@dataclass
class Ground:
    dtm: "Raster | None" = None
    lines: dict[str, list[list[float]]] = field(default_factory=dict)
    profiles: dict[str, Record] = field(default_factory=dict)
    tiles: list[tuple[int, int]] = field(default_factory=list)
    inventory: Record | None = None

    @property
    def drawn(self) -> list[str]:
        return [*self.lines, *self.profiles]


def read_ground(study: Study, findings: Findings) -> Ground:
    ground = Ground(profiles=read_profiles(study, findings))
    if study.terrain is None:
        return ground
    from rainslope.readers.raster import open_dtm

    dtm = ground.dtm = open_dtm(study.terrain)
    findings.add("Terrain", dtm)
    _read_bedrock(study, dtm, findings)
    ground.lines = _lines(study, dtm, findings)
    for name in set(ground.lines) & set(ground.profiles):
        problem = "a line has this name too"
        raise findings.source.error(("sections", "profiles", name), problem, "Rename one.")
    lay_tiles(study, dtm, ground, findings)
    check_class_maps(study, dtm, findings)
    ground.inventory = _inventory(study, dtm, findings)
    return ground


def read_profiles(study: Study, findings: Findings) -> dict[str, Record]:
    profiles = {}
    for name, given in study.sections.profiles.items():
        bedrock: Any = given.bedrock or (study.bedrock and study.bedrock.depth)
        try:
            profile = given_profile(given.ground, bedrock)
        except SectionError as error:
            problem, _, cure = str(error).partition(". ")
            raise findings.source.error(("sections", "profiles", name), problem, cure) from None
        profiles[name] = {"ground": given.ground, "bedrock": bedrock}
        findings.note("Sections", f"{name}: a given profile, {profile.length:.0f} m long")
        for soil, line in given.bottoms.items():
            try:
                rising_polyline(line, f"bottom of {soil}")
            except SectionError as error:
                problem, _, cure = str(error).partition(". ")
                raise findings.source.error(("sections", "profiles", name), problem, cure) from None
        if given.file and not isinstance(findings.source, DesignSource):
            _name_unused_layers(study, name, findings)
    return profiles


def _name_unused_layers(study: Study, name: str, findings: Findings) -> None:
    given = study.sections.profiles[name]
    assert given.file is not None
    drawing, designs = read_drawing(given.file, given.unit), designs_of(study).values()
    placed = [one for design in designs for one in (*design.works, *design.lenses)]
    used = [GROUND, BEDROCK, *given.bottoms, *(one.layer for one in placed)]
    taken = {layer_name(layer).casefold() for layer in used if layer}
    if unused := [layer for layer in drawing.layers if layer not in taken]:
        findings.warn(
            f"{given.file.name}: the layers {', '.join(unused):.300} are not used. A soil's bottom "
            "goes on a layer of its name; a work or a lens names its `layer`."
        )


def _read_bedrock(study: Study, dtm: "Raster", findings: Findings) -> None:
    bedrock = study.bedrock
    if bedrock and bedrock.boreholes:
        from rainslope.readers.boreholes import read_boreholes

        holes = read_boreholes(bedrock.boreholes, dtm)
        findings.add("Bedrock", holes)
    elif bedrock and isinstance(bedrock.depth, Path):
        from rainslope.readers.raster import open_depth

        depth = open_depth(bedrock.depth, dtm)
        findings.add("Bedrock", depth)
    elif bedrock and isinstance(bedrock.depth, DepthRule):
        shape, unit = ("slope", "degrees") if bedrock.depth.slope else ("curvature", "1/m")
        pairs = ", ".join(f"{depth:g} m at {at:g} {unit}" for at, depth in bedrock.depth.table)
        findings.note("Bedrock", f"depth by the ground's {shape}: {pairs:.300}")
    elif bedrock:
        findings.note("Bedrock", f"{bedrock.depth:g} m below the ground everywhere")


def _lines(study: Study, dtm: "Raster", findings: Findings) -> dict[str, list[list[float]]]:
    given = study.sections.lines or {}
    if isinstance(given, VectorFile):
        from rainslope.readers.vectors import read_lines

        read = read_lines(given, dtm)
        findings.add("Sections", read)
        return {name: line.tolist() for name, line in read.lines.items()}
    lines = {}
    west, south, east, north = dtm.bounds
    for name, points in given.items():
        key, line = ("sections", "lines", name), dtm.to_working(np.array(points))
        length = np.hypot(*np.diff(line, axis=0).T).sum()
        (left, bottom), (right, top) = line.min(axis=0), line.max(axis=0)
        if not (right >= west and left <= east and top >= south and bottom <= north):
            cure = "Give [easting, northing] in the DTM's own CRS and units, in that order."
            raise findings.source.error(key, "the line is off the DTM", cure)
        if length == 0:
            raise findings.source.error(key, "the line has no length", "Give two distinct points.")
        lines[name] = line.tolist()
        findings.note("Sections", f"{name}: a line of {len(line)} points, {length:.0f} m long")
    return lines


def lay_tiles(study: Study, dtm: "Raster", ground: Ground, findings: Findings) -> None:
    auto, key = study.sections.auto, ("sections", "auto")
    if auto is None:
        return
    import shapely

    from rainslope.readers.vectors import read_polygons
    from rainslope.terrain.fall_lines import FallLineSettings, tiles

    area, extent = None, shapely.box(*dtm.bounds)
    if auto.area:
        polygons = read_polygons(auto.area, dtm)
        findings.add("Sections", polygons)
        area = shapely.union_all(polygons.shapes)
        extent = extent.intersection(area)
    most = extent.area / auto.spacing**2
    if most > MAX_SECTIONS:
        problem = f"this is about {most:,.0f} sections, and the limit is {MAX_SECTIONS:,}"
        raise findings.source.error(key, problem, "Widen the spacing, or give a smaller area.")
    try:
        settings = FallLineSettings(**auto.tracing())
    except ValueError as error:
        raise findings.source.error(key, str(error), "") from None
    ground.tiles = tiles(dtm, settings, area)
    if not ground.tiles:
        problem = "there is no ground to trace"
        raise findings.source.error(key, problem, "Check that the area lies on the DTM's data.")
    findings.note(
        "Sections",
        f"fall lines every {auto.spacing:g} m: at most about {most:,.0f}, "
        f"in {len(ground.tiles):,} tiles",
    )


def check_class_maps(study: Study, dtm: "Raster", findings: Findings) -> None:
    zones, roots = study.zones, study.stability.roots
    if zones:
        _check_classes(zones, list(zones.soils), ("zones", "soils"), dtm, findings)
        if study.sections.profiles:
            findings.warn(
                "Profiles have no place on the map, so they take `soils`, not the zones'."
            )
    if isinstance(roots, RootMap):
        _check_classes(roots, list(roots.classes), ("stability", "roots", "classes"), dtm, findings)


def _check_classes(
    file: VectorFile, names: list[str], key: tuple[str, ...], dtm: "Raster", findings: Findings
) -> None:
    from rainslope.readers.class_maps import open_class_map

    classes, of_soils = open_class_map(file, dtm, names), key[0] == "zones"
    findings.add("Soils" if of_soils else "Land cover", classes)
    present = classes.present()
    # A land cover's legend may list more than one map has, but a misspelt zone would lose its soil.
    for name in names if of_soils else ():
        if name not in present:
            cure = f"{nearest(name, present)} Or name the right attribute in zones.field."
            problem = f"{file.file.name} has no such zone"
            raise findings.source.error((*key, name), problem, cure)
    if missing := [name for name in present if name not in names]:
        what, kept = ("soils", "keep `soils`") if of_soils else ("roots", "have none")
        cure = f"List each under {'.'.join(key)}, with null for those that {kept}."
        raise InputError(file.file, "", f"no {what} are given for {', '.join(missing[:20])}", cure)


def random_ground(dtm: "Raster") -> np.ndarray:
    """Points (x, y) where the DTM has data."""
    corners = np.reshape(dtm.bounds, (2, 2))
    points = np.random.default_rng(0).uniform(corners[0], corners[1], (_BACKGROUND_POINTS, 2))
    return points[np.isfinite(dtm.sample(*points.T))]


def _inventory(study: Study, dtm: "Raster", findings: Findings) -> Record | None:
    if study.inventory is None:
        return None
    from rainslope.readers.inventory import read_inventory

    points = read_inventory(study.inventory, dtm)
    findings.add("Inventory", points)
    x, y, slid = points.x, points.y, points.landslide
    background = bool(slid.all())
    if background:
        extra = random_ground(dtm)
        if points.scars:
            import shapely

            within = shapely.STRtree(points.scars).query(shapely.points(extra), "intersects")[0]
            extra = np.delete(extra, within, axis=0)
        x, y = np.append(x, extra[:, 0]), np.append(y, extra[:, 1])
        slid = np.append(slid, np.zeros(len(extra), dtype=bool))
        ground = "all assessed cells" if study.screening else f"{len(extra)} random points"
        findings.note("Inventory", f"{ground} stand in for stable ground")
    return {"x": x.tolist(), "y": y.tolist(), "landslide": slid.tolist(), "background": background}
