"""The time to read a table, against pandas': `python benchmarks/reading.py`.

The table is an hour at 250 Hz, with a time column and two channels. Each figure is the least CPU
time of several calls in one process, all threads included. The result goes to
benchmarks/results/reading.csv.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import physiosynth
from physiosynth import provenance

RESULTS = Path(__file__).resolve().parent / "results" / "reading.csv"
ROWS = 900_000
RATE = 250
REPEATS = 7


def cpu_seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    x = np.random.default_rng(0).normal(size=(2, ROWS)).round(3)
    table = pd.DataFrame({"Time [s]": np.arange(ROWS) / RATE, "II [mV]": x[0], "V1 [mV]": x[1]})
    recording = physiosynth.Recording(x, RATE, ("II", "V1"), "mV")
    files = {
        "table.csv": (partial(table.to_csv, index=False), pd.read_csv),
        "written_by_physiosynth.csv": (partial(physiosynth.write, recording), pd.read_csv),
        "table.parquet": (table.to_parquet, pd.read_parquet),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (save, load) in files.items():
            save(path := Path(folder, name))
            calls = partial(physiosynth.read, path, channels="all"), partial(load, path)
            found = calls[0]()
            assert found.rate == RATE and np.array_equal(found.x, x)
            ours, theirs = np.min([list(map(cpu_seconds, calls)) for _ in range(REPEATS)], axis=0)
            times = {"cpu_seconds": ours, "pandas_cpu_seconds": theirs, "ratio": ours / theirs}
            rows.append({"file": name, "rows": ROWS, **times})
    result = pd.DataFrame(rows).round(3)
    print(result.to_string(index=False))
    result.assign(**provenance.describe()).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
