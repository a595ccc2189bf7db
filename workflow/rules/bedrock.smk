if plan.bedrock:

    rule krige_bedrock:
        input:
            settings=plan.bedrock,
        output:
            model=layout.BEDROCK_MODEL,
            raster=layout.BEDROCK_RASTER,
        log:
            "logs/krige_bedrock.log",
        priority: 1
        params:
            steps=session.STEPS,
        shell:
            "{params.steps}.krige_bedrock {input.settings:q} --log {log:q}"
