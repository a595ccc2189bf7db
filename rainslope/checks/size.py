"""How much work a study is, for `rainslope check`."""

from rainslope.checks.study import CheckedStudy

_RUNS_PER_THRESHOLD = 7


def job_size(checked: CheckedStudy) -> list[str]:
    study, ground = checked.study, checked.ground
    traced = (
        f", and those traced in {len(ground.tiles):,} tiles of up to 64" if ground.tiles else ""
    )
    times = sum(len(s.output_times(study.seepage.output_every)) for s in checked.storms.values())
    more = ", and more until pressure has peaked" * any(
        s.until_peak for s in checked.storms.values()
    )
    lines = [
        f"sections: {len(ground.drawn):,} drawn{traced}",
        f"on each: {len(study.scenarios)} seepage run(s), and {len(study.stability.method)} "
        f"method(s) at {times:,} output times{more}",
    ]
    if study.thresholds:
        count = len(study.thresholds.durations) * (1 + len(study.thresholds.antecedent))
        lines += [
            f"thresholds: about {count * _RUNS_PER_THRESHOLD} more runs on each chosen section"
        ]
    if design := checked.design:
        samples = design.realizations * design.strength_samples
        lines += [f"probability: {samples:,} analyses on each chosen section and scenario"]
    return lines
