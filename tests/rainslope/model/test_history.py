import numpy as np
import pytest

from rainslope.model.history import unfinished_fall

HOURS = np.arange(21.0)


@pytest.mark.parametrize(
    ("times", "fs", "warns"),
    [
        (HOURS, 2 - 0.01 * HOURS, True),
        (HOURS, np.maximum(2 - 0.1 * HOURS, 1.2), False),
        (HOURS, np.where(HOURS == 5, 1.1, 2 - 0.01 * HOURS), False),
        (HOURS, np.full(21, np.inf), False),
        (np.array([0, 20.0]), np.array([2, 1.5]), True),
        (np.zeros(1), np.array([1.5]), False),
    ],
    ids=["falling", "levelled", "lowest earlier", "flat ground", "two outputs", "static"],
)
def test_a_record_that_ends_while_fs_falls_is_flagged(times, fs, warns):
    assert bool(unfinished_fall(times, fs)) == warns
