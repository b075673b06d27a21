"""The order and the timing of beats or breaths, and the slow regimes that both depend on."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.models._whole.events import Events
from physiosynth.models._whole.series import Series, normal_scores

_SMOOTHING_EVENTS = 15
_ORDER = 4  # enough for bigeminy, trigeminy and quadrigeminy
_MIN_CONTEXT_COUNT = 6
_RARE = 0.3
_SETTLING_EVENTS = 400
_ANY = -1
_INTERVAL_LAGS = 10


@dataclass(frozen=True)
class Regimes:
    """Spells with their own rhythm, shape and noise, such as fibrillation or movement."""

    shares: np.ndarray  # of the events
    lengths: np.ndarray  # the mean of a spell, in events
    transitions: np.ndarray  # (regimes, regimes), counted
    rhythms: np.ndarray  # (regimes, 3), the mean of `_local_rhythm`

    @classmethod
    def fit(cls, events: Events, features: np.ndarray, count: int) -> tuple["Regimes", np.ndarray]:
        """Cluster the events by their neighbourhood, and return each one's regime too."""
        from sklearn.cluster import KMeans  # slow to import, and generating needs none of it

        rhythm = _local_rhythm(events)
        smooth = uniform_filter1d(normal_scores(features), _SMOOTHING_EVENTS, axis=0)
        # A regular rhythm's small changes must not outweigh those of shape and noise.
        scales = np.maximum(rhythm.std(axis=0), [0.02, 0.3, 0.05])
        points = np.hstack([1.5 * rhythm / scales, smooth])
        count = min(count, len(np.unique(points, axis=0)))
        labels = KMeans(count, n_init=2, random_state=0).fit_predict(points)
        transitions, changes = np.zeros((count, count)), np.flatnonzero(np.diff(labels))
        np.add.at(transitions, (labels[changes], labels[changes + 1]), 1)
        sizes = np.bincount(labels, minlength=count)
        lengths = sizes / np.bincount(labels[np.append(changes, -1)], minlength=count)
        rhythms = np.array([rhythm[labels == label].mean(axis=0) for label in range(count)])
        return cls(sizes / len(labels), lengths, transitions, rhythms), labels

    def draw(self, count: int, rng: np.random.Generator, given: Events | None = None) -> np.ndarray:
        """Draw spells, favouring the regimes that have had less than their share of the time.

        Without that, half an hour could miss a rhythm that filled a third of the recording. If the
        events are `given`, the regimes whose rhythm resembles theirs are favoured too.
        """
        labels, visits, done = np.empty(count, int), np.zeros(len(self.shares)), 0
        wanted = None if given is None else _local_rhythm(given)
        odds = self.shares / self.lengths
        while done < count:
            behind = (done * self.shares - visits) / self.lengths.clip(10, 40)
            if wanted is not None:
                ahead = wanted[min(done + _SMOOTHING_EVENTS // 2, count - 1)]
                distances = (((self.rhythms - ahead) / [0.3, 0.4, 0.15]) ** 2).sum(axis=1)
                behind = behind.clip(-1, 1) - distances
            odds = odds * np.exp(behind - behind.max())
            label = rng.choice(len(odds), p=odds / odds.sum())
            length = 1 + round(rng.gamma(3, max(self.lengths[label] - 1, 1e-9) / 3))
            labels[done : done + length] = label
            visits[label] += length
            odds, done = self.transitions[label] + self.shares, done + length
        return labels


def _local_rhythm(events: Events) -> np.ndarray:
    """Describe the events around each one: log interval, log irregularity, share of rarer kinds."""

    def smooth(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(values.astype(float), _SMOOTHING_EVENTS)

    logs, usual = np.log(events.intervals.clip(1)), events.kinds == 0
    plain = usual & np.roll(usual, 1) & np.roll(usual, 2)
    changes = np.abs(np.diff(logs, prepend=logs[0]))
    typical = np.median(changes[plain]) if plain.any() else 0.0
    irregularity = (smooth(changes * plain) + 0.1 * typical) / (smooth(plain) + 0.1)
    return np.column_stack([smooth(logs), np.log(irregularity.clip(0) + 0.01), smooth(~usual)])


@dataclass(frozen=True)
class Rhythm:
    """A Markov chain of the kinds of event, and an autoregression of their intervals."""

    contexts: np.ndarray  # (contexts, 1 + order): the regime and the kinds before, latest first
    counts: np.ndarray  # (contexts, kinds), of the kind that came next
    pairs: np.ndarray  # (kinds, kinds), the group of an interval from one kind to another
    intervals: Series  # of their logarithms, without the effect of breathing
    breathing: np.ndarray  # the weights of that effect, which is respiratory sinus arrhythmia
    mean_interval: float
    usual_intervals: np.ndarray  # the range of the mean over some ten events

    @classmethod
    def fit(cls, events: Events, regimes: np.ndarray, breath: np.ndarray) -> "Rhythm":
        """Fit the events. `breath` describes the breathing at the start of each one's interval."""
        kinds, follows, size = events.kinds, events.follows, events.kinds.max() + 1
        counted: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(size))
        before: tuple[int, ...] = ()
        # Gaps are ignored, as a long run of one kind may have begun or ended in one.
        for kind, regime in zip(kinds.tolist(), regimes.tolist(), strict=True):
            for context in {*_contexts(regime, before), *_contexts(regime, ())}:
                counted[context][kind] += 1
            before = (kind, *before)[:_ORDER]
        kept = {
            c: n
            for c, n in sorted(counted.items())
            if n.sum() >= _MIN_CONTEXT_COUNT or c[0] == _ANY
        }

        codes = (np.roll(kinds, 1) * size + kinds)[follows]
        seen, groups = np.unique(codes, return_inverse=True)
        # A pair that never occurred borrows the commonest interval that ends in the same kind.
        popularity = np.zeros(size * size)
        popularity[seen] = np.bincount(groups)
        table = popularity.reshape(size, size)
        stand_ins = np.where(table.any(0), table.argmax(0) * size + np.arange(size), table.argmax())
        pairs = np.where(table > 0, np.arange(size * size).reshape(size, size), stand_ins)

        intervals, breath = events.intervals[follows], breath[follows]
        logs = np.log(intervals.clip(1))
        plain = groups == np.bincount(groups).argmax()
        wobble = logs[plain] - uniform_filter1d(logs[plain], _SMOOTHING_EVENTS)
        gram = breath[plain].T @ breath[plain] + 10 * np.eye(breath.shape[1])
        breathing = np.linalg.solve(gram, breath[plain].T @ wobble)
        series = Series.fit(
            (logs - breath @ breathing)[:, None],
            np.empty((len(logs), 0)),
            regimes[follows],
            regimes.max() + 1,
            np.roll(follows, 1)[follows],
            groups,
            _INTERVAL_LAGS,
        )
        usual = np.quantile(uniform_filter1d(intervals, 10), [0.01, 0.99])
        chain = np.array(list(kept)), np.array(list(kept.values()))
        return cls(*chain, seen.searchsorted(pairs), series, breathing, intervals.mean(), usual)

    @property
    def shares(self) -> np.ndarray:
        """The fraction of the training events that were of each kind."""
        counts = self.counts[(self.contexts == _ANY).all(axis=1)][0]
        return counts / counts.sum()

    def plain_quantile(self, probability: float) -> float:
        """Return a quantile of the log interval between two events of the commonest kind."""
        return float(self.intervals.quantile(probability, self.pairs[0, 0])[0])

    def draw_kinds(
        self,
        regimes: np.ndarray,
        ectopic: np.ndarray,
        share: float | None,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Draw kinds, with the odds of the `ectopic` ones tilted to keep them at their `share`."""
        table = dict(zip(map(tuple, self.contexts.tolist()), self.counts, strict=True))
        count, shares = len(regimes), self.shares
        if len(shares) == 1:
            return np.zeros(count, int)
        if share:  # the tilt settles over beats that are then dropped
            regimes = np.append(np.resize(regimes, _SETTLING_EVENTS), regimes)
        kinds = np.zeros(len(regimes), int)
        usual = shares[ectopic].sum()
        # The patient's own ectopic beats come in bursts, so they are held to their share loosely.
        target, slack = (usual, 0.7 + 100 * usual) if share is None else (share, 0.7 + 8 * share)
        excess = 0.0
        start = 0.0 if share is None or not 0 < usual < 1 else np.log(share / usual + 1e-30)
        before: tuple[int, ...] = ()
        for i, (regime, uniform) in enumerate(
            zip(regimes.tolist(), rng.random(len(kinds)), strict=True)
        ):
            # A long run does not go on into a regime in which its kind is rare.
            overall = table.get(_contexts(regime, ())[0], shares)
            is_run = len(before) == _ORDER and len(set(before)) == 1 and regime != regimes[i - 1]
            before = () if is_run and overall[before[0]] < _RARE * overall.sum() else before
            counts = next(table[c] for c in _contexts(regime, before) if c in table)
            fallback = table.get(_contexts(regime, before[:1])[-2], shares) + 1e-6 * shares
            odds = (
                counts / counts.sum()
                + (1e-3 if share is None else 0.03) * fallback / fallback.sum()
            )
            odds[ectopic] *= np.exp(min(max(start - excess / slack, -60), 60))
            total = odds.cumsum()
            kinds[i] = kind = int(total.searchsorted(uniform * total[-1]))
            excess, before = excess + ectopic[kind] - target, (kind, *before)[:_ORDER]
        return kinds[-count:]

    def draw_intervals(
        self, kinds: np.ndarray, regimes: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        groups = self.pairs[np.roll(kinds, 1), kinds]
        return np.exp(self.intervals.draw(np.empty((len(kinds), 0)), regimes, rng, groups)[:, 0])


def _contexts(regime: int, before: tuple[int, ...]) -> list[tuple[int, ...]]:
    """List the contexts of an event, from the most specific to the least."""
    keys = [(regime, *before[:n]) for n in range(len(before), 0, -1)] or [(regime,)]
    keys += [(_ANY, *before[:1])] * bool(before) + [(_ANY,)]
    return [key + (_ANY,) * (_ORDER + 1 - len(key)) for key in keys]
