import numpy as np

from rainslope import bundle
from rainslope.pipeline import fingerprints
from tests.rainslope.studies import ROOT


def code_of(step):
    files, libraries = fingerprints.imported([bundle.STEPS / f"{step}.py"])
    return {file.relative_to(ROOT).as_posix() for file in files}, libraries


def test_a_step_depends_on_what_it_imports_however_late_and_on_no_more():
    files, libraries = code_of("solve_seepage")
    assert {"seepage/paper/consistent.py", "rainslope/store/vtu.py"} < files
    assert f"numpy=={np.__version__}" in libraries
    assert not [name for name in files if name.startswith(("stability", "rainslope/report"))]
    assert not [name for name in libraries if name.startswith("matplotlib")]
    assert "seepage/interpolation.py" in code_of("assess_stability")[0]
    assert "rainslope/report/page/section.js" in code_of("write_report")[0]


def test_a_users_module_is_followed_through_packages_and_relative_imports(tmp_path):
    (tmp_path / "mine").mkdir()
    sources = {
        "plugin.py": "import stability, os\nfrom mine import a",
        "mine/__init__.py": "from .inner import a",
        "mine/inner.py": "a = 1",
    }
    for name, text in (sources | {"unused.py": ""}).items():
        (tmp_path / name).write_text(text)
    assert set(fingerprints.module_files(tmp_path / "plugin.py")) == {tmp_path / n for n in sources}
    before = fingerprints.code_fingerprint([tmp_path / "plugin.py"])
    (tmp_path / "mine/inner.py").write_text("a = 2")
    assert fingerprints.code_fingerprint([tmp_path / "plugin.py"]) != before
