"""Loading gmsh, whose wheel needs system libraries that a bare machine lacks."""

import importlib
import sys
from types import ModuleType

from rainslope.errors import InputError

SYSTEM_PACKAGES = (
    "libglu1-mesa",
    "libgl1",
    "libxrender1",
    "libxcursor1",
    "libxfixes3",
    "libxext6",
    "libxft2",
    "libfontconfig1",
    "libxinerama1",
    "libx11-6",
    "libgomp1",
)
INSTALL_COMMAND = "sudo apt-get install -y " + " ".join(SYSTEM_PACKAGES)


def require_gmsh() -> ModuleType:
    """The gmsh module, or an InputError that names the command which makes it load."""
    try:
        return importlib.import_module("gmsh")
    except ImportError as error:
        cure = f"Install it with: {sys.executable} -m pip install gmsh"
        raise InputError("gmsh", "", f"the mesher is not installed ({error})", cure) from None
    except OSError as error:
        cure = f"On Debian or Ubuntu, run: {INSTALL_COMMAND}"
        raise InputError("gmsh", "", f"a system library is missing ({error})", cure) from None
