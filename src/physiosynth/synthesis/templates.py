"""Cycle templates: the waveform of a class of beats as a mean and principal components (PCA)."""

from dataclasses import dataclass, replace

import numpy as np

_EVENTS_PER_COMPONENT = 6
_MAX_COMPONENTS = 20
_IMPUTATION_ROUNDS = 3


@dataclass(frozen=True)
class CycleTemplate:
    """The waveforms of one class of events, on the grid of a `TimeWarp`."""

    mean: np.ndarray  # (channels, points)
    components: np.ndarray  # (components, channels, points), for coefficients of variance 1

    @classmethod
    def with_gains(cls, mean: np.ndarray) -> "CycleTemplate":
        """Make a template whose coefficients each change the amplitude of one channel."""
        return cls(mean, np.eye(len(mean))[..., None] * mean)

    @classmethod
    def fit(
        cls, waves: np.ndarray, weights: np.ndarray, size: int
    ) -> tuple["CycleTemplate", np.ndarray]:
        """Fit at most `size` components to what `TimeWarp.cut` gives, and return the coefficients.

        A point of weight 0 belongs to a neighbouring event or to a gap. It is filled in from the
        fit so far, as in iterative PCA with missing values.
        """
        from sklearn.utils.extmath import randomized_svd  # slow to import

        total = weights.sum(axis=0)
        mean = (weights * waves).sum(axis=0) / (total + 1e-3 * len(waves))
        size = min(size, len(waves) // _EVENTS_PER_COMPONENT, _MAX_COMPONENTS)
        template = cls(mean, np.zeros((size, *mean.shape), np.float32))
        coefficients = np.zeros((len(waves), size), np.float32)
        for _ in range(_IMPUTATION_ROUNDS if size else 0):
            fitted = template.waves(coefficients)
            deviations = fitted - mean + weights * (waves - fitted)
            # Slopes count as much as values, or the slow waves would take every component.
            seen = np.hstack([_balanced(deviations), _balanced(np.diff(deviations))])
            norms = np.linalg.norm(seen, axis=1) + 1e-9
            # No event counts for more than the median one, or artefacts would shape the components.
            trust = np.minimum(1, np.median(norms) / norms)[:, None]
            scores, powers, axes = randomized_svd(seen * trust, size, n_iter=2, random_state=0)
            coefficients = seen @ axes.T / (powers + 1e-9) * len(waves) ** 0.5
            components = (scores * trust).T @ deviations.reshape(len(waves), -1) / len(waves) ** 0.5
            template = replace(template, components=components.reshape(size, *mean.shape))
        return template, coefficients

    def waves(self, coefficients: np.ndarray) -> np.ndarray:
        """Return a waveform for each row of coefficients, as events × channels × points."""
        return self.mean + np.tensordot(coefficients, self.components, 1)

    def project(self, waves: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Find the coefficients of waves of the first channel, by weighted ridge regression."""
        basis = self.components[:, 0]
        deviations = waves - self.mean[0]
        gain = np.std(basis) / (np.diff(basis).std() + 1e-9) if len(basis) else 1
        basis, deviations = (np.hstack([a, gain * np.diff(a)]) for a in (basis, deviations))
        weighted = np.hstack([weights, weights[:, 1:]])[:, None] * basis
        gram = weighted @ basis.T + (1e-3 * np.sum(basis**2) + 1e-9) * np.eye(len(basis))
        return np.linalg.solve(gram, weighted @ deviations[..., None])[..., 0]


def _balanced(deviations: np.ndarray) -> np.ndarray:
    """Flatten the channels, with each scaled to the same typical size."""
    sizes = np.median(np.linalg.norm(deviations, axis=2), axis=0) + 1e-9
    return (deviations / sizes[:, None]).reshape(len(deviations), -1)
