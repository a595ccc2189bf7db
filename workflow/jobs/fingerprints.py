"""Checksums of inputs and of source code, by which a change re-runs the stages that it touches."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from workflow.files import read_json, write_json
from workflow.store.records import digest

_ROOT = Path(__file__).resolve().parents[2]
# A file this small is read again each time, which is safe even where timestamps are coarse.
_REMEMBERED_BYTES = 50_000_000

_SECTION = ["workflow/model/section.py", "workflow/terrain/profile.py"]
_KRIGING = ["workflow/terrain/*krig*.py", "workflow/terrain/vario*.py", "workflow/readers/*.py"]
_MESH = [*_SECTION, "workflow/model/mesh.py", "workflow/terrain/mesh*.py"]
_FLOW = [
    *_SECTION,
    "seepage/**/*.py",
    *(
        f"workflow/model/{m}.py"
        for m in ("flow", "flow_run", "peaks", "ponds", "run_end", "storms")
    ),
]
_SLOPE = ["stability/**/*.py", *(f"workflow/model/{m}.py" for m in ("columns", "slope", "history"))]
_SLOPE += [
    "workflow/model/suction.py",
    "workflow/model/micro_relief.py",
    "workflow/notices.py",
    "seepage/interpolation.py",
]
_SOURCES = {
    "compile_seepage": ["seepage/**/*.py"],
    "compile_stability": ["stability/**/*.py"],
    "krige_bedrock": [*_KRIGING, "workflow/terrain/depth*.py", "workflow/terrain/blocks.py"],
    "cut_sections": [*_SECTION, *_KRIGING, "workflow/model/site.py", "workflow/terrain/[!m]*.py"],
    "mesh_sections": _MESH,
    "solve_seepage": [*_FLOW, "workflow/store/series.py", "workflow/store/vtu.py"],
    "assess_stability": [*_SLOPE, "workflow/store/assessment.py"],
    "find_thresholds": [*_FLOW, *_SLOPE, "workflow/uncertainty/*.py"],
    "sample_realizations": [
        *_MESH,
        *_SLOPE,
        "workflow/uncertainty/*.py",
        "workflow/steps/esti*.py",
    ],
    "summarize": ["workflow/**/*.py", "workflow/report/**/*"],
}


@cache
def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_fingerprint(step: str) -> str:
    patterns = [f"workflow/steps/{step}.py", *_SOURCES[step]]
    files = {file for pattern in patterns for file in _ROOT.glob(pattern) if file.is_file()}
    sources = sorted(file for file in files if "__pycache__" not in file.parts)
    return digest([_sha256(file) for file in sources])


def checksums(files: Iterable[Path], memory: Path) -> dict[str, str]:
    """SHA-256 of each file. A large one is read only if it has changed since it was noted."""
    known = read_json(memory) if memory.exists() else {}
    found, large = {}, {}
    for file in sorted({part for path in files for part in _parts(path)}):
        stat = file.stat()
        stamp = f"{file} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        found[str(file)] = known.get(stamp) or _sha256.__wrapped__(file)
        if stat.st_size > _REMEMBERED_BYTES:
            large[stamp] = found[str(file)]
    if large != known:
        write_json(memory, large)
    return found


def _parts(file: Path) -> list[Path]:
    """A dataset may be a folder, and a shapefile keeps its attributes and CRS beside it."""
    if file.is_dir():
        return [part for part in file.rglob("*") if part.is_file()]
    beside = [file.with_suffix(s) for s in (".dbf", ".prj") if file.suffix.lower() == ".shp"]
    return [part for part in (file, *beside) if part.is_file()]
