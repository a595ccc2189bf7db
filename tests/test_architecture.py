import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
APPLICATION = {"rainslope", "workflow", "snakemake", "rasterio", "geopandas", "pydantic", "gmsh"}
# Each part of the application imports only those before it. docs/development.md has the same list.
PARTS = [
    *("arrays", "bundle", "notices", "progress", "files", "datasets", "errors", "text"),
    *("config", "readers", "terrain", "store", "model", "uncertainty", "screening", "checks"),
    *("stages", "pipeline", "calibration", "results", "report", "paper", "system_setup", "api"),
    *("cli", "__main__"),
]
SOURCES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text(encoding="utf-8")
    )
    for package in ("rainslope", "seepage", "stability")
    for file in (ROOT / package).rglob("*.py")
}


def imported_by(module):
    """Imports inside functions and for annotations count too."""
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)


@pytest.mark.parametrize(("library", "other"), [("seepage", "stability"), ("stability", "seepage")])
def test_libraries_know_neither_each_other_nor_the_application(library, other):
    modules = [module for module in SOURCES if module.startswith(library)]
    imports = {name.split(".")[0] for module in modules for name in imported_by(module)}
    assert "numpy" in imports
    assert not imports & (APPLICATION | {other})


def test_the_applications_imports_run_one_way():
    for module in (module for module in SOURCES if module.startswith("rainslope.")):
        allowed = PARTS[: PARTS.index(module.split(".")[1]) + 1]
        for name in imported_by(module):
            package, _, rest = name.partition(".")
            assert name != "rainslope" and package != "workflow", module
            assert package != "rainslope" or rest.split(".")[0] in allowed, (module, name)


def test_no_modules_import_each_other_in_a_circle():
    imports = {module: set(imported_by(module)) & set(SOURCES) for module in SOURCES}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(SOURCES)


def test_a_class_name_means_one_thing():
    """A config model may share the name of the object that it describes."""
    names = Counter(
        node.name
        for module, tree in SOURCES.items()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not module.startswith("rainslope.config")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_workflow_holds_a_step_for_each_rule_and_is_no_package():
    rules = "".join(file.read_text() for file in (ROOT / "workflow/rules").glob("*.smk"))
    steps = {file.stem for file in (ROOT / "workflow/steps").glob("*.py")}
    assert set(re.findall(r"rule (\w+):", rules)) == steps
    assert not list((ROOT / "workflow").rglob("__init__.py"))


def test_help_loads_no_scientific_library():
    code = "import sys, rainslope.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert not {"numpy", "pydantic", "snakemake", "numba"} & set(loaded)


def test_pinned_versions_name_no_address_and_not_the_unrelated_pygeon():
    pins = (ROOT / "constraints.txt").read_text().lower()
    assert "://" not in pins
    assert "pygeon" not in pins + (ROOT / "pyproject.toml").read_text().lower()
