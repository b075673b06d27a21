"""The quantile transform to normal scores, with knots that are means over several people."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

_PEOPLE_PER_KNOT = 5  # so that no knot of a table is one person's value
_MAX_KNOTS = 100
_OVERSHOOT = 0.4  # the most that a score goes beyond the last knot


@dataclass(frozen=True)
class QuantileTransform:
    """Maps each column to normal scores, so that it comes back with the distribution it had."""

    scores: np.ndarray  # (knots,)
    values: np.ndarray  # (knots, columns), each the mean over several people

    @classmethod
    def fit(cls, y: np.ndarray, people_per_knot: int = _PEOPLE_PER_KNOT) -> "QuantileTransform":
        """Fit a row for each person, and no more, so that nobody fills a knot alone."""
        knots = int(np.clip(len(y) // people_per_knot, 2, _MAX_KNOTS))
        scores = ndtri((np.arange(len(y)) + 0.5) / len(y))
        means = (
            [part.mean(0) for part in np.array_split(a, knots)] for a in (scores, np.sort(y, 0))
        )
        return cls(*(np.array(each, np.float32) for each in means))

    @cached_property
    def _extended(self) -> tuple[np.ndarray, np.ndarray]:
        slopes = np.diff(self.values, axis=0)[[0, -1]] / np.diff(self.scores)[[0, -1], None]
        low, high = self.values[[0, -1]] + _OVERSHOOT * slopes * [[-1], [1]]
        scores = [self.scores[0] - _OVERSHOOT, *self.scores, self.scores[-1] + _OVERSHOOT]
        return np.array(scores), np.vstack([low, self.values, high])

    def encode(self, y: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
        """Equal values, such as the zeros of people without hum, get the middle of their scores.

        With `rng` they get scores from all that range, so that the scores are normal.
        """
        (scores, values), z = self._extended, np.empty(y.shape, np.float32)
        for k, (column, knots) in enumerate(zip(y.T, values.T, strict=True)):
            z[:, k] = np.interp(column, knots, scores)
            fractions = rng.random(len(y)) if rng else 0.5
            if (np.diff(knots) > 0).all():
                continue
            first, last = knots.searchsorted(column), knots.searchsorted(column, "right")
            tied, places = last - first > 1, first + (last - first - 1) * fractions
            z[tied, k] = np.interp(places[tied], range(len(knots)), scores)
        return z

    def decode(self, z: np.ndarray) -> np.ndarray:
        (scores, values), columns = self._extended, np.arange(z.shape[1])
        places = np.interp(z, scores, np.arange(len(scores)))
        below = np.minimum(places.astype(int), len(scores) - 2)
        low, high = values[below, columns], values[below + 1, columns]
        return low + (places - below) * (high - low)
