"""The workflow as a user of Snakemake would try it."""

import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
import rasterio
import rasterio.shutil

from tests.rainslope.studies import (
    COMMAND,
    LOAM,
    ROOT,
    SNAKEMAKE,
    downhill,
    rewritten,
    run,
    run_steps,
    small_study,
    stamps,
    table,
    write_hillside,
    write_study,
)

PLUGIN = """\
import pathlib, sys
import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).parent / "lib"))

def constant(slices):
    import helper

    untracked = float(pathlib.Path(__file__).with_name("factor.txt").read_text())
    return np.full(len(slices.weight), helper.FS * untracked)
"""
WAITING_PLUGIN = """\
import os, pathlib, time

def waits(slices):
    pathlib.Path(__file__).with_name("jobs").write_text(str(os.getpid()))
    time.sleep(100)
"""
SERVED = [sys.executable, "-P", "-m", "rainslope.pipeline.runner", "0", "served"]
STATIC = {"scenarios": {"static": {}}}


def snakemake(folder, *arguments, status=0, served=False):
    """`served` jobs share one Python's imports, which saves two seconds for each."""
    done = subprocess.run(
        [*(SERVED if served else SNAKEMAKE), "--cores", "2", *map(str, arguments)],
        cwd=folder,
        input="start",
        capture_output=True,
        text=True,
    )
    said = done.stdout + done.stderr
    assert done.returncode == status, said
    assert "Traceback" not in said, said
    return said


def lowest(folder):
    return float(table(folder / "results/summary.csv")[0]["fs_min"])


def test_a_users_workflow_makes_the_rain_and_reads_the_summary(tmp_path):
    page = (ROOT / "docs/snakemake.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"`([\w./]+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert (tmp_path / "workflow/scripts").is_dir()
    snakemake(tmp_path, "--config", "total_mm=120", served=True)
    (row,) = table(tmp_path / "results/slope/summary.csv")
    assert float(row["rain_m2"]) == pytest.approx(0.12 * 20)
    assert f"{float(row['fs_min']):.2f}" in (tmp_path / "results/verdict.txt").read_text()
    assert "Nothing to be done" in snakemake(tmp_path, "--config", "total_mm=120")

    before = stamps(tmp_path / "results/slope")
    snakemake(tmp_path, "--config", "total_mm=30", served=True)
    assert float(table(tmp_path / "results/slope/summary.csv")[0]["rain_m2"]) == pytest.approx(0.6)
    assert rewritten(before, tmp_path / "results/slope") & {"mesh.npz", "pressure.nc"} == {
        "pressure.nc"
    }

    snakefile = tmp_path / "workflow/Snakefile"
    snakefile.write_text(
        snakefile.read_text().replace("    config:", '    prefix: "a"\n    config:')
    )
    assert "as `out`" in snakemake(tmp_path, "-n", status=2)


def test_config_files_merge_and_the_dry_runs_commands_give_the_result(tmp_path):
    (tmp_path / "storms").mkdir()
    (tmp_path / "storms/rain.csv").write_text(
        "time,rain_mm\n2024-01-01 00:00,0\n2024-01-01 06:00,50\n"
    )
    site = write_study(tmp_path / "site", small_study(scenarios={"no": {}}))
    later = {
        "scenarios": {"gauged": {"rain": "rain.csv"}},
        "seepage": {"initial": {"pressure_head": -1}},
    }
    storms = write_study(tmp_path / "storms", later)
    common = ["--snakefile", ROOT / "Snakefile", "--config", "stability={kh: 0.1}", "-np"]
    said = snakemake(tmp_path, *common, "--configfile", site, storms)
    assert "storms/rain.csv" in said
    repeated = snakemake(tmp_path, *common, "--configfile", site, "--configfile", storms)
    commands = re.findall(r"^Shell command: (.*python.*)$", said, re.MULTILINE)
    assert sorted(re.findall(r"^Shell command: (.*python.*)$", repeated, re.MULTILINE)) == sorted(
        commands
    )
    assert not (tmp_path / "results/summary.csv").exists()

    subprocess.run(["bash", "-ec", "\n".join(commands)], cwd=tmp_path, check=True)
    rows = table(tmp_path / "results/summary.csv")
    assert [(row["scenario"], float(row["rain_m2"])) for row in rows] == [("no", 0), ("gauged", 1)]
    assert "stability.kh is 0.1" in (tmp_path / "results/report.html").read_text(encoding="utf-8")

    storms.write_text(storms.read_text() + "mesh: {sise: 1}\n")
    said = snakemake(tmp_path, *common, "--configfile", site, storms, status=2)
    assert "storms/study.yaml, line 7, mesh.sise" in said


def test_a_plugins_helper_is_watched_and_forcing_recomputes(tmp_path):
    (tmp_path / "lib").mkdir()
    for name, text in (("mine.py", PLUGIN), ("lib/helper.py", "FS = 1.5"), ("factor.txt", "1")):
        (tmp_path / name).write_text(text)
    config = write_study(tmp_path, small_study(**STATIC, stability={"method": "mine.py:constant"}))
    run_steps(config)
    (tmp_path / "lib/helper.py").write_text("FS = 0.75")
    before = stamps(tmp_path / "results")
    run(config)
    assert lowest(tmp_path) == 0.75

    (tmp_path / "factor.txt").write_text("2")
    run(config, "--", "--forcerun", "assess_stability")
    assert lowest(tmp_path) == 1.5
    assert "pressure.nc" not in rewritten(before, tmp_path / "results")


def test_a_tile_in_a_nested_vrt_is_watched_even_if_its_date_is_old(tmp_path):
    tile = write_hillside(tmp_path / "tile.tif")
    rasterio.shutil.copy(tile, tmp_path / "inner.vrt", driver="VRT")
    inner = (tmp_path / "inner.vrt").read_text()
    (tmp_path / "outer.vrt").write_text(inner.replace("tile.tif", "inner.vrt"))
    mapped = {"terrain": {"dtm": "outer.vrt"}, "sections": {"lines": {"A": downhill(41)}}}
    dry = {"soils": [LOAM | {"cohesion": 0}], "stability": {"water": "none"}}
    config = write_study(tmp_path, small_study(**STATIC, **mapped, **dry))
    run_steps(config)
    gentle = lowest(tmp_path)
    with rasterio.open(tile, "r+") as raster:
        raster.write(2 * raster.read())
    os.utime(tile, (0, 0))
    run(config)
    assert lowest(tmp_path) == pytest.approx(gentle / 2, rel=0.02)


def test_a_dry_run_with_other_settings_costs_nothing_and_lost_records_hide_no_change(tmp_path):
    config, out = write_study(tmp_path, small_study(**STATIC)), tmp_path / "results"
    run_steps(config, report=True)
    before, fs = stamps(out), lowest(tmp_path)
    assert "assess_stability" in run(config, "--set", "soils.0.cohesion=1", "--", "-n")
    run(config)
    assert stamps(out) == before

    # Snakemake keeps its records of this run in another folder.
    weaker = write_study(tmp_path, small_study(**STATIC, soils=[LOAM | {"cohesion": 1}]), "b.yaml")
    snakemake(
        tmp_path,
        "--snakefile",
        ROOT / "Snakefile",
        "--configfile",
        weaker,
        "--",
        "results/summary.csv",
        served=True,
    )
    assert lowest(tmp_path) < fs
    run(config)
    assert lowest(tmp_path) == fs


@pytest.mark.parametrize("on_cluster", [True, False])
def test_sigterm_leaves_no_job_running(tmp_path, on_cluster):
    """The cluster is a mock, whose jobs are processes that outlive their submitter."""
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    jobs = tmp_path / "jobs"
    (tmp_path / "mine.py").write_text(WAITING_PLUGIN)
    submit = tmp_path / "submit.sh"
    submit.write_text(f"setsid sleep 100 >/dev/null 2>&1 &\necho $! | tee -a {jobs}\n")
    cluster = [
        "--executor",
        "cluster-generic",
        "--jobs",
        "2",
        "--cluster-generic-cancel-cmd",
        "kill",
    ]
    cluster += [
        "--cluster-generic-submit-cmd",
        f"sh {submit}",
        "--seconds-between-status-checks",
        "1",
    ]
    config = write_study(tmp_path, small_study(**STATIC, stability={"method": "mine.py:waits"}))
    run_steps(config, "stability.method=bishop")
    command = [*COMMAND, "run", config, "--out", tmp_path / "results", "--", *cluster * on_cluster]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not jobs.exists():
            assert process.poll() is None
            time.sleep(0.1)
        time.sleep(1.5)  # until Snakemake has noted the jobs' numbers
        started = [psutil.Process(int(pid)) for pid in jobs.read_text().split()]
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 128 + signal.SIGTERM
    alive = psutil.wait_procs(started, timeout=3)[1]
    assert [job for job in alive if job.status() != psutil.STATUS_ZOMBIE] == []
