if plan.has("cut_sections"):

    rule cut_sections:
        """DTM, bedrock, lines, zones -> sections/NAME/profile.json."""
        input:
            unpack(plan.inputs("cut_sections")),
        output:
            plan.outputs("cut_sections"),
        log:
            plan.log("cut_sections"),
        params:
            step=plan.command("cut_sections"),
        shell:
            "{params.step} --log {log:q}"
