"""The ratios of docs/performance.md: `python benchmarks/speed.py [GROUP...]`, on an idle machine.

Both sides of a ratio are float32 with the same threads, and take turns. Each run is a new process,
and leaves one row for each ratio in benchmarks/results/speed.csv. The rows of processors with other
vector instructions are kept.
"""

import argparse
import contextlib
import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import torch
from speed_generators import whole
from speed_gru import gru, products, sampling, scoring, training
from speed_lstm import gan, lstm, lstm_large
from speed_stages import subjects, tracking

from physiosynth import provenance

RESULTS = Path(__file__).resolve().parent / "results" / "speed.csv"
INSTRUCTIONS = torch.backends.cpu.get_cpu_capability()  # such as AVX2 or AVX512

# The large LSTM is first, so that its peak memory is not that of another group.
GROUPS = {
    group.__name__: group
    for group in (
        lstm_large,
        lstm,
        gan,
        training,
        gru,
        products,
        sampling,
        whole,
        scoring,
        tracking,
        subjects,
    )
}


def run(names: list[str]) -> pd.DataFrame:
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    torch.manual_seed(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        rows = [{"group": name, **row._asdict()} for name in names for row in GROUPS[name]()]
    table = pd.DataFrame(rows).astype({"target": float, "megabytes": float})
    table["ratio"] = table["theirs"] / table["ours"]
    print(table.drop(columns="group").round(3).to_string(index=False), flush=True)
    return table.assign(instructions=INSTRUCTIONS, **provenance.describe())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--runs", type=int, default=3, help="how often to measure each ratio")
    parser.add_argument("--append", action="store_true", help="keep the groups' earlier runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)!r}; choose from {', '.join(GROUPS)}")
    names = [name for name in GROUPS if name in (arguments.groups or GROUPS)]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        tables = list(pool.map(run, [names] * arguments.runs))
    if RESULTS.exists():
        earlier = pd.read_csv(RESULTS)
        repeated = earlier["group"].isin(names) & (earlier["instructions"] == INSTRUCTIONS)
        tables.insert(0, earlier if arguments.append else earlier[~repeated])
    table = pd.concat(tables)
    RESULTS.parent.mkdir(exist_ok=True)
    order = table["group"].map(list(GROUPS).index).argsort(kind="stable")
    table.iloc[order].round(5).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
