"""Writes a DXF drawing of each section in each design, but for the sections of `auto`."""

from rainslope.config.designs import BASE
from rainslope.files import read_json, remove
from rainslope.pipeline.step import run_step
from rainslope.report.cross_section import CrossSection
from rainslope.report.dxf_drawing import write_dxf
from rainslope.results.stored import StoredRun
from rainslope.stages.results import ExportDrawings
from rainslope.store import layout
from rainslope.store.layout import slug
from rainslope.store.tables import write_table


def export_drawings(stage: ExportDrawings) -> None:
    rows = []
    many = {one["name"] for path in stage.inputs["auto"] for one in read_json(path)["sections"]}
    for result in StoredRun().sections(design=None):
        name = slug(result.name) + ("" if result.design == BASE else f".{slug(result.design)}")
        if result.section is None or result.name in many:
            remove(layout.DRAWINGS / f"{name}.dxf")
            continue
        write_dxf(layout.DRAWINGS / f"{name}.dxf", CrossSection(result))
        rows.append({"section": result.name, "design": result.design, "file": f"{name}.dxf"})
    write_table(layout.DRAWINGS_INDEX, ("section", "design", "file"), rows)


if __name__ == "__main__":
    run_step(export_drawings)
