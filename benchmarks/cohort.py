"""The cost of a cohort as it grows: `python benchmarks/cohort.py FOLDER_OF_RECORDS`.

It fits the folder, and then a folder of ten copies of it, with the command line. The result goes to
benchmarks/results/cohort.csv.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd
from day import cost

from physiosynth import provenance
from physiosynth.io.cohort import list_cohort

RESULTS = Path(__file__).resolve().parent / "results" / "cohort.csv"
UPDATES = 500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="WFDB records, such as Chapman-Shaoxing's")
    source, rows = parser.parse_args().folder, []
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name, "records"), Path(name, "model.safetensors")
        for copies in 1, 10:
            for copy in range(copies):
                shutil.copytree(source, folder / str(copy), dirs_exist_ok=True)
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
