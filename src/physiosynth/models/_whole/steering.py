"""Draw the scripts of a new recording, at the heart rate and with the beats that were asked for."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.errors import InputError
from physiosynth.io.beats import ECTOPIC_SYMBOLS
from physiosynth.models._whole.events import Events, unbroken
from physiosynth.models._whole.source import Breathing, Source, Track
from physiosynth.models._whole.texture_kernels import HISTORY
from physiosynth.models._whole.voice import Script

_log = logging.getLogger(__name__)
_SETTLING_EVENTS = 24  # drawn before the recording starts, and dropped
_HEART_RATES = (10, 1000)  # a minute
_FAMILIES = ("NLRB", "AaJS", "VrE")  # classes that may stand in for one another
_MAX_UNKNOWN = 0.05  # of the given beats, of a class that has no stand-in
_FAR_RATIO = 1.15  # beyond the range of the training rates
_FAR_ECTOPIC = 0.15  # above twice the training share


@dataclass(frozen=True)
class Request:
    """What the caller asks of the heart. Beats are times in seconds, and WFDB symbols."""

    heart_rate: float | None = None
    ectopic: float | None = None
    beats: tuple[np.ndarray, np.ndarray] | None = None

    def check(self, source: Source, count: int) -> None:
        """Refuse what cannot be done, and warn of what lies far from the training data."""
        steers = self.heart_rate is not None or self.ectopic is not None
        if not steers and self.beats is None:
            return
        if not (heart := source.heart):
            raise InputError("this model has no heartbeats to steer; fit one to an ECG or a PPG")
        if steers and self.beats is not None:
            raise InputError("--beats sets every beat; leave out --heart-rate and --ectopic")
        if (
            self.heart_rate is not None
            and not _HEART_RATES[0] <= self.heart_rate <= _HEART_RATES[1]
        ):
            raise InputError(
                f"the heart rate is {self.heart_rate:g}; give beats a minute, from "
                f"{_HEART_RATES[0]} to {_HEART_RATES[1]}"
            )
        if self.ectopic is not None:
            self._check_ectopic(heart, self.ectopic)
        asked = self.heart_rate
        if self.beats is not None:
            asked = self._check_beats(self.beats[0], count / source.rate)
        high, low = 60 * source.rate / heart.composer.rhythm.usual_intervals
        if asked and not low / _FAR_RATIO <= asked <= high * _FAR_RATIO:
            _log.warning(
                f"A heart rate of {asked:.0f} is far outside the {low:.0f} to {high:.0f} a minute "
                "that the model was trained on, so the beats' shapes are a guess."
            )

    @staticmethod
    def _check_beats(times: np.ndarray, seconds: float) -> float | None:
        """Return the heart rate of the beats, if there are two or more."""
        if times[0] >= seconds:
            raise InputError(f"the first beat is at {times[0]:g} s; give more --seconds than that")
        if (steps := np.diff(times)).size and steps.min() < 60 / _HEART_RATES[1]:
            raise InputError(f"two beats at {times[steps.argmin()]:g} s are too close; remove one")
        if steps.size and np.median(steps) > 60 / _HEART_RATES[0]:
            raise InputError(
                f"the beats are {np.median(steps):g} apart; give their times in seconds"
            )
        if seconds - times[-1] > 60 / _HEART_RATES[0]:
            _log.warning(f"The last beat is at {times[-1]:g} s, so the rest has none.")
        return 60 / steps.mean() if steps.size else None

    @staticmethod
    def _check_ectopic(heart: Track, share: float) -> None:
        usual = heart.composer.rhythm.shares[_ectopic(heart)].sum()
        if not 0 <= share < 1:
            raise InputError(f"the ectopic share is {share:g}; give a fraction, such as 0.1")
        if share and not usual:
            raise InputError("the model was trained on no ectopic beats; fit a recording with some")
        if _ectopic(heart).all():
            raise InputError("the model was trained on ectopic beats alone; leave --ectopic out")
        if share > 2 * usual + _FAR_ECTOPIC:
            _log.warning(
                f"An ectopic share of {share:.0%} is far above the {usual:.1%} that the model was "
                "trained on, so their patterns are a guess."
            )


def symbols_of(track: Track) -> np.ndarray:
    return np.array([chr(code) for code in track.symbols], str)


def _ectopic(track: Track) -> np.ndarray:
    if not len(track.symbols):
        return np.zeros(len(track.composer.rhythm.shares), bool)
    return np.isin(symbols_of(track), ECTOPIC_SYMBOLS)


def annotations(source: Source, scripts: list[Script], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the time in seconds and the symbol of each beat in the first `count` samples."""
    for track, script in zip(source.tracks, scripts, strict=True):
        if track is source.heart:
            times, kinds = script.events.times, script.events.kinds
            inside = (times >= 0) & (times <= count - 1)
            return (times[inside] / source.rate).round(9), symbols_of(track)[kinds[inside]]
    return np.empty(0), np.empty(0, str)


def compose(
    source: Source,
    count: int,
    request: Request,
    rng: np.random.Generator,
    fixed: dict[str, Events] | None = None,
) -> list[Script]:
    """Draw a script for each track, which reaches past both ends of `count` samples.

    `fixed` gives the events of some tracks, by the name of their rhythm.
    """
    scripts, breathing = [], Breathing.of(None, None, source.rate)
    for track in source.tracks:
        own = request if track is source.heart else Request()
        events = (fixed or {}).get(track.rhythm)
        if own.beats is not None:
            events = _given(track, count, own.beats[0] * source.rate, own.beats[1], rng)
        if events is None:
            events, regimes = _drawn(track, count, own, source.rate, breathing, rng)
        else:
            regimes = track.composer.regimes.draw(len(events.times), rng, events)
        scripts.append(track.composer.script(events, regimes, breathing.at(events.times), rng))
        if track.rhythm == "breath":
            breathing = Breathing.of(track.voice, scripts[-1], source.rate)
    return scripts


def _drawn(
    track: Track,
    count: int,
    request: Request,
    rate: float,
    breathing: Breathing,
    rng: np.random.Generator,
) -> tuple[Events, np.ndarray]:
    rhythm = track.composer.rhythm
    wanted = 60 * rate / request.heart_rate if request.heart_rate else None
    first = _SETTLING_EVENTS + int(20 * HISTORY / (wanted or rhythm.mean_interval))
    spare = 1.1
    while True:
        inside = round(count / (wanted or rhythm.mean_interval))
        regimes = track.composer.regimes.draw(first + int(spare * (inside + 12)), rng)
        kinds = rhythm.draw_kinds(regimes, _ectopic(track), request.ectopic, rng)
        intervals = rhythm.draw_intervals(kinds, regimes, rng)
        if wanted:
            intervals *= wanted / intervals[first + 1 : first + 1 + max(inside, 4)].mean()
        times = np.cumsum(intervals)
        start = times[first] + rng.random() * intervals[first + 1]
        if rhythm.breathing.size:
            times = _with_breathing(intervals, start, breathing, rhythm.breathing)
        if times[-4] > start + count:
            # Spikes reach up to half the sampling rate, so they would blur between samples.
            layout, times = track.voice.layout, times - start
            return unbroken(times.round() if layout and layout.is_spiky else times, kinds), regimes
        spare *= 1.5


def _with_breathing(
    intervals: np.ndarray, start: float, breathing: Breathing, weights: np.ndarray
) -> np.ndarray:
    """Lengthen and shorten the intervals with the breath, and keep their mean."""
    factors = np.exp(breathing.values @ weights)
    # Short intervals are more frequent, so the harmonic mean is the one to keep.
    factors *= np.mean(1 / factors)
    times, now = np.empty(len(intervals)), 0.0
    for i, interval in enumerate(intervals):
        place = min(int(breathing.samples.searchsorted(now - start)), len(factors) - 1)
        times[i] = now = now + interval * factors[place]
    return times


def _odds(symbols: np.ndarray, shares: np.ndarray, label: str, fraction: float) -> np.ndarray:
    """Weigh the kinds that may stand for a given beat, which makes up `fraction` of those given."""
    if label in symbols:
        return shares * (symbols == label)
    family = next((list(each) for each in _FAMILIES if label and label in each), [])
    odds = shares * np.isin(symbols, family)
    if label and not odds.any() and fraction > _MAX_UNKNOWN:
        known = ", ".join(dict.fromkeys(symbols))
        raise InputError(f"the model was trained on no {label} beats; it knows {known}")
    odds = odds if odds.any() else np.eye(len(symbols))[0]
    if label:
        instead = " or ".join(dict.fromkeys(symbols[odds > 0]))
        _log.warning(f"The model was trained on no {label} beats, so they become {instead}.")
    return odds


def _given(
    track: Track, count: int, times: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> Events:
    """Pick a shape for each given beat, and add unseen beats before and after the recording."""
    symbols, rhythm = symbols_of(track), track.composer.rhythm
    times, labels = (each[: times.searchsorted(count) + 1] for each in (times, labels))
    kinds = np.zeros(len(times), int)
    for label in np.unique(labels):
        odds = _odds(symbols, rhythm.shares, label, np.mean(labels == label))
        kinds[labels == label] = rng.choice(len(odds), (labels == label).sum(), p=odds / odds.sum())
    usual = rhythm.mean_interval
    steps = uniform_filter1d(np.diff(times), 5) if len(times) > 1 else [usual]
    before = min(times[0] - steps[0], -usual) - steps[0] * np.arange(_SETTLING_EVENTS)[::-1]
    after = max(times[-1] + steps[-1], count + usual) + steps[-1] * np.arange(4)
    return unbroken(np.concatenate([before, times, after]), np.pad(kinds, (len(before), 4)))
