"""Limits on size, and the wording of the errors that reading any file can raise."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError

MAX_SAMPLES = 500_000_000
_SMALL_GAP_SAMPLES = 2_000_000


def check_size(samples: float) -> None:
    """Refuse more samples than fit in memory, before they are read."""
    if samples > MAX_SAMPLES:
        raise InputError(
            f"it claims {samples:,.0f} samples and the limit is {MAX_SAMPLES:,}; "
            "check its header or times, or split it"
        )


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
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; check the path") from error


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
