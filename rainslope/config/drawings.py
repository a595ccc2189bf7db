"""Fills in a config's lines from the layers of DXF drawings, before it is validated."""

from pathlib import Path
from typing import Any

from rainslope.config.base import TextInFile
from rainslope.config.dxf import Drawing, read_drawing
from rainslope.config.messages import nearest
from rainslope.config.source import Key, Source

GROUND, BEDROCK = "GROUND", "BEDROCK"
GEOMETRY = ("head", "tip", "line", "polygon", "start", "end", "at")  # that a layer fills in


def fill_in_drawings(source: Source) -> None:
    """What is malformed is left for the validation to explain."""
    holders: dict[Key, Any] = {(): source.values}
    holders |= {("designs", name): one for name, one in _entries(source.values, "designs").items()}
    drawings = _fill_profiles(source, (), source.values)
    for place, values in holders.items():
        own = drawings | (_fill_profiles(source, place, values) if place else {})
        for key in ("works", "add_works", "lenses"):
            if isinstance(values, dict) and isinstance(values.get(key), list):
                _expand(source, (*place, key), values[key], own)


def _entries(values: Any, *keys: str) -> dict[str, Any]:
    for key in keys:
        values = values.get(key) if isinstance(values, dict) else None
    return values if isinstance(values, dict) else {}


def _fill_profiles(source: Source, place: Key, values: Any) -> dict[str, Drawing]:
    soils = source.values.get("soils")
    layers = [soil for soil in soils if isinstance(soil, dict)] if isinstance(soils, list) else []
    drawings, profiles = {}, _entries(values, "sections", "profiles")
    for name, profile in profiles.items():
        profile = profiles[name] = {"file": profile} if isinstance(profile, str) else profile
        if not isinstance(profile, dict) or not isinstance(file := profile.get("file"), str):
            continue
        folder = file.folder if isinstance(file, TextInFile) else source.path.parent
        drawing = read_drawing(Path(folder, Path(file).expanduser()), profile.get("unit"))
        drawings[name] = drawing
        found: dict[str, Any] = {"ground": drawing.line(GROUND)}
        found |= {"bedrock": drawing.line(BEDROCK)} if drawing.has(BEDROCK) else {}
        named = [str(soil.get("name")) for soil in layers[:-1]]
        found["bottoms"] = {soil: drawing.line(soil) for soil in named if drawing.open_lines(soil)}
        for key, lines in found.items():
            if lines and _listed(profile.setdefault(key, lines)) != lines and not place:
                key_in_file = (*place, "sections", "profiles", name, key)
                raise source.error(key_in_file, "the drawing has this too", "Remove one of them.")
    sections = _entries(source.values, "sections")
    only_profiles = not any(sections.get(key) for key in ("lines", "auto", "worst"))
    for soil in layers[:-1] if only_profiles and not place else ():
        drawn = [_entries(one, "bottoms").get(str(soil.get("name"))) for one in profiles.values()]
        if drawn and all(drawn):  # so it needs no bottom of its own
            soil.setdefault("bottom", drawn[0])
    return drawings


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value


def _expand(source: Source, key: Key, items: list[Any], drawings: dict[str, Drawing]) -> None:
    """In place. Each new item keeps the line number of the one that it comes from."""
    made: list[tuple[int, Any]] = []
    for position, item in enumerate(items):
        if not isinstance(item, dict) or "layer" not in item or set(item) & set(GEOMETRY):
            made.append((position, item))
            continue
        section = item.get("section") or (len(drawings) == 1 and next(iter(drawings)))
        if section not in list(drawings):
            cure = "Name the `section`, which must be a profile with a DXF `file`."
            raise source.error((*key, position, "layer"), "there is no drawing to read", cure)
        drawing, layer = drawings[section], str(item["layer"])
        if not (shapes := _shapes(str(item.get("kind", "fill")), drawing, layer)):
            problem = f"{drawing.path.name} has no fitting line on this layer"
            raise source.error((*key, position, "layer"), problem, nearest(layer, drawing.layers))
        made += [(position, item | shape | {"section": section}) for shape in shapes]
    if len(made) > len(items):
        lines = {k: source.lines.pop(k) for k in list(source.lines) if k[: len(key)] == key}
        for new, (old, _) in enumerate(made):
            own = {k: line for k, line in lines.items() if k[len(key) :][:1] in ((old,), ())}
            source.lines |= {(*key, new, *k[len(key) + 1 :]): line for k, line in own.items()}
    items[:] = [item for _, item in made]


def _shapes(kind: str, drawing: Drawing, layer: str) -> list[dict[str, Any]]:
    if kind in ("fill", "wall"):
        return [{"polygon": ring} for ring in drawing.polygons(layer)]
    lines = drawing.open_lines(layer)
    if kind in ("drain", "cut"):
        return [{"line": line} for line in lines]
    spans = [(min(x for x, _ in line), max(x for x, _ in line)) for line in lines]
    if kind == "pavement":
        return [{"start": start, "end": end} for start, end in spans]
    if kind == "ditch":
        return [{"at": (start + end) / 2} for start, end in spans]
    import shapely

    ground = shapely.LineString(drawing.line(GROUND))
    # The head is the end nearer to the ground.
    ends = [
        sorted((line[0], line[-1]), key=lambda end: ground.distance(shapely.Point(end)))
        for line in lines
    ]
    return [{"head": head, "tip": tip} for head, tip in sorted(ends, key=lambda e: -e[0][1])]
