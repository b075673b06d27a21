"""`physiosynth benchmark`: a generator's rank among the published ones."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from physiosynth.cli.options import Json, Overwrite
from physiosynth.errors import InputError
from physiosynth.logs import printable


def benchmark(
    task: Annotated[
        Literal["beats", "ecg12"],
        Argument(help="Single MIT-BIH beats, or 12-lead records of 10 s."),
    ],
    samples: Annotated[
        Path | None, Argument(help="An .npz file like train.npz, a model, or a run's folder.")
    ] = None,
    export: Annotated[
        Path | None, Option(help="A folder for train.npz and validation.npz.")
    ] = None,
    name: Annotated[str | None, Option(help="Of your row.  [default: from its path]")] = None,
    as_json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Rank a generator's samples among the published ones, on a fixed split."""
    from physiosynth.report import leaderboard

    if name is not None and not (samples and name.strip()):
        raise InputError("--name is for your row; give some text and SAMPLES, or leave it out")
    if export:
        from physiosynth.benchmark.splits import split_of
        from physiosynth.io import FolderTarget

        holds = r"(train|validation)\.npz"
        folder = FolderTarget(export, holds, also_read=samples, overwrite=overwrite)
        with folder.writing() as scratch:
            split_of(task).export(scratch)
    rows, path = leaderboard.ranked(leaderboard.published_rows(task)), None
    if samples:
        rows, path = _with_own_row(task, samples, name, overwrite)
    if as_json:
        print(json.dumps(rows, indent=1, allow_nan=False))
        return
    if export:
        print(f"train.npz and validation.npz are in {export}")
    if samples or not export:
        _print_table(rows, task)
        print(f"The table is {path or leaderboard.published_path(task)}")


def _with_own_row(
    task: str, samples: Path, name: str | None, overwrite: bool
) -> tuple[list[dict[str, Any]], Path]:
    from physiosynth.benchmark.rows import entry_row
    from physiosynth.benchmark.samples import Entry
    from physiosynth.io import Target
    from physiosynth.io.dataframes import write_csv
    from physiosynth.report import leaderboard

    entry = Entry.of(samples.expanduser(), task)
    entry = replace(entry, name=printable(name or entry.name))
    path = leaderboard.own_path(task, entry.name)
    target = Target(path, also_read=entry.path, overwrite=overwrite)
    own = entry_row(entry, task) | {"yours": True}
    rows = leaderboard.ranked([*leaderboard.published_rows(task), own])
    with target.writing(synthetic=True) as scratch:  # it can be made again from the samples
        write_csv(leaderboard.as_frame(rows), scratch)
    return rows, path


def _print_table(rows: list[dict[str, Any]], task: str) -> None:
    from physiosynth.report.leaderboard import COLUMNS, cells

    lines = [["Rank", "Generator", *COLUMNS[task].values()], *(cells(row, task) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line, row in zip(lines, [{"yours": False}, *rows], strict=True):
        padded = [
            (str.ljust if place == 1 else str.rjust)(cell, width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        print("  ".join(padded) + "  <- yours" * row["yours"])
    print(
        "AUC is the stronger of the two judges'. At 0.5, neither can tell samples from real data."
    )
    if any(row["yours"] and row["copy"] for row in rows):
        print("Your samples copy the real data, so they have no rank.")
