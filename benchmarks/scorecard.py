"""Time and memory of the scorecard, and how it judges four bad generators.

    python benchmarks/scorecard.py MITDB_FOLDER [--count 10000] [--no-controls] [--fakes]

The data is R-aligned MIT-BIH beats of 250 samples. Each role gets `count` beats of its own.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy.ndimage import gaussian_filter1d

from physiosynth.metrics.scorecard import score

_SHOWN = "c2st_auc coverage precision mmd spectral_distance copy_rate membership_auc rmse_random"


def read_beats(folder: Path) -> np.ndarray:
    """Beats of lead MLII, from 0.25 s before the R peak, each less its median."""
    beats = []
    for name in (folder / "RECORDS").read_text().split():
        record = wfdb.rdrecord(str(folder / name))
        if "MLII" in record.sig_name:
            x = record.p_signal[:, record.sig_name.index("MLII")].astype(np.float32)
            marks = wfdb.rdann(str(folder / name), "atr")
            peaks = marks.sample[np.isin(marks.symbol, list("NLRejAaJSVEF"))]
            cut = x[peaks[(peaks >= 90) & (peaks < len(x) - 160), None] + np.arange(-90, 160)]
            beats.append(cut - np.median(cut, axis=1, keepdims=True))
    return np.concatenate(beats)


def judge_fakes(real: np.ndarray, train: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    fakes = {
        "one repeated beat": np.tile(train[0], (len(train), 1)),
        "smoothed training beats": gaussian_filter1d(train, 2, axis=1),
    }
    for share in 0.05, 0.1, 0.2:
        noise = rng.normal(0, share * train.std(), train.shape)
        fakes[f"training beats + {share:.0%} noise"] = train + noise
    tables = [
        score(real, x, train, controls=False, network=False).table(name)
        for name, x in fakes.items()
    ]
    return pd.concat(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--no-controls", action="store_true")
    parser.add_argument("--no-network", action="store_true")
    parser.add_argument("--fakes", action="store_true")
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    beats = rng.permutation(read_beats(options.folder))[: 3 * options.count].copy()
    real, other, train = np.split(beats, 3)
    start = time.process_time()
    wanted = {"controls": not options.no_controls, "network": not options.no_network}
    table = score(real, other, train, **wanted).table("held-out beats")
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"{len(real):,} a side: {seconds:.1f} s of CPU, peak memory {peak / 1e9:.2f} GB")
    if options.fakes:
        table = pd.concat([table, judge_fakes(real, train, rng)])
    print(table[_SHOWN.split()].to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
