"""A class-conditional Gaussian mixture on principal components: the baseline to beat."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.utils.extmath import randomized_svd

from physiosynth.errors import InputError

_RIDGE = 1e-5  # added to each covariance, as a share of the mean variance of a component score


@dataclass(frozen=True, eq=False)
class Mixture:
    """Plain float arrays, whose shapes follow from the settings alone (see `empty`).

    A Gaussian has a `means` row and a Cholesky factor in `factors`, both in the coordinates of
    `basis`. What the basis leaves out is drawn as noise with the amplitude spectrum `residuals`.
    Gaussians and dimensions that the data could not fill are zero.
    """

    centre: np.ndarray
    basis: np.ndarray
    weights: np.ndarray  # joint probability of class and Gaussian
    means: np.ndarray
    factors: np.ndarray
    residuals: np.ndarray

    @classmethod
    def empty(cls, length: int, classes: int, components: int, dimensions: int) -> "Mixture":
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
        """Fit to `x` (count × length), whose rows are in the classes `codes` (0 to `classes` − 1).

        A class gets up to `components` Gaussians, but only one for each 2 × `dimensions` rows, so
        that no Gaussian has to learn single segments by heart.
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
            shares, means, factors = _gaussians(scores[rows], count, scores.std() or 1.0, seed)
            sizes = shares.sum(axis=0) + 1e-12
            self.weights[code, :count] = sizes / len(x)
            self.means[code, :count], self.factors[code, :count] = means, factors
            self.residuals[code, :count] = np.sqrt(shares.T @ power[rows] / sizes[:, None])
        return self

    def draw_codes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` classes, in the proportions of the training data."""
        return _choose(self.weights.sum(axis=1), count, rng)

    def sample(self, codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One segment for each class in `codes`: len(codes) × length."""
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
    """The mean row of `x`, and up to `count` principal axes as rows."""
    centre = x.mean(axis=0)
    return centre, randomized_svd(x - centre, min(count, *x.shape), n_iter=3, random_state=0)[2]


def _gaussians(
    scores: np.ndarray, count: int, scale: float, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's share in each Gaussian, the means, and the Cholesky factors."""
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
