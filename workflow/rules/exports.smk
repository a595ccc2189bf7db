if plan.has("export_points"):

    rule export_points:
        """Tables, pressures -> points.csv."""
        input:
            unpack(plan.inputs("export_points")),
        output:
            plan.outputs("export_points"),
        log:
            plan.log("export_points"),
        params:
            step=plan.command("export_points"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("store_states"):

    rule store_states:
        """Tables, pressures -> states/SCENARIO.npz."""
        input:
            unpack(plan.inputs("store_states")),
        output:
            plan.outputs("store_states"),
        log:
            plan.log("store_states"),
        params:
            step=plan.command("store_states"),
        shell:
            "{params.step} --log {log:q}"
