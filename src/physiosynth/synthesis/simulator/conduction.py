"""Time an episode's P waves and beats: a sinus node, and conduction to the ventricles.

A P wave's time is its onset, and a beat's is the peak of its QRS complex. The intervals are a
log-normal AR(1) process, counted in beats, so that a ramp of rate only changes the clock.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace

import numpy as np

from physiosynth.io.symbols import SUPRAVENTRICULAR_SYMBOLS, VENTRICULAR_SYMBOLS

MARGIN_SECONDS = 4.0  # of events before a record starts and after it ends
_RESPIRATORY_SHARE = (0.2, 0.5)  # of the sinus intervals' variance
_MEMORY = (-0.7, 0.95)
_INSPIRATION = 0.1  # of a breath, by which the fastest beat comes before the lungs are fullest
_COUPLING = {"V": (0.52, 0.7), "A": (0.62, 0.76)}  # of the sinus interval
_ATRIAL_PAUSE = 1.12
_LATEST_COUPLING = 0.9
_REFRACTORY_SECONDS = 0.06  # from the end of a T wave to the peak of a premature beat
_WAKING_SECONDS = 0.12  # to the peak of an overdue beat, so that all of it is in its episode
_MIN_FIBRILLATION_SECONDS = 0.27
_FIBRILLATION_SKEW = 0.15  # as the AV node limits only the short intervals
_FLUTTER_RATES = (240, 345)  # of the atria, a minute
_VARYING_RATIO = 2.4  # the least mean ratio of a conduction that varies
_VARYING_SHARE = (0.3, 0.7)  # of episodes; more where the rate would need the rare 3:1
_WENCKEBACH_SECONDS = (0.12, 0.2)  # by which the PR interval grows before a beat drops
_STEADY = 0.006  # the variation of a re-entrant or an escape rhythm


@dataclass
class Ectopy:
    """Deals out premature beats over the episodes of a record, at least one of each kind."""

    shares: dict[str, float]  # the fraction of beats that are V, and A
    _earned: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    _placed: Counter[str] = field(default_factory=Counter)

    def take(self, kinds: str, beats: int, room: int) -> list[str]:
        """Return the symbols that are due after so many more `beats`, and fit into `room`."""
        taken: list[str] = []
        for kind in (own := [kind for kind in kinds if self.shares[kind]]):
            self._earned[kind] += self.shares[kind] * beats
            due = max(round(self._earned[kind]), 1) - self._placed[kind]
            spare = room - len(taken) - (kind != own[-1])  # the other kind gets a place too
            taken += [kind] * min(due, spare)
        self._placed.update(taken)
        return taken


@dataclass(frozen=True)
class Physiology:
    """What times one person's heart, whatever the rhythm."""

    interval: float  # of the sinus node at rest
    variation: float  # the intervals' standard deviation relative to that
    memory: float  # their correlation from one to the next
    irregularity: float  # the variation in atrial fibrillation
    delay: float  # from the onset of a P wave to the peak of its QRS complex
    recovery: float  # from that peak to the end of the T wave, at rest
    ectopy: Ectopy
    breaths: np.ndarray  # the times at which the lungs are fullest


@dataclass(frozen=True)
class Span:
    """An episode's place in the record."""

    start: float
    stop: float
    heart_rates: tuple[float, float]  # of the ventricles, at the start and at the stop
    last_beat: float | None  # this and the next are of the episodes before; None for the first
    last_p: float

    @property
    def interval(self) -> float:
        return 60 / self.heart_rates[0]

    def at_rate(self, factor: float) -> "Span":
        first, last = self.heart_rates
        return replace(self, heart_rates=(factor * first, factor * last))


def _none() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True)
class Activity:
    """The events of an episode, which reach past both of its ends."""

    beats: np.ndarray = field(default_factory=_none)
    symbols: np.ndarray = field(default_factory=lambda: np.empty(0, "U1"))  # WFDB's
    delays: np.ndarray = field(default_factory=_none)  # from each beat's P wave; NaN without one
    p_waves: np.ndarray = field(default_factory=_none)
    is_ectopic_p: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    flutter_waves: np.ndarray = field(default_factory=_none)

    @classmethod
    def unconducted(
        cls, beats: np.ndarray, symbol: str | np.ndarray, p_waves: np.ndarray | None = None
    ) -> "Activity":
        p_waves = _none() if p_waves is None else p_waves
        symbols, delays = np.full(len(beats), symbol), np.full(len(beats), np.nan)
        return cls(beats, symbols, delays, p_waves, np.zeros(len(p_waves), bool))

    @classmethod
    def joined(cls, parts: list["Activity"]) -> "Activity":
        names = (each.name for each in fields(cls))
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})

    def within(self, start: float, stop: float, delay: float) -> "Activity":
        """Cut it to an episode. A P wave goes with the beat that it would bring `delay` later."""
        beats = (self.beats >= start) & (self.beats < stop)
        own = self.p_waves + (delay if np.isfinite(self.delays).any() else 0)
        p_waves = (own >= start) & (own < stop)
        ventricles = self.beats[beats], self.symbols[beats], self.delays[beats]
        return Activity(
            *ventricles, self.p_waves[p_waves], self.is_ectopic_p[p_waves], self.flutter_waves
        )


class _Clock:
    """Turns intervals, as factors of the current mean interval, into times."""

    def __init__(self, span: Span, first: float) -> None:
        (low, high), seconds = span.heart_rates, span.stop - span.start
        ramp = np.linspace(span.start, span.stop, 2 if low == high else int(seconds) + 2)
        self._times = np.array([span.start - 1e3, *ramp, span.stop + 1e3])
        rates = np.interp(self._times, [span.start, span.stop], [low / 60, high / 60])
        self._beats = np.append(0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(self._times)))
        self._first, last = np.interp([first, span.stop], self._times, self._beats)
        before = int(MARGIN_SECONDS * low / 60) + 2 if span.last_beat is None else 0
        # The intervals that lead to the beats after the first, up to the episode's end.
        self.inside = slice(before + 1, before + 1 + max(0, int(last - self._first)))
        self.count = self.inside.stop + int(MARGIN_SECONDS * high / 60) + 6

    def factors(
        self, variation: float, memory: float, rng: np.random.Generator, skew: float = 0
    ) -> np.ndarray:
        """Draw the interval before each beat. Those inside have just the asked spread."""
        z = rng.standard_normal(self.count)
        if memory:
            z = np.convolve(rng.standard_normal(self.count + 39), memory ** np.arange(40), "valid")
        z = np.exp(skew * z) if skew else z
        some = z[self.inside.start : max(self.inside.stop, self.inside.start + 6)]
        return np.exp(variation * ((z - some.mean()) / some.std()).clip(-2.2, 3))

    def times(self, factors: np.ndarray) -> np.ndarray:
        """Place the beats, so that the episode has exactly its mean rate."""
        own = factors[self.inside]
        beats = np.cumsum(factors) / (own.mean() if len(own) else 1)
        return np.interp(
            beats - beats[self.inside.start - 1] + self._first, self._beats, self._times
        )


def _first_beat(span: Span, heart: Physiology, rng: np.random.Generator) -> float:
    if span.last_beat is None:
        return span.start + rng.random() * span.interval
    recovered = min(heart.recovery + _REFRACTORY_SECONDS, 1.5 * span.interval)
    due = span.last_beat + max(span.interval, recovered)
    return due if due >= span.start else span.start + _WAKING_SECONDS


def _steady(
    span: Span, heart: Physiology, variation: float, rng: np.random.Generator
) -> np.ndarray:
    clock = _Clock(span, _first_beat(span, heart, rng))
    return clock.times(clock.factors(variation, 0.5, rng))


def _place_ectopic(
    clock: _Clock, heart: Physiology, kinds: str, rng: np.random.Generator
) -> np.ndarray:
    """Place premature beats at random, each after a normal beat."""
    symbols, intervals = np.full(clock.count, "N"), clock.inside.stop - clock.inside.start
    size = intervals - (intervals > 2)  # one at the very end would change the mean rate
    if ectopic := heart.ectopy.take(kinds, intervals + 1, (size + 1) // 2):
        places = np.sort(rng.choice(size + 1 - len(ectopic), len(ectopic), replace=False))
        symbols[clock.inside.start + places + np.arange(len(ectopic))] = rng.permutation(ectopic)
    return symbols


def _made_early(
    beats: np.ndarray, symbols: np.ndarray, heart: Physiology, rng: np.random.Generator
) -> np.ndarray:
    """Bring the ventricular beats forward. The next beat stays, so the pause is compensatory."""
    rows = np.flatnonzero(symbols[1:] == "V") + 1
    own = beats[rows] - beats[rows - 1]
    coupling = rng.uniform(*_COUPLING["V"]) * own * np.exp(0.015 * rng.standard_normal(len(rows)))
    recovered = heart.recovery * (own / heart.interval) ** 0.4 + _REFRACTORY_SECONDS
    beats = beats.copy()
    beats[rows] = beats[rows - 1] + np.maximum(coupling, recovered).clip(max=_LATEST_COUPLING * own)
    return beats


def _sinus_node(
    span: Span, heart: Physiology, kinds: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of the P waves, and the symbols of the beats that they lead to."""
    first = _first_beat(span, heart, rng)
    if span.last_beat is not None:
        first = max(first, span.last_p + span.interval + heart.delay)
        if span.start - span.last_p > 2 * span.interval:  # the node wakes within the episode
            first = max(first, span.start + heart.delay + 0.03)
    clock = _Clock(span, first)
    # A faster heart is steadier, as the vagus withdraws.
    mean = 120 / sum(span.heart_rates)
    variation = heart.variation * min(mean / heart.interval, 1.2) ** 1.5
    # The breath explains a part of the variance, and of the correlation of successive intervals.
    angle = np.pi * min(mean / np.diff(heart.breaths).mean(), 0.5)
    share = np.clip(
        _RESPIRATORY_SHARE[1] * (1 - heart.memory) / (1 - np.cos(2 * angle)), *_RESPIRATORY_SHARE
    )
    memory = np.clip((heart.memory - share * np.cos(2 * angle)) / (1 - share), *_MEMORY)
    factors = clock.factors(variation * (1 - share) ** 0.5, memory, rng)
    symbols = _place_ectopic(clock, heart, kinds, rng)
    early = np.flatnonzero(symbols == "A")
    factors[early] *= rng.uniform(*_COUPLING["A"])
    factors[early + 1] *= _ATRIAL_PAUSE
    times = clock.times(factors)
    # Respiratory sinus arrhythmia moves each beat, so that it stays in step with the breath.
    breaths = np.interp(times, heart.breaths, np.arange(len(heart.breaths))) + _INSPIRATION
    swing = (share / 2) ** 0.5 * variation * mean / np.sin(angle)
    return times - swing * np.sin(2 * np.pi * breaths) - heart.delay, symbols


def _conducted(
    p_waves: np.ndarray, symbols: np.ndarray, heart: Physiology, rng: np.random.Generator
) -> Activity:
    beats = _made_early(p_waves + heart.delay, symbols, heart, rng)
    delays = np.where(symbols == "V", np.nan, heart.delay)  # its P wave finds the node refractory
    return Activity(beats, symbols, delays, p_waves, symbols == "A")


def _sinus(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    return _conducted(*_sinus_node(span, heart, "VA", rng), heart, rng)


def _allorhythmia(every: int) -> Callable[[Span, Physiology, np.random.Generator], Activity]:
    def rhythm(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
        p_waves, symbols = _sinus_node(span, heart, "", rng)
        symbols[1::every] = "V"
        return _conducted(p_waves, symbols, heart, rng)

    return rhythm


def _second_degree_block(
    lengthens: bool,
) -> Callable[[Span, Physiology, np.random.Generator], Activity]:
    def rhythm(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
        cycle = int(rng.integers(3, 6))  # P waves, of which the last is blocked
        atria = span.at_rate(cycle / (cycle - 1))
        p_waves, symbols = _sinus_node(atria, replace(heart, variation=0.015), "", rng)
        place = np.arange(len(p_waves)) % cycle
        longest = min(rng.uniform(*_WENCKEBACH_SECONDS), 0.3 * 60 / max(atria.heart_rates))
        # Each step adds half as much as the one before, so the RR intervals shorten.
        delays = heart.delay + lengthens * longest * (1 - 0.5**place) / (1 - 0.5 ** (cycle - 2))
        passes = place < cycle - 1
        ventricles = (p_waves + delays)[passes], symbols[passes], delays[passes]
        return Activity(*ventricles, p_waves, np.zeros(len(p_waves), bool))

    return rhythm


def _dissociated(
    span: Span, heart: Physiology, rate: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the P waves of a sinus node that the ventricles ignore."""
    last = None if span.last_beat is None else span.last_p
    own = replace(span, heart_rates=(rate, rate), last_beat=last)
    return _sinus_node(own, replace(heart, delay=0.0), "", rng)[0]


def _complete_block(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    escape = max(span.heart_rates)
    ratio = np.ceil(60 / escape) + rng.uniform(0.2, 0.45)  # never whole, so the P waves wander
    p_waves = _dissociated(span, heart, escape * ratio, rng)
    return Activity.unconducted(_steady(span, heart, _STEADY, rng), "E", p_waves)


def _paced(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    """Pace the ventricles after each P wave, or at a fixed rate whatever the atria do."""
    if rng.random() < 0.5:
        tracking = replace(heart, delay=rng.uniform(0.24, 0.29))
        p_waves = _sinus_node(span, tracking, "", rng)[0]
        return Activity.unconducted(p_waves + tracking.delay, "/", p_waves)
    p_waves = _dissociated(span, heart, rng.uniform(65, 90), rng)
    return Activity.unconducted(_steady(span, heart, 0, rng), "/", p_waves)


def _vt(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    p_waves = _dissociated(span, heart, rng.uniform(70, 95), rng)
    return Activity.unconducted(_steady(span, heart, 2 * _STEADY, rng), "V", p_waves)


def _svt(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    """Re-entry in the AV node, whose P waves are lost in the QRS complexes."""
    return Activity.unconducted(_steady(span, heart, _STEADY, rng), "A")


def _afib(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    clock = _Clock(span, _first_beat(span, heart, rng))
    shortest = min(_MIN_FIBRILLATION_SECONDS * max(span.heart_rates) / 60, 0.85)
    beats = clock.times(
        clock.factors(heart.irregularity, 0, rng, _FIBRILLATION_SKEW).clip(shortest)
    )
    symbols = _place_ectopic(clock, heart, "V", rng)
    return Activity.unconducted(_made_early(beats, symbols, heart, rng), symbols)


def _flutter(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    """Conduct every second, third or fourth wave if that gives the rate, and else a varying one."""
    (rate, last_rate), (slowest, fastest) = span.heart_rates, _FLUTTER_RATES
    ratios = [k for k in (2, 4, 3) if slowest <= k * rate <= fastest and rate == last_rate]
    least = _VARYING_RATIO * max(span.heart_rates)
    if least <= fastest and rng.random() < _VARYING_SHARE[3 in ratios]:
        ratios = []
    atria = ratios[0] * rate if ratios else max(rng.uniform(260, 320), min(least, fastest))
    clock, cycle = _Clock(span, first := _first_beat(span, heart, rng)), 60 / atria
    wanted = clock.times(clock.factors(0 if ratios else 0.15, 0, rng))
    steps = 2 * np.arange(len(wanted))  # the node is refractory for the next wave
    chosen = np.maximum.accumulate(np.rint((wanted - first) / cycle) - steps) + steps
    numbers = np.arange(min(chosen[0], (span.start - first) // cycle) - 1, chosen[-1] + 2)
    waves = first + cycle * numbers + 0.002 * rng.standard_normal(len(numbers))
    symbols = _place_ectopic(clock, heart, "V", rng)
    beats = _made_early(np.interp(chosen, numbers, waves), symbols, heart, rng)
    phase = rng.uniform(0.1, 0.4) * cycle
    return replace(Activity.unconducted(beats, symbols), flutter_waves=waves + phase)


def _arrest(span: Span, heart: Physiology, rng: np.random.Generator) -> Activity:
    return Activity()


CONDUCTION = {
    "sinus": _sinus,
    "afib": _afib,
    "flutter": _flutter,
    "svt": _svt,
    "bigeminy": _allorhythmia(2),
    "trigeminy": _allorhythmia(3),
    "vt": _vt,
    "vf": _arrest,
    "mobitz1": _second_degree_block(lengthens=True),
    "mobitz2": _second_degree_block(lengthens=False),
    "complete_block": _complete_block,
    "paced": _paced,
    "pause": _arrest,
}


def as_given(beats: np.ndarray, symbols: np.ndarray, delay: float | None) -> Activity:
    """Take the user's beats, and put a P wave before each that comes from the atria."""
    symbols = np.where(symbols == "", "N", symbols)
    if delay is None:
        return Activity.unconducted(beats, symbols)
    has_p = ~np.isin(symbols, [*VENTRICULAR_SYMBOLS, *"/f!Jj"])
    is_ectopic = np.isin(symbols[has_p], SUPRAVENTRICULAR_SYMBOLS)
    return Activity(
        beats, symbols, np.where(has_p, delay, np.nan), beats[has_p] - delay, is_ectopic
    )
