"""Finding PyGeoN and PorePy, which are optional and not on PyPI."""

from types import ModuleType

POREPY = "git+https://github.com/pmgbergen/porepy@614c076cfca49c212f7b9042d153703458796d67"
PYGEON = "git+https://github.com/compgeo-mox/pygeon@d069dc63b61bf8bad7ad207014bf0c0c119ea048"


def require_pygeon() -> tuple[ModuleType, ModuleType]:
    """The modules pygeon and porepy, or an ImportError that says how to get them."""
    try:
        import porepy
        import pygeon

        if not hasattr(pygeon, "RT0"):
            raise ImportError("the installed pygeon is another project; uninstall it")
    except ImportError as error:
        raise ImportError(
            f"The engine 'pygeon' needs PorePy and PyGeoN ({error}). They need numpy < 2.2, so "
            f"use a separate environment, and in it run: pip install {POREPY} && "
            f"pip install --no-deps {PYGEON} (the package 'pygeon' on PyPI is unrelated). "
            "Or use the engine 'native', which gives the same heads."
        ) from None
    return pygeon, porepy
