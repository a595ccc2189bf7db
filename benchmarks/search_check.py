"""Compare the default search with a brute force that tries 100 times as many surfaces.

    python -m benchmarks.search_check [--sections 32] [--first-seed 0] [--storms | --seams]

The exit status is 1 if the search is ever more than 1% above its reference, or fs_along 3%.
"""

import argparse

import numpy as np

from benchmarks.brute_force import BruteForce
from benchmarks.random_sections import KINDS, random_section, thin_seam
from benchmarks.wedges import lowest_block
from stability import Search, analyse


def through_storms(seeds: range) -> int:
    """With 61 times the brute force takes too long, so compare with 15 times the effort."""
    excess, along, hourly = [], [], []
    for seed in seeds:
        slope = random_section(seed, times=61)
        if len(slope.times) > 1:
            usual, closer = analyse(slope), analyse(slope, search=Search(effort=15))
            excess.append((usual.fs / closer.fs - 1).max())
            mapped, better = usual.fs_along.min(axis=0), closer.fs_along.min(axis=0)
            along.extend(mapped[better < 2] / better[better < 2] - 1)
            low = closer.fs_along < 2
            hourly.extend(usual.fs_along[low] / closer.fs_along[low] - 1)
    print(f"{len(excess)} sections: fs at most {max(excess):+.2%}")
    for name, values in (("least over time", along), ("at each time", hourly)):
        median, high, most = np.percentile(values, [50, 95, 100])
        print(f"fs_along under 2, {name}: median {median:+.1%}, 95% {high:+.1%}, most {most:+.1%}")
    return int(max(excess) > 0.01 or max(along) > 0.03)


def along_seams(seeds: range) -> int:
    """Compare the polyline search with about 100,000 wedges and blocks."""
    search, worst = Search(shapes=("circle", "polyline")), -np.inf
    for method in ("bishop", "spencer", "morgenstern_price"):
        slopes = map(thin_seam, seeds)
        excess = [analyse(s, method, search).fs[0] / lowest_block(s, method)[0] - 1 for s in slopes]
        low, median, most = np.percentile(excess, [0, 50, 100])
        print(f"{method}: from {low:+.1%} to {most:+.1%}, median {median:+.1%}", flush=True)
        worst = max(worst, most)
    return int(worst > 0.01)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the search against a brute force.")
    parser.add_argument("--sections", type=int, default=32)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--storms", action="store_true", help="61 times, against more effort")
    parser.add_argument("--seams", action="store_true", help="polylines, against wedges")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.sections)
    if arguments.storms:
        return through_storms(seeds)
    if arguments.seams:
        return along_seams(seeds)
    print("seed  kind           surfaces  search FS  brute FS  excess at the worst time")
    worst = []
    for seed in seeds:
        slope = random_section(seed)
        result = analyse(slope)
        brute = BruteForce(slope).minimum(100 * result.surfaces_tried, seed)
        excess = result.fs / brute - 1
        time = excess.argmax()
        worst.append(excess[time])
        print(
            f"{seed:4}  {KINDS[seed % len(KINDS)].__name__:13}  {result.surfaces_tried:8}  "
            f"{result.fs[time]:9.4f}  {brute[time]:8.4f}  {excess[time]:+.2%}",
            flush=True,
        )
    print(f"from {min(worst):+.2%} to {max(worst):+.2%}")
    return int(max(worst) > 0.01)


if __name__ == "__main__":
    raise SystemExit(main())
