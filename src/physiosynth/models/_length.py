"""The length of a recording that a generator of several channels is asked for."""

from physiosynth.errors import InputError
from physiosynth.models.base import MAX_SAMPLES, SignalInfo


def samples_in(seconds: float, about: SignalInfo) -> int:
    """Return the samples of each channel, and refuse none or more than one call may generate."""
    samples, most = seconds * about.rate, MAX_SAMPLES // len(about.channels)
    if not 1 <= samples <= most:
        raise InputError(f"{seconds} seconds is {samples:g} samples; ask for 1 to {most:,}")
    return round(samples)
