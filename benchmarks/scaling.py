"""Each stage's time and peak memory at the usual amount of data and at ten times as much.

`python benchmarks/scaling.py`, on Linux. The recordings are the bundled five minutes of ECG, tiled,
with a little noise. Training is cut to one epoch, whose length does not depend on the data.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sleepecg import get_toy_ecg

from physiosynth import provenance
from physiosynth.config import composed, resolve
from physiosynth.settings import STAGE_KEYS, for_stage, write_yaml

RESULTS = Path(__file__).resolve().parent / "results" / "scaling.csv"
BEATS = "experiment=zhu2019/gan segment=zhu2019/tuned denoise.rate=128 evaluate.controls=false"
CASES = {  # overrides; then files and minutes each, as usual and tenfold
    "a GRU a subject": ("experiment=belo2017/ecg", (2, 60), (2, 600)),
    "a GAN on pooled beats": (BEATS, (22, 30), (220, 30)),
}
INPUTS = {
    "download": [],
    "denoise": ["download"],
    "segment": ["denoise"],
    "train": ["segment"],
    "evaluate": ["segment", "train"],
}
# A child's peak memory starts at its parent's, so a small process stands between.
MEASURED = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def write_recordings(files: int, minutes: int) -> None:
    (ecg, rate), random = get_toy_ecg(), np.random.default_rng(0)
    for number in range(files):
        x = np.resize(ecg, minutes * 60 * rate) + random.normal(0, 0.01, minutes * 60 * rate)
        np.savez(f"subject{number}.npz", x=x.astype(np.float32), rate=rate)


def measure(stage: str) -> dict[str, float]:
    command = ["-m", "physiosynth", "stage", stage, f"{stage}.yaml", *INPUTS[stage], stage]
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", MEASURED, sys.executable, *command])
    return {"seconds": time.perf_counter() - started, "megabytes": int(peak) / 1024}


def main() -> None:
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    common = (
        "profile=cpu data=files data.paths=[subject*.npz] trainer.max_epochs=1 trainer.workers=1"
    )
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for case, (overrides, *sizes) in CASES.items():
        settings = resolve(composed(f"{overrides} {common}".split()))
        for size, name in zip(sizes, ("usual", "tenfold"), strict=True):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                write_recordings(*size)
                for stage in STAGE_KEYS:
                    write_yaml(for_stage(settings, stage), Path(f"{stage}.yaml"))
                    row = rows.setdefault((case, stage), {})
                    row |= {f"{name}_{unit}": value for unit, value in measure(stage).items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["case", "stage"]).round(1)
    print(table.to_string())
    RESULTS.parent.mkdir(exist_ok=True)
    table.assign(**provenance.describe()).to_csv(RESULTS)


if __name__ == "__main__":
    main()
