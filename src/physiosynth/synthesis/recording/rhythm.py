"""The rhythm: a variable-order Markov chain of beat classes, and an autoregression of intervals."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.dsp.events import Events
from physiosynth.synthesis.recording.copula_var import CopulaVAR
from physiosynth.synthesis.recording.regimes import SMOOTHING_EVENTS

_ORDER = 4  # enough for bigeminy, trigeminy and quadrigeminy
_MIN_CONTEXT_COUNT = 6  # below it, the chain backs off to a shorter context
_ANY = -1  # in a context, for any regime or class
_NOTED = -2  # less a noted rhythm, it stands for any regime of that rhythm
_RUN_SHARE = 0.3  # a run goes on into a regime where its class has this share of the events
_SETTLING_EVENTS = 400
_INTERVAL_LAGS = 10
_MIN_OWN_INTERVALS = 12  # of a pair of classes in a rhythm, for a distribution of their own


@dataclass(frozen=True)
class _NotedIntervals:
    """Intervals by rhythm too, so that sinus rhythm borrows none from fibrillation."""

    groups: np.ndarray  # (groups of `RhythmModel.pairs`, rhythms)
    intervals: CopulaVAR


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
    by_rhythm: _NotedIntervals | None = None

    @classmethod
    def fit(
        cls, events: Events, regimes: np.ndarray, breath: np.ndarray, noted: np.ndarray | None
    ) -> "RhythmModel":
        """Fit the events. `breath` describes the breathing at the start of each one's interval."""
        follows = events.follows
        contexts, counts = _count_contexts(events.classes, regimes, noted)
        groups, pairs = _interval_groups(events)
        intervals, breath = events.intervals[follows], breath[follows]
        logs = np.log(intervals.clip(1))
        # Respiratory sinus arrhythmia is a ridge regression of the commonest intervals' fast part.
        plain = groups == np.bincount(groups).argmax()
        wobble = logs[plain] - uniform_filter1d(logs[plain], SMOOTHING_EVENTS)
        gram = breath[plain].T @ breath[plain] + 10 * np.eye(breath.shape[1])
        breathing = np.linalg.solve(gram, breath[plain].T @ wobble)
        autoregression = partial(
            CopulaVAR.fit,
            (logs - breath @ breathing)[:, None],
            np.empty((len(logs), 0)),
            regimes[follows],
            regimes.max() + 1,
            np.roll(follows, 1)[follows],
            lags=_INTERVAL_LAGS,
        )
        by_rhythm = None
        if noted is not None:
            table = _split_by_rhythm(groups, noted[follows], noted.max() + 1)
            by_rhythm = _NotedIntervals(table, autoregression(table[groups, noted[follows]]))
        usual = np.quantile(uniform_filter1d(intervals, 10), [0.01, 0.99])
        timing = autoregression(groups), breathing, intervals.mean(), usual
        return cls(contexts, counts, pairs, *timing, by_rhythm)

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
        noted: np.ndarray | None = None,
    ) -> np.ndarray:
        """Draw classes, with the odds of the `ectopic` ones tilted to keep them at their `share`.

        The tilt is integral control: the log odds fall by 1 for every `slack` ectopic beats that
        have come in `excess`. So the patterns stay the patient's, and the share is still met.
        With no `share`, each of the rhythms `noted` for the events keeps its own classes and share.
        """
        table = dict(zip(map(tuple, self.contexts.tolist()), self.counts, strict=True))
        count, shares = len(regimes), self.shares
        if len(shares) == 1:
            return np.zeros(count, int)
        parents = np.full(count, _ANY) if noted is None else _NOTED - noted
        if share:  # the tilt settles over beats that are then dropped
            regimes, parents = (
                np.append(np.resize(a, _SETTLING_EVENTS), a) for a in (regimes, parents)
            )
        classes = np.zeros(len(regimes), int)
        usual = shares[ectopic].sum()
        start = 0.0 if share is None or not 0 < usual < 1 else np.log(share / usual + 1e-30)
        excess: dict[int, float] = defaultdict(float)
        # To meet a share, any rhythm may take an ectopic beat, or the commonest of the others.
        spare = shares * (ectopic | (np.arange(len(shares)) == ectopic.argmin()))
        spare = 1e-6 * shares if noted is None else spare * (share is not None)
        mixes = {p: table[_key(p)] / table[_key(p)].sum() for p in set(parents.tolist())}
        before: tuple[int, ...] = ()
        uniforms = rng.random(len(classes))
        for i, (regime, parent) in enumerate(zip(regimes.tolist(), parents.tolist(), strict=True)):
            # A long run does not go on into a regime in which its class is rare.
            overall = table.get(_key(regime), shares)
            is_run = len(before) == _ORDER and len(set(before)) == 1 and regime != regimes[i - 1]
            before = () if is_run and overall[before[0]] < _RUN_SHARE * overall.sum() else before
            counts = next(table[c] for c in _contexts(regime, parent, before) if c in table)
            # A little of the last class's context in any regime is mixed in, so that no run is a
            # dead end.
            own = mixes[parent]
            fallback = table.get(_key(parent, before[0]) if before else _key(regime), own) + spare
            odds = (
                counts / counts.sum()
                + (1e-3 if share is None else 0.03) * fallback / fallback.sum()
            )
            if share is None:  # the patient's ectopic beats come in bursts, so the hold is loose
                account, target = parent, own[ectopic].sum()
                slack = 0.7 + 100 * target
            else:
                account, target, slack = _ANY, share, 0.7 + 8 * share
            odds[ectopic] *= np.exp(min(max(start - excess[account] / slack, -60), 60))
            total = odds.cumsum()
            classes[i] = label = int(total.searchsorted(uniforms[i] * total[-1]))
            excess[account] += ectopic[label] - target
            before = (label, *before)[:_ORDER]
        return classes[-count:]

    def draw_intervals(
        self,
        classes: np.ndarray,
        regimes: np.ndarray,
        rng: np.random.Generator,
        noted: np.ndarray | None,
    ) -> np.ndarray:
        """Draw the interval before each event, without the effect of breathing."""
        groups, model = self.pairs[np.roll(classes, 1), classes], self.intervals
        if self.by_rhythm and noted is not None:
            groups, model = self.by_rhythm.groups[groups, noted], self.by_rhythm.intervals
        return np.exp(model.draw(np.empty((len(classes), 0)), regimes, rng, groups)[:, 0])


def _key(*start: int) -> tuple[int, ...]:
    return start + (_ANY,) * (_ORDER + 1 - len(start))


def _contexts(regime: int, parent: int, before: tuple[int, ...]) -> list[tuple[int, ...]]:
    """List an event's contexts, the most specific first. `parent` is its rhythm, or `_ANY`."""
    keys = [_key(regime, *before[:n]) for n in range(len(before), 0, -1)] or [_key(regime)]
    longest = min(len(before), 1) if parent == _ANY else len(before)
    return keys + [_key(parent, *before[:n]) for n in range(longest, -1, -1)]


def _count_contexts(
    classes: np.ndarray, regimes: np.ndarray, noted: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Count which class followed each context, and keep the contexts that were seen enough."""
    size = classes.max() + 1
    counted: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(size))
    before: tuple[int, ...] = ()
    parents = np.full(len(classes), _ANY) if noted is None else _NOTED - noted
    # Gaps are ignored, as a long run of one class may have begun or ended in one.
    for label, regime, parent in np.column_stack([classes, regimes, parents]).tolist():
        for context in {*_contexts(regime, parent, before), _key(regime), _key(_ANY)}:
            counted[context][label] += 1
        before = (label, *before)[:_ORDER]
    # The contexts to fall back on are kept however rare.
    kept = [
        c
        for c in sorted(counted)
        if counted[c].sum() >= _MIN_CONTEXT_COUNT or (c[0] < 0 and c[2] == _ANY)
    ]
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


def _split_by_rhythm(groups: np.ndarray, noted: np.ndarray, rhythms: int) -> np.ndarray:
    """Number the new groups, by old group and rhythm. The rhythms with few intervals share one."""
    counts = np.zeros((groups.max() + 1, rhythms), int)
    np.add.at(counts, (groups, noted), 1)
    is_own = counts >= _MIN_OWN_INTERVALS
    # If those rhythms had no such interval at all, they borrow the commonest rhythm's.
    shared = np.where((counts * ~is_own).any(axis=1), rhythms, counts.argmax(axis=1))
    codes = np.where(is_own, np.arange(rhythms), shared[:, None])
    codes += (rhythms + 1) * np.arange(len(counts))[:, None]
    return np.unique(codes, return_inverse=True)[1].reshape(counts.shape)
