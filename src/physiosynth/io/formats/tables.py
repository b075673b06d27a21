"""A table from anywhere: a recording with a channel in each column, or a segment in each row."""

import logging
import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import UNKNOWN_RATE, Channel
from physiosynth.io.checks import check_texts
from physiosynth.io.formats.arrays.files import as_strings
from physiosynth.io.formats.arrays.reader import Arrays
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.csv_annotations import find_annotation_table, read_annotations
from physiosynth.io.formats.matrix import Hints, holds_segments, label_column
from physiosynth.io.masks import runs
from physiosynth.io.person import Person
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.segments import Segments
from physiosynth.io.table import read_table
from physiosynth.io.table.cells import is_missing, is_number, tidy
from physiosynth.io.table.clocks import Clock, read_clock
from physiosynth.io.table.columns import Roles, find_roles
from physiosynth.io.table.roles import MIN_SEGMENT_COLUMNS
from physiosynth.io.table.spreadsheets import is_parquet, is_workbook
from physiosynth.io.table.typed import Table
from physiosynth.io.text import fold
from physiosynth.io.waves import from_spans, is_span

ORIGIN = "origin of "  # and a channel's name: the column that marks its repaired samples

_log = logging.getLogger(__name__)
_CHANNEL_STEMS = {"ch", "chan", "channel", "lead", "eeg", "emg", "exg", "exg channel", "e", "kanal"}


class TableFile(Format):
    """Text, Parquet or a workbook. The synthetic flag is a comment that ends the first line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.table, self.roles = self._open()
        self._clocks: dict[int | None, Clock] = {}
        self._loaded: list[int] = []
        self._waves: dict[float, np.ndarray] = {}  # at each rate

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        return is_parquet(start) or is_workbook(path, start)

    def _open(self) -> tuple[Table, Roles]:
        if not len(table := read_table(self.path)):
            raise InputError(
                "it holds no table of numbers; pass WFDB, EDF, NumPy or delimited text"
            )
        roles = find_roles(table)
        return _without_events(table, roles), roles

    def channels(self) -> list[Channel]:
        columns = self.table.columns
        return self._rows_as_channels or [
            Channel(columns[c].name, partial(self._load, c)) for c in self.roles.samples
        ]

    @cached_property
    def _rows_as_channels(self) -> list[Channel]:
        """List the rows, if they are few and long and the columns have no names."""
        width, rate = len(self.roles.samples), self.table.rate
        if width < max(MIN_SEGMENT_COLUMNS, 4 * len(self.table)) or self._is_recording():
            return []
        arrays = {"val": self._matrix} | ({"rate": np.array(rate)} if rate else {})
        if "label" in self.roles.tags:
            arrays["channels"] = self._words(self.roles.tags["label"])
        return Arrays(arrays).channels()

    @cached_property
    def _stems(self) -> list[str]:
        """The names of the columns of samples, without their numbers."""
        names = (fold(self.table.columns[c].name) for c in self.roles.samples)
        return [re.sub(r"[-\d.]+$", "", name).strip() for name in names]

    def _is_recording(self) -> bool:
        """Tell by a clock or by names. Beside segments, the first and last column may differ."""
        stems = set(self._stems[1:-1])
        return len(stems) > 1 or bool(stems & _CHANNEL_STEMS) or self.roles.is_timed

    def segments(self, hints: Hints) -> Segments | None:
        table, roles, stems = self.table, self.roles, self._stems
        if hints.stated is False or not roles.samples:
            return None
        if not hints.stated and (self._is_recording() or len(stems) < MIN_SEGMENT_COLUMNS):
            return None
        x, tags = self._matrix, {tag: self._words(c) for tag, c in roles.tags.items()}
        is_named = set(stems) == {"x"} or any(table.columns[c].name for c in roles.tags.values())
        likely = True if is_named else False if table.rate else None
        usual = stems[len(stems) // 2]
        extra = {
            tag: c for tag, c in (("subject", 0), ("label", len(stems) - 1)) if stems[c] != usual
        }
        if not (is_named or extra or tags) and (column := label_column(x)) is not None:
            extra["label"] = column
        tags = {tag: as_strings(x[:, column]) for tag, column in extra.items()} | tags
        x = np.delete(x, list(extra.values()), axis=1)
        if not x.size or not holds_segments(x, hints.suggesting(likely, table.rate)):
            return None
        for tag, column in extra.items():
            _log.info(f"{hints.source}: took column {roles.samples[column] + 1} for the {tag}s.")
        return Segments(x, table.rate, tags.get("label"), tags.get("subject"))

    @cached_property
    def _matrix(self) -> np.ndarray:
        x = np.full((len(self.table), len(self.roles.samples)), np.nan)
        for own, column in zip(x.T, self.roles.samples, strict=True):
            values = self._values(column)
            own[: len(values)] = values
        return x

    def _words(self, column: int) -> np.ndarray:
        texts, rows = self.table.columns[column].distinct()
        check_texts(texts, len(rows))
        return np.array(list(map(tidy, texts)), str)[rows]

    def _values(self, index: int) -> np.ndarray:
        """Return a column's numbers. Empty cells at its end are left out."""
        column = self.table.columns[index]
        values, faults = column.parse()
        if len(faults) or np.isnan(values[-1:]).any():
            present = np.setdiff1d(np.flatnonzero(column.filled()), faults, assume_unique=True)
            if index in self.roles.markers:  # it began empty, and may hold nothing but markers
                faults = faults[faults > present.min(initial=len(values))]
            values = values[: present.max(initial=-1) + 1]
        if len(faults):
            remedy = "correct it, or empty the cell to mark it missing"
            raise self.table.fault(column, faults[0], f"where a value belongs; {remedy}")
        return np.require(values, requirements="W")

    def _clock(self, column: int) -> Clock:
        """Work out a channel's rate, and where rows are missing."""
        time = self.roles.clock_of.get(column)
        stated = self.table.columns[column].rate or self.table.rate
        if time not in self._clocks:
            self._clocks[time] = self._read_clock(time, stated or self.given_rate)
        clock = self._clocks[time]
        if stated and clock.rate and abs(clock.rate / stated - 1) > 0.02:
            raise InputError(
                f"its title says {stated:g} Hz and its times say {clock.rate:g} Hz; "
                "delete the one that is wrong"
            )
        return clock._replace(rate=stated or clock.rate)

    def _read_clock(self, time: int | None, rate: float | None) -> Clock:
        source, blocks = self.path.name, self.table.blocks
        if time is None or len(times := self._values(time)) < 2:
            if blocks:
                _log.warning(f"{source} has {len(blocks) + 1} blocks; they are joined.")
            return Clock(None)
        column = self.table.columns[time]
        is_stamped = column.kind == "time"
        title = "s" if is_stamped else column.title
        return read_clock(times, title, source, rate, blocks, len(self.roles.samples), is_stamped)

    def _load(self, index: int) -> Recording:
        x, column, clock = self._values(index), self.table.columns[index], Clock(self.table.rate)
        if len(x) > 1:
            clock = self._clock(index)
            self._loaded.append(index)
        rate = clock.rate or UNKNOWN_RATE
        if rate not in self._waves:
            self._waves[rate] = from_spans(self._beside_if_readable[0], rate)
        return Recording(
            clock.with_gaps(x), rate, column.name, column.units, waves=self._waves[rate]
        )

    @cached_property
    def _beside(self) -> tuple[list[Annotation], Person]:
        path = find_annotation_table(self.path)
        return read_annotations(path) if path else ([], Person.parse())

    @cached_property
    def _beside_if_readable(self) -> tuple[list[Annotation], Person]:
        with suppress(InputError):  # which reading the annotations reports
            return self._beside
        return [], Person.parse()

    def person(self) -> Person:
        return self._beside_if_readable[1]

    def annotations(self) -> list[Annotation]:
        """Read the table of annotations beside the file, and the events and labels inside it."""
        annotations = [each for each in self._beside[0] if not is_span(each)]
        clock = self._clock(min(self._loaded)) if self._loaded else None
        if not clock or not (rate := clock.rate or self.given_rate):
            return annotations
        events = self.table.comments + [(row, "joined here") for row in clock.joins]
        if "label" in self.roles.tags:
            labels = self._words(self.roles.tags["label"])
            changes = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
            events += zip(changes.tolist(), labels[changes].tolist(), strict=True)
        samples = clock.samples(np.array([row for row, _ in events], int))
        found = zip(samples.tolist(), events, strict=True)
        return annotations + [Annotation(at / rate, text) for at, (_, text) in found if text]

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        for column in self.table.columns:
            if column.name == ORIGIN + name:
                texts, rows = column.distinct()
                is_filled = np.array([tidy(text) == SYNTHETIC for text in texts])[rows]
                return [(start, stop) for start, stop in runs(is_filled).tolist()]
        return []

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            line = file.readline(2**24).replace(b"\0", b"").partition(b"\r")[0]
        return line.rstrip(b'\n",;\t').endswith(f" # {flag}".encode())


def _without_events(table: Table, roles: Roles) -> Table:
    """Turn markers into comments, and leave out the rows that are only events."""
    comments, is_event = list(table.comments), np.zeros(len(table), bool)
    for column in roles.markers:
        texts, rows = table.columns[column].distinct()
        is_marker = np.array([not (is_number(text) or is_missing(text)) for text in texts])[rows]
        comments += [(row, tidy(texts[rows[row]])) for row in np.flatnonzero(is_marker).tolist()]
        is_event |= is_marker
    # Had a row with only a timestamp been a sample, the clock will show its gap.
    if len(roles.samples) > 1 and any(column.kind == "time" for column in table.columns):
        is_event[:] = True
    is_event &= bool(roles.clock_of)
    for column in roles.samples:
        if is_event.any():
            is_event &= ~table.columns[column].filled()
    table = replace(table, comments=sorted(comments, key=lambda comment: comment[0]))
    return table.keep(~is_event) if is_event.any() else table
