if plan.has("find_thresholds"):

    rule find_thresholds:
        """Meshes, an antecedent state -> each section's rainfall thresholds."""
        input:
            unpack(plan.inputs("find_thresholds")),
        output:
            plan.outputs("find_thresholds"),
        log:
            plan.log("find_thresholds"),
        threads: plan.threads("find_thresholds", workflow)
        params:
            step=plan.command("find_thresholds"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"
