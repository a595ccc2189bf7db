rule summarize:
    input:
        settings=plan.results,
        manifests=plan.manifests(),
        bedrock=plan.kriging(),
    output:
        plan.tables(),
    log:
        "logs/summarize.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.summarize {input.settings:q} --log {log:q}"


if plan.maps:

    rule map_hazard:
        input:
            settings=plan.results,
            manifests=plan.manifests(),
        output:
            plan.maps,
        log:
            "logs/map_hazard.log",
        params:
            steps=session.STEPS,
        shell:
            "{params.steps}.map_hazard {input.settings:q} --log {log:q}"


rule write_report:
    input:
        settings=plan.results,
        tables=plan.tables(),
        maps=plan.maps,
    output:
        layout.REPORT,
    log:
        "logs/write_report.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.write_report {input.settings:q} --log {log:q}"
