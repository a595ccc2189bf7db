"""A job on several cores gives what it gives on one."""

import os
import time
from pathlib import Path

import numpy as np
import pytest

from rainslope.pipeline.workers import CORES_VARIABLE, in_workers
from tests.rainslope.screening.regions import hills, screen
from tests.rainslope.studies import rainslope, small_study, table, write_hillside, write_study

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

# Each worker waits until another has begun, so one core alone would give no FS.
MEETING_PLUGIN = """\
import os, pathlib, time
import numpy as np

def meets(slices):
    here = pathlib.Path(__file__).parent
    (here / f"{os.getpid()}.worker").touch()
    for _ in range(600):
        if len(list(here.glob("*.worker"))) > 1:
            return np.full(len(slices.weight), 1.5)
        time.sleep(0.05)
    raise RuntimeError("no other worker came")
"""


def test_a_worker_that_hangs_or_dies_delays_no_other(tmp_path):
    def wait_for_the_last():
        while not (tmp_path / "last").exists():
            time.sleep(0.01)
        return "waited"

    functions = [wait_for_the_last, lambda: os._exit(3), lambda: 2, Path(tmp_path / "last").touch]
    outcomes = sorted(in_workers([*functions, lambda: time.sleep(60)], cores=2, seconds=2))
    assert [outcome.value for outcome in outcomes] == ["waited", None, 2, None, None]
    assert "status 3" in outcomes[1].loss
    assert "out of time" in outcomes[4].loss


def test_the_sections_of_one_tile_are_shared_among_the_cores(tmp_path):
    write_hillside(tmp_path / "dtm.tif", 40)
    (tmp_path / "mine.py").write_text(MEETING_PLUGIN)
    study = small_study(
        terrain={"dtm": "dtm.tif"},
        sections={"auto": {"spacing": 30}},
        scenarios={"static": {}},
        stability={"method": "mine.py:meets", "effort": 0.5},
    )
    rainslope("run", write_study(tmp_path, study), "--out", tmp_path / "out", "--cores", 2)
    assert len(list((tmp_path / "out/logs/assess_stability").iterdir())) == 1
    assert {row["fs_min"] for row in table(tmp_path / "out/summary.csv")} == {"1.5"}


def test_a_screening_tile_is_the_same_on_three_cores(tmp_path, monkeypatch):
    alone = screen(tmp_path / "one", hills(), screening={"run_on": True})
    monkeypatch.setenv(CORES_VARIABLE, "3")
    shared = screen(tmp_path / "three", hills(), screening={"run_on": True})
    for name in ("fs_min_storm", "t_failure_storm", "water_table_storm", "slope", "class_storm"):
        assert np.array_equal(shared[name], alone[name], equal_nan=True)
    assert shared.storm["cells"] == alone.storm["cells"]
    assert shared.storm["water_mm"] == pytest.approx(alone.storm["water_mm"])
    assert shared.storm["balance_error"] != alone.storm["balance_error"]  # it is each part's own
