if plan.has("solve_seepage"):

    rule solve_seepage:
        """Meshes, a storm -> sections/NAME/SCENARIO/pressure.nc and fields.nc."""
        input:
            unpack(plan.inputs("solve_seepage")),
        output:
            plan.outputs("solve_seepage"),
        log:
            plan.log("solve_seepage"),
        threads: plan.threads("solve_seepage", workflow)
        params:
            step=plan.command("solve_seepage"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"
