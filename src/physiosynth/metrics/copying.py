"""Evidence that a generator repeats its training data. None of it is a privacy guarantee.

Segments (count × length) are compared by shape, so a new gain or offset hides nothing.
"""

import numpy as np
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.shapes import unit_shape
from physiosynth.metrics.neighbours import nearest, subsample

_LIMIT = 2000
_RIVALS = 10
# Drift is the place along a line: 0 for a copy, about 0.5 for a new segment.
_SLIGHT_DRIFT = 0.1
_MOST_DRIFT = 0.3
_MOST_COSINE = 0.3
_LEAST_CORRELATION = 0.9


class TrainingSet:
    """The training segments, made ready once for any number of comparisons."""

    def __init__(self, train: np.ndarray, seed: int = 0) -> None:
        shapes = unit_shape(train)
        # A repeated segment would be its own rival. Equal rows have equal projections.
        marks = shapes @ np.random.default_rng(0).standard_normal(shapes.shape[1])
        self._shapes = shapes[np.unique(marks.round(10), return_index=True)[1]]
        self._seed = seed

    def copy_rate(self, synthetic: np.ndarray) -> float:
        """The share of `synthetic` that is one training segment plus noise.

        Take the lines from a segment's nearest training segment to the next ten. A new segment
        lies about halfway along them, since it is no more akin to one end than to the other. A
        copy lies at their start, and added noise, nearly at right angles to them, leaves it there.
        """
        x = unit_shape(subsample(synthetic, _LIMIT, np.random.default_rng(self._seed)))
        rows = nearest(x, self._shapes, min(_RIVALS + 1, len(self._shapes)))[1]
        source = self._shapes[rows[:, 0]]
        copied = np.sum(x * source, axis=1) >= _LEAST_CORRELATION
        change = x - source
        for rival in rows.T[1:]:
            line = self._shapes[rival] - source
            along, span = np.sum(change * line, axis=1), np.sum(line**2, axis=1)
            across = along**2 < _MOST_COSINE**2 * span * np.sum(change**2, axis=1)
            slight = np.abs(along) < _SLIGHT_DRIFT * span
            copied &= slight | (across & (along < _MOST_DRIFT * span))
        return float(copied.mean())

    def membership_auc(self, held_out: np.ndarray, synthetic: np.ndarray) -> float:
        """How well nearness to a synthetic segment tells training from held-out segments."""
        rng = np.random.default_rng(self._seed)
        members = subsample(self._shapes, _LIMIT, rng)
        others = unit_shape(subsample(held_out, _LIMIT, rng))
        released = unit_shape(subsample(synthetic, 5 * _LIMIT, rng))
        distances = nearest(np.concatenate([members, others]), released)[0][:, 0]
        is_member = np.arange(len(distances)) < len(members)
        # Rounded, so that equal distances tie and are not ranked by their rounding errors.
        return float(roc_auc_score(is_member, -distances.round(6)))
