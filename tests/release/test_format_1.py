"""The two promises to users of the first release: their programs run, and their results open."""

import inspect
import io
import json
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import rainslope
from rainslope.config.reference import json_schema
from tests.rainslope import studies

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "format_1_names.json").read_text())
FIGURES = {"map.storm", "bedrock", "piezometer.P1.storm", "roc.storm", "section.A.storm"}
FIGURES |= {"thresholds.A", "probability.A.storm"}


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(HERE / "format_1", tmp_path / "study"))


def files_in(out):
    return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def test_every_public_name_keeps_its_arguments_in_their_order():
    for name, arguments in RELEASED["names"].items():
        found = pkgutil.resolve_name(name)
        if arguments:
            now = list(inspect.signature(found).parameters.values())
            assert [argument.name for argument in now[: len(arguments)]] == arguments, name
            assert all(added.default is not added.empty for added in now[len(arguments) :]), name


def test_every_config_key_is_still_known():
    schema = json_schema()
    models = schema["$defs"] | {"Study": schema, "Piezometer": schema["$defs"]["Sensor"]}
    for name, keys in RELEASED["keys"].items():
        assert set(keys) <= set(models[name].get("anyOf", [models[name]])[-1]["properties"]), name


def test_load_study_works_beside_a_users_own_workflow_folder(folder):
    (folder / "workflow/scripts").mkdir(parents=True)
    (folder / "workflow/scripts/mine.py").write_text("ANSWER = 'mine'")
    program = (
        "from workflow.config import load_study\n"
        "from workflow.errors import InputError\n"
        "from workflow.scripts.mine import ANSWER\n"
        "study = load_study('study.yaml', ['soils.soil.friction_angle=29'])\n"
        "print(ANSWER, study.soils[0].friction_angle, study.scenarios['storm'].after)\n"
        "try: load_study('absent.yaml')\n"
        "except InputError as error: print(error.problem)"
    )
    said = subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True)
    assert said == "mine 29.0 21600.0\nthere is no such file\n"


def test_its_folder_opens_whole_and_unchanged_far_from_its_inputs(folder):
    out = folder / "results"
    before, results = files_in(out), rainslope.open_results(out)
    stored = pd.read_csv(out / "summary.csv").replace("'=NA", "=NA")
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored, check_dtype=False)
    assert results.summary.fs_min_no_suction.isna().all()
    assert results.thresholds.status.tolist() == pd.read_csv(out / "thresholds.csv").status.tolist()
    assert results.probability.samples.tolist() == [6]
    assert results.sections.crs.to_epsg() == results.slip_surfaces.crs.to_epsg() == 32632
    assert results.sections.geometry[0].length == pytest.approx(28)
    assert results.slip_surfaces.fs_min.tolist() == stored.fs_min.tolist()
    assert results.history("=NA", method="mine").fs.min() == stored.fs_min[3]
    assert results.fields("A").time.values[[0, -1]].tolist() == [0, 18 * 3600]
    assert len(results.figures) == 10
    assert set(results.figures) > FIGURES
    for name in results.figures:
        results.figures[name].savefig(io.BytesIO())
    assert len(results.figures["section.A.storm"].axes[-1].patches) == 1  # the rain
    assert files_in(out) == before


def test_it_opens_without_its_private_folder(folder):
    shutil.rmtree(folder / "results/.rainslope")
    results = rainslope.open_results(folder / "results")
    assert set(results.figures) >= FIGURES - {"piezometer.P1.storm"}
    results.figures["section.A.storm"].savefig(io.BytesIO())


def test_its_study_and_plugin_run_in_its_folder_and_nothing_is_lost(folder):
    out = folder / "results"
    (out / "notes.txt").write_text("mine")
    before, old = files_in(out), rainslope.open_results(out)
    studies.run_steps(folder / "study.yaml", report=True)
    new = rainslope.open_results(out)
    assert set(files_in(out)) > set(before)
    assert (out / "notes.txt").read_text() == "mine"
    assert new.summary.fs_min.tolist() == pytest.approx(old.summary.fs_min.tolist(), rel=0.01)
    assert new.summary.fs_min_no_suction.notna().all()
    old_columns = before[out / "summary.csv"].decode().splitlines()[0]
    assert (out / "summary.csv").read_text().startswith(old_columns + ",")


def test_a_table_that_it_wrote_is_set_aside_once_the_study_drops_it(folder):
    out = folder / "results"
    table = (out / "thresholds.csv").read_bytes()
    dropped = ["thresholds=null", "probability=null", "output.report_sections=0"]
    studies.run_steps(folder / "study.yaml", *dropped, "stability.method=bishop")
    assert not (out / "thresholds.csv").exists()
    assert (out / "superseded/thresholds.csv").read_bytes() == table
