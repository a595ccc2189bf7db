"""What the numbers rest on, in words, for the analysis that the study's own config ran."""

from collections.abc import Iterator
from typing import Any

import stability

Config = dict[str, Any]

_SUCTION = {
    "effective_saturation": "Suction adds to strength in proportion to effective saturation",
    "phi_b": "Suction adds to strength through the angle phi_b",
}
_NO_MORE_RAIN = "With `after: auto`, no further rain falls while the pressure goes on to its peak."
_AS_GIVEN = ("kh", "standing_water", "roots", "tension_crack", "surcharges", "line_loads")
_LIMITS = ("min_length", "max_length", "entry", "exit")


def assumptions(config: Config, designs: dict[str, Config] | None = None) -> list[str]:
    """Those of the study, and what each design adds to them."""
    own, added = _assumptions(config), dict[str, list[str]]()
    for name, changes in (designs or {}).items():
        for line in (line for line in _assumptions(config | changes) if line not in own):
            added.setdefault(line, []).append(name)
    return own + [f"Design {', '.join(names)}: {line}" for line, names in added.items()]


def _starts(config: Config) -> Iterator[str]:
    for name, scenario in config["scenarios"].items():
        if start := scenario.get("start_from"):
            source = f"the end of {start}" if isinstance(start, str) else "a stored state"
            yield f"Scenario {name} starts from {source}, with no rain in between."


def _works(config: Config) -> Iterator[str]:
    works, given = config.get("works", ()), config["stability"]
    kinds = {work["kind"] for work in works}
    if kinds & {"nail", "anchor", "geosynthetic", "pile"}:
        yield (
            "Supports are spread evenly along the slope, and hold their whole capacity at once. "
            "A facing, corrosion and the flow of soil between them are not checked."
        )
    if "drain" in kinds:
        yield "Drains never clog or fill. Between spaced ones, the water is that at midway."
    for work in (work for work in works if work["kind"] == "pavement"):
        runoff = "soaks in below it" if work["run_on"] else "is led away"
        yield f"Runoff from the pavement at {work['start']:g} to {work['end']:g} m {runoff}."
    if factors := given.get("partial_factors"):
        listed = ", ".join(f"{_worded(k)} {v:.4g}" for k, v in factors.items() if k != "name")
        name = f" ({factors['name']})" if factors["name"] else ""
        yield (
            f"Partial factors{name}: {listed}. Water and soil weigh as they are. Only the "
            "factored FS and the verdict use these."
        )
    for part in ("seepage", "stability"):
        for section, own in config[part].get("by_section", {}).items():
            yield f"Section {section} has its own {part}: {_worded(own):.300}."


def _assumptions(config: Config) -> list[str]:
    given = config["stability"]
    of_sections = [
        *_water(config),
        *_surfaces(config),
        *_works(config),
        "Any wall counts only as a strong, heavy soil. Its own sliding, overturning and bearing "
        "are not checked.",
    ]
    has_sections = any(config["sections"].get(k) for k in ("lines", "auto", "worst", "profiles"))
    waits = any(scenario["after"] == "auto" for scenario in config["scenarios"].values())
    return [
        *_screening(config),
        *of_sections * has_sections,
        *[_NO_MORE_RAIN] * (waits and given["water"] == "computed"),
        *_starts(config),
        _suction(given),
        *(
            f"stability.{k} is {_worded(given[k]):.300}."
            for k in _AS_GIVEN + _LIMITS
            if given.get(k)
        ),
        "The factor of safety (FS) tells whether a slip starts, not how far it runs.",
    ]


def _screening(config: Config) -> Iterator[str]:
    if not (given := config.get("screening")):
        return
    how = f"by {given['formula']['label']}" if given["formula"] else "as an infinite slope"
    yield (
        f"On the map each cell is a column of soil, with its own FS {how}. Its neighbours neither "
        "hold it nor push it, so small steep places look worse than they are, and deep or "
        "undercut slips are missed."
    )
    if given["lateral_flow"]:
        yield (
            "Between cells water only flows down the bedrock. It does not back up, and none comes "
            f"from beyond the DTM's edge. Soil is always full where "
            f"{given['channel_area']:,.0f} m² drain through a cell."
        )
    else:
        yield "No water flows through the soil between cells, so hollows are wetter than computed."
    runoff = (
        "soaks in further down" if given["run_on"] else "is led away, except from pits and rock"
    )
    base = _worded(config["seepage"]["base"])
    yield f"On the map, runoff {runoff}. The bedrock's condition is {base}."


def _water(config: Config) -> Iterator[str]:
    seepage, sections, water = config["seepage"], config["sections"], config["stability"]["water"]
    if water != "computed":
        source = "is zero" if water == "none" else f"is given: {_worded(water):.200}"
        yield f"Pore pressure {source}. The rain and the computed seepage do not affect FS."
        return
    traced = [sections[key] for key in ("auto", "worst") if sections.get(key)]
    converging = [one.get("width") == "convergence" for one in traced]
    if any(converging):
        yield "A traced section narrows where flow converges, and so gathers a hollow's water."
    if sections["lines"] or sections["profiles"] or not all(converging):
        yield (
            f"Each {'other ' * any(converging)}section is a vertical plane. No water enters it "
            "from the sides, so hollows, which gather water, are wetter than computed."
        )
    if seepage.get("run_on"):
        yield "Rain that the ground cannot take runs downhill at once, and soaks in where it can."
    else:
        yield "Rain that the soil cannot take runs off at once, and does not soak in further down."
    by_height = not (seepage["left"] and seepage["right"])
    sides = {
        "base": seepage["base"],
        "upper end": by_height and seepage["upslope"],
        "lower end": by_height
        and (sections["lines"] or sections["profiles"])
        and seepage["downslope"],
        "lower end of a traced section": by_height and traced and seepage["channel"],
        "first end, whichever is higher": seepage["left"],
        "last end, whichever is higher": seepage["right"],
    }
    listed = "; ".join(f"{side}: {_worded(value)}" for side, value in sides.items() if value)
    yield f"Boundaries of the flow. {listed[0].upper()}{listed[1:]}."


def _suction(given: Config) -> str:
    model, water = given["suction"], given["water"]
    above_line = model == "phi_b" and isinstance(water, dict) and water["piezometric_line"]
    if model == "none" or not (water == "computed" or above_line):
        return "Suction adds nothing to strength."
    cap = "" if given["suction_cap"] is None else f", up to {given['suction_cap']:g} kPa"
    source = " It is hydrostatic above the piezometric line." if above_line else ""
    return f"{_SUCTION[model]}{cap}.{source}"


def _surfaces(config: Config) -> Iterator[str]:
    given = config["stability"]
    depths = f"from {given['min_depth']:g} m deep"
    depths += f" to {given['max_depth']:g} m" if given["max_depth"] else ""
    names = {method["label"] or method["name"]: method["name"] for method in given["method"]}
    for label, name in names.items():
        if name == "infinite_slope":
            yield f"{label} tries planes parallel to the ground, {depths}, in each column."
        elif name not in stability.METHODS:
            yield f"{label} is a plugin. If it brings its own surfaces, it may try others."
    if set(names.values()) == {"infinite_slope"}:
        return
    if not given["shapes"]:
        yield "Only the given surfaces are assessed; there is no search."
        return
    zones = (config["zones"] or {}).get("soils", {})
    floors = ["bedrock"]
    floors += ["a contact between layers"] if len(config["soils"]) > 1 or zones else []
    any_depth = given["water"] == "computed"
    floors += ["any constant depth"] if any_depth else ["max_depth"] if given["max_depth"] else []
    shapes = "circles and polylines" if "polyline" in given["shapes"] else "circles"
    if set(given["shapes"]) == {"whole_circle"}:
        yield f"The search tries whole circles, {depths}. None runs along bedrock or a contact."
    else:
        yield (
            f"The search tries {shapes}, {depths}. Each is whole, or is cut off below by "
            f"{' or by '.join(floors)} and runs along it."
        )
    if given["surfaces"]:
        yield "The given surfaces are assessed too."


def _worded(value: Any) -> str:
    if isinstance(value, dict):
        stated = ((key, one) for key, one in value.items() if one is not None and one is not False)
        return ", ".join(f"{_worded(key)} {_worded(one)}" for key, one in stated)
    if isinstance(value, list):
        return f"[{'; '.join(map(_worded, value))}]"
    return str(value).replace("_", " ")
