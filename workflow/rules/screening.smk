if plan.has("screen_tiles"):

    rule screen_tiles:
        """DTM, soils, a storm -> the rasters of a tile."""
        input:
            unpack(plan.inputs("screen_tiles")),
        output:
            plan.outputs("screen_tiles"),
        log:
            plan.log("screen_tiles"),
        threads: plan.threads("screen_tiles", workflow)
        params:
            step=plan.command("screen_tiles"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"

    rule map_screening:
        """Tiles -> screening/*.tif, their styles, and screening.json."""
        input:
            unpack(plan.inputs("map_screening")),
        output:
            plan.outputs("map_screening"),
        log:
            plan.log("map_screening"),
        params:
            step=plan.command("map_screening"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("trace_worst"):

    rule trace_worst:
        """The screening's lowest FS, DTM -> fall lines through the worst places."""
        input:
            unpack(plan.inputs("trace_worst")),
        output:
            plan.outputs("trace_worst"),
        log:
            plan.log("trace_worst"),
        params:
            step=plan.command("trace_worst"),
        shell:
            "{params.step} --log {log:q}"
