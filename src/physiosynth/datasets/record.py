"""What every data source hands to the download stage."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from physiosynth.io import Recording


@dataclass(frozen=True)
class Record:
    """One subject's channel, ready to be read.

    `name` is unique within its source. `origin` is shown beside every result: "real",
    "stand-in" or "simulated". `files` are all the local files that `read` depends on.
    """

    name: str
    origin: str
    files: tuple[Path, ...]
    read: Callable[[], Recording]
