if plan.has("assess_stability"):

    rule assess_stability:
        """Pressures, a method -> sections/NAME/SCENARIO/fs_METHOD.csv."""
        input:
            unpack(plan.inputs("assess_stability")),
        output:
            plan.outputs("assess_stability"),
        log:
            plan.log("assess_stability"),
        threads: plan.threads("assess_stability", workflow)
        params:
            step=plan.command("assess_stability"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"
