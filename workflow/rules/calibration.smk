if plan.has("start_calibration"):

    rule start_calibration:
        """Observations -> the trial of the study as it is."""
        input:
            unpack(plan.inputs("start_calibration")),
        output:
            plan.outputs("start_calibration"),
        log:
            plan.log("start_calibration"),
        params:
            step=plan.command("start_calibration"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("run_trials"):

    rule run_trials:
        """A share of the proposed values -> their trials."""
        input:
            unpack(plan.inputs("run_trials")),
        output:
            plan.outputs("run_trials"),
        log:
            plan.log("run_trials"),
        threads: plan.threads("run_trials", workflow)
        params:
            step=plan.command("run_trials"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"


if plan.has("fit_parameters"):

    rule fit_parameters:
        """Earlier trials -> the best values that one search reaches."""
        input:
            unpack(plan.inputs("fit_parameters")),
        output:
            plan.outputs("fit_parameters"),
        log:
            plan.log("fit_parameters"),
        threads: plan.threads("fit_parameters", workflow)
        params:
            step=plan.command("fit_parameters"),
        shell:
            "{params.step} --log {log:q} --cores {threads}"


if plan.has("propose_trials"):

    rule propose_trials:
        """Trials near the best values -> samples of the values that fit."""
        input:
            unpack(plan.inputs("propose_trials")),
        output:
            plan.outputs("propose_trials"),
        log:
            plan.log("propose_trials"),
        params:
            step=plan.command("propose_trials"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("summarize_calibration"):

    rule summarize_calibration:
        """Every trial -> calibration/parameters.csv and the other tables."""
        input:
            unpack(plan.inputs("summarize_calibration")),
        output:
            plan.outputs("summarize_calibration"),
        log:
            plan.log("summarize_calibration"),
        params:
            step=plan.command("summarize_calibration"),
        shell:
            "{params.step} --log {log:q}"


if plan.has("report_calibration"):

    rule report_calibration:
        """Tables -> calibration/report.html."""
        input:
            unpack(plan.inputs("report_calibration")),
        output:
            plan.outputs("report_calibration"),
        log:
            plan.log("report_calibration"),
        params:
            step=plan.command("report_calibration"),
        shell:
            "{params.step} --log {log:q}"
