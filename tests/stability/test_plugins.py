from pathlib import Path

import numpy as np
import pytest

import stability
from benchmarks.random_sections import random_section
from stability import Material, PluginError, analyse, check_plugin, load_method, plugin_source
from tests.stability.cases import acads

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = DOCS / "examples" / "reduced_bishop.py"
HEADER = "import numpy as np\nfrom dataclasses import replace\nimport stability\n"


def plugin(folder, source):
    path = folder / "my plugin.py"
    path.write_text(HEADER + source)
    return f"{path}:mine"


@pytest.mark.parametrize("method", [*stability.METHODS, f"{EXAMPLE}:reduced_bishop"])
def test_contract_holds(method):
    check_plugin(method)


def test_example_is_the_one_in_the_docs_and_takes_options():
    assert EXAMPLE.read_text() in (DOCS / "plugins.md").read_text()
    method = load_method(f"{EXAMPLE}:reduced_bishop", {"on_cohesion": 1.25, "on_friction": 1.25})
    assert analyse(acads(), method).fs[0] == pytest.approx(0.985 / 1.25, rel=0.002)


def test_bishop_through_the_plugin_interface_equals_its_fast_path():
    slope, bishop = random_section(3, times=3), load_method("bishop").method
    fs = analyse(slope, lambda slices: bishop.factor_of_safety(slices)).fs
    assert fs == pytest.approx(analyse(slope).fs, rel=1e-3)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", r"ZeroDivisionError.*my plugin.py, line 4"),
        ("__import__('sys').exit(3)", "SystemExit"),
        ("np.full(len(s.x), np.nan)", "no FS for any surface"),
        ("-np.ones(len(s.x))", "negative"),
        ("np.full(len(s.x), np.inf)", "nothing"),
        ("s.weight", "shape"),
        ("1.5", "shape"),
        ("None", "not real numbers"),
        ("np.ones(len(s.x)), {'why': True}", "causes"),
        ("np.where(s.height.max(axis=1) < 8, np.nan, 3.0)", "cannot be trusted"),
    ],
)
def test_a_faulty_formula_fails_by_name(tmp_path, body, cause):
    with pytest.raises(PluginError, match=f"my plugin.py:mine.*{cause}"):
        analyse(acads(), plugin(tmp_path, f"def mine(s): return {body}"))


WHOLE = """
class mine:
    def analyse(self, slope, search):
        r = stability.analyse(slope, "janbu", search)
        return {}
"""


def test_a_whole_analysis_replaces_the_search(tmp_path):
    name = plugin(tmp_path, WHOLE.format("r"))
    assert analyse(acads(), name).fs == analyse(acads(), "janbu").fs
    weaker = stability.analyse_variants(acads(), [[Material(20, 1, 15)]], name)
    assert weaker[0] == analyse(acads(materials=[Material(20, 1, 15)]), "janbu").fs


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("1.2", "not a stability.Result"),
        ("replace(r, fs=r.fs * np.nan)", "NaN"),
        ("replace(r, fs=r.fs * 2)", "above the lowest"),
        ("replace(r, fs_along=r.fs_along.T)", "shape"),
        ("replace(r, surfaces=[])", "one surface for each time"),
        ("replace(r, times=r.times + 1)", "other times"),
    ],
)
def test_a_faulty_analysis_fails_by_name(tmp_path, result, cause):
    with pytest.raises(PluginError, match=f"mine.*{cause}"):
        analyse(acads(), plugin(tmp_path, WHOLE.format(result)))


def test_contract_catches_a_formula_that_forgets_water():
    bishop = load_method("bishop").method

    def dry(slices):
        slices.pore_pressure[:] = 0
        return bishop.factor_of_safety(slices)

    with pytest.raises(PluginError, match=r"'dry'.*pore pressure"):
        check_plugin(dry)


def test_loading_errors_say_what_is_wrong(tmp_path):
    for name, options, cause in [
        ("bishops", None, "Did you mean 'bishop'"),
        ("bishop", {"speed": 2}, "speed"),
        ("morgenstern_price", {"function": "square"}, "half_sine"),
        (f"{tmp_path}/absent.py:f", None, "no file"),
        (str(EXAMPLE), None, "names only a file"),
        (f"{EXAMPLE}:other", None, "defines no 'other'"),
        (f"{EXAMPLE}:reduced_bishop", {"typo": 1}, "typo"),
        (plugin(tmp_path, "def mine(:"), None, "SyntaxError"),
    ]:
        with pytest.raises(PluginError, match=cause):
            load_method(name, options)


def test_an_edit_takes_effect_at_once(tmp_path):
    for value in (2, 3):
        name = plugin(tmp_path, f"def mine(s): return np.full(len(s.x), {value})")
        assert np.array_equal(analyse(acads(), name).fs, [value])


def test_entry_point_and_source(tmp_path, monkeypatch):
    module = tmp_path / "design_methods.py"
    module.write_text(EXAMPLE.read_text())
    info = tmp_path / "design_methods-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: design-methods\nVersion: 1.0\n")
    entry = "[rainslope.stability]\nreduced = design_methods:reduced_bishop\n"
    (info / "entry_points.txt").write_text(entry)
    monkeypatch.syspath_prepend(tmp_path)
    assert plugin_source("reduced") == module
    assert plugin_source("bishop") is None
    assert plugin_source(f"{EXAMPLE}:reduced_bishop") == EXAMPLE.resolve()
    assert analyse(acads(), "reduced").fs[0] == pytest.approx(0.985, rel=0.002)
