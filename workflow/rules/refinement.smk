if plan.has("refine_sections"):

    rule refine_sections:
        """The sections with the lowest FS -> their FS on a finer mesh, time step and search."""
        input:
            unpack(plan.inputs("refine_sections")),
        output:
            plan.outputs("refine_sections"),
        log:
            plan.log("refine_sections"),
        threads: plan.threads("refine_sections", workflow)
        params:
            step=plan.command("refine_sections"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"
