import contextlib
import json
import re
import shutil

import matplotlib
import numpy as np
import pytest

import rainslope
from tests.rainslope import studies
from tests.rainslope.studies import BANK, LOAM, ROOT, small_study, write_study


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The names that the code of docs/python.md leaves, and the folder that it ran in."""
    folder, names = tmp_path_factory.mktemp("page"), {}
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    with contextlib.chdir(folder):
        for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(code, names)
    return names | {"folder": folder}


def test_the_page_goes_from_a_dict_to_plots_and_a_sweep(page):
    assert page["lowest"][1] < page["results"].summary.fs_min[0] < page["lowest"][5]
    for picture in ("section.png", "fs.png"):
        assert (page["folder"] / picture).read_bytes().startswith(b"\x89PNG")
    assert matplotlib.rcParams["text.parse_math"]  # the report's style stays its own


def test_tables_shapes_fields_and_figures_agree_with_the_files(page):
    results, out = page["swept"], page["folder"] / "results"
    (row,) = studies.table(out / "summary.csv")
    assert results.summary.fs_min[0] == results.history().fs.min() == float(row["fs_min"])
    assert results.thresholds.empty
    assert "probability_low" in results.probability
    assert results.sections.geometry[0].bounds == (0, 3, 20, 10)
    ends = results.slip_surfaces.geometry[0].boundary
    assert all(end.distance(results.sections.geometry[0]) < 1e-6 for end in ends.geoms)
    assert results.fields().time.size == len(results.history())
    assert set(results.figures) == {path.stem for path in (out / "figures").iterdir()}


def test_an_earlier_result_is_never_mixed_with_a_later_runs_files(page):
    with pytest.raises(rainslope.InputError, match="does not match summary"):
        page["results"].history()
    with pytest.raises(rainslope.InputError, match="Did you mean 'bank'"):
        page["swept"].fields("bnak")


def test_a_folder_that_cannot_be_opened_says_why(page, tmp_path):
    with pytest.raises(rainslope.InputError, match="no provenance"):
        rainslope.open_results(tmp_path)
    path = shutil.copytree(page["folder"] / "results", tmp_path / "later") / "provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(rainslope.InputError, match="Upgrade"):
        rainslope.open_results(path.parent)


def test_bad_input_raises_with_the_commands_message(tmp_path):
    study = small_study(soils=[LOAM | {"frction_angle": 30}])
    config = write_study(tmp_path, study)
    with pytest.raises(rainslope.InputError) as caught:
        rainslope.run(config, tmp_path / "out")
    assert f"Error: {caught.value}\n" == studies.rainslope("check", config, status=2)
    with pytest.raises(rainslope.InputError, match=r"soils\[0\].frction_angle.*'friction_angle'"):
        rainslope.run(study, tmp_path / "out")
    with pytest.raises(rainslope.InputError, match="Check the path"):
        rainslope.run(small_study(), config / "out")
    assert not (tmp_path / "out").exists()


def test_numpy_values_and_odd_names_pass_and_a_failed_section_warns(tmp_path):
    long = {"ground": np.array([[0, 100], [200, 0]])}
    study = small_study(
        bedrock={"depth": np.float32(1.25)},
        sections={"profiles": {"NA": BANK, 7: long}},
        scenarios={"-1": {}},
        mesh={"max_cells": 1000},
    )
    with pytest.warns(UserWarning, match="7: mesh"):
        summary = rainslope.run(study, tmp_path, quiet=True).summary
    assert summary[["section", "scenario", "status"]].to_numpy().tolist() == [
        ["NA", "-1", "ok"],
        ["7", "-1", "failed"],
    ]
    assert summary.fs_min.isna().tolist() == [False, True]
