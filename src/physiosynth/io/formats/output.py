"""What every writer is given, and how it checks that rounding loses nothing real."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import MAX_SAMPLES, MAX_TOTAL_SAMPLES
from physiosynth.io.masks import covered
from physiosynth.io.person import Person
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.stream import Stream
from physiosynth.io.text import to_ascii
from physiosynth.io.waves import checked

UNCHANGED = 1e-6  # of a channel's range: the rounding of single precision, far below any ADC's
# Of a channel's usual range in two seconds, so that drift and artefacts do not hide a loss.
NEGLIGIBLE_LOSS = 0.002
_MAX_LOSS = 0.05
_BLOCK_SECONDS = 2
_FIRST_LOOK_SAMPLES = 100_000
_CHUNK_SAMPLES = 2**20  # handled at once, so that a day's recording is never copied whole

_log = logging.getLogger(__name__)
Rounding = Callable[[np.ndarray], np.ndarray]  # from samples to what a file would give back


@dataclass(frozen=True, eq=False)
class OutputChannel:
    """A channel to write as `name`, with the start and stop sample of each synthetic interval."""

    recording: Recording
    name: str
    filled: list[tuple[int, int]] = field(default_factory=list)

    @classmethod
    def of(cls, recording: Recording) -> "OutputChannel":
        """Take a channel's repaired intervals from its annotations. Infinities become missing."""
        x = np.asarray(recording.x)
        if x.dtype.kind != "f" or np.isinf(x).any():
            x = np.where(np.isinf(x), np.nan, x).astype(float)
        filled = []
        if SYNTHETIC_EDGES[0] in (labels := np.asarray(recording.mark_labels, str)):
            samples = np.rint(np.asarray(recording.mark_times) * recording.rate).astype(int)
            starts, stops = (samples[labels == edge].tolist() for edge in SYNTHETIC_EDGES)
            filled = sorted(set(zip(starts, stops, strict=False)))
        return cls(replace(recording, x=x), to_ascii(recording.channel) or "signal", filled)

    def _fixed_samples(self) -> Iterator[np.ndarray]:
        """Yield the samples that have to stay as they are, a chunk at a time."""
        x = self.recording.x
        if self.filled and not self.recording.synthetic:
            x = x[self.recorded()]
        for start in range(0, len(x), _CHUNK_SAMPLES):
            yield x[start : start + _CHUNK_SAMPLES].astype(float)

    def recorded(self) -> np.ndarray:
        """Return a mask of the samples that were not filled in."""
        return ~covered(np.array(self.filled), len(self.recording.x))

    @cached_property
    def range(self) -> tuple[float, float]:
        """The lowest and the highest sample, or zeros if all are missing."""
        x = self.recording.x
        return (0.0, 0.0) if np.isnan(x).all() else (float(np.nanmin(x)), float(np.nanmax(x)))

    def adc_grid(self) -> tuple[float, float] | None:
        """Return the ADC's gain and lowest value, if the recorded samples lie on even steps."""
        if (
            len(np.unique(self.recording.x[:_FIRST_LOOK_SAMPLES])) > 2**16
            and self.recording.synthetic
        ):
            return None  # which spares sorting hours of generated signal
        values = np.unique(
            np.concatenate([[], *(np.unique(x[np.isfinite(x)]) for x in self._fixed_samples())])
        )
        if len(values) < 2:
            return None
        span, gaps = values[-1] - values[0], np.diff(values)
        if gaps.min() < span / 2**31:
            return None
        # The nearest two values may be several steps apart, as after rounding to whole µV.
        gains = [np.rint(span / gaps.min() * steps) / span for steps in range(1, 11)]
        decimal = 10.0 ** np.ceil(-np.log10(gaps.min()) + np.arange(3))
        for gain in [each for g in gains for each in (float(f"{g:.7g}"), g)] + decimal.tolist():
            tolerance = min(0.01, UNCHANGED * span * gain)
            offsets = ((part - values[0]) * gain for part in (values[:100], values))
            if all(np.abs(steps - np.rint(steps)).max() <= tolerance for steps in offsets):
                return gain, values[0]
        return None

    def error(self, stored: Rounding) -> float:
        """Return the largest change in a sample. Repaired ones may move to the ADC's steps."""
        errors = (np.fmax.reduce(np.abs(stored(x) - x), initial=0) for x in self._fixed_samples())
        return float(max(errors, default=0))

    def loss(self, stored: Rounding) -> float:
        """Return `error` as a fraction of the channel's usual range in two seconds."""
        x = self.recording.x
        starts = np.arange(0, len(x), max(16, round(_BLOCK_SECONDS * self.recording.rate)))
        spans = np.fmax.reduceat(x, starts) - np.fmin.reduceat(x, starts)
        usual = np.median(spans[spans > 0]) if (spans > 0).any() else max(map(abs, self.range))
        return self.error(stored) / float(usual or 1)


@dataclass(frozen=True, eq=False)
class Output:
    """A file to write. If `exact`, recorded samples must not change at all.

    If there is a `stream`, the samples are taken from it, and the channels need have none.
    """

    path: Path
    channels: list[OutputChannel]
    annotations: list[Annotation]
    waves: np.ndarray
    exact: bool = False
    stream: Stream | None = None

    @classmethod
    def of(cls, content: list[Recording] | Stream, path: Path, exact: bool = False) -> "Output":
        """Gather one-channel recordings. Names that repeat get the channel's number."""
        if isinstance(content, Stream):
            stream, parts = content, content.head.split()
            lengths = [stream.samples] * len(parts)
        else:
            stream, parts, lengths = None, content, [np.size(part.x) for part in content]
        if not all(lengths) or not all(0 < part.rate < np.inf for part in parts):
            raise InputError("the recording is empty or has no rate; give samples and a rate in Hz")
        if stream and (stream.samples > MAX_SAMPLES or sum(lengths) > MAX_TOTAL_SAMPLES):
            raise InputError(
                f"{sum(lengths):,} samples could not be read back, as the limit is {MAX_SAMPLES:,} "
                f"in a channel and {MAX_TOTAL_SAMPLES:,} in all; ask for fewer seconds"
            )
        channels = [OutputChannel.of(part) for part in parts]
        names = [channel.name[:16].strip() for channel in channels]  # as EDF shortens them
        full_names = names if path.suffix.lower() == ".edf" else [c.name for c in channels]
        channels = [
            replace(c, name=f"{c.name[:12].strip()} {number}") if full_names.count(name) > 1 else c
            for number, (c, name) in enumerate(zip(channels, full_names, strict=True), 1)
        ]
        joined = Recording.stack([replace(part, x=np.empty(0), rate=1) for part in parts])
        annotations = [each for each in joined.annotations if each.label not in SYNTHETIC_EDGES]
        if not np.isfinite([(each.time, each.duration) for each in annotations]).all():
            raise InputError("an annotation has no time; give every one a number of seconds")
        return cls(path, channels, annotations, checked(joined.waves), exact, stream)

    def digitised(self) -> "Output":
        """Give a generated recording a stream if it came from one, so that it keeps one gain."""
        if self.stream or self.exact or not self.synthetic:
            return self
        return replace(self, stream=Stream.in_thousandths([c.recording for c in self.channels]))

    @property
    def lengths(self) -> list[int]:
        return [self.stream.samples if self.stream else len(c.recording.x) for c in self.channels]

    @property
    def synthetic(self) -> bool:
        return any(channel.recording.synthetic for channel in self.channels)

    @cached_property
    def person(self) -> Person:
        people, nobody = (Person.of(c.recording) for c in self.channels), Person.parse()
        return next((each for each in people if each != nobody), nobody)

    def check(self, channel: OutputChannel, stored: Rounding, remedy: str) -> None:
        """Compare the stored values with the source's, and warn of a loss or refuse it."""
        low, high = channel.range
        if self.exact and channel.error(stored) > UNCHANGED * ((high - low) or abs(high)):
            raise InputError(f"{self.path.name} cannot hold these samples unchanged; {remedy}")
        if (loss := channel.loss(stored)) <= NEGLIGIBLE_LOSS:
            return
        cause = (
            f"{self.path.name} cannot hold {channel.name!r}: its values run from {low:.7g} to "
            f"{high:.7g}, so rounding changes them by up to {loss:.1%} of their usual range"
        )
        if loss > _MAX_LOSS:
            raise InputError(f"{cause}; {remedy}")
        _log.warning(f"{cause}. To avoid that, {remedy}.")

    def report_padding(self, lengths: list[int], filler: str) -> None:
        """Tell the user if the channels are stored with these greater lengths."""
        added = [stored - own for own, stored in zip(self.lengths, lengths, strict=True)]
        if any(added):
            seconds = max(n / c.recording.rate for c, n in zip(self.channels, added, strict=True))
            _log.warning(
                f"{self.path.name} is padded at its end with up to {max(added):,} samples "
                f"({seconds:.3g} s), because the format needs whole blocks of time. {filler}"
            )


@dataclass(frozen=True)
class Digitised:
    """A channel as rows of whole numbers, which are worked out only when they are asked for."""

    x: np.ndarray
    steps: Callable[[np.ndarray], np.ndarray]
    shape: tuple[int, int]
    filler: float  # the sample that pads the last rows

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop = (self.shape[1] * row for row in rows.indices(self.shape[0])[:2])
        x = self.x[start:stop].astype(float)
        x = np.pad(x, (0, stop - start - len(x)), constant_values=self.filler)
        return self.steps(x).reshape(-1, self.shape[1])


def interleaved(signals: list[Any], dtype: str) -> Iterator[np.ndarray]:
    """Yield the rows of all signals side by side, a chunk at a time."""
    rows = max(1, _CHUNK_SAMPLES // sum(signal.shape[1] for signal in signals))
    for start in range(0, signals[0].shape[0], rows):
        yield np.hstack([signal[start : start + rows] for signal in signals]).astype(dtype)
