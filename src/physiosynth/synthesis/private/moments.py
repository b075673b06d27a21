"""The method of simulated moments: move surrogates until they answer a question as real people did.

`z` is always the surrogates' scores, as people × axes. Both sides are clipped alike, so clipping
leaves no bias. Each change is shrunk by its noise, so public people stand where little is known.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from physiosynth.synthesis.private.curator import Curator, Noisy, Question, Rows, clip

Move = Callable[[np.ndarray], np.ndarray]  # of `z`

MAX_SCORE = 3
_NORM = 0.7  # of the usual one, at which a person's scores are clipped
_STEPS = 3  # of Newton. With more, the covariances also follow the noise.
_MAX_LOG_RATIO = 0.7
_ABSOLUTE_SPREAD = 0.6  # the standard deviation of a normal score's absolute value
_LEAST_BIN, _BIN_DOUBT = 0.05, 0.8  # of the surrogates' share in a bin
_BIN_CORRELATION = 0.8
_TAIL_FOCUS = 0.7
_ENDS = 0.006, 0.994  # the ranks beyond which a stretched tail is nobody's


@dataclass(frozen=True)
class Moments:
    curator: Curator
    real: Callable[[Rows], np.ndarray]  # the scores of real rows
    people: float  # who have a usable row

    def mean(self, name: str, of: Move, share: float) -> Noisy:
        question = Question(name, lambda rows: of(self.real(rows)))
        return self.curator.ask(question, share) / self.people

    def means(self, z: np.ndarray, axes: slice, share: float, reach: float = 1) -> Move:
        """Return what shifts any surrogates. A `reach` over 1 allows for real people far off."""
        centre, spreads = z[:, axes].mean(axis=0), reach * z[:, axes].std(axis=0) + 1e-6
        norm = _NORM * len(centre) ** 0.5

        def bounded(z: np.ndarray) -> np.ndarray:
            return clip(((z[:, axes] - centre) / spreads).clip(-MAX_SCORE, MAX_SCORE) / norm)

        answer = self.mean("means", bounded, share)

        def shifted(z: np.ndarray) -> np.ndarray:
            z, own = z.copy(), bounded(z).mean(axis=0)
            wanted = own + shrunk(answer.values - own, answer.noise)
            for _ in range(_STEPS):
                z[:, axes] += norm * spreads * (wanted - bounded(z).mean(axis=0))
            return z

        return shifted

    def spreads(self, z: np.ndarray, axes: slice, share: float) -> Move:
        """Return what stretches each axis until the mean absolute score is the real one."""
        centre, spreads = z[:, axes].mean(axis=0), z[:, axes].std(axis=0) + 1e-6
        usual = np.abs(z[:, axes] - centre).mean(axis=0) / spreads
        norm = _ABSOLUTE_SPREAD * _NORM * len(centre) ** 0.5

        def bounded(z: np.ndarray) -> np.ndarray:
            return clip(
                (np.abs((z[:, axes] - centre) / spreads).clip(max=MAX_SCORE) - usual) / norm
            )

        answer = self.mean("spreads", bounded, share)

        def stretched(z: np.ndarray) -> np.ndarray:
            gaps = answer.values - (own := bounded(z).mean(axis=0))
            common = shrunk(np.full(len(gaps), gaps.mean()), answer.noise / len(gaps) ** 0.5)
            wanted = own + common + shrunk(gaps - common, answer.noise)
            moved, logs, middle = z.copy(), np.zeros(len(gaps)), z[:, axes].mean(axis=0)
            for _ in range(_STEPS):
                logs += norm * (wanted - bounded(moved).mean(axis=0))
                logs = logs.clip(-_MAX_LOG_RATIO, _MAX_LOG_RATIO)
                moved[:, axes] = middle + (z[:, axes] - middle) * np.exp(logs)
            return moved

        return stretched

    def covariances(self, z: np.ndarray, axes: slice, share: float) -> Move:
        """Return what mixes some axes until their products have the real means."""
        centre, spreads = z[:, axes].mean(axis=0), z[:, axes].std(axis=0) + 1e-6
        pairs, size = np.triu_indices(len(centre)), len(centre)
        norm = _NORM * len(pairs[0]) ** 0.5

        def bounded(z: np.ndarray) -> np.ndarray:
            y = ((z[:, axes] - centre) / spreads).clip(-MAX_SCORE, MAX_SCORE)
            return clip((y[:, pairs[0]] * y[:, pairs[1]] - np.eye(size)[pairs]) / norm)

        answer = self.mean("covariances", bounded, share)

        def mixed(z: np.ndarray) -> np.ndarray:
            z, own, middle = z.copy(), bounded(z).mean(axis=0), z[:, axes].mean(axis=0)
            wanted, gaps = own + shrunk(answer.values - own, answer.noise), np.zeros((size, size))
            for _ in range(_STEPS):
                gaps[pairs] = gaps[pairs[::-1]] = norm * (wanted - bounded(z).mean(axis=0))
                step = gaps / max(2, 2 * np.linalg.norm(gaps, 2))  # a longer one could diverge
                z[:, axes] += (z[:, axes] - middle) / spreads @ step * spreads
            return z

        return mixed

    def with_histograms(self, z: np.ndarray, bins: Mapping[int, int], share: float) -> np.ndarray:
        """Give some axes the real histogram, with so many bins each. Everyone keeps their rank."""
        ranks = {k: _bin_ranks(count) for k, count in bins.items()}
        edges = {k: np.quantile(z[:, k], own[1:-1]) for k, own in ranks.items()}
        # An axis with more bins gets more of a person's unit vector.
        weights = np.sqrt(counts := np.array([*bins.values()])) / counts.sum() ** 0.5

        def counted(z: np.ndarray) -> np.ndarray:
            columns = [np.eye(bins[k])[e.searchsorted(z[:, k])] for k, e in edges.items()]
            return np.hstack(columns) * weights.repeat(counts)

        answer, moved = self.mean("histograms", counted, share), z.copy()
        pieces = np.split(answer.values, np.cumsum(counts)[:-1])
        for (k, own), piece, weight in zip(ranks.items(), pieces, weights, strict=True):
            before, noise = np.diff(own), answer.noise / weight
            # A Gaussian process, in which neighbouring bins depart alike from the surrogates'.
            gaps = np.abs(np.subtract.outer(*[np.arange(len(before))] * 2))
            prior = np.outer(before, before) * _BIN_DOUBT**2 * _BIN_CORRELATION**gaps
            total = prior + noise**2 * np.eye(len(before))
            shares = before + prior @ np.linalg.solve(total, piece / weight - before)
            below = np.append(0, np.cumsum(np.maximum(shares, _LEAST_BIN * before)))
            rank = (z[:, k].argsort().argsort() + 0.5) / len(z)
            moved[:, k] = np.quantile(z[:, k], np.interp(rank, below / below[-1], own.clip(*_ENDS)))
        return moved


def matrix_power(matrix: np.ndarray, power: float, least: float = 1e-6) -> np.ndarray:
    """Raise a symmetric matrix to a power, with no eigenvalue under `least`."""
    values, axes = np.linalg.eigh(np.atleast_2d(matrix))
    return axes * values.clip(least) ** power @ axes.T


def _bin_ranks(count: int) -> np.ndarray:
    """Return the ranks of the bins' edges. The tails get narrow bins, as they are long."""
    even = np.linspace(0, 1, count + 1)
    return _TAIL_FOCUS * np.sin(np.pi / 2 * even) ** 2 + (1 - _TAIL_FOCUS) * even


def shrunk(change: np.ndarray, noise: float) -> np.ndarray:
    """Apply the James-Stein estimator, which drops a change that noise alone would give."""
    return change * max(0, 1 - noise**2 * len(change) / (change @ change + 1e-30))
