"""Installs the system libraries that gmsh needs, or prints the command that does."""

import os
import shutil
import subprocess
import sys

from rainslope.terrain.mesh_system import SYSTEM_PACKAGES


def _succeeds(*command: str) -> bool:
    found = shutil.which(command[0]) is not None
    return found and subprocess.run(command, capture_output=True).returncode == 0


def _gmsh_loads() -> bool:
    return _succeeds(sys.executable, "-c", "import gmsh")


def main() -> None:
    if _gmsh_loads():
        return
    install = f"apt-get update && apt-get install -y {' '.join(SYSTEM_PACKAGES)}"
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if _succeeds(*as_root, "apt-get", "--version"):
        print("Installing the system libraries of gmsh.", flush=True)
        subprocess.run([*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "sh", "-c", install])
    if not _gmsh_loads():
        sys.exit(
            "gmsh needs system libraries that are missing. On Debian or Ubuntu, run\n"
            f"  sudo sh -c '{install}'\nand then this command again."
        )


if __name__ == "__main__":
    main()
