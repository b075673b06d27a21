"""Excel workbooks and Parquet files. Their rows become lines, and are read like any text table."""

import logging
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._channels import check_size
from physiosynth.io._csv import Csv
from physiosynth.io._format import as_input_error
from physiosynth.io._text.cells import is_number

_log = logging.getLogger(__name__)


class Workbook(Csv):
    """The sheet with the most rows in an `.xlsx` file."""

    def __init__(self, path: Path) -> None:
        with as_input_error("the workbook", "save it again"):
            with zipfile.ZipFile(path) as archive:
                check_size(sum(member.file_size for member in archive.infolist()) // 8)
            sheets = _sheets(path)
        name = max(sheets, key=lambda name: len(sheets[name]))
        if sum(map(bool, sheets.values())) > 1:
            _log.warning(f"{path.name} has several sheets; only the longest, {name!r}, is read.")
        self.sheet = sheets[name]
        super().__init__(path)

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        return start.startswith(b"PK") and path.suffix.lower() in (".xlsx", ".xlsm")

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.sheet, 1)


class Parquet(Csv):
    """A Parquet table. Line 1 is the names of its columns."""

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        return start.startswith(b"PAR1") and b"\0" in start

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(map(_line, self._rows()), 1)

    def _rows(self) -> Iterator[Iterable[object]]:
        from pyarrow.parquet import ParquetFile

        with as_input_error("the Parquet file", "save it again"), self.path.open("rb") as stream:
            file = ParquetFile(stream)
            check_size(file.metadata.num_rows)
            names = file.schema_arrow.names
            # pandas stores an unnamed index last, under a name of its own making.
            titles = [re.sub(r"__index_level_\d+__", "index", name) for name in names]
            if nested := [each.name for each in file.schema_arrow if each.type.num_fields]:
                raise InputError(
                    f"its column {nested[0]!r} holds lists; save them as a matrix with numpy.save"
                )
            yield ["" if is_number(title) else title for title in titles]
            for batch in file.iter_batches(max(1, 2**20 // len(names))):
                columns = [["NaN" if a is None else a for a in each.to_pylist()] for each in batch]
                yield from zip(*columns, strict=True)


def _sheets(path: Path) -> dict[str, list[str]]:
    from openpyxl import load_workbook

    with path.open("rb") as file:
        sheets = {}
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            sheets[sheet.title] = [_line(row) for row in sheet.iter_rows(values_only=True)]
    return sheets


def _line(cells: Iterable[object]) -> str:
    return "\t".join(map(_cell, cells)) + "\t\n"  # so that even one column has a delimiter


def _cell(value: object) -> str:
    if isinstance(value, float | int):
        return repr(value)
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    return "" if value is None else re.sub(r'[\s"]+', " ", str(value))
