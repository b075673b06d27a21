"""Harmonise a cohort: cut its records into windows of one rate, length, channels and units."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from physiosynth.dsp.filters import resample
from physiosynth.dsp.windows import spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals, guess_signal
from physiosynth.io.units import unit_key

FORMAT_RECORDS = 16  # are enough to tell what is usual in a cohort
_SECONDS = 10
_BREATHING_SECONDS = 30  # which holds enough breaths
_MIN_SECONDS = 4
_MIN_FILLED = 0.99  # of a window, whose end is then padded
_MAX_RATIO = 100  # in amplitude, between a record and the usual one
_VOLTS = {"v": 1, "mv": 1e-3, "uv": 1e-6}


def _key(name: str) -> str:
    return name.casefold().strip(" .,").removeprefix("ecg ").removeprefix("lead ")


def _is_flat(x: np.ndarray) -> bool:
    return not np.fmax.reduce(x, initial=-np.inf) > np.fmin.reduce(x, initial=np.inf)


def _commonest(seen: list[tuple[str, str, float]]) -> tuple[str, str, float]:
    usual = Counter(each[:2] for each in seen).most_common(1)[0][0]
    return *usual, float(np.median([size for _, units, size in seen if units == usual[1]]))


@dataclass(frozen=True)
class WindowFormat:
    """What every window of a cohort has in common."""

    rate: float
    length: int  # in samples
    channels: tuple[str, ...]
    units: tuple[str, ...]
    signal: str  # of the channels whose names do not tell
    sizes: tuple[float, ...] = ()  # the usual standard deviation of each channel, if it is known

    @classmethod
    def of(cls, recordings: Iterable[Recording], signal: str) -> "WindowFormat":
        """Take the rate, channels and units that most of some records have.

        A window lasts 10 s, or 30 s with respiration, unless the records are shorter.
        """
        rates, seconds, seen = [], [], dict[str, list[tuple[str, str, float]]]()
        for recording in recordings:
            rates.append(recording.rate)
            seconds.append(recording.seconds)
            for part in (parts := recording.split()):
                if not _is_flat(part.x):
                    key = _key(part.channel) if len(parts) > 1 else "a lone channel"
                    seen.setdefault(key, []).append((part.channel, part.units, np.nanstd(part.x)))
        kept = [_commonest(each) for each in seen.values() if len(each) > len(rates) / 2]
        if not rates:
            raise InputError("no record could be read; check the files")
        if not kept:
            raise InputError("the records share no channel; name some with --channels")
        (channels, units, sizes), rate = (
            zip(*kept, strict=True),
            Counter(rates).most_common(1)[0][0],
        )
        wanted = _BREATHING_SECONDS if "resp" in channel_signals(channels, signal) else _SECONDS
        if (usual := np.quantile(seconds, 0.25, method="nearest")) < _MIN_SECONDS:
            raise InputError(f"the records last {usual:g} s; give {_MIN_SECONDS} s or more of each")
        return cls(rate, round(min(wanted, usual) * rate), channels, units, signal, sizes)

    def no_longer_than(self, recordings: Iterable[Recording]) -> "WindowFormat":
        """Shorten the windows, if need be, so that most records of another cohort fill them."""
        other = self.of(recordings, self.signal)
        return replace(self, length=min(self.length, int(other.length * self.rate / other.rate)))

    @property
    def signals(self) -> np.ndarray:
        """The kind of signal of each channel."""
        return np.array(channel_signals(self.channels, self.signal))

    def windows(self, recording: Recording, count: int) -> list[Recording]:
        """Cut windows from all over a record, where no channel is flat or missing.

        The record may have the channels in any order and at any rate. There are at most `count`
        windows, which do not overlap and keep their annotations. If there is none, an `InputError`
        says why.
        """
        parts = {_key(part.channel): part for part in reversed(recording.split())}
        # A lone channel may go by any name, unless that tells of another signal.
        if len(parts) == len(self.channels) == 1:
            (lone,) = parts.values()
            if not self.signals[0] or guess_signal(lone.channel) in (None, self.signals[0]):
                parts = {_key(self.channels[0]): lone}
        if missing := [name for name in self.channels if _key(name) not in parts]:
            raise InputError(f"it has no channel {missing[0]!r}")
        own = [parts[_key(name)] for name in self.channels]
        gains = np.array(list(map(_gain, own, self.units)))[:, None]
        length, seconds = round(self.length * recording.rate / self.rate), self.length / self.rate
        if recording.seconds < _MIN_FILLED * seconds:
            raise InputError(
                f"it lasts {recording.seconds:g} s, and the others {seconds:g} s or more"
            )
        length = min(length, len(own[0].x))
        starts = window_starts(reduce(np.add, (part.x for part in own)), length, length)
        found: list[Recording] = []
        # The windows in between stand in for those that turn out flat.
        for start in dict.fromkeys([*starts[spread(len(starts), count)], *starts]):
            rows = np.array([part.x[start : start + length] for part in own], np.float32)
            if len(found) == count:
                break
            if np.ptp(rows, axis=1).all():
                found.append(self._window(recording, gains * rows, start / recording.rate))
        if not found:
            raise InputError(f"it has no {seconds:g} s without a gap or a flat channel")
        ratio = np.median(found[0].x.std(axis=1) / self.sizes) if self.sizes else 1
        if not 1 / _MAX_RATIO < ratio < _MAX_RATIO:
            raise InputError(f"it is {ratio:.2g} times the size of the others; check its units")
        return found

    def _window(self, recording: Recording, rows: np.ndarray, start: float) -> Recording:
        x = np.array([resample(row, recording.rate, self.rate) for row in rows])[:, : self.length]
        x = np.pad(x, [(0, 0), (0, self.length - x.shape[1])], "edge")
        times = recording.mark_times - start
        inside = (times >= 0) & (times < self.length / self.rate)
        window = Recording(x, self.rate, self.channels, self.units, diagnoses=recording.diagnoses)
        return replace(window, mark_times=times[inside], mark_labels=recording.mark_labels[inside])


def _gain(channel: Recording, units: str) -> float:
    own, wanted = unit_key(channel.units), unit_key(units)
    if own in _VOLTS and wanted in _VOLTS:
        return _VOLTS[own] / _VOLTS[wanted]
    if own and wanted and own != wanted:
        raise InputError(f"its channel {channel.channel!r} is in {channel.units}, not in {units}")
    return 1.0
