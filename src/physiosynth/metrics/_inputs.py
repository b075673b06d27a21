"""Bring whatever is to be scored into one checked form."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from physiosynth.dsp.windows import cut
from physiosynth.errors import InputError
from physiosynth.io import (
    Recording,
    Segments,
    Several,
    error_context,
    from_array,
    guess_signal,
    read_channels,
)

Source = np.ndarray | Segments | Recording | str | PathLike[str]

MIN_COUNT = 12  # coverage needs six segments a side, and the controls may halve the real ones
_MIN_LENGTH = 8
_MAX_JOINED_SECONDS = 1000
_MAX_VALUE = 1e30  # fourth powers must not overflow


@dataclass(frozen=True, eq=False)
class Sample:
    """Segments, and the continuous recording that they were cut from, if any."""

    segments: Segments
    recording: Recording | None = None

    @property
    def x(self) -> np.ndarray:
        return self.segments.x

    def continuous(self, min_seconds: float) -> Recording | None:
        """Return the recording or, if segments last this long, the first of them between gaps."""
        rate, length = self.segments.rate, self.segments.length
        if self.recording or not rate or length < min_seconds * rate:
            return self.recording
        rows = self.x[: max(1, round(_MAX_JOINED_SECONDS * rate / length))]
        return Recording(np.pad(rows, [(0, 0), (0, 1)], constant_values=np.nan).ravel(), rate)

    def halves(self, rng: np.random.Generator) -> tuple["Sample", "Sample"]:
        """Split into two disjoint halves: at random for segments, and by time for a recording."""
        middle = len(self.x) // 2
        if self.recording is None:
            first, second = np.split(rng.permutation(len(self.x)), [middle])
            return Sample(self.segments.take(first)), Sample(self.segments.take(second))
        x, length = self.recording.x, self.segments.length
        parts = np.split(x, [_gap_free(x, length, np.arange(0, len(x), length))[middle]])
        early, late = (_windows(replace(self.recording, x=part), length) for part in parts)
        return early, late

    def aligned(self) -> np.ndarray:
        """Return the segments or, for a recording, windows centred on its peaks.

        A copied stretch may begin anywhere, so windows on a fixed grid would not match it.
        """
        if self.recording is None:
            return self.x
        x, length = self.recording.x, self.segments.length
        filled = np.where(np.isfinite(x), x, self.x.mean())
        detail = gaussian_filter1d(filled, max(1, length / 250))
        detail -= gaussian_filter1d(detail, length / 25)
        starts = _gap_free(x, length, find_peaks(detail, distance=length // 2)[0] - length // 2)
        return cut(x, starts, length) if len(starts) >= MIN_COUNT // 2 else self.x


def load(
    role: str,
    source: Source,
    rate: float | None,
    signal: str | None,
    channel: str | None,
    channels: Several,
    segments: bool | None,
) -> list[Any]:
    """Read a path or take data from memory, as a `Recording` or `Segments` for each channel."""
    if isinstance(source, str | PathLike):
        read = partial(read_channels, Path(source), rate=rate, segments=segments, annotations=False)
        try:
            return read(channels, channel=channel, signal=signal)
        except InputError:
            # Another tool's channels need not bear the names that pick the real ones.
            if role == "synthetic" and (channel is not None or channels is not None):
                with suppress(InputError):
                    parts = read(None if channels is None else "all")
                    if len(parts) == 1 or not any(guess_signal(part.channel) for part in parts):
                        return parts
            raise
    if not isinstance(source, Recording | Segments):
        source = _from_numbers(role, source, rate, segments)
    parts = source.split()
    if len(parts) == 1 or (channel is None and channels is None):
        return parts
    with error_context(f"The {role} data"):
        return from_array(source, channel=channel, channels=channels).split()


def _from_numbers(
    role: str, source: np.ndarray, rate: float | None, segments: bool | None
) -> Recording | Segments:
    try:
        x = np.asarray(source, dtype=float).squeeze()
    except (TypeError, ValueError) as error:
        message = f"The {role} data is not an array of numbers; give rows of equal length."
        raise InputError(message) from error
    if x.ndim == 1 and rate is None:
        raise InputError(f"The {role} data is one continuous signal; give its rate in Hz.")
    if x.ndim == 1 and rate is not None:
        return Recording(x, rate)
    if x.ndim in (2, 3) and np.isfinite(x).any() and (rate is None or 0 < rate < np.inf):
        with error_context(f"The {role} data"):
            return from_array(x, rate, segments=segments)
    return Segments(x, rate)


def prepare(data: dict[str, Recording | Segments], seconds: float) -> dict[str, Sample]:
    """Check that the sets, keyed by role, can be compared, and cut recordings into windows.

    The windows are as long as the segments of the other sets or, if there are none, `seconds` long.
    """
    rates = {role: item.rate for role, item in data.items() if item.rate is not None}
    rate = next(iter(rates.values()), None)
    if not all(0 < value < np.inf for value in [seconds, *rates.values()]):
        raise InputError("The rate and the window must be above zero; give positive numbers.")
    if rates and max(rates.values()) > 1.001 * min(rates.values()):
        raise InputError(f"The rates differ ({_listed(rates, 'Hz')}); resample to one rate.")
    given = {
        role: _checked(role, item) for role, item in data.items() if isinstance(item, Segments)
    }
    lengths = {role: item.length for role, item in given.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(
            f"The segment lengths differ ({_listed(lengths, 'samples')}); cut them to one length."
        )
    length = next(iter(lengths.values()), max(_MIN_LENGTH, round(seconds * (rate or 0))))
    samples = {}
    for role, item in data.items():
        if isinstance(item, Recording):
            samples[role] = _windows(replace(item, x=np.asarray(item.x, dtype=float)), length)
        else:
            samples[role] = Sample(replace(given[role], rate=rate))
        _check_content(role, samples[role])
    return samples


def _checked(role: str, segments: Segments) -> Segments:
    x = np.asarray(segments.x, dtype=float)
    if x.ndim != 2 or x.shape[1] < _MIN_LENGTH:
        raise InputError(
            f"The {role} segments have shape {x.shape}; give count × length, "
            f"with a length of {_MIN_LENGTH} or more."
        )
    if broken := np.count_nonzero(~np.isfinite(x).all(axis=1)):
        raise InputError(
            f"{broken} of the {len(x)} {role} segments have missing or infinite values; "
            "remove or fill them."
        )
    tags = {"label": segments.label, "subject": segments.subject}
    for name, values in tags.items():
        if values is not None and np.shape(values) != (len(x),):
            raise InputError(
                f"The {role} data has {len(x)} segments but a `{name}` of shape "
                f"{np.shape(values)}; give one for each segment."
            )
        tags[name] = None if values is None else np.asarray(values, dtype=str)
    return replace(segments, x=x, label=tags["label"], subject=tags["subject"])


def _check_content(role: str, sample: Sample) -> None:
    count = len(sample.x)
    if count < MIN_COUNT and sample.recording is not None:
        seconds = sample.segments.length / sample.recording.rate
        raise InputError(
            f"The {role} recording has {count} windows of {seconds:g} s without gaps, and "
            f"{MIN_COUNT} are needed; give a longer recording or a shorter --window."
        )
    if count < MIN_COUNT:
        raise InputError(f"The {role} data has {count} segments; give {MIN_COUNT} or more.")
    if max(sample.x.max(), -sample.x.min()) > _MAX_VALUE:
        raise InputError(f"The {role} data has values beyond {_MAX_VALUE:g}; check what made it.")
    if role != "synthetic" and not np.ptp(sample.x, axis=1).any():
        raise InputError(f"The {role} data is flat; check the file and the channel.")


def _windows(recording: Recording, length: int) -> Sample:
    """Cut consecutive windows, and drop those that hold a gap."""
    x = recording.x[: len(recording.x) // length * length].reshape(-1, length)
    return Sample(Segments(x[np.isfinite(x).all(axis=1)], recording.rate), recording)


def _gap_free(x: np.ndarray, length: int, starts: np.ndarray) -> np.ndarray:
    """Keep the `starts` whose window lies inside `x` and holds no gap."""
    starts = starts[(starts >= 0) & (starts + length <= len(x))]
    gaps = np.flatnonzero(~np.isfinite(x))
    return starts[np.searchsorted(gaps, starts) == np.searchsorted(gaps, starts + length)]


def _listed(values: dict[str, float] | dict[str, int], unit: str) -> str:
    return ", ".join(f"{role}: {value:g} {unit}" for role, value in values.items())


def has_classes(sets: dict[str, Sample]) -> bool:
    labels = [sample.segments.label for sample in sets.values()]
    test = sets.get("test", sets["real"]).segments.label
    return all(each is not None for each in labels) and len(np.unique(np.asarray(test))) > 1
