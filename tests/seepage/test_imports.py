import subprocess
import sys
from pathlib import Path


def test_importing_the_library_loads_neither_numba_nor_scipy():
    code = "import sys, seepage; print(*sys.modules)"
    root = Path(__file__).resolve().parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).split()
    assert not {"numba", "scipy"} & set(loaded)
