"""Where the workflow's own files are: in the checkout's top folder, or inside a wheel's package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "Snakefile"
STEPS = ROOT / "workflow" / "steps"
EXAMPLE = ROOT / "config"
PROFILE = ROOT / "profiles" / "default"
