"""How much work a study is, for `rainslope check`."""

from collections import Counter

from rainslope.checks.inventory_sample import inventory_scenario
from rainslope.checks.study import CheckedStudy
from rainslope.screening.runs import screen_runs

_RUNS_PER_THRESHOLD = 7
_STEPS_OF_A_SEARCH = 10


def job_size(checked: CheckedStudy) -> list[str]:
    study, ground = checked.study, checked.ground
    traced = (
        f", and those traced in {len(ground.tiles):,} tiles of up to 64" if ground.tiles else ""
    )
    times = sum(len(s.output_times(study.seepage.output_every)) for s in checked.storms.values())
    more = ", and more until pressure has peaked" * any(
        s.until_peak for s in checked.storms.values()
    )
    runs = Counter(run.kind for run in screen_runs(study))
    lines = [f"screening: {runs['storm']} storm(s)"] if runs else []
    if runs["threshold"]:
        lines += [f"and {runs['threshold']} threshold map(s), each costing about 20 storms"]
    if runs["probability"] and checked.design:
        lines += [f"and {runs['probability'] * checked.design.realizations} storms for probability"]
    if given := study.calibration:
        searches = given.starts + 1 + given.folds * bool(inventory_scenario(study))
        trials = _STEPS_OF_A_SEARCH * searches * (len(given.parameters) + 1) + 2 * given.members
        lines += [f"calibration: about {trials:,} trials, each a run of what was observed"]
    if not study.sections.any:
        return lines
    worst = study.sections.worst
    traced += f", and up to {worst.count} through the worst places" if worst else ""
    lines += [
        f"sections: {len(ground.drawn):,} drawn{traced}",
        f"on each: {len(study.scenarios)} seepage run(s), and {len(study.stability.method)} "
        f"method(s) at {times:,} output times{more}",
    ]
    if study.designs:
        lines += [f"designs: {len(study.designs)} more, each for the stages that it changes"]
    if study.thresholds:
        count = len(study.thresholds.durations) * (1 + len(study.thresholds.antecedent))
        lines += [
            f"thresholds: about {count * _RUNS_PER_THRESHOLD} more runs on each chosen section"
        ]
    if finer := study.refinement:
        runs_each = f"{finer.count} section(s) again for each scenario and method"
        lines += [f"refinement: {runs_each}, each costing about {finer.factor**3:.0f} usual runs"]
    if design := checked.design:
        samples = design.realizations * design.strength_samples
        lines += [f"probability: {samples:,} analyses on each chosen section and scenario"]
    return lines
