"""The cost of a cohort as it grows: `python benchmarks/cohort.py FOLDER_OF_RECORDS`.

It fits the folder, and then ten versions of it, with the command line. Each version is delayed and
smoothed, as plain copies would count once. The result goes to benchmarks/results/cohort.csv.
"""

import argparse
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from day import cost

from physiosynth import provenance, write
from physiosynth.io.cohort import Skipping, list_cohort

RESULTS = Path(__file__).resolve().parent / "results" / "cohort.csv"
UPDATES = 500


def write_version(source: Path, folder: Path, number: int) -> None:
    skipping = Skipping()
    for member in list_cohort(source):
        with skipping.record():
            own = member.read()
            x = np.roll(own.x, 17 * number, axis=-1)
            x = (x + np.roll(x, number, axis=-1)) / 2
            write(replace(own, x=x), folder / f"{member.path.stem}.hea")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="WFDB records, such as Chapman-Shaoxing's")
    source, rows = parser.parse_args().folder, []
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name, "records"), Path(name, "model.safetensors")
        shutil.copytree(source, folder / "0")
        for versions in 1, 10:
            for number in range(1, versions):
                write_version(source, folder / str(number), number)
            model.unlink(missing_ok=True)
            size = sum(path.stat().st_size for path in folder.rglob("*")) / 2**20
            row = {"records": len(list_cohort(folder)), "raw_megabytes": size}
            rows.append(
                row | cost("fit", folder, "--cohort", f"--updates={UPDATES}", f"--out={model}")
            )
    table = pd.DataFrame([row | provenance.describe() for row in rows]).round(1)
    print(table.T.to_string(header=False))
    table.to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
