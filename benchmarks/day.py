"""A generated day: `python benchmarks/day.py MITDB_FOLDER/119.hea`, on an idle machine.

It fits all channels of a record, writes 24 hours with the command line, and compares the first and
the last hour with the held-out blocks. The result goes to benchmarks/results/day.csv.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import physiosynth
from physiosynth import Recording, provenance
from physiosynth.applications.held_out import held_out_scorecard
from physiosynth.datasets.subject import Subject
from physiosynth.stages.segmenters.blocks import blocks

RESULTS = Path(__file__).resolve().parent / "results" / "day.csv"
HOURS = 24
UPDATES = 4000


def cost(*arguments: object) -> dict[str, float]:
    """Run a command, and return its CPU time and its peak memory."""
    process = subprocess.Popen([sys.executable, "-m", "physiosynth", *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the command failed")
    return {"cpu_seconds": usage.ru_utime + usage.ru_stime, "megabytes": usage.ru_maxrss / 1024}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path, help="a WFDB record of about half an hour")
    path = parser.parse_args().record
    with tempfile.TemporaryDirectory() as folder:
        model, day = Path(folder, "model.safetensors"), Path(folder, "day.hea")
        cost("fit", path, "--channels=all", f"--updates={UPDATES}", f"--out={model}")
        row = cost("generate", model, f"--seconds={HOURS * 3600}", f"--out={day}")
        real = physiosynth.read(path, channels="all")
        subject, hour = Subject("real", "ecg", "real", real), round(3600 * real.rate)
        (task,) = blocks([subject], seconds=20, min_seconds=4, max_samples=real.x.size)
        low, high = np.inf, -np.inf
        for number in range(HOURS):
            x = wfdb.rdrecord(day.with_suffix(""), number * hour, (number + 1) * hour).p_signal.T
            low, high = min(low, x.min()), max(high, x.max())
            if name := {0: "first", HOURS - 1: "last"}.get(number):
                part = Recording(x, real.rate, real.channel, real.units)
                scores = held_out_scorecard(task.test, part, None, "ecg", 0, network=False).metrics
                row |= {f"{name}_{k}": scores[k] for k in ("c2st_auc", "spectral_difference_db")}
    row |= {"low": low, "high": high, "real_low": real.x.min(), "real_high": real.x.max()}
    table = pd.DataFrame([{"record": path.stem, **row, **provenance.describe()}]).round(4)
    print(table.T.to_string(header=False))
    table.to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
