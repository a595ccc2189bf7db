"""Small synthetic studies, and the command line as users call it."""

import contextlib
import copy
import csv
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")

COMMAND = [sys.executable, "-P", "-m", "rainslope"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
WEST, NORTH, CELL = 400_000.0, 4_870_000.0, 2.0
LOAM = {"name": "soil", "texture": "loam", "unit_weight": 19, "cohesion": 3, "friction_angle": 32}
BANK = {"ground": [[0, 10], [4, 10], [16, 3], [20, 3]]}


def small_study(**changes):
    study = {
        "bedrock": {"depth": 1.2},
        "sections": {"profiles": {"bank": BANK}},
        "soils": [LOAM],
        "scenarios": {"storm": {"rain": {"intensity": "10 mm/h", "duration": "6 h"}}},
        "seepage": {"initial": {"recharge": "2 mm/d"}},
        "output": {"report_sections": 0},
    }
    return copy.deepcopy(study | changes)


def write_study(folder, study, name="study.yaml"):
    folder.mkdir(parents=True, exist_ok=True)
    text = study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def write_hillside(path, size=60):
    """A synthetic DTM: a valley side that falls to the east, at up to 31 degrees."""
    import rasterio

    x = (np.arange(size) + 0.5) * CELL
    length = size * CELL
    z = np.tile(100 + 0.6 * length / np.pi * np.cos(np.pi * x / length), (size, 1))
    transform = rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH)
    profile = {"width": size, "height": size, "count": 1, "dtype": "float32", "crs": "EPSG:32632"}
    with rasterio.open(path, "w", driver="GTiff", transform=transform, **profile) as raster:
        raster.write(z.astype("float32"), 1)
    return path


def downhill(south, start=30, end=80):
    return [[WEST + start, NORTH - south], [WEST + end, NORTH - south]]


def rainslope(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    said = done.stdout + done.stderr
    assert done.returncode == status, said
    assert "Traceback" not in said, said
    return said


def run(config, *arguments, status=0):
    out = config.parent / "results"
    return rainslope("run", config, "--out", out, "--cores", 2, *arguments, status=status)


def run_steps(config, *overrides, report=False):
    """The same steps without Snakemake, which saves ten seconds where it is not the subject."""
    from benchmarks.in_process import run_study

    run_study(config, config.parent / "results", overrides, report)


def check(config):
    from rainslope.checks.study import check_study
    from rainslope.config.source import Source

    return check_study(Source.read(config))


@contextlib.contextmanager
def browser_page(report):
    """With the page's `complaints`, and its `requests` for other files."""
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser_path is None:
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    def note(request):
        if not (request.url.startswith(("data:", "blob:")) or request.is_navigation_request()):
            page.requests.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        page.complaints, page.requests = [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: page.complaints.append(str(what)))
        page.on("request", note)
        page.goto(Path(report).as_uri())
        yield page
        browser.close()


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stamps(out):
    """When each result was written."""
    files = (p for p in out.rglob("*") if p.is_file())
    named = {p.relative_to(out).as_posix(): p.stat().st_mtime_ns for p in files}
    return {name: time for name, time in named.items() if not name.startswith((".", "logs"))}


def rewritten(before, out):
    """The names, without folders, of the results written since `before`."""
    return {Path(name).name for name, time in stamps(out).items() if before.get(name) != time}
