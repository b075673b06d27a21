"""The largest data that `fit` and `score` take. docs/your-data.md lists these limits."""

import numpy as np

from physiosynth.errors import InputError

_MAX_LENGTH = 100_000
_MAX_SEGMENTS = 2_000_000
_MAX_SAMPLES = 250_000_000  # in all the segments of one channel
_MAX_CLASSES = 200
_MAX_CHANNELS = 512


def check_segments(name: str, count: int, length: int) -> None:
    if length > _MAX_LENGTH:
        raise InputError(
            f"{name} has segments of {length:,} samples; cut them to {_MAX_LENGTH:,} or fewer"
        )
    if count > (most := min(_MAX_SEGMENTS, _MAX_SAMPLES // max(length, 1))):
        raise InputError(f"{name} has {count:,} segments; give {most:,} or fewer of this length")


def check_channels(name: str, count: int) -> None:
    if count > _MAX_CHANNELS:
        raise InputError(
            f"{name} has {count:,} channels; choose {_MAX_CHANNELS} or fewer with --channels"
        )


def check_classes(name: str, labels: np.ndarray) -> None:
    if (count := len(np.unique(labels))) > _MAX_CLASSES:
        raise InputError(f"{name} has {count:,} classes; merge them into {_MAX_CLASSES} or fewer")
