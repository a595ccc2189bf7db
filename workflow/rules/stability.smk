rule assess_stability:
    input:
        settings=lambda wildcards: plan.stability[wildcards.scenario],
        source=manifest("{batch}", "seepage", "{scenario}"),
        kernels=session.kernels("stability"),
    output:
        manifest("{batch}", "stability", "{scenario}"),
    log:
        "logs/assess_stability/{batch}.{scenario}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.assess_stability {input.settings:q} --source {input.source:q}"
        " --target {output:q} --log {log:q}"
