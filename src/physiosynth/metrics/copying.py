"""Near copies by class, and segments too unusual to hide among the others.

A near copy is much closer to a training segment than any other training segment is, as in the
authenticity of Alaa et al. 2022. This finds the smoothed copies that `copy_rate` misses.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import binom, fisher_exact

from physiosynth.dsp.repeats import originals
from physiosynth.dsp.shapes import unit_shape
from physiosynth.metrics.privacy import TrainingSet
from physiosynth.metrics.vectors import nearest, subsample

MAX_COPIED = 0.05  # the share of a class by which copies may exceed those among real segments

# Distances are between unit shapes: d² = 2·(1 − correlation).
_NEAR = np.sqrt(2 * (1 - 0.95))
_RATIO = 0.5  # removing a segment's noise alone brings it to 1/√2
_VERY_NEAR = np.sqrt(2 * (1 - 0.975))
_MEDIAN_RATIO = 0.65  # likewise under 1/√2
_SMALL_CLASS = 500
_EXACT = 0.005
_CROWDED = 0.05  # a segment with a neighbour this close is hidden by it
_FEW = 10  # the margin doubles for a class of this size, whose own share is hardly known
_MAX_SEGMENTS = 2000
_SIGNIFICANCE = 0.05
_LONE_NEIGHBOUR = 3
_LONE_DISTANCE = 0.5
_LONE_RATIO = 5
_MAX_LONE = 200


@dataclass(frozen=True)
class Copied:
    """A class whose training segments come back."""

    label: str  # empty without labels
    share: float  # of the synthetic segments that are nearest to the class
    real_share: float  # the same among its training segments


class NearCopies:
    """A generator's training segments, each counted once, in which copies' sources are sought."""

    def __init__(self, train: np.ndarray, labels: np.ndarray | None = None) -> None:
        is_first = originals(train) == np.arange(len(train))
        self._shapes = unit_shape(train[is_first])
        self._labels = np.full(len(self._shapes), "") if labels is None else labels[is_first]

    def find(
        self, synthetic: np.ndarray, labels: np.ndarray | None = None, margin: float = MAX_COPIED
    ) -> list[Copied]:
        """List the classes with over `margin` more near copies than real data, or an exact one."""
        if len(self._shapes) < 3:
            return []
        rng, order = np.random.default_rng(0), np.arange(len(synthetic))
        # A rare class is examined as closely as a common one.
        groups = [order] if labels is None else [order[labels == n] for n in np.unique(labels)]
        each = max(_MAX_SEGMENTS // len(groups), 100)
        rows = np.concatenate([subsample(group, each, rng) for group in groups])
        distance, source = (a[:, 0] for a in nearest(unit_shape(synthetic[rows]), self._shapes))
        room = self._neighbours(source)[0][:, 0]
        is_copy, is_exact = _is_near(distance, room), (distance < _EXACT) & (room > 2 * _CROWDED)
        is_copy |= (distance < self._too_close(source)) & (room > _CROWDED)
        is_exact &= self._shapes[source].any(axis=1)  # a flat line gives nobody away
        found = []
        for label in np.unique(self._labels[source[is_copy]]):
            own = self._labels[source] == label
            if is_copy[own].mean() <= margin and not is_exact[own].any():
                continue
            members = subsample(np.flatnonzero(self._labels == label), _MAX_SEGMENTS // 4, rng)
            real = self._real_share(members)
            count = max(len(members), _FEW)
            error = 2 * np.sqrt(real * (1 - real) / count) + margin * _FEW / count
            usual = min(1, real + margin + error)
            chance = binom.sf(is_copy[own].sum() - 1, own.sum(), usual)
            if chance < _SIGNIFICANCE or (is_exact[own].any() and real < margin):
                found.append(Copied(str(label), float(is_copy[own].mean()), real))
        return sorted(found, key=lambda each: each.real_share - each.share)

    def _too_close(self, source: np.ndarray) -> np.ndarray:
        """Give, for sources in small classes, a distance at which no two real segments lie."""
        limits = np.zeros(len(source))
        for label in np.unique(self._labels[source]):
            if len(members := np.flatnonzero(self._labels == label)) <= _SMALL_CLASS:
                rooms = self._neighbours(members)[0][:, 0]
                limit = min(_VERY_NEAR, rooms.min(), _MEDIAN_RATIO * np.median(rooms))
                limits[self._labels[source] == label] = limit
        return limits

    def _neighbours(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the distances and indices of the two training segments nearest to these."""
        distinct, which = np.unique(rows, return_inverse=True)
        distances, indices = nearest(self._shapes[distinct], self._shapes, 3)
        return distances[which, 1:], indices[which, 1:]

    def _real_share(self, rows: np.ndarray) -> float:
        """Test each of these training segments against all the others."""
        distance, source = (a[:, 0] for a in self._neighbours(rows))
        rooms, others = self._neighbours(source)
        return float(_is_near(distance, np.where(others[:, 0] == rows, *rooms.T[::-1])).mean())


def is_telling(rate: float, real_rate: float, synthetic: np.ndarray, held_out: np.ndarray) -> bool:
    """Tell whether a copy rate is significantly above that of held-out segments, and specific.

    Where real segments lie close together, any poor imitation looks like a noisy copy of one. It
    then looks like a copy of a held-out segment too, which the generator has never seen.
    """
    sides = (rate, len(synthetic)), (real_rate, len(held_out))
    table = [[round(share * n), n - round(share * n)] for share, n in sides]
    is_significant = fisher_exact(table, "greater").pvalue < _SIGNIFICANCE
    return bool(is_significant and rate > 2 * TrainingSet(held_out).copy_rate(synthetic))


def _is_near(distance: np.ndarray, room: np.ndarray) -> np.ndarray:
    return (distance < _NEAR) & (distance < _RATIO * room) & (room > _CROWDED)


def lone_segments(x: np.ndarray) -> np.ndarray:
    """Find the rows that are far from all but two others, where most have close neighbours.

    A generator can only learn such a shape by heart.
    """
    if len(x) <= 2 * _LONE_NEIGHBOUR:
        return np.empty(0, int)
    shapes, rank = unit_shape(x), _LONE_NEIGHBOUR + 1  # the nearest is the row itself
    some = subsample(shapes, _MAX_SEGMENTS // 4, np.random.default_rng(0))
    rough = nearest(shapes, some, rank)[0][:, -1]  # which is never less than among all rows
    limit = max(_LONE_DISTANCE, _LONE_RATIO * float(np.median(rough)))
    far = np.argsort(-rough)[: min(_MAX_LONE, int((rough > limit).sum()))]
    return far[nearest(shapes[far], shapes, rank)[0][:, -1] > limit] if len(far) else far
