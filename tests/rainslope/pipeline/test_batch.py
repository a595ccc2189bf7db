import errno
import os
import signal
import time
from pathlib import Path

import pytest

from rainslope.errors import SectionError
from rainslope.files import read_json, write_json
from rainslope.pipeline.batch import Task, reopen_if_unfinished, run_batch
from rainslope.stages.base import Stage
from rainslope.store import layout
from rainslope.store.records import Entry, read_entries

MANIFEST = Path("manifest.json")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def works():
    with Path("calls").open("a") as calls:
        calls.write("x")
    return {"fs": 1.5}


def refuses():
    Path("refuses.csv").write_text("half a result")
    raise SectionError("no convergence at x = 3 m")


def fills_the_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


FAULTS = {
    "refuses": (refuses, "no convergence at x = 3 m"),
    "raises": (lambda: 1 / 0, "ZeroDivisionError"),
    "killed": (lambda: os.kill(os.getpid(), signal.SIGKILL), "killed by SIGKILL"),
    "exits": (lambda: os._exit(0), "exited with status 0"),
    "hangs": (lambda: time.sleep(600), "ran out of time"),
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_json(layout.LIMITS, {"section_seconds": 2})


def batch(computations, code="1", failure=None):
    tasks = [
        Task(Entry(name, failure=failure), Path(f"{name}.json"), compute, [Path(f"{name}.csv")])
        for name, compute in computations.items()
    ]
    reopen_if_unfinished(Path(), MANIFEST)
    run_batch(Stage(results=[MANIFEST], code=code), "stage", tasks)
    return {entry.name: entry.failure for entry in read_entries(MANIFEST)}


def test_a_section_that_is_lost_costs_no_other_and_is_tried_again():
    computations = {}
    for name, (fault, _) in FAULTS.items():
        computations |= {name: fault, f"after_{name}": works}
    failures = batch(computations)
    for name, (_, cause) in FAULTS.items():
        assert cause in failures[name]
        assert read_json(Path(f"after_{name}.json"))["fs"] == 1.5
    assert not Path("refuses.csv").exists()

    assert not any(batch(dict.fromkeys(computations, works)).values())
    assert len(Path("calls").read_text()) == len(computations)


def test_a_job_that_ended_well_computes_everything_when_it_is_run_again():
    for calls in (1, 2):
        batch({"a": works})
        assert len(Path("calls").read_text()) == calls


def test_an_unfinished_job_keeps_a_section_only_under_the_same_settings():
    for code, calls in (("1", 1), ("1", 1), ("2", 2)):
        batch({"a": works, "b": refuses}, code)
        assert len(Path("calls").read_text()) == calls


def test_a_failure_in_the_stage_before_removes_the_old_result():
    batch({"a": lambda: {"size": Path("a.csv").write_text("1.8")}})
    assert batch({"a": works}, code="2", failure="mesh: too large") == {"a": "mesh: too large"}
    assert not Path("a.csv").exists()


def test_a_full_disk_stops_the_job_and_blames_no_section():
    with pytest.raises(OSError, match="No space"):
        batch({"a": fills_the_disk, "b": works})
    assert not list(Path().glob("*.json"))
