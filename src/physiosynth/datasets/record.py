"""What every data source hands to the download stage."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from physiosynth.io import Recording


@dataclass(frozen=True)
class Record:
    """One subject's channel, ready to be read.

    `name` is unique within its source. `origin` is shown beside every result: "real",
    "stand-in" or "simulated". `files` are all the local files that `read` depends on. `person`
    is shared by the records of one person, and is empty if the record is that person's only one.
    """

    name: str
    origin: str
    files: tuple[Path, ...]
    read: Callable[[], Recording]
    person: str = ""
