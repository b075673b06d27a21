"""Read Excel workbooks and Parquet files, whose numbers stay numbers."""

import logging
import math
import re
import zipfile
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import as_input_error, check_size
from physiosynth.io.table.body import Body
from physiosynth.io.table.cells import decimal_mark, is_number, tidy
from physiosynth.io.table.header import FindHeader, column_kinds, head_lines
from physiosynth.io.table.lines import COMMENT_CELL, is_comment
from physiosynth.io.table.typed import Column, Table
from physiosynth.io.text import split_units

_log = logging.getLogger(__name__)
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and b"\0" in start


def is_workbook(path: Path, start: bytes) -> bool:
    return start.startswith(b"PK") and path.suffix.lower() in (".xlsx", ".xlsm")


def read_parquet(path: Path) -> Table:
    """Read a Parquet table. In messages, line 1 is the names of its columns."""
    from pyarrow.parquet import ParquetFile

    with as_input_error("the Parquet file", "save it again"), ParquetFile(path) as file:
        check_size(file.metadata.num_rows * file.metadata.num_columns)
        table = file.read(use_threads=False)
        columns = list(map(_parquet_column, table.column_names, table.columns))
    return Table(columns, np.arange(2, len(table) + 2))


def _parquet_column(title: str, cells: Any) -> Column:
    import pyarrow as pa
    import pyarrow.compute as pc

    if (stored := cells.type).num_fields:
        raise InputError(f"its column {title!r} holds lists; save them as a matrix with numpy.save")
    # pandas stores an unnamed index last, under a name of its own making.
    title = "" if is_number(title) else re.sub(r"__index_level_\d+__", "index", tidy(title))
    column = Column(*split_units(title), kind="number", cells=cells)
    if pa.types.is_floating(stored) or pa.types.is_integer(stored):
        if cells.null_count:  # at the end too, these are missing samples and not a shorter column
            cells = cells.cast("float64", safe=False).fill_null(math.nan)
        return replace(column, cells=cells)
    if unit := getattr(stored, "unit", None):  # timestamps, times of day and durations
        ticks = cells.cast(f"int{stored.bit_width}").cast("float64", safe=False)
        return replace(column, kind="time", cells=pc.divide(ticks, _TICKS_PER_SECOND[unit]))
    column = replace(column, cells=cells.cast("string").fill_null(""))
    texts = column.head().texts().tolist()
    (kind,) = column_kinds([[text] for text in texts]) or ["empty"]
    numbers = [text for text in texts if kind == "number" and is_number(text)]
    return replace(column, kind=kind, decimal=decimal_mark(numbers))


def read_workbook(path: Path, find_header: FindHeader) -> Table:
    """Read the sheet with the most rows."""
    sheet = _longest_sheet(path)
    # Titles are free text, and are searched as such. A last tab gives even one column a delimiter.
    titles = ("\t".join(_text(value).replace('"', " ") for value in row) + "\t\n" for row in sheet)
    if not (header := find_header(head_lines(enumerate(titles, 1)), "\t")):
        return Table()
    body, rows, width = Body(header), [], len(header.columns)
    for line, row in enumerate(sheet[header.first_line - 1 :], header.first_line):
        cells, comment = list(map(_text, row)), ""
        if not any(cells) or is_comment(next(filter(None, cells))):
            continue
        last = max(place for place, cell in enumerate(cells) if cell)
        if header.has_row_comments and (match := COMMENT_CELL.fullmatch(cells[last])):
            row, cells, comment = row[:last], cells[:last], tidy(match[1])
        if body.row(line, cells, comment):
            rows.append(row + (None,) * (width - len(row)))
    return body.table([_typed([row[place] for row in rows]) for place in range(width)])


def _longest_sheet(path: Path) -> list[tuple]:
    from openpyxl import load_workbook

    sheets = {}
    with as_input_error("the workbook", "save it again"), path.open("rb") as file:
        with zipfile.ZipFile(path) as archive:
            check_size(sum(member.file_size for member in archive.infolist()) // 8)
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            sheets[sheet.title] = list(map(tuple, sheet.iter_rows(values_only=True)))
    name = max(sheets, key=lambda name: len(sheets[name]))
    if sum(map(bool, sheets.values())) > 1:
        _log.warning(f"{path.name} has several sheets; only the longest, {name!r}, is read.")
    return sheets[name]


def _typed(values: list[Any]) -> Any:
    """Make a column of numbers, or of text if it holds anything else."""
    import pyarrow as pa

    types = set(map(type, values)) - {type(None)}
    if types == {int} and all(abs(value or 0) < 2**63 for value in values):
        return pa.chunked_array([values], pa.int64())
    if types <= {int, float}:
        return pa.chunked_array([[None if v is None else float(v) for v in values]], pa.float64())
    return pa.chunked_array([list(map(_text, values))], pa.string())


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
