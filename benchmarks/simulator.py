"""The simulator against its peers: `python benchmarks/simulator.py`.

It needs `pip install deepfake-ecg`, which is Pulse2Pulse. All times are CPU seconds on one thread.
The result goes to benchmarks/results/simulator.csv.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import torch
from deepfakeecg import Generator
from neurokit2 import ecg_simulate
from timing import side_by_side, threads

from physiosynth import generate, provenance

RESULTS = Path(__file__).resolve().parent / "results" / "simulator.csv"
PEOPLE, BATCH, TURNS = 300, 32, 3
NEUROKIT = "NeuroKit2's `multileads`"
PULSE2PULSE = "Pulse2Pulse"
MULTILEADS = "import neurokit2; neurokit2.ecg_simulate(10, sampling_rate=500, method='multileads')"
DAY = """episodes:
  - {rhythm: sinus, seconds: 28800, heart_rate: [55, 90]}
  - {rhythm: afib, seconds: 28800}
  - {rhythm: sinus, seconds: 28800, noise: {muscle: 18, wander: 6}}
"""


def cost(*arguments: object) -> tuple[float, float]:
    """Run Python, and return its CPU seconds and its peak memory in MB."""
    # A small process starts it, as a child's peak counts that of its parent.
    program = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "own = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(own.ru_utime + own.ru_stime, own.ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", program, sys.executable, *map(str, arguments)]
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    output = subprocess.check_output(command, text=True, env=os.environ | one_thread)
    seconds, megabytes = map(float, output.split()[-2:])
    return seconds, megabytes


def main() -> None:
    network, noise = Generator().eval(), torch.rand(1, 8, 5000)
    with threads(1), torch.no_grad():
        many, one, pulse2pulse, neurokit = side_by_side(
            partial(generate, "ecg12", seconds=10, count=BATCH),
            partial(generate, "ecg12", seconds=10),
            partial(network, noise),
            partial(ecg_simulate, 10, sampling_rate=500, method="multileads"),
            turns=TURNS,
        )
    with tempfile.TemporaryDirectory() as name:
        folder, ours = Path(name), partial(cost, "-m", "physiosynth", "generate", "ecg12")
        turns = [
            (ours("--seconds=10", f"--out={folder}/a.hea")[0], cost("-c", MULTILEADS)[0])
            for _ in range(TURNS)
        ]
        first, their_first = map(statistics.median, zip(*turns, strict=True))
        cohort = ours("--seconds=10", f"--count={PEOPLE}", f"--out={folder}/cohort")[0]
        (folder / "day.yaml").write_text(DAY)
        day, megabytes = ours(f"--scenario={folder}/day.yaml", f"--out={folder}/day.hea")
    rows = [
        ("The first record, as a whole process", NEUROKIT, first, their_first),
        (
            f"{PEOPLE} people, written to a folder",
            NEUROKIT,
            cohort,
            their_first + (PEOPLE - 1) * neurokit,
        ),
        (f"A record in memory, of {BATCH} in one call", PULSE2PULSE, many / BATCH, pulse2pulse),
        ("A record in memory, in a call of its own", PULSE2PULSE, one, pulse2pulse),
        ("A day, written as WFDB", "", day, None),
    ]
    table = pd.DataFrame(rows, columns=["work", "against", "ours", "theirs"])
    table["ratio"], table.loc[4, "megabytes"] = table["theirs"] / table["ours"], megabytes
    print(table.round(4).to_string(index=False))
    table.round(5).assign(**provenance.describe()).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
