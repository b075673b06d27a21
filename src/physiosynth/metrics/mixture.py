"""A class-conditional Gaussian mixture on principal components: the baseline to beat."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.utils.extmath import randomized_svd

from physiosynth.errors import InputError

_RIDGE = 1e-5  # added to each covariance, as a fraction of the mean variance of a score


@dataclass(frozen=True, eq=False)
class Mixture:
    """A Gaussian mixture for each class, in the space of the principal components.

    The shapes of the arrays follow from the settings alone. Gaussians and dimensions that the data
    could not fill are zero.

    Parameters
    ----------
    centre : ndarray, shape (length,)
        The mean segment.
    basis : ndarray, shape (dimensions, length)
        The principal axes.
    weights : ndarray, shape (classes, components)
        Joint probability of class and Gaussian.
    means : ndarray, shape (classes, components, dimensions)
        Each Gaussian's mean, in the coordinates of `basis`.
    factors : ndarray, shape (classes, components, dimensions, dimensions)
        The Cholesky factor of each Gaussian's covariance.
    residuals : ndarray, shape (classes, components, length // 2 + 1)
        Amplitude spectrum of what the basis leaves out, which is drawn as noise.
    """

    centre: np.ndarray
    basis: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    factors: np.ndarray
    residuals: np.ndarray

    @classmethod
    def empty(cls, length: int, classes: int, components: int, dimensions: int) -> "Mixture":
        """Allocate a mixture whose arrays are all zero.

        Parameters
        ----------
        length : int
            Samples in a segment.
        classes : int
            Number of classes.
        components : int
            Maximum number of Gaussians for each class.
        dimensions : int
            Number of principal components.

        Returns
        -------
        Mixture
            A mixture that has not been fitted.
        """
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
        """Fit a mixture to segments.

        A class gets only one Gaussian for each 2 × `dimensions` segments, so that no Gaussian
        memorises single segments.

        Parameters
        ----------
        x : ndarray, shape (count, length)
            The training segments.
        codes : ndarray of int, shape (count,), optional
            The class index of each. By default all are in class 0.
        classes : int, optional
            Number of classes. By default it is the highest index plus one.
        components : int
            Maximum number of Gaussians for each class.
        dimensions : int
            Number of principal components.
        seed : int
            Seed for every random choice.

        Returns
        -------
        Mixture
            The fitted mixture.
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
        """Draw classes in the proportions of the training data.

        Parameters
        ----------
        count : int
            Number of draws.
        rng : numpy.random.Generator
            Source of the random numbers.

        Returns
        -------
        ndarray of int, shape (count,)
            Class indices.
        """
        return _choose(self.weights.sum(axis=1), count, rng)

    def sample(self, codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one segment for each given class.

        Parameters
        ----------
        codes : ndarray of int, shape (count,)
            Class indices.
        rng : numpy.random.Generator
            Source of the random numbers.

        Returns
        -------
        ndarray, shape (count, length)
            Segments in the units of the training data.
        """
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
        return self.centre + noise + (scores - noise @ self.basis.T) @ self.basis


def principal_axes(x: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the leading principal axes of segments, by randomised SVD with a fixed seed.

    Parameters
    ----------
    x : ndarray, shape (segments, length)
        The segments.
    count : int
        Maximum number of axes.

    Returns
    -------
    centre : ndarray, shape (length,)
        The mean segment.
    axes : ndarray, shape (min(count, segments, length), length)
        The axes, as orthonormal rows.
    """
    centre = x.mean(axis=0)
    return centre, randomized_svd(x - centre, min(count, *x.shape), n_iter=3, random_state=0)[2]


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
