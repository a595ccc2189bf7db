# Not an `ancient` input: Snakemake overlooks the changes of any job behind one that is remade.
rule compile_kernels:
    input:
        settings=lambda wildcards: plan.kernels[wildcards.library],
    output:
        session.kernels("{library}"),
    log:
        "logs/compile_kernels/{library}.log",
    priority: 2
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.compile_kernels {input.settings:q} --target {output:q} --log {log:q}"
