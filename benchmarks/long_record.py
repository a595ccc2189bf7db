"""Reading a million rows of synthetic rain, beside pandas on the same file.

python -m benchmarks.long_record
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 1_000_000
LAYOUTS = {
    "ISO dates": ("%Y-%m-%d %H:%M", ",", "."),
    "day first, decimal commas": ("%d/%m/%Y %H:%M", ";", ","),
}


def write_record(path: Path, form: str, separator: str, decimal: str) -> None:
    random = np.random.default_rng(0)
    rain = 0.2 * random.geometric(0.5, ROWS) * (random.random(ROWS) < 0.05)
    times = pd.date_range("2010-01-01", periods=ROWS, freq="5min").strftime(form)
    table = pd.DataFrame({"time": times, "rain_mm": rain.round(1)})
    table.to_csv(path, sep=separator, decimal=decimal, index=False)


def read(reader: str, path: Path, form: str, separator: str, decimal: str) -> None:
    began = time.perf_counter()
    if reader == "rainslope":
        from rainslope.config.inputs import RainFile
        from rainslope.readers.rain import read_rain

        record = read_rain(RainFile(file=path))
        total = 1000 * record.rates @ np.diff(record.times)
    else:
        table = pd.read_csv(path, sep=separator, decimal=decimal)
        pd.to_datetime(table["time"], format=form)
        total = table["rain_mm"].sum()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(time.perf_counter() - began, peak, total)


def in_new_process(*arguments: object) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.long_record", *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def main() -> None:
    for title, layout in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as folder:
            in_new_process("write", path := Path(folder, "rain.csv"), *layout)
            results = {who: in_new_process(who, path, *layout) for who in ("rainslope", "pandas")}
        print(f"{ROWS:,} rows, {title}: {results['rainslope'][0] / results['pandas'][0]:.1f} times")
        for who, (seconds, peak, total) in results.items():
            print(f"  {who:10} {seconds:5.2f} s {peak:5.0f} MB {total:10.1f} mm")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "write":
        write_record(Path(sys.argv[2]), *sys.argv[3:])
    else:
        read(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])
