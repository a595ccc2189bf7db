rule cut_sections:
    input:
        settings=lambda wildcards: plan.batches[wildcards.batch],
        bedrock=[layout.BEDROCK_MODEL] if plan.bedrock else [],
    output:
        manifest("{batch}", "sections"),
    log:
        "logs/cut_sections/{batch}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.cut_sections {input.settings:q} --target {output:q} --log {log:q}"
