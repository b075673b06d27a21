"""What a file format implements, and what the formats share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel
from physiosynth.io._masks import covered
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

SYNTHETIC = "synthetic"
UNCHANGED = 1e-6  # of a channel's range: the rounding of single precision, far below any ADC's


@dataclass(frozen=True)
class OutputChannel:
    """A channel to write as `name`, with the start and stop sample of each synthetic interval."""

    recording: Recording
    name: str
    filled: list[tuple[int, int]] = field(default_factory=list)

    def recorded(self) -> np.ndarray:
        """Return a mask of the samples that have to stay as they are."""
        return ~covered(np.array(self.filled), len(self.recording.x))

    def adc_grid(self) -> tuple[float, float] | None:
        """Return the ADC's gain and lowest value, if the recorded samples lie on even steps."""
        x = self.recording.x[self.recorded() | self.recording.synthetic].astype(float)
        values = np.unique(x[np.isfinite(x)])
        if len(values) < 2:
            return None
        span = values[-1] - values[0]
        gain = np.rint(span / np.diff(values).min()) / span
        for candidate in (float(f"{gain:.7g}"), gain):
            steps = (values - values[0]) * candidate
            if np.abs(steps - np.rint(steps)).max() <= min(0.01, UNCHANGED * span * candidate):
                return candidate, values[0]
        return None


class Format:
    """A file format. An instance is one opened file, made by passing its path.

    To add a format, subclass this in a new module and list the class in `_formats.FORMATS`.
    One that is only read needs `__init__`, `recognises` and `channels`. One that is also written
    lists its `suffixes`, and implements `write`, `write_repaired` and `has_flag`.
    """

    suffixes: tuple[str, ...] = ()
    writes_segments = False

    def __init__(self, path: Path) -> None:
        self.path = path

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        """Tell from its name and its first 256 bytes whether a file has this format."""
        return False

    def channels(self) -> list[Channel]:
        """List the channels, without reading their samples where that can be avoided."""
        raise NotImplementedError

    def segments(self) -> Segments | None:
        """Read the segments, or return None if the file holds a recording."""
        return None

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        """Return the start and stop samples that `write_repaired` stored for a channel."""
        return []

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        """Tell whether `write` left this flag on the whole file."""
        return False

    @staticmethod
    def write(content: Any, path: Path) -> None:
        """Write a recording, or segments if `writes_segments`. Samples may be requantised."""
        raise NotImplementedError

    @staticmethod
    def write_repaired(channels: list[OutputChannel], path: Path) -> None:
        """Write channels of one rate and length, leaving their recorded samples unchanged."""
        raise NotImplementedError


@contextmanager
def as_input_error(what: str, remedy: str = "copy it again") -> Iterator[None]:
    """Explain a library's exceptions, which for a damaged file can be of any class."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        name = Path(error.filename or "a file").name
        raise InputError(f"{name} is missing; put it beside the header") from error
    except Exception as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{what} is damaged or truncated ({cause}); {remedy}") from error


def float_or_nan(value: Any) -> float:
    """Convert to a float, or to NaN if the value is no number."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
