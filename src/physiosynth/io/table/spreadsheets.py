"""Read Excel workbooks and Parquet files, whose numbers stay numbers."""

import logging
import math
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.archives import members
from physiosynth.io.checks import as_input_error, check_unpacked
from physiosynth.io.table.body import Body
from physiosynth.io.table.cells import decimal_mark, is_number, tidy
from physiosynth.io.table.header import FindHeader, Header, column_kinds, head_lines
from physiosynth.io.table.lines import COMMENT_CELL, is_comment
from physiosynth.io.table.typed import Column, Table
from physiosynth.io.text import split_units

_log = logging.getLogger(__name__)
_MAX_ROWS = 2**20  # Excel's own
_MAX_EXACT = 2**53  # a float rounds larger whole numbers, such as long codes
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and b"\0" in start


def is_workbook(path: Path, start: bytes) -> bool:
    return start.startswith(b"PK") and path.suffix.lower() in (".xlsx", ".xlsm")


def read_parquet(path: Path) -> Table:
    """Read a Parquet table. In messages, line 1 is the names of its columns."""
    from pyarrow.parquet import ParquetFile

    file_bytes = path.stat().st_size
    with as_input_error("the Parquet file", "save it again"):
        with ParquetFile(path) as file:
            schema, about = file.schema_arrow, file.metadata
        if lists := [each.name for each in schema if each.type.num_fields]:
            raise InputError(
                f"its column {lists[0]!r} holds lists; save them as a matrix with numpy.save"
            )
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        width = sum(max(1, about.schema.column(i).length // 8) for i in range(about.num_columns))
        check_unpacked(width * sum(group.num_rows for group in groups), file_bytes)
        check_unpacked(sum(group.total_byte_size for group in groups) // 8, file_bytes)
        # A text is stored once however often it is used, so it is measured before it is copied.
        with ParquetFile(path, read_dictionary=schema.names) as file:
            table = file.read(use_threads=False)
        check_unpacked(sum(map(_text_bytes, table.columns)) // 8, file_bytes)
        columns = list(map(_parquet_column, table.column_names, table.columns))
    return Table(columns, np.arange(2, len(table) + 2))


def _text_bytes(cells: Any) -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(cells.type):
        return 0
    lengths = (pc.binary_length(each.dictionary).take(each.indices) for each in cells.chunks)
    return sum(pc.sum(each).as_py() or 0 for each in lengths)


def _parquet_column(title: str, cells: Any) -> Column:
    import pyarrow as pa
    import pyarrow.compute as pc

    stored = cells.type
    # pandas stores an unnamed index last, under a name of its own making.
    title = "" if is_number(title) else re.sub(r"__index_level_\d+__", "index", tidy(title))
    column = Column(*split_units(title), kind="number", cells=cells)
    if pa.types.is_floating(stored) or pa.types.is_integer(stored):
        if cells.null_count:  # at the end too, these are missing samples and not a shorter column
            floats = cells.cast("float64", safe=False).fill_null(math.nan)
            rounds = pa.types.is_integer(stored) and (abs(floats.to_numpy()) >= _MAX_EXACT).any()
            cells = cells.cast("string").fill_null("nan") if rounds else floats
        return replace(column, cells=cells)
    if unit := getattr(stored, "unit", None):  # timestamps, times of day and durations
        ticks = cells.cast(f"int{stored.bit_width}").cast("float64", safe=False)
        return replace(column, kind="time", cells=pc.divide(ticks, _TICKS_PER_SECOND[unit]))
    column = replace(column, cells=cells.cast("string").fill_null(""))
    texts = column.head().texts().tolist()
    (kind,) = column_kinds([[text] for text in texts]) or ["empty"]
    numbers = [text for text in texts if kind == "number" and is_number(text)]
    return replace(column, kind=kind, decimal=decimal_mark(numbers))


def read_workbook(
    path: Path, find_header: FindHeader, rank: Callable[[list[str]], int] | None = None
) -> Table:
    """Read the sheet with the most rows, or the first whose titles have the highest `rank`."""
    sheets = _sheets(path)

    def worth(name: str) -> int:
        if rank is None:
            return len(sheets[name])
        found = _header_of(sheets[name], find_header)
        return rank([column.name for column in found.columns]) if found else -1

    worths = {name: worth(name) for name in sheets}
    sheet = sheets[name := max(worths, key=worths.__getitem__)]
    if sum(map(bool, sheets.values())) > 1:
        which = repr(name) if rank else f"the longest, {name!r},"
        _log.warning(f"{path.name} has several sheets; only {which} is read.")
    if not (header := _header_of(sheet, find_header)):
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
    table = body.table([_typed([row[place] for row in rows]) for place in range(width)])
    return replace(table, sheets=sum(each >= 0 for each in worths.values()))


def _header_of(sheet: list[tuple], find_header: FindHeader) -> Header | None:
    # Titles are free text, and are searched as such. A last tab gives even one column a delimiter.
    titles = ("\t".join(_text(value).replace('"', " ") for value in row) + "\t\n" for row in sheet)
    return find_header(head_lines(enumerate(titles, 1)), "\t")


def _sheets(path: Path) -> dict[str, list[tuple]]:
    from openpyxl import load_workbook

    sheets, file_bytes, cells = {}, path.stat().st_size, 0
    with as_input_error("the workbook", "save it again"), path.open("rb") as file:
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(member.file_size for member in members(archive)) // 4, file_bytes)
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            _skip_empty_cells(sheet)
            rows, width = list[tuple](), 1
            for row in sheet.iter_rows(values_only=True):
                rows.append(tuple(row))
                width = max(width, len(row))
                check_unpacked(cells + len(rows) * width, file_bytes)
                if len(rows) > _MAX_ROWS:
                    raise InputError(f"a sheet is past the limit of {_MAX_ROWS:,} rows; save CSV")
            while rows and not rows[-1]:
                rows.pop()
            sheets[sheet.title], cells = rows, cells + len(rows) * width
    return sheets


def _skip_empty_cells(sheet: Any) -> None:
    """End each row at its last value. openpyxl fills it up to a cell that only has a colour."""
    fill = sheet._get_row
    sheet._get_row = lambda row, *rest: fill([c for c in row if c["value"] is not None], *rest)


def _typed(values: list[Any]) -> Any:
    """Make a column of numbers, or of text if it holds anything else."""
    import pyarrow as pa

    types = set(map(type, values)) - {type(None)}
    if types == {int} and all(abs(value or 0) < 2**63 for value in values):
        return pa.chunked_array([values], pa.int64())
    if types <= {int, float} and all(abs(v) < _MAX_EXACT for v in values if type(v) is int):
        return pa.chunked_array([[None if v is None else float(v) for v in values]], pa.float64())
    return pa.chunked_array([list(map(_text, values))], pa.string())


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
