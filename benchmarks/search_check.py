"""Compare the default search with a brute force that tries 100 times as many surfaces.

    python -m benchmarks.search_check [--sections 32] [--first-seed 0]

The exit status is 1 if the search is ever more than 1% above the brute force.
"""

import argparse

from benchmarks.brute_force import BruteForce
from benchmarks.random_sections import KINDS, random_section
from stability import analyse


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the search against a brute force.")
    parser.add_argument("--sections", type=int, default=32)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    print("seed  kind           surfaces  search FS  brute FS  excess at the worst time")
    worst = []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.sections):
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
