"""What each label does to a person: a Bayesian linear regression from noisy sums.

Only the axes along which labels are likely to act are asked for, as the noise on each grows with
their number. The public model's labels tell which those are.
"""

from dataclasses import dataclass

import numpy as np

from physiosynth.synthesis.private.curator import Noisy, clip
from physiosynth.synthesis.private.moments import MAX_SCORE, matrix_power

_NORM = 0.6  # of the usual one, at which a person's scores are clipped
_SHARED_VARIANCE = 0.1  # of a new label's, for the change in one that the public model has
_FEW_PEOPLE = 10  # that shrink a public label's effect
_LEAST_RESIDUAL = 0.08  # of the variance along any axis, that the labels leave
_STEPS = 4
_MAX_STRETCH = 1.5


@dataclass(frozen=True)
class Effects:
    """Works on whitened scores, in which a new label's effect has independent normal parts."""

    centre: np.ndarray
    whiten: np.ndarray
    axes: np.ndarray  # (scores, axes)
    variances: np.ndarray

    @classmethod
    def expected(
        cls, z: np.ndarray, public_labels: np.ndarray, floor: np.ndarray, count: int
    ) -> "Effects":
        """Expect effects like the public ones, plus any of variance `floor` on each score.

        Keep the `count` axes along which they are largest.
        """
        # Each score is taken apart from those before it, so a label on the rate acts on one axis.
        whiten = np.linalg.inv(np.linalg.cholesky(np.cov(z.T) + 1e-3 * np.eye(z.shape[1]))).T
        centre = z.mean(axis=0)
        means = public_labels.T @ (z - centre) @ whiten
        means /= public_labels.sum(axis=0)[:, None] + _FEW_PEOPLE
        variances, axes = np.linalg.eigh(means.T @ means / max(len(means), 1) + np.diag(floor))
        return cls(centre, whiten, axes[:, -count:], variances[-count:])

    def _scores(self, z: np.ndarray) -> np.ndarray:
        return (z - self.centre) @ self.whiten @ self.axes

    def bounded(self, z: np.ndarray) -> np.ndarray:
        """Return what a person adds to the sums of their labels."""
        weights = self.variances**0.25
        scores = self._scores(z).clip(-MAX_SCORE, MAX_SCORE)
        return clip(scores * weights / (_NORM * np.linalg.norm(weights)))

    def matched(
        self,
        z: np.ndarray,
        has: np.ndarray,
        x: np.ndarray,
        is_shared: np.ndarray,
        means: Noisy,
        people: float,
    ) -> np.ndarray:
        """Move the surrogates until the mean of `x` ⊗ `bounded` is `means`, within its noise.

        Their overall mean and covariance stay. The labels that `is_shared` marks act already.
        """
        centre, centred = z.mean(axis=0), has - has.mean(axis=0)
        known = np.linalg.lstsq(centred[:, is_shared], z - centre, rcond=1e-3)[0]
        present = centred[:, is_shared] @ known
        scores, gram = self._scores(z), x.T @ centred / len(z)
        slopes = (self.bounded(z) * scores).mean(axis=0) / (scores**2).mean(axis=0)
        # The real people are a sample too, so their means would scatter without any noise.
        sampling, priors = x.T @ x / len(z) / people, np.where(is_shared, _SHARED_VARIANCE, 1)
        solvers, doubts = [], np.zeros(len(priors))
        for slope, variance in zip(slopes, self.variances, strict=True):
            cross = variance * priors[:, None] * gram.T
            noise = (means.noise / slope) ** 2 * np.eye(len(gram)) + sampling
            solvers.append(cross @ np.linalg.inv(gram @ cross + noise))
            doubts += variance * priors * (1 - np.diag(solvers[-1] @ gram))

        def moved(effects: np.ndarray) -> np.ndarray:
            explained = present + centred @ effects @ self.axes.T @ np.linalg.inv(self.whiten)
            return centre + explained + _rescaled(z - centre - present, z - centre, explained)

        effects = np.zeros((len(priors), len(slopes)))
        for _ in range(_STEPS):  # of Gauss and Newton, as the clipping is not linear
            gaps = means.values - x.T @ self.bounded(moved(effects)) / len(z)
            effects = np.einsum("kab,bk->ak", solvers, gaps / slopes + gram @ effects)
        # A posterior mean is shorter than the true effect, and would blur the label. So it gets
        # the length that the posterior expects, and keeps its direction.
        lengths = np.sqrt(1 + doubts * ~is_shared / ((effects**2).sum(axis=1) + 1e-9))
        return moved(effects * lengths.clip(max=_MAX_STRETCH)[:, None])


def _rescaled(residual: np.ndarray, whole: np.ndarray, explained: np.ndarray) -> np.ndarray:
    """Scale what the labels leave, so that with what they explain it varies as `whole` does."""
    whiten = matrix_power(total := np.cov(whole.T), -0.5)
    own, taken = (whiten @ np.cov(each.T) @ whiten for each in (residual, explained))
    wanted = matrix_power(np.eye(len(own)) - taken, 0.5, _LEAST_RESIDUAL)
    return residual @ (whiten @ matrix_power(own, -0.5) @ wanted @ matrix_power(total, 0.5))
