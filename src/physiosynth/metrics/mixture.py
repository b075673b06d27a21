"""A class-conditional Gaussian mixture on principal components: the baseline to beat."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from physiosynth.errors import InputError
from physiosynth.metrics.vectors import principal_axes

_RIDGE = 1e-5  # added to each covariance, as a fraction of the mean variance of a score


@dataclass(frozen=True, eq=False)
class Mixture:
    """A Gaussian mixture for each class, in the space of the principal components.

    The shapes of the arrays follow from the settings alone. Gaussians and dimensions that the data
    could not fill are zero.
    """

    centre: np.ndarray  # the mean segment
    basis: np.ndarray  # the principal axes, as rows
    weights: np.ndarray  # the joint probability of class and Gaussian
    means: np.ndarray  # of each Gaussian, in the coordinates of `basis`
    factors: np.ndarray  # the Cholesky factor of each Gaussian's covariance
    residuals: np.ndarray  # the amplitude spectrum of what `basis` leaves out, drawn as noise

    @classmethod
    def empty(cls, length: int, classes: int, components: int, dimensions: int) -> "Mixture":
        """Allocate a mixture whose arrays are all zero."""
        return cls(
            centre=np.zeros(length),
            basis=np.zeros((dimensions, length)),
            weights=np.zeros((classes, components)),
            means=np.zeros((classes, components, dimensions)),
            factors=np.zeros((classes, components, dimensions, dimensions)),
            residuals=np.zeros((classes, components, length // 2 + 1)),
        )

    @classmethod
    def fit(
        cls,
        x: np.ndarray,
        codes: np.ndarray | None = None,
        classes: int | None = None,
        components: int = 32,
        dimensions: int = 32,
        seed: int = 0,
    ) -> "Mixture":
        """Fit up to `components` Gaussians to the segments of each class index in `codes`.

        A class gets only one Gaussian for each 2 × `dimensions` segments, so that no Gaussian
        memorises single segments.
        """
        x = np.asarray(x, dtype=float)
        codes = np.zeros(len(x), dtype=int) if codes is None else codes
        self = cls.empty(x.shape[1], classes or codes.max() + 1, components, dimensions)
        self.centre[:], basis = principal_axes(x, dimensions)
        self.basis[: len(basis)] = basis
        scores = (x - self.centre) @ self.basis.T
        power = np.abs(np.fft.rfft(x - self.centre - scores @ self.basis, norm="ortho")) ** 2
        for code in np.unique(codes):
            rows = codes == code
            count = min(components, max(1, rows.sum() // (2 * dimensions)))
            posteriors, means, factors = _gaussians(scores[rows], count, scores.std() or 1.0, seed)
            sizes = posteriors.sum(axis=0) + 1e-12
            self.weights[code, :count] = sizes / len(x)
            self.means[code, :count], self.factors[code, :count] = means, factors
            self.residuals[code, :count] = np.sqrt(posteriors.T @ power[rows] / sizes[:, None])
        return self

    def draw_codes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Draw class indices in the proportions of the training data."""
        return _choose(self.weights.sum(axis=1), count, rng)

    def sample(self, codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one segment for each class index, in the units of the training data."""
        length = len(self.centre)
        scores = rng.standard_normal((len(codes), len(self.basis)))
        spectra = np.fft.rfft(rng.standard_normal((len(codes), length)))
        for code in np.unique(codes):
            if not self.weights[code].any():
                raise InputError(f"Class {code} had no training segments; ask for another class.")
            members = np.flatnonzero(codes == code)
            picks = _choose(self.weights[code], len(members), rng)
            for pick in np.unique(picks):
                rows = members[picks == pick]
                scores[rows] = self.means[code, pick] + scores[rows] @ self.factors[code, pick].T
                spectra[rows] *= self.residuals[code, pick]
        noise = np.fft.irfft(spectra, length)
        # The noise fills only the directions that the basis leaves out.
        return self.centre + noise + (scores - noise @ self.basis.T) @ self.basis


def _gaussians(
    scores: np.ndarray, count: int, scale: float, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's posterior over the Gaussians, their means, and their Cholesky factors."""
    model = GaussianMixture(count, reg_covar=_RIDGE, max_iter=30, tol=0.01, random_state=seed)
    with warnings.catch_warnings():
        # Stopping early costs a little likelihood, and repeated rows leave a Gaussian empty.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(np.repeat(scores, 2 if len(scores) == 1 else 1, axis=0) / scale)
    factors = np.linalg.cholesky(model.covariances_)
    return model.predict_proba(scores / scale), model.means_ * scale, factors * scale


def _choose(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    weights = weights.astype(float)
    return rng.choice(len(weights), count, p=weights / weights.sum())
