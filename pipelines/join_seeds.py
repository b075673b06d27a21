"""Join comparisons that each hold one seed of one model: `join_seeds.py --out FOLDER SEEDS...`.

It reads only what is published, so the seeds can be run on different days and machines. Each table
becomes the mean over the seeds, with their standard deviation in the columns that end in `_std`.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io.dataframes import write_csv
from physiosynth.logs import exit_with
from physiosynth.report import compare_metrics
from physiosynth.report.export import refuse_dirty, write_descriptions
from physiosynth.report.pseudonyms import NO_PSEUDONYMS
from physiosynth.report.results import MEMBERS, Result
from physiosynth.runner.publish import publish

ROW_NAMES = {
    "curves": ["source", "epoch"],
    "lengths": ["source", "control", "length"],
    "scorecard": ["source"],
}


def join(folders: list[Path], out: Path) -> None:
    """Publish the seeds in `folders` as one comparison."""
    members = [folder / MEMBERS / "0" for folder in folders]
    if missing := [member.parents[1] for member in members if not member.is_dir()]:
        raise InputError(f"{missing[0]} is not published yet; run its `compare_seed` stage")
    seeds = [Result.read(folder) for folder in folders]
    runs = [run for seed in seeds for run in seed.runs]
    with TemporaryDirectory() as name:
        joined = Path(name)
        models = compare_metrics.compare(members, joined, NO_PSEUDONYMS)
        counts = len(models), len({run["test_sha256"] for run in runs})
        if counts != (1, 1) or not len({run["seed"] for run in runs}) == len(runs) == len(folders):
            raise InputError("these runs differ in more than their seed, or share one; repeat one")
        for table, keys in ROW_NAMES.items():
            rows = pd.concat(seed.table(table) for seed in seeds).groupby(keys, sort=False)
            both = rows.mean().join(rows.std().add_suffix("_std"))
            write_csv(both.round(4), joined / f"{table}.csv", index=True)
        for number, member in enumerate(members):
            shutil.copytree(member, joined / MEMBERS / str(number))
        write_descriptions(runs, joined)
        refuse_dirty(joined, out)
        publish(joined, out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--out", required=True, type=Path)
    try:
        join(**vars(parser.parse_args()))
    except InputError as error:
        exit_with(error)
