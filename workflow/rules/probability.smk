if plan.has("sample_realizations"):

    rule sample_realizations:
        """Sections, a storm, the kriging -> FS of a few realizations."""
        input:
            unpack(plan.inputs("sample_realizations")),
        output:
            plan.outputs("sample_realizations"),
        log:
            plan.log("sample_realizations"),
        threads: plan.threads("sample_realizations", workflow)
        params:
            step=plan.command("sample_realizations"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"


if plan.has("estimate_probability"):

    rule estimate_probability:
        """Realizations -> sections/NAME/SCENARIO/probability.csv."""
        input:
            unpack(plan.inputs("estimate_probability")),
        output:
            plan.outputs("estimate_probability"),
        log:
            plan.log("estimate_probability"),
        params:
            step=plan.command("estimate_probability"),
        shell:
            "{params.step} --log {log:q}"
