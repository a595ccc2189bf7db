if plan.has("krige_bedrock"):

    rule krige_bedrock:
        """DTM, boreholes -> bedrock_depth.tif, bedrock_model.json."""
        input:
            unpack(plan.inputs("krige_bedrock")),
        output:
            plan.outputs("krige_bedrock"),
        log:
            plan.log("krige_bedrock"),
        priority: 1
        params:
            step=plan.command("krige_bedrock"),
        shell:
            "{params.step} --log {log:q}"
