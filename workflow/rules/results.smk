if plan.has("summarize"):

    rule summarize:
        """Every section's results -> summary.csv, the other tables, provenance.json."""
        input:
            unpack(plan.inputs("summarize")),
        output:
            plan.outputs("summarize"),
        log:
            plan.log("summarize"),
        params:
            step=plan.command("summarize"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("map_hazard"):

    rule map_hazard:
        """Tables, DTM -> hazard.gpkg and the rasters."""
        input:
            unpack(plan.inputs("map_hazard")),
        output:
            plan.outputs("map_hazard"),
        log:
            plan.log("map_hazard"),
        params:
            step=plan.command("map_hazard"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("export_drawings"):

    rule export_drawings:
        """Tables, sections -> drawings/NAME.dxf."""
        input:
            unpack(plan.inputs("export_drawings")),
        output:
            plan.outputs("export_drawings"),
        log:
            plan.log("export_drawings"),
        params:
            step=plan.command("export_drawings"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("write_report"):

    rule write_report:
        """Tables, maps -> report.html."""
        input:
            unpack(plan.inputs("write_report")),
        output:
            plan.outputs("write_report"),
        log:
            plan.log("write_report"),
        params:
            step=plan.command("write_report"),
        shell:
            "{params.step} --log {log:q}"
