"""A semi-Markov chain of regimes, which k-means finds among the beats' smoothed features."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from physiosynth.dsp.events import Events
from physiosynth.synthesis.recording.copula_var import normal_scores

SMOOTHING_EVENTS = 15
# Both have a value for each column of `_local_rhythm`.
_MIN_RHYTHM_SCALES = (0.02, 0.3, 0.05)  # in clustering
_RHYTHM_TOLERANCES = (0.3, 0.4, 0.15)  # in finding the regimes that suit given beats


@dataclass(frozen=True)
class Regimes:
    """Spells with their own rhythm, shape and noise, such as fibrillation or movement."""

    shares: np.ndarray  # of the events
    lengths: np.ndarray  # the mean of a spell, in events
    transitions: np.ndarray  # (regimes, regimes), counted
    rhythms: np.ndarray  # (regimes, 3), the mean of `_local_rhythm`

    @classmethod
    def fit(
        cls, events: Events, features: np.ndarray, count: int, noted: np.ndarray | None
    ) -> tuple["Regimes", np.ndarray]:
        """Cluster the events by their neighbourhood, and return each one's regime too.

        No regime spans two of the rhythms that are `noted` for the events.
        """
        from sklearn.cluster import KMeans  # slow to import, and generating needs none of it

        rhythm = _local_rhythm(events)
        smooth = uniform_filter1d(normal_scores(features), SMOOTHING_EVENTS, axis=0)
        # A regular rhythm's small changes must not outweigh those of shape and noise.
        scales = np.maximum(rhythm.std(axis=0), _MIN_RHYTHM_SCALES)
        points = np.hstack([1.5 * rhythm / scales, smooth])
        labels, noted = np.full(len(points), -1), np.zeros(len(points)) if noted is None else noted
        for rows in noted == np.unique(noted)[:, None]:
            own = np.clip(round(count * rows.mean()), 1, len(np.unique(points[rows], axis=0)))
            clusters = KMeans(own, n_init=2, random_state=0).fit_predict(points[rows])
            labels[rows] = labels.max() + 1 + clusters
        # A rhythm's regimes go on where its last episode left them.
        count, spells = labels.max() + 1, labels[noted.argsort(kind="stable")]
        transitions, changes = np.zeros((count, count)), np.flatnonzero(np.diff(spells))
        np.add.at(transitions, (spells[changes], spells[changes + 1]), 1)
        sizes = np.bincount(labels, minlength=count)
        lengths = sizes / np.bincount(spells[np.append(changes, -1)], minlength=count)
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
                ahead = wanted[min(done + SMOOTHING_EVENTS // 2, count - 1)]
                distances = (((self.rhythms - ahead) / _RHYTHM_TOLERANCES) ** 2).sum(axis=1)
                behind = behind.clip(-1, 1) - distances
            odds = odds * np.exp(behind - behind.max())
            label = rng.choice(len(odds), p=odds / odds.sum())
            # A gamma distribution has fewer very short spells than a Markov chain would give.
            length = 1 + round(rng.gamma(3, max(self.lengths[label] - 1, 1e-9) / 3))
            labels[done : done + length] = label
            visits[label] += length
            odds, done = self.transitions[label] + self.shares, done + length
        return labels

    def draw_within(
        self, noted: np.ndarray, of_regimes: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw for each event one of the regimes of the rhythm that is `noted` for it."""
        labels = np.empty(len(noted), int)
        for rhythm in np.unique(noted):
            own, rows = np.flatnonzero(of_regimes == rhythm), noted == rhythm
            shares, transitions = self.shares[own], self.transitions[np.ix_(own, own)]
            part = Regimes(shares / shares.sum(), self.lengths[own], transitions, self.rhythms[own])
            labels[rows] = own[part.draw(rows.sum(), rng)]
        return labels


def _local_rhythm(events: Events) -> np.ndarray:
    """Describe the events around each one: log interval, log irregularity, rare classes' share."""

    def smooth(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(values.astype(float), SMOOTHING_EVENTS)

    logs, usual = np.log(events.intervals.clip(1)), events.classes == 0
    plain = usual & np.roll(usual, 1) & np.roll(usual, 2)
    changes = np.abs(np.diff(logs, prepend=logs[0]))
    typical = np.median(changes[plain]) if plain.any() else 0.0
    irregularity = (smooth(changes * plain) + 0.1 * typical) / (smooth(plain) + 0.1)
    return np.column_stack([smooth(logs), np.log(irregularity.clip(0) + 0.01), smooth(~usual)])
