"""What every data source hands to the download stage."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from physiosynth.io import Recording


@dataclass(frozen=True)
class Record:
    """One subject's channel, ready to be read.

    Attributes
    ----------
    name : str
        A name that is unique within its source.
    origin : str
        "real", "stand-in" or "simulated". It is shown beside every result.
    files : tuple of Path
        All the local files that `read` depends on.
    read : callable
        Takes no arguments, and returns the `Recording`.
    person : str
        Shared by the records of one person. It is empty if the record is that person's only one.
    split : str
        "train", "validation" or "test", if the database has an official split.
    may_be_left_out : bool
        Whether it is one of a cohort's many, so that a run goes on without it if it is damaged.
    doubt : str
        Why another person's data could change how it is read, so that a private fit refuses it.
    listed : str
        What tables and folders' names say of it. A run is repeated if that changes.
    """

    name: str
    origin: str
    files: tuple[Path, ...]
    read: Callable[[], Recording]
    person: str = ""
    split: str = ""
    may_be_left_out: bool = False
    doubt: str = ""
    listed: str = ""
