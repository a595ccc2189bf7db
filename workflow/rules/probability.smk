rule sample_realizations:
    input:
        settings=lambda wildcards: plan.probability[wildcards.scenario],
        source=manifest("{batch}", "seepage", "{scenario}"),
        seepage_kernels=session.kernels("seepage"),
        stability_kernels=session.kernels("stability"),
    output:
        manifest("{batch}", "realizations", "{scenario}", "{part}"),
    log:
        "logs/sample_realizations/{batch}.{scenario}.{part}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.sample_realizations {input.settings:q} --source {input.source:q}"
        " --part {wildcards.part} --target {output:q} --log {log:q}"


rule estimate_probability:
    input:
        settings=lambda wildcards: plan.probability[wildcards.scenario],
        source=manifest("{batch}", "seepage", "{scenario}"),
        realizations=[
            manifest("{batch}", "realizations", "{scenario}", str(part))
            for part in range(plan.realization_jobs)
        ],
    output:
        manifest("{batch}", "probability", "{scenario}"),
    log:
        "logs/estimate_probability/{batch}.{scenario}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.estimate_probability {input.settings:q} --source {input.source:q}"
        " --target {output:q} --log {log:q}"
