"""The code that a job runs, derived from its imports, so that a change re-runs what it touches."""

import ast
import atexit
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import machinery, metadata, util
from pathlib import Path

from rainslope.datasets import sha256
from rainslope.files import read_json, write_json
from rainslope.store.records import digest

_PACKAGE = Path(__file__).resolve().parents[1]
_MOST_KNOWN = 2000
_LIBRARIES = ("seepage", "stability")
_OWN_FOLDERS = tuple(f"{_PACKAGE.with_name(name)}/" for name in ("rainslope", *_LIBRARIES))


def code_fingerprint(roots: Iterable[Path]) -> str:
    """Of these modules, all that they import, and the versions of the libraries among those."""
    files, libraries = imported(roots)
    return digest(sorted(map(_sha256, files)), sorted(libraries))


@cache
def library_files(name: str) -> list[Path]:
    """Of `seepage` or `stability`; the first is its __init__.py."""
    return _files_of(name, _PACKAGE)


def module_files(module: Path) -> list[Path]:
    """A user's module and those of the user's that it imports."""
    ours = [_PACKAGE, *(library_files(name)[0].parent for name in _LIBRARIES)]
    return sorted(f for f in imported([module])[0] if not any(map(f.is_relative_to, ours)))


def plugin_files(name: str, options: dict) -> list[Path]:
    """Empty for a built-in method, and for one that cannot be found, which the check reports."""
    import stability

    file = name.rpartition(":")[0]
    if name in stability.METHODS:
        return []
    with suppress(stability.PluginError, ValueError):
        stability.load_method(name, options or None)  # it may add its helpers' folder to the path
    if file.endswith(".py"):
        return module_files(Path(file))
    entries = metadata.entry_points(group="rainslope.stability", name=name)
    sources = [
        file for entry in entries for file in _files_of(entry.module.split(".")[0], _PACKAGE)
    ]
    return sorted({file for source in sources for file in module_files(source)})


def imported(roots: Iterable[Path]) -> tuple[set[Path], set[str]]:
    """Source files, and installed libraries as name==version."""
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting, looked_up = list(roots), set[tuple[str, Path]]()
    followed: set[str] = set()
    while waiting:
        if (file := waiting.pop()) in files:
            continue
        files.add(file)
        for name in _imports(file) if file.suffix == ".py" and file.is_file() else ():
            top = name.partition(".")[0]
            if top == "rainslope" or top in _LIBRARIES:
                own = top if top in _LIBRARIES else name
                if own not in followed:
                    followed.add(own)
                    waiting += library_files(top) if top in _LIBRARIES else _own_module(name)
            elif top not in sys.stdlib_module_names and (top, file.parent) not in looked_up:
                looked_up.add((top, file.parent))
                if top in _installed() and not (file.parent / f"{top}.py").exists():
                    libraries |= _versions(top)
                else:
                    waiting += _files_of(top, file.parent)
    return files, libraries


def _imports(file: Path) -> list[str]:
    """Also those inside functions. `from a import b` gives a.b, which may be no module."""
    known, key = _known_imports(), _sha256(file)
    if key not in known:
        known[key] = []
        with suppress(SyntaxError, ValueError):
            known[key] = list(_names(ast.parse(file.read_bytes())))
    return known[key]


@cache
def _known_imports() -> dict[str, list[str]]:
    """By the checksum of the source. Kept between runs, as parsing is most of planning."""
    store, known = _PACKAGE / "__pycache__" / "imports.json", {}
    with suppress(OSError, ValueError):
        known = read_json(store)
    if _sha256(Path(__file__)) != known.get("parser") or len(known) > _MOST_KNOWN:
        known = {"parser": _sha256(Path(__file__))}
    count = len(known)

    @atexit.register
    def keep() -> None:
        with suppress(OSError):
            if len(known) > count:
                write_json(store, known)

    return known


def _names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.level == 0:
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _names(child)


@cache
def _own_module(name: str) -> list[Path]:
    """The module, the packages above it, and their folders of data, such as the report's page."""
    files, folder = [_PACKAGE / "__init__.py"], _PACKAGE
    for part in name.split(".")[1:]:
        if not (folder / part).is_dir():
            return files + [file for file in [folder / f"{part}.py"] if file.exists()]
        folder /= part
        files += [folder / "__init__.py"]
        files += _data_files(folder)
    return files


@cache
def _data_files(package: Path) -> list[Path]:
    folders = [path for path in package.iterdir() if path.is_dir() and path.name != "__pycache__"]
    return [file for folder in folders for file in folder.iterdir() if file.suffix != ".py"]


def _files_of(top: str, beside: Path) -> list[Path]:
    """A whole module or package, since it may import its own parts in any way."""
    spec = machinery.PathFinder.find_spec(top, [str(beside)])
    if spec is None or spec.origin is None:
        with suppress(ImportError, ValueError):
            spec = util.find_spec(top) or spec
    if spec and spec.submodule_search_locations:
        return sorted(
            f for folder in spec.submodule_search_locations for f in Path(folder).rglob("*.py")
        )
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


@cache
def _installed() -> dict[str, list[metadata.Distribution]]:
    """Others' top-level modules. `packages_distributions` would take ten times as long."""
    found: dict[str, list[metadata.Distribution]] = {}
    for distribution in metadata.distributions():
        paths = (distribution.read_text("RECORD") or "").splitlines()
        tops = {path.partition(",")[0].partition("/")[0].partition(".")[0] for path in paths}
        for top in tops if "rainslope" not in tops else ():
            found.setdefault(top, []).append(distribution)
    return found


@cache
def _versions(top: str) -> set[str]:
    return {f"{library.name}=={library.version}" for library in _installed()[top]}


def _sha256(file: Path) -> str:
    """rainslope's own files do not change while it runs, but a user's may, between two studies."""
    return _own_sha256(file) if str(file).startswith(_OWN_FOLDERS) else _read_sha256(file)


def _read_sha256(file: Path) -> str:
    return sha256(file) if file.is_file() else ""


_own_sha256 = cache(_read_sha256)
