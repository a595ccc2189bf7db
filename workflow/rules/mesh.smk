if plan.has("mesh_sections"):

    rule mesh_sections:
        """Profiles -> sections/NAME/mesh.npz."""
        input:
            unpack(plan.inputs("mesh_sections")),
        output:
            plan.outputs("mesh_sections"),
        log:
            plan.log("mesh_sections"),
        threads: plan.threads("mesh_sections", workflow)
        params:
            step=plan.command("mesh_sections"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"
