import html
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.rainslope.studies import (
    BANK,
    ROOT,
    SNAKEMAKE,
    rainslope,
    run,
    run_steps,
    small_study,
    table,
    write_hillside,
    write_study,
)


def test_the_wheel_runs_the_example_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site packages"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    where = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    # The checkout's libraries are the same files, and their kernels are compiled already.
    for library in ("seepage", "stability"):
        packed = {path.relative_to(site) for path in (site / library).rglob("*.py")}
        assert packed == {path.relative_to(ROOT) for path in (ROOT / library).rglob("*.py")}
        (site / library).rename(tmp_path / f"unused {library}")

    rainslope("init", "my study", **where)
    assert "exists already" in rainslope("init", "my study", status=2, **where)
    assert "synthetic" in (tmp_path / "my study/config.yaml").read_text().lower()
    shorter = ["sections.lines=null", "scenarios.november.after=8 d", "screening.tile_size=160"]
    said = rainslope("run", "my study/config.yaml", *(f"--set={s}" for s in shorter), **where)
    assert "Screening, november: of 32,000 cells" in said and "and 0 are unassessed" in said
    rows = table(tmp_path / "results/summary.csv")
    assert {row["status"] for row in rows} == {"ok"}
    assert all(float(row["balance_error"]) < 1e-6 for row in rows)
    assert any(float(row["fs_min"]) < 0.85 * float(row["fs_initial"]) for row in rows)
    assert any(float(row["exfiltration_m2"]) > 0 for row in rows)


def test_a_cluster_executor_gives_what_local_steps_give(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    config = write_study(tmp_path, small_study())
    run_steps(config, report=True)
    summary = (tmp_path / "results/summary.csv").read_bytes()
    shutil.rmtree(tmp_path / "results/sections/bank/storm")
    (tmp_path / "results/summary.csv").unlink()
    submit = [
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        "echo submitted; bash",
        "--jobs",
        "2",
    ]
    run(config, "--", *submit, "--seconds-between-status-checks", "1")
    assert b",ok," in summary
    assert (tmp_path / "results/summary.csv").read_bytes() == summary


def test_the_lint_finds_only_what_is_explained(tmp_path):
    lint = [*SNAKEMAKE, "--lint", "--config", f"out={tmp_path}"]
    said = subprocess.run(lint, cwd=ROOT, capture_output=True, text=True).stderr
    found = set(re.findall(r"^ +\* (.*?):$", said, re.MULTILINE))
    assert found == {"Specify a conda environment or container for each rule."}


def test_awkward_names_stay_text(tmp_path):
    names = ["Località 1/a", "$(touch x); y", "<script>", "=1+1"]
    study = small_study(
        sections={"profiles": dict.fromkeys(names[:2], BANK)},
        scenarios={name: {} for name in names[2:]},
    )
    run(write_study(tmp_path, study))
    rows = table(tmp_path / "results/summary.csv")
    expected = [(section, scenario) for section in names[:2] for scenario in ("<script>", "'=1+1")]
    assert [(row["section"], row["scenario"]) for row in rows] == expected
    assert {row["status"] for row in rows} == {"ok"}
    assert len(list((tmp_path / "results/sections").glob("*/*/fields.nc"))) == 4
    assert not list(tmp_path.rglob("x"))
    assert html.escape("<script>") in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_the_tutorial_runs_as_written(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    write_hillside(tmp_path / "dtm.tif")
    for name, text in re.findall(r"`([\w.]+)`:\n\n```(?:yaml|csv)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    commands = re.findall(r"^rainslope (.*)$", page, re.MULTILINE)
    assert len(commands) >= 3
    for command in commands:
        rainslope(*shlex.split(command), cwd=tmp_path)
    rows = table(tmp_path / "results/summary.csv")
    assert {row["status"] for row in rows} == {"ok"}
    assert (tmp_path / "results/report.html").exists()
