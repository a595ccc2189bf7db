import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest
import rasterio

from tests.rainslope.studies import (
    COMMAND,
    NORTH,
    WEST,
    downhill,
    rainslope,
    rewritten,
    run,
    run_steps,
    small_study,
    stamps,
    table,
    write_hillside,
    write_study,
)

PLUGINS = """\
import os, pathlib, signal
import numpy as np

HERE = pathlib.Path(__file__).parent

def raises(slices):
    raise RuntimeError("no such soil")

def constant(slices, value):
    if (HERE / "kill_job").exists():
        os.kill(os.getppid(), signal.SIGKILL)
        signal.pause()
    return np.full(slices.weight.shape[:-1], value + 0.0)

def of_planes(planes, value):
    if planes.shape[0] > 2 and (HERE / "kill_job").exists():  # the check tries two cells
        os.kill(os.getppid(), signal.SIGKILL)
        signal.pause()
    return np.full(planes.shape, value)
"""


def test_bad_input_ends_with_status_2_before_anything_is_written(tmp_path):
    storms = {"storm": {"rain": {"file": "rain.csv", "unit": "mm"}}}
    said = run(write_study(tmp_path, small_study(scenarios=storms)), status=2)
    assert "rain.csv" in said
    assert not (tmp_path / "results").exists()
    assert "no such file" in rainslope("check", tmp_path / "absent.yaml", status=2)


def test_a_failed_section_is_unassessed_and_tried_again(tmp_path):
    write_hillside(tmp_path / "dtm.tif")
    lines = {"short": downhill(41, 50, 62), "long": downhill(55, 5, 115)}
    study = small_study(
        terrain={"dtm": "dtm.tif"}, sections={"lines": lines}, mesh={"size": 2, "max_cells": 900}
    )
    config, out = write_study(tmp_path, study), tmp_path / "results"
    run_steps(config, report=True)
    short, long = table(out / "summary.csv")
    assert (short["status"], long["status"], long["fs_min"]) == ("ok", "failed", "")
    assert "max_cells" in long["message"]
    assert "long" in (out / "report.html").read_text(encoding="utf-8")
    with rasterio.open(out / "fs_min_storm.tif") as raster:
        near_short, near_long = raster.sample([(WEST + 55, NORTH - 45), (WEST + 55, NORTH - 50)])
    assert np.isfinite(near_short[0])
    assert np.isnan(near_long[0])

    before = stamps(out)
    assert "FAILED long" in run(config, status=1)
    assert "mesh.json" in rewritten(before, out)
    assert "pressure.nc" not in rewritten(before, out)


def test_a_solver_that_cannot_converge_says_where_and_yields_no_fs(tmp_path):
    hopeless = {"initial": {"pressure_head": -50}, "time_step": "6 h", "max_iterations": 1}
    run_steps(write_study(tmp_path, small_study(seepage=hopeless)))
    (row,) = table(tmp_path / "results/summary.csv")
    assert (row["status"], row["fs_initial"], row["fs_min"]) == ("failed", "", "")
    assert re.search(r"t = .* x = .* z = ", row["message"])
    assert not list((tmp_path / "results").rglob("*.nc"))


def test_plugins_fail_their_own_rows_and_rerun_stability_alone(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    methods = ["mine.py:raises", {"name": "mine.py:constant", "options": {"value": 1.25}}, "bishop"]
    config, out = (
        write_study(tmp_path, small_study(stability={"method": methods})),
        tmp_path / "results",
    )
    run_steps(config)
    raises, constant, bishop = table(out / "summary.csv")
    assert (raises["method"], raises["status"]) == ("mine.py:raises", "failed")
    assert "no such soil" in raises["message"]
    assert (constant["fs_min"], bishop["status"]) == ("1.25", "ok")

    before = stamps(out)
    (tmp_path / "mine.py").write_text(PLUGINS.replace("value + 0.0", "value + 0.5"))
    run(config, status=1)
    assert table(out / "summary.csv")[1]["fs_min"] == "1.75"
    assert not rewritten(before, out) & {"mesh.npz", "pressure.nc", "fs_bishop.csv"}


def test_a_lost_job_is_reported_as_failed_and_never_with_its_old_fs(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    method = {"name": "mine.py:constant", "options": {"value": 2}}
    config, out = (
        write_study(tmp_path, small_study(stability={"method": method})),
        tmp_path / "results",
    )
    run_steps(config)
    (tmp_path / "kill_job").touch()
    run(config, "--set", "stability.method.options.value=0.5", status=1)
    (row,) = table(out / "summary.csv")
    assert (row["status"], row["fs_min"]) == ("failed", "")
    assert (out / "report.html").exists()


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_a_killed_run_resumes_to_the_same_result(tmp_path):
    config = write_study(tmp_path, small_study())
    run_steps(config)
    out = tmp_path / "killed"
    for moment in ("sections/*/profile.json", "logs/solve_seepage/*", "logs/summarize.log"):
        command = [*COMMAND, "run", config, "--out", out, "--cores", "1"]
        process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        while not list(out.glob(moment)):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    rainslope("run", config, "--out", out, "--cores", 1)
    assert (out / "summary.csv").read_bytes() == (tmp_path / "results/summary.csv").read_bytes()
    assert not list(out.rglob(".partial*"))


def test_a_lost_tile_is_unassessed_and_never_keeps_its_old_fs(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    formula = {"name": "mine.py:of_planes", "options": {"value": 2}}
    write_hillside(tmp_path / "dtm.tif", 10)
    study = small_study(terrain={"dtm": "dtm.tif"}, screening={"formula": formula}, sections={})
    config, out = write_study(tmp_path, study), tmp_path / "results"
    run_steps(config)
    (tmp_path / "kill_job").touch()
    said = run(config, "--set", "screening.formula.options.value=0.5", status=1)
    assert "100 are unassessed" in said and "FAILED tile" in said
    with rasterio.open(out / "screening/fs_min_storm.tif") as raster:
        assert np.isnan(raster.read()).all()
    assert "No cell could be assessed" in (out / "report.html").read_text(encoding="utf-8")
