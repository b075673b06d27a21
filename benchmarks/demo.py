"""The demo's duration: `python benchmarks/demo.py`, on an idle machine.

It runs `dvc repro` in fresh clones, so that compiling the kernels counts too: once alone, and once
beside a busy loop for each core. The runs take turns of a few seconds, and so a change in the
machine's speed affects them equally. The result goes to benchmarks/results/demo.csv.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from signal import SIGCONT, SIGKILL, SIGSTOP

import pandas as pd

from physiosynth import provenance

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results" / "demo.csv"
TURN_SECONDS = 5


def start(folder: Path, commit: str, loops: int) -> subprocess.Popen:
    """Start the demo of a commit and some busy loops as one process group, and stop that group."""
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(folder / "src")}
    script = "while :; do :; done & " * loops + "dvc repro --quiet"
    process = subprocess.Popen(script, shell=True, cwd=folder, env=environment, process_group=0)
    os.killpg(process.pid, SIGSTOP)
    return process


def end(process: subprocess.Popen) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, SIGKILL)


def take_turns(processes: dict[str, subprocess.Popen]) -> dict[str, float]:
    """Run the groups one at a time until all have ended, and return the seconds that each had."""
    seconds = dict.fromkeys(processes, 0.0)
    while running := [name for name, each in processes.items() if each.returncode is None]:
        for name in running:
            process, started = processes[name], time.perf_counter()
            os.killpg(process.pid, SIGCONT)
            try:
                if process.wait(TURN_SECONDS):
                    sys.exit(f"the demo failed ({name})")
                end(process)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, SIGSTOP)
            seconds[name] += time.perf_counter() - started
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="also time the demo of another commit")
    against = parser.parse_args().against
    cases = {"idle": ("HEAD", 0), "busy": ("HEAD", os.cpu_count())}
    cases |= {against: (against, 0)} if against else {}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        processes = {}
        for number, (name, case) in enumerate(cases.items()):
            processes[name] = start(Path(folder, str(number)), *case)
            stack.callback(end, processes[name])
        seconds = take_turns(processes)
    rows = [{"case": k, "seconds": round(v), **provenance.describe()} for k, v in seconds.items()]
    print(pd.DataFrame(rows).to_string(index=False))
    pd.DataFrame(rows).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
