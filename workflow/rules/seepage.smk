rule solve_seepage:
    input:
        settings=lambda wildcards: plan.seepage[wildcards.scenario],
        source=manifest("{batch}", "mesh"),
        kernels=session.kernels("seepage"),
    output:
        manifest("{batch}", "seepage", "{scenario}"),
    log:
        "logs/solve_seepage/{batch}.{scenario}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.solve_seepage {input.settings:q} --source {input.source:q}"
        " --target {output:q} --log {log:q}"
