"""Limits on size, and the wording of the errors that reading any file can raise."""

import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError

MAX_SAMPLES = 500_000_000
MAX_TOTAL_SAMPLES = 4 * MAX_SAMPLES  # of the channels that are read together
MAX_CHANNELS = 4096
_SMALL_GAP_SAMPLES = 2_000_000
# Real signal does not compress to under half a bit a sample.
_SMALL_SAMPLES, _MAX_SAMPLES_PER_BYTE = 25_000_000, 20
_MAX_PADDED_CHARACTERS = 100_000_000
_SMALLER = "split it, or choose fewer channels"


def check_size(samples: float, limit: int = MAX_SAMPLES) -> None:
    """Refuse more samples than the limit or the memory allows, before they are read."""
    if samples > limit:
        raise InputError(
            f"it claims {samples:,.0f} samples and the limit is {limit:,}; "
            "check its header or times, or split it"
        )
    check_memory(4 * samples)


def check_unpacked(samples: float, file_bytes: int, limit: int = MAX_SAMPLES) -> None:
    """Refuse a small file that would unpack to a great many values."""
    if samples <= _SMALL_SAMPLES:
        return
    check_size(samples, limit)
    if samples > _MAX_SAMPLES_PER_BYTE * file_bytes:
        raise InputError(
            f"its {file_bytes:,} bytes would unpack to {samples:,.0f} values, and the limit "
            f"is {_MAX_SAMPLES_PER_BYTE} a byte; save the signal alone, or without compression"
        )


def check_memory(needed: float) -> None:
    """Refuse what needs more bytes than the machine has, or than this process may take."""
    if sys.platform == "win32" or needed < 2**28:
        return
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > (memory := min(memory, cap) if cap > 0 else memory):
        raise InputError(
            f"it needs at least {needed / 1e9:.1f} GB of memory, and the limit here is "
            f"{memory / 1e9:.1f} GB; {_SMALLER}"
        )


def check_texts(texts: Iterable[str], count: int) -> None:
    """Refuse to make an array of `count` texts, each of which takes the room of the longest."""
    longest = max(map(len, texts), default=0)
    if longest > 256 and longest * count > _MAX_PADDED_CHARACTERS:
        raise InputError(f"one of its {count:,} texts has {longest:,} characters; shorten it")


def read_limited(path: Path, mebibytes: int) -> bytes:
    """Read a file that is small unless it is damaged, such as a header."""
    if path.stat().st_size > mebibytes * 2**20:
        raise InputError(f"{path.name} is past the limit of {mebibytes} MiB; check or split it")
    return path.read_bytes()


def affordable_gaps(gaps: np.ndarray, samples: int, channels: int) -> np.ndarray:
    """Tell which gaps to fill with missing samples, so that memory follows the file's size."""
    order = np.argsort(gaps, kind="stable")
    affordable = np.empty(len(gaps), bool)
    affordable[order] = gaps[order].cumsum() <= max(10 * samples, _SMALL_GAP_SAMPLES // channels)
    return affordable


def how_to_pass(option: str, value: str) -> str:
    """Spell an option for the command line, for a run and for Python."""
    return f"--{option} {value} (data.{option}={value} in a run, {option}= in Python)"


@contextmanager
def error_context(path: str | Path) -> Iterator[None]:
    """Prefix a file's name to every `InputError` in the block, and turn `OSError` into one."""
    try:
        yield
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"{path}: {cause}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; check the path") from error
    except MemoryError:
        raise InputError(f"{path}: it does not fit in memory; {_SMALLER}") from None


@contextmanager
def as_input_error(what: str, remedy: str = "copy it again") -> Iterator[None]:
    """Explain a library's exceptions, which for a damaged file can be of any class."""
    try:
        yield
    except (InputError, MemoryError):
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
