"""The passes over the tiles that a study asks for."""

from collections.abc import Iterator

from rainslope.config.study import Study
from rainslope.store.screening_maps import ScreenRun


def screen_runs(study: Study) -> Iterator[ScreenRun]:
    if study.screening is None:
        return
    for position, name in enumerate(study.scenarios):
        yield ScreenRun(kind="storm", name=name, first=position == 0)
    if study.thresholds and "thresholds" in study.screening.analyses:
        for name in ("initial", *study.thresholds.antecedent):
            for duration in sorted(set(study.thresholds.durations)):
                yield ScreenRun(kind="threshold", name=name, duration=duration)
    if study.probability and "probability" in study.screening.analyses:
        for name in dict.fromkeys(study.probability.scenarios or study.scenarios):
            yield ScreenRun(kind="probability", name=name)
