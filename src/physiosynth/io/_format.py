"""What a file format implements, and what the formats share."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel
from physiosynth.io._matrix import Hints
from physiosynth.io.recording import Annotation
from physiosynth.io.segments import Segments

SYNTHETIC = "synthetic"
CONVERTED = "converted"  # the flag on real WFDB records written here, so that they may be replaced


class Format:
    """A file format that can be read. An instance is one opened file, made by passing its path.

    To add a format, subclass this in a new module and list the class in `_formats.FORMATS`. It
    needs only `recognises` and `channels`. To write it too, add a function to `_writing.WRITERS`.
    """

    given_rate: float | None = None  # the user's, which overrules an unsteady clock

    def __init__(self, path: Path) -> None:
        self.path = path

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        """Tell from its name and its first 256 bytes whether a file has this format."""
        return False

    def channels(self) -> list[Channel]:
        """List the channels, without reading their samples where that can be avoided."""
        raise NotImplementedError

    def preload(self, channels: Sequence[Channel]) -> None:
        """Read these channels together, if loading each would take a slow pass over the file."""

    def segments(self, hints: Hints) -> Segments | None:
        """Read the segments, or return None if the file holds a recording."""
        return None

    def annotations(self) -> list[Annotation]:
        """Read the annotations. This is called after the channels have been loaded."""
        return []

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        """Return the start and stop samples of a channel's repaired intervals."""
        return []

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        """Tell whether `write` left this flag on the whole file."""
        return False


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
