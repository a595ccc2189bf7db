rule compile_kernels:
    """Fill numba's cache, so that parallel jobs do not each compile."""
    input:
        unpack(plan.inputs("compile_kernels")),
    output:
        plan.outputs("compile_kernels"),
    log:
        plan.log("compile_kernels"),
    priority: 3
    params:
        step=plan.command("compile_kernels"),
    shell:
        "{params.step} --log {log:q}"
