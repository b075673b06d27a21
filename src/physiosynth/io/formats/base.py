"""What the reader of a file format implements."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from physiosynth.io.channels import Channel
from physiosynth.io.formats.matrix import Hints
from physiosynth.io.person import Person
from physiosynth.io.recording import Annotation
from physiosynth.io.segments import Segments

SYNTHETIC = "synthetic"


class Format:
    """A file format that can be read. An instance is one opened file, made by passing its path.

    To add a format, subclass this in a new module and list the class in `formats.FORMATS`. It
    needs only `recognises` and `channels`. To write it too, add a function to `formats.WRITERS`.
    """

    given_rate: float | None = None  # the user's, which overrules an unsteady clock

    def __init__(self, path: Path) -> None:
        self.path = path

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        """Tell from its name and its first 256 bytes whether a file has this format."""
        return False

    def channels(self) -> list[Channel]:
        """List the channels, if possible without reading them."""
        raise NotImplementedError

    def preload(self, channels: Sequence[Channel]) -> None:
        """Refuse these channels if they are too large together, or read them together if faster."""

    def segments(self, hints: Hints) -> Segments | None:
        """Read the segments, or return None if the file holds a recording."""
        return None

    def annotations(self) -> list[Annotation]:
        """Read the annotations. This is called after the channels have been loaded."""
        return []

    def waves_beside(self) -> np.ndarray | None:
        """Read the waves, if they have a file of their own. Else they load with each channel."""
        return None

    def person(self) -> Person:
        """Read the diagnoses, age, sex and measurements."""
        return Person.parse()

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        """Return the start and stop samples of a channel's repaired intervals."""
        return []

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        """Tell whether `write` left this flag on the whole file."""
        return False
