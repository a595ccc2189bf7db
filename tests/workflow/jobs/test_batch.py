import errno
import os
import signal
import time
from pathlib import Path

import pytest

from workflow.errors import SectionError
from workflow.files import read_json
from workflow.jobs.batch import Task, run_batch
from workflow.jobs.step import Job
from workflow.store.records import Entry, read_entries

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


def batch(computations, key="1", fresh=False, failure=None):
    tasks = [
        Task(Entry(name, "0", failure=failure), key, Path(f"{name}.json"), f, [Path(f"{name}.csv")])
        for name, f in computations.items()
    ]
    run_batch(Job({"key": key}, Path(), Path("manifest.json"), 0, 2.0, fresh), "stage", tasks)
    return {entry.name: entry.failure for entry in read_entries(Path("manifest.json"))}


def test_a_section_that_is_lost_costs_no_other_and_is_tried_again():
    computations = {}
    for name, (fault, _) in FAULTS.items():
        computations |= {name: fault, f"after_{name}": works}
    failures = batch(computations)
    for name, (_, cause) in FAULTS.items():
        assert cause in failures[name]
        assert read_json(Path(f"after_{name}.json"))["fs"] == 1.5
    assert not Path("refuses.csv").exists()
    assert not read_json(Path("manifest.json"))["ok"]

    assert not any(batch(dict.fromkeys(computations, works)).values())
    assert len(Path("calls").read_text()) == len(computations)


def test_a_result_is_redone_when_its_key_changes_or_on_demand():
    for options, calls in [({}, 1), ({}, 1), ({"key": "2"}, 2), ({"key": "2", "fresh": True}, 3)]:
        batch({"a": works}, **options)
        assert len(Path("calls").read_text()) == calls


def test_a_failure_in_the_stage_before_removes_the_old_result():
    batch({"a": lambda: {"size": Path("a.csv").write_text("1.8")}})
    assert batch({"a": works}, key="2", failure="mesh: too large") == {"a": "mesh: too large"}
    assert not Path("a.csv").exists()


def test_a_full_disk_stops_the_job_and_blames_no_section():
    with pytest.raises(OSError, match="No space"):
        batch({"a": fills_the_disk, "b": works})
    assert not list(Path().iterdir())
