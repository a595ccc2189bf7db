import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rainslope.uncertainty.roots import find_thresholds

HOUR, MM_H = 3600.0, 1e-3 / 3600
DURATIONS = [HOUR, 6 * HOUR, 24 * HOUR, 72 * HOUR]
RESPONSES = {
    "smooth": lambda excess: 2 / (1 + excess),
    "levels off": lambda excess: np.clip(1 - 3 * np.log(excess), 0.98, 1.6),
    "steps": lambda excess: 0.7 if excess >= 1 else 1.4,
}


def caine(duration, scale=14.82, exponent=0.39):
    return scale * (duration / HOUR) ** -exponent * MM_H


@settings(derandomize=True, max_examples=150)
@given(st.sampled_from(list(RESPONSES)), st.floats(5, 280), st.floats(0, 1))
def test_thresholds_follow_a_known_power_law_in_few_runs(response, scale, exponent):
    def lowest_fs(duration, intensity):
        return RESPONSES[response](intensity / caine(duration, scale, exponent))

    found = find_thresholds(lowest_fs, DURATIONS, 300 * MM_H)
    intensities = [threshold.intensity for threshold in found]
    assert intensities == pytest.approx([caine(d, scale, exponent) for d in DURATIONS], rel=0.025)
    assert intensities == sorted(intensities, reverse=True)
    assert np.mean([threshold.runs for threshold in found]) <= 9


def test_storms_too_short_to_fail_the_slope_are_told_apart():
    def lowest_fs(duration, intensity):
        return 2 - min(intensity, 10 * MM_H) * duration / 0.1

    found = find_thresholds(lowest_fs, DURATIONS, 300 * MM_H)
    assert [threshold.status for threshold in found] == ["never_fails"] * 2 + ["ok"] * 2
    assert found[2].intensity == pytest.approx(100 / 24 * MM_H, rel=0.025)
    assert found[0].runs == 0


def test_a_slope_that_fails_without_rain_has_no_threshold():
    found = find_thresholds(lambda duration, intensity: 0.99, DURATIONS, 300 * MM_H)
    assert {(t.status, t.intensity) for t in found} == {("unstable_before_rain", None)}
