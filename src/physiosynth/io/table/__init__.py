"""One typed table from delimited text, Parquet or a workbook.

Recordings, labels, beats, intervals and annotations are all read through `read_table`. They differ
only in how their header is found, which is in `header`. What a column is for is judged in `roles`,
and `clocks` turns a column of times into a sampling rate.
"""

from collections.abc import Callable
from pathlib import Path

from physiosynth.io.table.delimited import read_delimited
from physiosynth.io.table.header import FindHeader, above_samples
from physiosynth.io.table.spreadsheets import is_parquet, is_workbook, read_parquet, read_workbook
from physiosynth.io.table.typed import Table


def read_table(
    path: Path,
    find_header: FindHeader = above_samples,
    rank: Callable[[list[str]], int] | None = None,
) -> Table:
    """Read a table. It has no columns if `find_header` finds none.

    Of a workbook, it is the longest sheet, or else the first whose titles have the highest `rank`.
    """
    with path.open("rb") as file:
        start = file.read(256)
    if is_parquet(start):
        return read_parquet(path)
    if is_workbook(path, start):
        return read_workbook(path, find_header, rank)
    return read_delimited(path, find_header)
