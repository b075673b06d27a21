"""Harmonise a cohort: cut its records into windows of one rate, length, channels and units."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from statistics import mode
from typing import NamedTuple

import numpy as np

from physiosynth.dsp.filters import resample
from physiosynth.dsp.windows import spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals, guess_signal
from physiosynth.io.names import plain_names, plain_units
from physiosynth.io.units import unit_factor

FORMAT_RECORDS = 64  # taken at random, are enough to tell what is usual in a cohort
_SECONDS = 10
_BREATHING_SECONDS = 30  # which holds enough breaths
_MIN_SECONDS = 4
_MAX_TOO_SHORT = 0.05  # of the records, which are left out so that the others' windows stay long
_MIN_FILLED = 0.99  # of a window, whose end is then padded
_MAX_RATIO = 100  # in amplitude, between a record and the usual one


def _keys(names: Sequence[str]) -> list[tuple[str, int]]:
    """Spell each name for comparison, with the number of earlier channels that have it too."""
    keys = [n.casefold().strip(" .,").removeprefix("ecg ").removeprefix("lead ") for n in names]
    return [(key, keys[:place].count(key)) for place, key in enumerate(keys)]


def _is_flat(x: np.ndarray) -> bool:
    return not np.fmax.reduce(x, initial=-np.inf) > np.fmin.reduce(x, initial=np.inf)


def _deviation(x: np.ndarray) -> float:
    return float(x[~np.isnan(x)].std())  # `nanstd` takes three times as long


class _Channel(NamedTuple):
    name: str
    units: str
    size: float  # the standard deviation, or 0 if it is flat
    place: int  # among the record's channels


@dataclass(frozen=True, slots=True)
class RecordFormat:
    """The form of one record, without its samples."""

    rate: float
    seconds: float
    channels: dict[tuple[str, int], _Channel]

    @classmethod
    def of(cls, recording: Recording, with_flat: bool = False) -> "RecordFormat":
        parts = recording.split()
        keys = _keys(recording.channels) if len(parts) > 1 else [("a lone channel", 0)]
        channels = {
            key: _Channel(part.channel, part.units, 0 if flat else _deviation(part.x), place)
            for place, (key, part) in enumerate(zip(keys, parts, strict=True))
            if not (flat := _is_flat(part.x)) or with_flat
        }
        return cls(recording.rate, recording.seconds, channels)

    @property
    def stated(self) -> tuple[int, float, list[tuple[str, str]]]:
        """What the file says of its channels: their number, rate, names and units."""
        return len(self.channels), self.rate, [(c.name, c.units) for c in self.channels.values()]

    @property
    def flat(self) -> list[str]:
        """The names of the flat channels, if they were kept."""
        return [
            each.name or str(each.place + 1) for each in self.channels.values() if not each.size
        ]


def _commonest(seen: list[_Channel]) -> _Channel:
    """Take the usual name and units. Rare ones may be a title line about one patient."""
    name, usual = Counter((each.name, each.units) for each in seen).most_common(1)[0][0]
    size = float(np.median([each.size for each in seen if each.units == usual]))
    if sum(each.name == name for each in seen) < len(seen) / 4:
        name = (guess_signal(name) or "").upper()
    is_rare = sum(each.units == usual for each in seen) < len(seen) / 4
    return _Channel(name, "" if is_rare else usual, size, mode(each.place for each in seen))


@dataclass(frozen=True)
class WindowFormat:
    """What every window of a cohort has in common."""

    rate: float
    length: int  # in samples
    channels: tuple[str, ...]
    units: tuple[str, ...]
    signal: str  # of the channels whose names do not tell
    sizes: tuple[float, ...] = ()  # the usual standard deviation of each channel, if it is known
    is_alone: bool = False  # whether a short record gives a short window, in place of none

    @classmethod
    def of(
        cls, records: Iterable[Recording | RecordFormat], signal: str, alone: bool = False
    ) -> "WindowFormat":
        """Take the rate, channels and units that most of some records have.

        A window lasts 10 s, or 30 s with respiration, unless the records are shorter. With `alone`,
        only what a model's file states decides how a record is cut: no other record's duration or
        size, and no name or unit that is free text.
        """
        forms = [RecordFormat.of(r) if isinstance(r, Recording) else r for r in records]
        seen: dict[tuple[str, int], list[_Channel]] = {}
        for form in forms:
            for key, channel in form.channels.items():
                seen.setdefault(key, []).append(channel)
        kept = [_commonest(each) for each in seen.values() if len(each) > len(forms) / 2]
        if not forms:
            raise InputError("no record could be read; check the files")
        if not kept:
            raise InputError("the records share no channel; name some with --channels")
        channels, units, sizes, _ = zip(*sorted(kept, key=lambda c: (c.place, c.name)), strict=True)
        if alone:
            channels, units = plain_names(channels), tuple(map(plain_units, units))
        rates, seconds = Counter(form.rate for form in forms), [form.seconds for form in forms]
        rate = max(rates, key=lambda each: (rates[each], each))
        wanted = _BREATHING_SECONDS if "resp" in channel_signals(channels, signal) else _SECONDS
        if alone:
            return cls(rate, round(rate * wanted), channels, units, signal, is_alone=True)
        if (usual := np.median(seconds)) < _MIN_SECONDS:
            raise InputError(f"the records last {usual:g} s; give {_MIN_SECONDS} s or more of each")
        usable = [each for each in seconds if each >= _MIN_SECONDS]
        shortest = np.quantile(usable, _MAX_TOO_SHORT, method="lower")
        length = round(rate * (wanted if shortest >= _MIN_FILLED * wanted else shortest))
        return cls(rate, length, channels, units, signal, sizes)

    def suited_to(self, other: "WindowFormat") -> "WindowFormat":
        """Shorten the windows until another cohort fills them, and name unnamed channels by it."""
        like = replace(self, length=min(self.length, int(other.length * self.rate / other.rate)))
        is_unnamed = not any(self.channels) and len(self.channels) == len(other.channels)
        return replace(like, channels=other.channels) if is_unnamed else like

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
        if self.is_alone and recording.seconds < self.length / self.rate:
            if recording.seconds < _MIN_SECONDS:
                raise InputError(f"it lasts {recording.seconds:g} s; give {_MIN_SECONDS} s or more")
            shorter = replace(self, length=int(recording.seconds * self.rate), is_alone=False)
            return shorter.windows(recording, 1)
        own = self._matched(recording)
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

    def _matched(self, recording: Recording) -> list[Recording]:
        """Find each channel by its name or, where the names do not tell them apart, by position."""
        parts, keys, wanted = recording.split(), _keys(recording.channels), _keys(self.channels)
        if not (
            missing := [n for n, k in zip(self.channels, wanted, strict=True) if k not in keys]
        ):
            return [parts[keys.index(key)] for key in wanted]
        # A model and what it generates have "signal 2" in place of a name that is free text.
        if set(wanted) <= set(stored := _keys(plain_names(recording.channels))):
            return [parts[stored.index(key)] for key in wanted]
        is_unclear = len(parts) == 1 or any(not name or earlier for name, earlier in keys + wanted)
        if len(parts) == len(wanted) and is_unclear:
            kinds = zip(map(guess_signal, recording.channels), self.signals, strict=True)
            if all(not usual or own in (None, usual) for own, usual in kinds):
                return parts
        if not missing[0]:
            raise InputError(f"it has {len(parts)} channels, and the others {len(wanted)}")
        raise InputError(f"it has no channel {missing[0]!r}")

    def _window(self, recording: Recording, rows: np.ndarray, start: float) -> Recording:
        x = np.array([resample(row, recording.rate, self.rate) for row in rows])[:, : self.length]
        x = np.pad(x, [(0, 0), (0, self.length - x.shape[1])], "edge")
        times = recording.mark_times - start
        inside = (times >= 0) & (times < self.length / self.rate)
        marks = times[inside], recording.mark_labels[inside]
        window = Recording(x, self.rate, self.channels, self.units, *marks)
        return replace(window, diagnoses=recording.diagnoses, age=recording.age, sex=recording.sex)


def _gain(channel: Recording, units: str) -> float:
    if (factor := unit_factor(channel.units, units)) is None:
        raise InputError(f"its channel {channel.channel!r} is in {channel.units}, not in {units}")
    return factor
