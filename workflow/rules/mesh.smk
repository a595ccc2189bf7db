rule mesh_sections:
    input:
        settings=plan.mesh,
        source=manifest("{batch}", "sections"),
    output:
        manifest("{batch}", "mesh"),
    log:
        "logs/mesh_sections/{batch}.log",
    params:
        steps=session.STEPS,
    shell:
        "{params.steps}.mesh_sections {input.settings:q} --source {input.source:q}"
        " --target {output:q} --log {log:q}"
