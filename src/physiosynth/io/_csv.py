"""Delimited text: one channel a column, or one segment a row."""

import logging
import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._array_files import as_strings
from physiosynth.io._arrays import Arrays
from physiosynth.io._channels import UNKNOWN_RATE, Channel, fold
from physiosynth.io._csv_annotations import annotation_table, read_annotations
from physiosynth.io._format import SYNTHETIC, Format
from physiosynth.io._masks import runs
from physiosynth.io._matrix import MIN_SEGMENT_COLUMNS, Hints, holds_segments, label_column
from physiosynth.io._text.body import Body
from physiosynth.io._text.columns import Columns
from physiosynth.io._text.layout import Layout
from physiosynth.io._text.lines import numbered_lines
from physiosynth.io._text.timing import Clock, read_clock
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.segments import Segments

ORIGIN = "origin of "

_log = logging.getLogger(__name__)
_CHANNEL_STEMS = {"ch", "chan", "channel", "lead", "eeg", "emg", "exg", "exg channel", "e", "kanal"}


class Csv(Format):
    """A text table. Its synthetic flag is a comment that ends the header line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layout = Layout(self.lines)
        self.columns = Columns(self.layout)
        self.body: Body | None = None
        self.clocks: dict[int | None, Clock] = {}
        names = self.layout.names
        self.listed = {c: Channel(names[c], partial(self._load, c)) for c in self.columns.samples}

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the table's lines, numbered from 1."""
        return numbered_lines(self.path)

    def channels(self) -> list[Channel]:
        return self._rows_as_channels or list(self.listed.values())

    @cached_property
    def _rows_as_channels(self) -> list[Channel]:
        """List the rows, if they are few and long and the columns have no names."""
        layout, width = self.layout, len(self.listed)
        if width < max(MIN_SEGMENT_COLUMNS, 4 * len(layout.head)) or self._is_recording():
            return []
        if width < 4 * len(x := self._matrix()):
            return []
        arrays = {"val": x} | ({"rate": np.array(layout.rate)} if layout.rate else {})
        if "label" in self.columns.tags:
            arrays["channels"] = self._parsed([]).texts(self.columns.tags["label"])
        return Arrays(arrays).channels()

    def _stems(self) -> list[str]:
        """Return the names of the columns of samples, without their numbers."""
        return [re.sub(r"[-\d.]+$", "", fold(self.layout.names[c])).strip() for c in self.listed]

    def _is_recording(self) -> bool:
        """Tell by a clock or by names. Beside segments, the first and last column may differ."""
        stems = set(self._stems()[1:-1])
        return len(stems) > 1 or bool(stems & _CHANNEL_STEMS) or self.columns.is_timed

    def preload(self, channels: Sequence[Channel]) -> None:
        wanted = set(channels)
        self._parsed([column for column, channel in self.listed.items() if channel in wanted])

    def segments(self, hints: Hints) -> Segments | None:
        layout, columns = self.layout, self.columns
        if hints.stated is False or not columns.samples:
            return None
        if not hints.stated and (self._is_recording() or len(self.listed) < MIN_SEGMENT_COLUMNS):
            return None
        x, stems = self._matrix(), self._stems()
        tags = {tag: self._parsed([]).texts(column) for tag, column in columns.tags.items()}
        is_ours = set(stems) == {"x"} or any(layout.names[c] for c in columns.tags.values())
        likely = True if is_ours else False if layout.rate else None
        usual = stems[len(stems) // 2]
        extra = {
            tag: c for tag, c in (("subject", 0), ("label", len(stems) - 1)) if stems[c] != usual
        }
        if not (is_ours or extra or tags) and (column := label_column(x)) is not None:
            extra["label"] = column
        tags = {tag: as_strings(x[:, column]) for tag, column in extra.items()} | tags
        x = np.delete(x, list(extra.values()), axis=1)
        if not x.size or not holds_segments(x, hints.suggesting(likely, layout.rate)):
            return None
        for tag, column in extra.items():
            _log.info(f"{hints.source}: took column {columns.samples[column] + 1} for the {tag}s.")
        return Segments(x, layout.rate, tags.get("label"), tags.get("subject"))

    def _parsed(self, columns: Sequence[int]) -> Body:
        """Parse the file for these columns and their clocks, unless the last pass had them."""
        needed = {*columns, *(self.columns.clock_of[c] for c in columns if self.columns.clock_of)}
        if self.body is None or not needed <= self.body.columns.keys():
            origins = [c for c, name in enumerate(self.layout.names) if name.startswith(ORIGIN)]
            self.body = Body(self.layout, self.columns, sorted(needed), origins)
        return self.body

    def _matrix(self) -> np.ndarray:
        body = self._parsed(self.columns.samples)
        return np.column_stack([body.values(column, whole=True) for column in self.columns.samples])

    def _clock(self, column: int) -> Clock:
        """Work out a channel's rate, and where rows are missing."""
        layout, body, time = self.layout, self._parsed([column]), self.columns.clock_of.get(column)
        stated = layout.rates[column] or layout.rate
        if time is None or len(body.values(time)) < 2:
            if body.blocks and None not in self.clocks:
                _log.warning(
                    f"{self.path.name} has {len(body.blocks) + 1} blocks; they are joined."
                )
            return self.clocks.setdefault(None, Clock(None))._replace(rate=stated)
        if time not in self.clocks:
            self.clocks[time] = read_clock(
                body.values(time).copy(),
                title="s" if layout.kinds[time] == "time" else layout.title(time),
                source=self.path.name,
                rate=stated or self.given_rate,
                blocks=body.blocks,
                channels=len(self.listed),
                wraps_daily=layout.kinds[time] == "time",
            )
        clock = self.clocks[time]
        if stated and clock.rate and abs(clock.rate / stated - 1) > 0.02:
            raise InputError(
                f"its title says {stated:g} Hz and its times say {clock.rate:g} Hz; "
                "delete the one that is wrong"
            )
        return clock._replace(rate=stated or clock.rate)

    def _load(self, column: int) -> Recording:
        x = self._parsed([column]).values(column)
        clock = self._clock(column) if len(x) > 1 else Clock(self.layout.rate)
        name, units = self.layout.names[column], self.layout.units[column]
        return Recording(clock.with_gaps(x), clock.rate or UNKNOWN_RATE, name, units)

    def annotations(self) -> list[Annotation]:
        """Read the table of annotations beside the file, and the events and labels inside it."""
        table = annotation_table(self.path)
        annotations = read_annotations(table) if table.is_file() else []
        body = self._parsed([])
        loaded = [c for c in self.listed if c in body.columns and len(body.values(c)) > 1]
        if self._rows_as_channels:
            return annotations
        if not loaded or not (rate := (clock := self._clock(loaded[0])).rate or self.given_rate):
            return annotations
        events = body.events + [(row, "joined here") for row in clock.joins]
        if "label" in self.columns.tags:
            events += body.changes[self.columns.tags["label"]]
        samples = clock.samples(np.array([row for row, _ in events], int))
        found = zip(samples.tolist(), events, strict=True)
        return annotations + [Annotation(at / rate, text) for at, (_, text) in found if text]

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        if ORIGIN + name not in self.layout.names:
            return []
        words = self._parsed([]).texts(self.layout.names.index(ORIGIN + name))
        return [(start, stop) for start, stop in runs(words == SYNTHETIC).tolist()]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            return file.readline(2**24).rstrip(b'\r\n"').endswith(f" # {flag}".encode())
