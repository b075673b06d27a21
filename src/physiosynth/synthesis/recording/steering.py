"""Draw the beats of a new recording: freely, at an asked rate or ectopic share, or as given."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.dsp.events import Events
from physiosynth.errors import InputError
from physiosynth.io import Annotation
from physiosynth.io.symbols import NORMAL_SYMBOLS, SUPRAVENTRICULAR_SYMBOLS, VENTRICULAR_SYMBOLS
from physiosynth.synthesis.recording.breathing import NO_BREATHING, BreathingCurve
from physiosynth.synthesis.recording.episodes import Episodes
from physiosynth.synthesis.recording.model import ChannelGroup, RecordingModel
from physiosynth.synthesis.recording.residual_kernels import HISTORY
from physiosynth.synthesis.recording.rhythm_notes import as_annotations, is_ectopic_run, true_notes
from physiosynth.synthesis.renderer import BeatParameters

_log = logging.getLogger(__name__)
_SETTLING_EVENTS = 24  # drawn before the recording starts, and dropped
_HEART_RATES = (10, 1000)  # a minute
# The classes of a family may stand in for one another.
_FAMILIES = (NORMAL_SYMBOLS, SUPRAVENTRICULAR_SYMBOLS, VENTRICULAR_SYMBOLS)
_MAX_UNKNOWN = 0.05  # of the given beats, of a class that has no stand-in
_FAR_RATIO = 1.15  # beyond the range of the training rates
_FAR_ECTOPIC = 0.15  # above twice the training share


@dataclass(frozen=True)
class Request:
    """What the caller asks of the heart. Beats are times in seconds, and WFDB symbols."""

    heart_rate: float | None = None
    ectopic: float | None = None
    beats: tuple[np.ndarray, np.ndarray] | None = None

    def check(self, model: RecordingModel, count: int) -> None:
        """Refuse what cannot be done, and warn of what lies far from the training data."""
        steers = self.heart_rate is not None or self.ectopic is not None
        if not steers and self.beats is None:
            return
        if not (heart := model.heart):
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
            asked = self._check_beats(self.beats[0], count / model.rate)
        high, low = 60 * model.rate / heart.beat_model.rhythm.usual_intervals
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
    def _check_ectopic(heart: ChannelGroup, share: float) -> None:
        usual = heart.beat_model.rhythm.shares[heart.is_ectopic].sum()
        if not 0 <= share < 1:
            raise InputError(f"the ectopic share is {share:g}; give a fraction, such as 0.1")
        if share and not usual:
            raise InputError("the model was trained on no ectopic beats; fit a recording with some")
        if heart.is_ectopic.all():
            raise InputError("the model was trained on ectopic beats alone; leave --ectopic out")
        if share > 2 * usual + _FAR_ECTOPIC:
            _log.warning(
                f"An ectopic share of {share:.0%} is far above the {usual:.1%} that the model was "
                "trained on, so their patterns are a guess."
            )


def draw_beats(
    model: RecordingModel,
    count: int,
    request: Request,
    rng: np.random.Generator,
    fixed: dict[str, Events] | None = None,
) -> tuple[list[BeatParameters], list[Annotation]]:
    """Draw each group's events and their parameters, past both ends of `count` samples.

    `fixed` gives the events of some groups, by their trigger. Also return the notes of the heart's
    rhythm. Beats that are given get none, as their rhythm is not known.
    """
    drawn, notes, breathing = [], [], NO_BREATHING
    for group in model.groups:
        own = request if group is model.heart else Request()
        events = (fixed or {}).get(group.trigger)
        if own.beats is not None:
            events = _given_events(group, count, own.beats[0] * model.rate, own.beats[1], rng)
        if events is None:
            events, regimes = _draw_events(group, count, own, model.rate, breathing, rng)
            notes += _rhythm_notes(group, events, regimes, count, own, model.rate)
        else:
            regimes = group.beat_model.regimes.draw(len(events.times), rng, events)
        drawn.append(group.beat_model.draw(events, regimes, breathing.at(events.times), rng))
        if group.trigger == "breath":
            breathing = BreathingCurve.of(group.renderer, drawn[-1], model.rate)
    return drawn, notes


def _rhythm_notes(
    group: ChannelGroup,
    events: Events,
    regimes: np.ndarray,
    count: int,
    request: Request,
    rate: float,
) -> list[Annotation]:
    if not (episodes := group.episodes):
        return []
    rhythms, symbols = episodes.of_regimes[regimes], group.symbols[events.classes]
    if (is_tilted := request.ectopic is not None) and _skipped(episodes, request) is None:
        return []
    notes = true_notes(episodes.notes, episodes.is_pattern, rhythms, symbols, is_tilted)
    return as_annotations(notes, events.times, count, rate, request != Request())


def _skipped(episodes: Episodes, request: Request) -> np.ndarray | None:
    """Flag the rhythms whose runs an ectopic share would break up. None means that all would be."""
    skipped = is_ectopic_run(episodes.notes, episodes.is_pattern) & (request.ectopic is not None)
    return None if skipped.all() else skipped


def _draw_events(
    group: ChannelGroup,
    count: int,
    request: Request,
    rate: float,
    breathing: BreathingCurve,
    rng: np.random.Generator,
) -> tuple[Events, np.ndarray]:
    """Draw regimes, classes and intervals, and return the events with their regimes."""
    rhythm = group.beat_model.rhythm
    wanted = 60 * rate / request.heart_rate if request.heart_rate else None
    first = _SETTLING_EVENTS + int(20 * HISTORY / (wanted or rhythm.mean_interval))
    spare = 1.1  # the intervals are not known yet, so too few events mean another try
    episodes, spells = group.episodes, group.beat_model.regimes
    skipped = _skipped(episodes, request) if episodes else None
    # Every try has the same episodes, or slow rhythms would be favoured.
    seed = int(rng.integers(2**63)) if episodes else 0
    while True:
        inside = round(count / (wanted or rhythm.mean_interval))
        size, noted = first + int(spare * (inside + 12)), None
        if episodes and skipped is not None:
            noted = episodes.draw(size, first, seed, skipped)
            regimes = spells.draw_within(noted, episodes.of_regimes, rng)
        else:
            regimes = spells.draw(size, rng)
        classes = rhythm.draw_classes(regimes, group.is_ectopic, request.ectopic, rng, noted)
        intervals = rhythm.draw_intervals(classes, regimes, rng, noted)
        if wanted:
            intervals *= wanted / intervals[first + 1 : first + 1 + max(inside, 4)].mean()
        times = np.cumsum(intervals)
        start = times[first] + rng.random() * intervals[first + 1]
        if rhythm.sinus_arrhythmia.size:
            times = _with_breathing(intervals, start, breathing, rhythm.sinus_arrhythmia)
        if times[-4] > start + count:
            # Spikes reach up to half the sampling rate, so they would blur between samples.
            warp, times = group.renderer.warp, times - start
            return Events.unbroken(
                times.round() if warp and warp.is_spike else times, classes
            ), regimes
        spare *= 1.5


def _with_breathing(
    intervals: np.ndarray, start: float, breathing: BreathingCurve, weights: np.ndarray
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
    """Weigh the classes that may stand for a given symbol, which `fraction` of the beats have."""
    if label in symbols:
        return shares * (symbols == label)
    family = next((each for each in _FAMILIES if label in each), [])
    odds = shares * np.isin(symbols, family)
    if label and not odds.any() and fraction > _MAX_UNKNOWN:
        known = ", ".join(dict.fromkeys(symbols))
        raise InputError(f"the model was trained on no {label} beats; it knows {known}")
    odds = odds if odds.any() else np.eye(len(symbols))[0]
    if label:
        instead = " or ".join(dict.fromkeys(symbols[odds > 0]))
        _log.warning(f"The model was trained on no {label} beats, so they become {instead}.")
    return odds


def _given_events(
    group: ChannelGroup, count: int, times: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> Events:
    """Pick a class for each given beat, and add unseen beats before and after the recording."""
    symbols, rhythm = group.symbols, group.beat_model.rhythm
    times, labels = (each[: times.searchsorted(count) + 1] for each in (times, labels))
    classes = np.zeros(len(times), int)
    for label in np.unique(labels):
        odds = _odds(symbols, rhythm.shares, label, np.mean(labels == label))
        classes[labels == label] = rng.choice(
            len(odds), (labels == label).sum(), p=odds / odds.sum()
        )
    usual = rhythm.mean_interval
    steps = uniform_filter1d(np.diff(times), 5) if len(times) > 1 else [usual]
    before = min(times[0] - steps[0], -usual) - steps[0] * np.arange(_SETTLING_EVENTS)[::-1]
    after = max(times[-1] + steps[-1], count + usual) + steps[-1] * np.arange(4)
    return Events.unbroken(
        np.concatenate([before, times, after]), np.pad(classes, (len(before), 4))
    )
