"""rainslope beside its peers, on the same problems in one run. See docs/performance.md."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import measure, show
from rainslope.paper.domains import artificial_slope_mesh
from rainslope.store.meshes import write_mesh

JOBS = ("circles", "critical", "artificial", "factor", "scaling", "record", "natural")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument(
        "--peers", metavar="PYTHON", help="has pyslope, xslope, ogs, meshio, kvxopt"
    )
    parser.add_argument("--pygeon", metavar="PYTHON", help="has PyGeoN, PorePy and matplotlib")
    given = parser.parse_args()

    def ours(*job: object) -> dict:
        return measure(sys.executable, "ours", *job)

    def beside(title: str, job: str, *peers: str) -> None:
        if job in given.only:
            others = {peer: measure(given.peers, f"peers.with_{peer}", job) for peer in peers}
            show(title, {"rainslope": ours(job)} | others)

    beside("Bishop on 1,000 circles of ACADS 1(a), 50 slices", "circles", "pyslope", "xslope")
    beside("The critical circle of ACADS 1(a)", "critical", "pyslope", "xslope")
    if "artificial" in given.only:
        with tempfile.TemporaryDirectory() as folder:
            write_mesh(mesh := Path(folder, "mesh.npz"), artificial_slope_mesh())
            peer = measure(given.peers, "peers.with_ogs", "artificial", mesh)
        results = {"rainslope": ours("artificial"), "rainslope run": ours("artificial_run")}
        show("The artificial slope, 20 h", results | {"OpenGeoSys": peer})
    for coarsening in (4, 1) if "factor" in given.only else ():
        with tempfile.TemporaryDirectory() as folder:
            results = {"rainslope": ours("factor", coarsening, saved := Path(folder, "matrix.npz"))}
            results["SuperLU"] = measure(sys.executable, "peers.with_sparse", "superlu", saved)
            results["KLU"] = measure(given.peers, "peers.with_sparse", "klu", saved)
        show("One factorization and solve on the natural slope", results)
    if "record" in given.only:
        show("The whole pipeline", {f"{days} days": ours("record", days) for days in (30, 300)})
    if "scaling" in given.only:
        sizes = {f"coarsened {by}x": ours("natural", "default", by) for by in (13, 3.53, 1)}
        show("The natural slope, each with about ten times the cells", sizes)
    if "natural" in given.only:
        results = {"rainslope": ours("natural", "default")}
        results["rainslope, Newton"] = ours("natural", "newton")
        native = results["rainslope, L-scheme"] = ours("natural", "l_scheme")
        peer = results["PyGeoN, L-scheme"] = measure(given.pygeon, "ours", "pygeon_iteration")
        if "seconds" in peer:
            each, count = peer["seconds"], native["iterations"]
            peer |= {"seconds": each * count, "accuracy": f"extrapolated: {count} x {each:.1f} s"}
        show("The natural slope (synthetic), 50 h", results)


if __name__ == "__main__":
    main()
