"""The tests that compare the summaries of two cohorts."""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from physiosynth.io import Segments
from physiosynth.metrics._summary import BEAT_TIMES, RHYTHM, WAVES
from physiosynth.metrics.mixture import principal_axes
from physiosynth.metrics.neighbours import squared_distances

_COMPONENTS = 40
_FOLDS = 5
_MAX_REPEATS = 8
_NEIGHBOURS = 5


@dataclass(frozen=True)
class People:
    """The summaries of a cohort's windows, a row each."""

    rhythm: np.ndarray
    waves: np.ndarray
    beats: np.ndarray  # (windows, channels, points)
    texture: np.ndarray
    labels: np.ndarray  # of sets of str
    persons: np.ndarray  # numbered from 0

    @classmethod
    def of(cls, summaries: Segments, channels: int) -> "People":
        assert summaries.label is not None and summaries.subject is not None
        ends = np.cumsum([len(RHYTHM), len(WAVES), channels * len(BEAT_TIMES)])
        rhythm, waves, beats, texture = np.split(summaries.x, ends, axis=1)
        labels = np.array([set(text.split(";")) - {""} for text in summaries.label.tolist()])
        persons = np.unique(summaries.subject, return_inverse=True)[1]
        return cls(rhythm, waves, beats.reshape(len(beats), channels, -1), texture, labels, persons)

    @property
    def count(self) -> int:
        return int(self.persons.max()) + 1

    def take(self, rows: np.ndarray) -> "People":
        *arrays, persons = (each[rows] for each in vars(self).values())
        return People(*arrays, np.unique(persons, return_inverse=True)[1])  # type: ignore[call-arg]

    def some(self, count: int, rng: np.random.Generator) -> "People":
        """Draw whole people."""
        return self.take(rng.permutation(self.count)[self.persons] < count)

    def has(self, label: str) -> np.ndarray:
        return np.array([label in each for each in self.labels])


@dataclass(frozen=True)
class Axes:
    """The principal axes of median beats, whose channels are first brought to one size."""

    sizes: np.ndarray
    centre: np.ndarray
    axes: np.ndarray

    @classmethod
    def fit(cls, beats: np.ndarray) -> "Axes":
        sizes = np.median(beats.std(axis=2), axis=0)[:, None] + 1e-9
        return cls(sizes, *principal_axes((beats / sizes).reshape(len(beats), -1), _COMPONENTS))

    def scores(self, beats: np.ndarray) -> np.ndarray:
        return ((beats / self.sizes).reshape(len(beats), -1) - self.centre) @ self.axes.T


def real_or_fake(real: People, synthetic: People, rng: np.random.Generator) -> tuple[float, float]:
    """Return the AUC of boosted trees on beat and rhythm, and with the texture too."""
    count = min(real.count, synthetic.count)
    repeats = int(np.clip(max(real.count, synthetic.count) // count, 1, _MAX_REPEATS))
    # Each repeat draws other people from the larger cohort.
    draws = ([each.some(count, rng) for each in (real, synthetic)] for _ in range(repeats))
    plain, textured = np.mean([_told_apart(sides, rng) for sides in draws], axis=0)
    return float(plain), float(textured)


def _told_apart(sides: list[People], rng: np.random.Generator) -> np.ndarray:
    beats, rhythm, texture = (
        np.concatenate([getattr(side, name) for side in sides])
        for name in ("beats", "rhythm", "texture")
    )
    is_fake, aucs = np.arange(len(beats)) >= len(sides[0].beats), []
    trees = HistGradientBoostingClassifier(
        max_leaf_nodes=12,
        min_samples_leaf=int(np.clip(len(beats) // 20, 2, 20)),
        max_bins=32,
        early_stopping=False,
    )
    # All windows of a person stay in one fold.
    folds = np.concatenate([rng.permutation(side.count)[side.persons] % _FOLDS for side in sides])
    for held_out in folds == np.arange(_FOLDS)[:, None]:
        plain = np.hstack([Axes.fit(beats[~held_out]).scores(beats), rhythm])
        for x in plain, np.hstack([plain, texture]):
            scores = trees.fit(x[~held_out], is_fake[~held_out]).decision_function(x[held_out])
            aucs.append(roc_auc_score(is_fake[held_out], scores))
    return np.reshape(aucs, (-1, 2)).mean(axis=0)


def diagnosis_aurocs(train: People, test: People, labels: list[str]) -> np.ndarray:
    """Train a logistic regression for each label on beat and rhythm alone, and test it."""
    axes = Axes.fit(train.beats)
    x, unseen = (np.hstack([axes.scores(e.beats), np.log(e.rhythm + 0.01)]) for e in (train, test))
    # The small components are not raised to the size of the large ones, as they are mostly noise.
    centre, scales = x.mean(axis=0), x.std(axis=0) + 1e-9
    scales[: len(axes.axes)] = np.sqrt(scales[: len(axes.axes)] * scales[0]) / 2
    aurocs = np.full(len(labels), 0.5)
    for k, label in enumerate(labels):
        if 0 < (wanted := train.has(label)).mean() < 1:
            model = LogisticRegression(max_iter=1000).fit((x - centre) / scales, wanted)
            scores = model.decision_function((unseen - centre) / scales)
            aurocs[k] = roc_auc_score(test.has(label), scores)
    return aurocs


def places(cohorts: list[People], reference: list[People]) -> list[np.ndarray]:
    """Place windows where people lie apart: on the axes of the reference's beats, or by texture."""
    beats = np.concatenate([each.beats for each in reference])
    if not beats.any():  # the signal has no heartbeats
        texture = np.arcsinh(np.concatenate([each.texture for each in reference]))
        return [np.arcsinh(each.texture) / (texture.std(axis=0) + 1e-9) for each in cohorts]
    axes = Axes.fit(beats)
    scales = np.sqrt(axes.scores(beats).std(axis=0) + 1e-9)
    return [axes.scores(each.beats) / scales for each in cohorts]


def membership(members: People, others: People, synthetic: People) -> tuple[float, float]:
    """Return the AUC of two attacks, which guess that a person near a synthetic one was trained on.

    The second allows for how ordinary a person is, by their distance from other real people.
    """
    *real, made = places([members, others, synthetic], [members, others])
    x, persons = np.concatenate(real), np.append(members.persons, members.count + others.persons)
    nearest = np.sqrt(squared_distances(x, made).min(axis=1))
    among_real = np.where(persons[:, None] == persons, np.inf, squared_distances(x, x))
    usual = np.sqrt(np.partition(among_real, _NEIGHBOURS)[:, :_NEIGHBOURS]).mean(axis=1) + 1e-9
    is_member, aucs = np.arange(persons.max() + 1) < members.count, []
    for distances in nearest, nearest / usual:
        # The mean, as the nearest of a person's windows would favour those who have many.
        means = np.bincount(persons, distances) / np.bincount(persons)
        aucs.append(float(roc_auc_score(is_member, -means)))
    return aucs[0], aucs[1]
