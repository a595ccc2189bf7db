import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
APPLICATION = {"workflow", "snakemake", "rasterio", "geopandas", "netCDF4", "pydantic", "gmsh"}


def imported_by(package):
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.split(".")[0]


@pytest.mark.parametrize(("library", "other"), [("seepage", "stability"), ("stability", "seepage")])
def test_libraries_know_neither_each_other_nor_the_application(library, other):
    imports = set(imported_by(library))
    assert "numpy" in imports
    assert not imports & (APPLICATION | {other})


def test_help_loads_no_scientific_library():
    code = "import sys, workflow.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert not {"numpy", "pydantic", "snakemake", "numba"} & set(loaded)


def test_pinned_versions_name_no_address_and_not_the_unrelated_pygeon():
    pins = (ROOT / "constraints.txt").read_text().lower()
    assert "://" not in pins
    assert "pygeon" not in pins + (ROOT / "pyproject.toml").read_text().lower()
