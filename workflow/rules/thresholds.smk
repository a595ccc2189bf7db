rule find_thresholds:
    input:
        settings=lambda wildcards: plan.thresholds,
        source=manifest("{batch}", "mesh"),
        seepage_kernels=session.kernels("seepage"),
        stability_kernels=session.kernels("stability"),
    output:
        manifest("{batch}", "thresholds"),
    log:
        "logs/find_thresholds/{batch}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.find_thresholds {input.settings:q} --source {input.source:q}"
        " --target {output:q} --log {log:q}"
