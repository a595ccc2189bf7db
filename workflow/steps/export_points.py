"""Writes points.csv."""

from collections.abc import Callable, Iterator
from functools import partial

from rainslope.config.designs import BASE
from rainslope.config.units import HOUR, WATER_UNIT_WEIGHT
from rainslope.errors import SectionError
from rainslope.model.storms import Storm
from rainslope.pipeline.step import run_step
from rainslope.progress import say
from rainslope.results.points import Series, in_cell, on_section
from rainslope.results.stored import StoredRun
from rainslope.stages.exports import ExportPoints
from rainslope.store import layout
from rainslope.store.records import Record
from rainslope.store.tables import POINT_COLUMNS, write_table


def export_points(stage: ExportPoints) -> None:
    run, rows = StoredRun(), list[Record]()
    for name, at in run.inputs["points"].items():
        for design in run.designs if at["section"] else [BASE]:
            for scenario in run.scenarios:
                if stage.cells and not at["section"]:
                    storms = list(map(run.storm, [*stage.earlier[scenario], scenario]))
                    compute = partial(in_cell, stage.cells, storms, at)
                else:
                    result = run.section(at["section"], design)
                    compute = partial(on_section, result, scenario, stage.slopes[design], at)
                named = {"point": name, "section": at["section"], "scenario": scenario}
                rows += _rows(named | {"design": design}, compute, run.storm(scenario))
    write_table(layout.POINTS, POINT_COLUMNS, rows)


def _rows(named: Record, compute: Callable[[], Series], storm: Storm) -> Iterator[Record]:
    try:
        series = compute()
    except SectionError as error:
        say(f"  Warning: the point {named['point']} has no series in {named['scenario']}: {error}")
        yield named | {"message": str(error)}
        return
    for values in zip(*(column.tolist() for column in series.values()), strict=True):
        row = named | dict(zip(series, values, strict=True))
        pressure = WATER_UNIT_WEIGHT * row["pressure_head_m"]
        yield row | {
            "time_h": row["time"] / HOUR,
            "date": storm.date_at(row["time"]),
            "pressure_kpa": pressure,
        }


if __name__ == "__main__":
    run_step(export_points)
