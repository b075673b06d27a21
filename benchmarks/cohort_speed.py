"""`fit --cohort` and `score`, then and now: `python benchmarks/cohort_speed.py FOLDER`.

Both fit the whole folder with their defaults. Both score the same 1,000 generated people against a
quarter of it, with the rest as `--train`. The result goes to benchmarks/results/cohort_speed.csv.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
from day import cost

from physiosynth import provenance
from physiosynth.io import record_files
from physiosynth.io.cohort import Skipping, list_cohort

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results" / "cohort_speed.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="WFDB records, such as Chapman-Shaoxing's")
    parser.add_argument("--earlier", default="f93a261", help="the commit to compare with")
    arguments, seconds = parser.parse_args(), {}
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    records = arguments.folder.resolve()
    # The commands run outside this checkout, or the earlier one would read its conf/.
    with tempfile.TemporaryDirectory() as name, chdir(name):
        earlier, train, unseen, made = (Path(name, each) for each in ("old", "a", "b", "made"))
        subprocess.run(["git", "clone", "-q", ROOT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "-q", arguments.earlier], check=True)
        members, skipping = list_cohort(records), Skipping()
        for folder in train, unseen:
            folder.mkdir()
        for number, member in enumerate(members):
            with skipping.record():
                for path in record_files(member.path):
                    shutil.copy(path, train if number % 4 else unseen)
        cost("generate", "ecg12", "--count=1000", "--seconds=10", "--seed=0", f"--out={made}")
        scored = "score", unseen, made, f"--train={train}"
        for column, tree in ("earlier_cpu_seconds", earlier), ("cpu_seconds", ROOT):
            compileall.compile_dir(source := tree / "src", quiet=1)
            os.environ["PYTHONPATH"] = str(source)
            fit = cost("fit", records, "--cohort", f"--out={name}/{column}.safetensors")
            score = cost(*scored)
            plain = cost(*scored, "--no-network") if tree == ROOT else score  # it had no network
            seconds[column] = [each["cpu_seconds"] for each in (fit, score, plain)]
    rows = {"command": ["fit", "score", "score --no-network"], "records": len(members)}
    rows |= {"earlier": arguments.earlier} | seconds | provenance.describe()
    (table := pd.DataFrame(rows).round(1)).to_csv(RESULTS, index=False)
    print(table.T.to_string(header=False))


if __name__ == "__main__":
    main()
