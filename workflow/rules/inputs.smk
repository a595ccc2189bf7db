if plan.has("check_inputs"):

    rule check_inputs:
        """Every file of the study -> what was understood, and warnings."""
        input:
            unpack(plan.inputs("check_inputs")),
        output:
            plan.outputs("check_inputs"),
        log:
            plan.log("check_inputs"),
        priority: 2
        params:
            step=plan.command("check_inputs"),
        shell:
            "{params.step} --log {log:q}"


rule read_rain:
    """A scenario's rain files -> its hyetographs."""
    input:
        unpack(plan.inputs("read_rain")),
    output:
        plan.outputs("read_rain"),
    log:
        plan.log("read_rain"),
    priority: 2
    params:
        step=plan.command("read_rain"),
    shell:
        "{params.step} --log {log:q}"
