"""The files behind an input, and their checksums."""

import hashlib
import warnings
from collections.abc import Iterable
from pathlib import Path

from rainslope.files import read_json, write_json

# A file this small is read again each time, which is safe even where timestamps are coarse.
_REMEMBERED_BYTES = 5_000_000
_RASTERS = {".tif", ".tiff", ".asc", ".img", ".vrt", ".sdat", ".bil", ".flt", ".grd", ".jp2"}
_SIDECARS = {
    ".shp": (".dbf", ".shx", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
}


def is_raster(path: Path) -> bool:
    return path.suffix.lower() in _RASTERS


def dataset_files(paths: Iterable[Path], raster: bool = False) -> list[Path]:
    """Each path and the files that are read with it. One that is missing may be yet to be made."""
    found: dict[Path, None] = {}
    waiting = list(paths)[::-1]
    while waiting:
        path = waiting.pop()
        if path.is_dir():
            found |= dict.fromkeys(sorted(part for part in path.rglob("*") if part.is_file()))
        elif path not in found:
            found[path] = None
            waiting += _raster_parts(path) if raster or is_raster(path) else _sidecars(path)
    return list(found)


def _sidecars(path: Path) -> list[Path]:
    suffixes = _SIDECARS.get(path.suffix.lower(), ())
    beside = (path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in suffixes)
    return [part for part in beside if part.is_file()]


def _raster_parts(path: Path) -> list[Path]:
    """GDAL lists a VRT's own sources, but not the sources of those."""
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as dataset:
            return [Path(name).resolve() for name in dataset.files if Path(name).is_file()]
    except rasterio.errors.RasterioError:
        return []


def checksums(files: Iterable[Path], memory: Path) -> dict[str, str]:
    """SHA-256 of each file that exists. A large one is read only if it has changed since it was
    noted in the file `memory`."""
    known: dict[str, str] = read_json(memory) if memory.exists() else {}
    found, noted = {}, len(known)
    for file in sorted(file for file in set(files) if file.is_file()):
        stat = file.stat()
        stamp = f"{file} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        found[str(file)] = known.get(stamp) or sha256(file)
        if stat.st_size > _REMEMBERED_BYTES:
            known[stamp] = found[str(file)]
    if len(known) > noted:
        write_json(memory, known)
    return found


def sha256(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
