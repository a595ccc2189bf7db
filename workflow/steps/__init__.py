"""One plain module per Snakemake rule: read files, call a library, write files."""

import os

# Jobs run side by side, one to a core. The libraries read these as they load.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "GDAL"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
os.environ.setdefault("GDAL_CACHEMAX", "256")
