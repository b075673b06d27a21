"""Bring whatever is to be scored into one checked form."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from physiosynth.dsp.repeats import found_in, shared_stretches
from physiosynth.dsp.windows import cut
from physiosynth.errors import InputError
from physiosynth.io import (
    Recording,
    Segments,
    Several,
    error_context,
    from_array,
    guess_signal,
    in_units,
    read_channels,
    unit_factor,
)
from physiosynth.io.repaired import without_fill
from physiosynth.metrics.scorers.limits import check_channels, check_classes, check_segments

Scorable = np.ndarray | Segments | Recording | str | PathLike[str]
Channel = Recording | Segments
_T = TypeVar("_T")
_U = TypeVar("_U")

MIN_COUNT = 12  # coverage needs six segments a side, and the controls may halve the real ones
_MIN_LENGTH = 8
_MIN_SHARED_SAMPLES = 64
_MAX_JOINED_SECONDS = 1000
_MAX_VALUE = 1e30  # fourth powers must not overflow


@dataclass(frozen=True, eq=False)
class ByRole(Generic[_T]):
    """Something for each set of data that a scorecard is given."""

    real: _T
    synthetic: _T
    training: _T | None = None
    test: _T | None = None

    def given(self) -> dict[str, _T]:
        """Return what is there, by the name of its role."""
        return {role: item for role, item in vars(self).items() if item is not None}

    def map(self, convert: Callable[[str, _T], _U]) -> "ByRole[_U]":
        """Convert each item. `convert` also gets the role's name, for its error messages."""
        return ByRole(**{role: convert(role, item) for role, item in self.given().items()})


@dataclass(frozen=True, eq=False)
class SegmentSet:
    """Segments, and the continuous recording that they were cut from, if any."""

    segments: Segments
    recording: Recording | None = None

    @property
    def x(self) -> np.ndarray:
        return self.segments.x

    @property
    def units(self) -> str:
        return str((self.recording or self.segments).units)

    def continuous(self, min_seconds: float) -> Recording | None:
        """Return the recording or, if segments last this long, the first of them between gaps."""
        rate, length = self.segments.rate, self.segments.length
        if self.recording or not rate or length < min_seconds * rate:
            return self.recording
        rows = self.x[: max(1, round(_MAX_JOINED_SECONDS * rate / length))]
        return Recording(np.pad(rows, [(0, 0), (0, 1)], constant_values=np.nan).ravel(), rate)

    def halves(self, rng: np.random.Generator) -> tuple["SegmentSet", "SegmentSet"]:
        """Split into two disjoint halves: at random for segments, and by time for a recording."""
        middle = len(self.x) // 2
        if self.recording is None:
            first, second = np.split(rng.permutation(len(self.x)), [middle])
            return SegmentSet(self.segments.take(first)), SegmentSet(self.segments.take(second))
        x, length = self.recording.x, self.segments.length
        parts = np.split(x, [_gap_free(x, length, np.arange(0, len(x), length))[middle]])
        early, late = (_windows(replace(self.recording, x=part), length) for part in parts)
        return early, late

    def share_in(self, other: "SegmentSet") -> float:
        """Return the share of this signal that is in `other` too."""
        if self.recording and other.recording:
            both = [other.recording.x, self.recording.x]
            return shared_stretches(both, max(self.segments.length, _MIN_SHARED_SAMPLES))[1][1]
        return float(np.mean(found_in(self.x, other.x) & (np.ptp(self.x, axis=1) > 0)))

    @cached_property
    def aligned(self) -> np.ndarray:
        """The segments or, for a recording, windows centred on its peaks.

        A copied stretch may begin anywhere, so windows on a fixed grid would not match it.
        """
        if self.recording is None:
            return self.x
        x, length = self.recording.x, self.segments.length
        filled = np.where(np.isfinite(x), x, self.x.mean())
        # A band-pass, as a difference of Gaussians, so that neither noise nor wander moves a peak.
        detail = gaussian_filter1d(filled, max(1, length / 250))
        detail -= gaussian_filter1d(detail, length / 25)
        starts = _gap_free(x, length, find_peaks(detail, distance=length // 2)[0] - length // 2)
        return cut(x, starts, length) if len(starts) >= MIN_COUNT // 2 else self.x


def load(
    role: str,
    source: Scorable,
    rate: float | None,
    signal: str | None,
    channel: str | None,
    channels: Several,
    segments: bool | None,
) -> list[Channel]:
    """Read a path or take data from memory, as a `Recording` or `Segments` for each channel.

    What `repair` filled in is left out of the real sets.
    """
    parts = _channels(role, source, rate, signal, channel, channels, segments)
    check_channels(f"The {role} data", len(parts))
    is_real = role != "synthetic"
    return [without_fill(p) if is_real and isinstance(p, Recording) else p for p in parts]


def _channels(
    role: str,
    source: Scorable,
    rate: float | None,
    signal: str | None,
    channel: str | None,
    channels: Several,
    segments: bool | None,
) -> list[Channel]:
    if isinstance(source, str | PathLike):
        read = partial(read_channels, Path(source), rate=rate, segments=segments)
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
        return [*parts]
    with error_context(f"The {role} data"):
        return [*from_array(source, channel=channel, channels=channels).split()]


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


def by_channel(data: ByRole[list[Channel]]) -> dict[str, ByRole[Channel]]:
    """Regroup each set's channels by the real ones' names. Other names are matched by position."""
    names = [part.channel for part in data.real]

    def in_real_order(role: str, parts: list[Channel]) -> list[Channel]:
        if len(parts) != len(names):
            raise InputError(
                f"The real data has {len(names)} channel(s) and the {role} data {len(parts)}; "
                "choose the same ones with --channel or --channels."
            )
        by_name = {part.channel.casefold(): part for part in parts}
        same_names = len(by_name) == len(names) and by_name.keys() == {*map(str.casefold, names)}
        return [by_name[name.casefold()] for name in names] if same_names else parts

    ordered, channels = data.map(in_real_order).given(), {}
    for index, name in enumerate(names):
        title = name if name and names.count(name) == 1 else f"{name or 'channel'} {index + 1}"
        channels[title] = _in_one_unit({role: parts[index] for role, parts in ordered.items()})
    return channels


def _in_one_unit(sets: dict[str, Any]) -> ByRole[Channel]:
    """Convert to the first units that a set states. A note names those that cannot be."""
    units = next((each.units for each in sets.values() if each.units), "")
    return ByRole(**sets).map(
        lambda _, each: (
            each if unit_factor(each.units, units) in (None, 1) else in_units(each, units)
        )
    )


def prepare(data: ByRole[Channel], seconds: float) -> ByRole[SegmentSet]:
    """Check that the sets can be compared, and cut recordings into windows.

    The windows are as long as the segments of the other sets or, if there are none, `seconds` long.
    """
    rates = {role: item.rate for role, item in data.given().items() if item.rate is not None}
    rate = next(iter(rates.values()), None)
    if not all(0 < value < np.inf for value in [seconds, *rates.values()]):
        raise InputError("The rate and the window must be above zero; give positive numbers.")
    if rates and max(rates.values()) > 1.001 * min(rates.values()):
        raise InputError(f"The rates differ ({_listed(rates, 'Hz')}); resample to one rate.")
    data = data.map(lambda role, item: _checked(role, item) if isinstance(item, Segments) else item)
    lengths = {
        role: item.length for role, item in data.given().items() if isinstance(item, Segments)
    }
    if len(set(lengths.values())) > 1:
        raise InputError(
            f"The segment lengths differ ({_listed(lengths, 'samples')}); cut them to one length."
        )
    window = round(min(seconds * (rate or 0), sys.maxsize))
    length = next(iter(lengths.values()), max(_MIN_LENGTH, window))
    check_segments("The scorecard, with this --window,", 0, length)

    def as_set(role: str, item: Channel) -> SegmentSet:
        if isinstance(item, Recording):
            made = _windows(replace(item, x=np.asarray(item.x, dtype=float)), length)
        else:
            made = SegmentSet(replace(item, rate=rate))
        _check_content(role, made)
        return made

    return data.map(as_set)


def has_classes(sets: ByRole[SegmentSet]) -> bool:
    """Tell whether every set has labels, and the one that is tested on has several."""
    if any(each.segments.label is None for each in sets.given().values()):
        return False
    for role, each in sets.given().items():
        check_classes(f"The {role} data", np.asarray(each.segments.label))
    return len(np.unique(np.asarray((sets.test or sets.real).segments.label))) > 1


def _checked(role: str, segments: Segments) -> Segments:
    if np.ndim(segments.x) == 2:
        check_segments(f"The {role} data", *np.shape(segments.x))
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


def _check_content(role: str, data: SegmentSet) -> None:
    count = len(data.x)
    if count < MIN_COUNT and data.recording is not None:
        seconds = data.segments.length / data.recording.rate
        raise InputError(
            f"The {role} recording has {count} windows of {seconds:g} s without gaps, and "
            f"{MIN_COUNT} are needed; give a longer recording or a shorter --window."
        )
    if count < MIN_COUNT:
        raise InputError(f"The {role} data has {count} segments; give {MIN_COUNT} or more.")
    if max(data.x.max(), -data.x.min()) > _MAX_VALUE:
        raise InputError(f"The {role} data has values beyond {_MAX_VALUE:g}; check what made it.")
    if role != "synthetic" and not np.ptp(data.x, axis=1).any():
        raise InputError(f"The {role} data is flat; check the file and the channel.")


def _windows(recording: Recording, length: int) -> SegmentSet:
    """Cut consecutive windows, and drop those that hold a gap."""
    x = recording.x[: len(recording.x) // length * length].reshape(-1, length)
    return SegmentSet(Segments(x[np.isfinite(x).all(axis=1)], recording.rate), recording)


def _gap_free(x: np.ndarray, length: int, starts: np.ndarray) -> np.ndarray:
    """Keep the `starts` whose window lies inside `x` and holds no gap."""
    starts = starts[(starts >= 0) & (starts + length <= len(x))]
    gaps = np.flatnonzero(~np.isfinite(x))
    return starts[np.searchsorted(gaps, starts) == np.searchsorted(gaps, starts + length)]


def _listed(values: dict[str, float] | dict[str, int], unit: str) -> str:
    return ", ".join(f"{role}: {value:g} {unit}" for role, value in values.items())
