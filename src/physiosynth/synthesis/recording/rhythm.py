"""The rhythm: a variable-order Markov chain of beat classes, and an autoregression of intervals."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.dsp.events import Events
from physiosynth.synthesis.recording.copula_var import CopulaVAR
from physiosynth.synthesis.recording.regimes import SMOOTHING_EVENTS

_ORDER = 4  # enough for bigeminy, trigeminy and quadrigeminy
_MIN_CONTEXT_COUNT = 6  # below it, the chain backs off to a shorter context
_ANY = -1  # in a context, for any regime or class
_RUN_SHARE = 0.3  # a run goes on into a regime where its class has this share of the events
_SETTLING_EVENTS = 400
_INTERVAL_LAGS = 10


@dataclass(frozen=True)
class RhythmModel:
    """The order and the timing of events.

    An interval's distribution depends on the classes at its two ends. That gives a ventricular
    beat its coupling interval (N to V) and its compensatory pause (V to N).
    """

    contexts: np.ndarray  # (contexts, 1 + order): the regime and the classes before, latest first
    counts: np.ndarray  # (contexts, classes), of the class that came next
    pairs: np.ndarray  # (classes, classes), the group of an interval from one class to another
    intervals: CopulaVAR  # of their logarithms, without the effect of breathing
    sinus_arrhythmia: np.ndarray  # the weights of that effect, on a `BreathingCurve`
    mean_interval: float
    usual_intervals: np.ndarray  # the range of the mean over some ten events

    @classmethod
    def fit(cls, events: Events, regimes: np.ndarray, breath: np.ndarray) -> "RhythmModel":
        """Fit the events. `breath` describes the breathing at the start of each one's interval."""
        follows = events.follows
        contexts, counts = _count_contexts(events.classes, regimes)
        groups, pairs = _interval_groups(events)
        intervals, breath = events.intervals[follows], breath[follows]
        logs = np.log(intervals.clip(1))
        # Respiratory sinus arrhythmia is a ridge regression of the commonest intervals' fast part.
        plain = groups == np.bincount(groups).argmax()
        wobble = logs[plain] - uniform_filter1d(logs[plain], SMOOTHING_EVENTS)
        gram = breath[plain].T @ breath[plain] + 10 * np.eye(breath.shape[1])
        breathing = np.linalg.solve(gram, breath[plain].T @ wobble)
        autoregression = CopulaVAR.fit(
            (logs - breath @ breathing)[:, None],
            np.empty((len(logs), 0)),
            regimes[follows],
            regimes.max() + 1,
            np.roll(follows, 1)[follows],
            groups,
            _INTERVAL_LAGS,
        )
        usual = np.quantile(uniform_filter1d(intervals, 10), [0.01, 0.99])
        return cls(contexts, counts, pairs, autoregression, breathing, intervals.mean(), usual)

    @property
    def shares(self) -> np.ndarray:
        """The fraction of the training events that were of each class."""
        counts = self.counts[(self.contexts == _ANY).all(axis=1)][0]
        return counts / counts.sum()

    def plain_quantile(self, probability: float) -> float:
        """Return a quantile of the log interval between two events of the commonest class."""
        return float(self.intervals.quantile(probability, self.pairs[0, 0])[0])

    def draw_classes(
        self,
        regimes: np.ndarray,
        ectopic: np.ndarray,
        share: float | None,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Draw classes, with the odds of the `ectopic` ones tilted to keep them at their `share`.

        The tilt is integral control: the log odds fall by 1 for every `slack` ectopic beats that
        have come in `excess`. So the patterns stay the patient's, and the share is still met.
        """
        table = dict(zip(map(tuple, self.contexts.tolist()), self.counts, strict=True))
        count, shares = len(regimes), self.shares
        if len(shares) == 1:
            return np.zeros(count, int)
        if share:  # the tilt settles over beats that are then dropped
            regimes = np.append(np.resize(regimes, _SETTLING_EVENTS), regimes)
        classes = np.zeros(len(regimes), int)
        usual = shares[ectopic].sum()
        # The patient's own ectopic beats come in bursts, so they are held to their share loosely.
        target, slack = (usual, 0.7 + 100 * usual) if share is None else (share, 0.7 + 8 * share)
        excess = 0.0
        start = 0.0 if share is None or not 0 < usual < 1 else np.log(share / usual + 1e-30)
        before: tuple[int, ...] = ()
        for i, (regime, uniform) in enumerate(
            zip(regimes.tolist(), rng.random(len(classes)), strict=True)
        ):
            # A long run does not go on into a regime in which its class is rare.
            overall = table.get(_contexts(regime, ())[0], shares)
            is_run = len(before) == _ORDER and len(set(before)) == 1 and regime != regimes[i - 1]
            before = () if is_run and overall[before[0]] < _RUN_SHARE * overall.sum() else before
            counts = next(table[c] for c in _contexts(regime, before) if c in table)
            # A little of the last class's context in any regime is mixed in, so that no run is a
            # dead end.
            fallback = table.get(_contexts(regime, before[:1])[-2], shares) + 1e-6 * shares
            odds = (
                counts / counts.sum()
                + (1e-3 if share is None else 0.03) * fallback / fallback.sum()
            )
            odds[ectopic] *= np.exp(min(max(start - excess / slack, -60), 60))
            total = odds.cumsum()
            classes[i] = label = int(total.searchsorted(uniform * total[-1]))
            excess, before = excess + ectopic[label] - target, (label, *before)[:_ORDER]
        return classes[-count:]

    def draw_intervals(
        self, classes: np.ndarray, regimes: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw the interval before each event, without the effect of breathing."""
        groups = self.pairs[np.roll(classes, 1), classes]
        return np.exp(self.intervals.draw(np.empty((len(classes), 0)), regimes, rng, groups)[:, 0])


def _contexts(regime: int, before: tuple[int, ...]) -> list[tuple[int, ...]]:
    """List the contexts of an event, from the most specific to the least."""
    keys = [(regime, *before[:n]) for n in range(len(before), 0, -1)] or [(regime,)]
    keys += [(_ANY, *before[:1])] * bool(before) + [(_ANY,)]
    return [key + (_ANY,) * (_ORDER + 1 - len(key)) for key in keys]


def _count_contexts(classes: np.ndarray, regimes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count which class followed each context, and keep the contexts that were seen enough."""
    size = classes.max() + 1
    counted: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(size))
    before: tuple[int, ...] = ()
    # Gaps are ignored, as a long run of one class may have begun or ended in one.
    for label, regime in zip(classes.tolist(), regimes.tolist(), strict=True):
        for context in {*_contexts(regime, before), *_contexts(regime, ())}:
            counted[context][label] += 1
        before = (label, *before)[:_ORDER]
    kept = [c for c in sorted(counted) if counted[c].sum() >= _MIN_CONTEXT_COUNT or c[0] == _ANY]
    return np.array(kept), np.array([counted[context] for context in kept])


def _interval_groups(events: Events) -> tuple[np.ndarray, np.ndarray]:
    """Group intervals by the classes at their ends. Return each one's group, and each pair's."""
    size = events.classes.max() + 1
    codes = (np.roll(events.classes, 1) * size + events.classes)[events.follows]
    seen, groups = np.unique(codes, return_inverse=True)
    # A pair that never occurred borrows the commonest interval that ends in the same class.
    table = np.bincount(codes, minlength=size * size).reshape(size, size)
    stand_ins = np.where(table.any(0), table.argmax(0) * size + np.arange(size), table.argmax())
    pairs = np.where(table > 0, np.arange(size * size).reshape(size, size), stand_ins)
    return groups, seen.searchsorted(pairs)
