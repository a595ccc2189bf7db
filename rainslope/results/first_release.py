"""What the first release kept in its private folder, in the form that later ones store it."""

from pathlib import Path

from rainslope.files import read_json
from rainslope.store import layout
from rainslope.store.records import Record

_PLAN = layout.STATE / "plan.json"


def inputs_read(out: Path, scenarios: list[str]) -> Record:
    """As in inputs_read.json. Without the private folder there is no rain or piezometer to draw."""
    found: Record = {"understood": {}, "piezometers": {}, "inventory": None, "storms": {}}
    if (out / _PLAN).exists():
        plan = read_json(out / _PLAN)
        found |= {key: read_json(out / plan["results"])[key] for key in found if key != "storms"}
        paths = {name: plan["seepage"].get(layout.slug(name)) for name in scenarios}
        found["storms"] = {n: read_json(out / path)["storm"] for n, path in paths.items() if path}
    lines = {}
    if (out / layout.HAZARD).exists():
        import geopandas

        drawn = geopandas.read_file(out / layout.HAZARD, layer="sections")
        lines = {
            n: list(line.coords) for n, line in zip(drawn.section, drawn.geometry, strict=True)
        }
    return found | {"lines": lines}


def published(out: Path) -> list[str]:
    """Those of its results that a study has only with some settings."""
    if not (out / _PLAN).exists():
        return []
    plan = read_json(out / _PLAN)
    optional = {
        "thresholds": [layout.THRESHOLDS],
        "probability": [layout.PROBABILITY],
        "bedrock": [layout.BEDROCK_MODEL, layout.BEDROCK_RASTER],
    }
    return [*plan["maps"], *(str(path) for key in optional if plan[key] for path in optional[key])]
