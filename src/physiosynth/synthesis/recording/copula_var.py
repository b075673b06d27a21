"""A Gaussian-copula vector autoregression (VAR), for numbers that change from beat to beat.

Each column of y becomes normal scores by its ranks. With z the scores less the regime's mean,

    z[n] = weights · (z[n − lags : n], running means of z, inputs[n])
           + state_weights[state] · (1, z[n − 1], z[n − 2], the shorter running mean)
           + factors[state] @ noise

The running means give long memory with few weights. The noise has a uniform direction and the
lengths that it had in training, so its tails can be heavy. Quantile tables turn z back into y.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

_PROBABILITIES = ndtr(np.linspace(-3.3, 3.3, 45))
_MAX_SCORE = 3.5
_MEMORIES = np.array([8.0, 40.0])  # events, of the running means among the regressors
_PENALTIES = np.geomspace(1, 1e5, 11)
_OWN_PENALTY = 0.02  # relative to that on the other dimensions' past
_STATE_PENALTY = np.array([1.0, 10.0, 10.0, 10.0])  # on a state's intercept and own weights
_PRIOR_EVENTS = 4  # the weight of the shared covariance in a state's own
_TRANSITION_EVENTS = 9  # over which the mean moves from one regime's to the next's
_CALIBRATION_EVENTS = 4000


def normal_scores(y: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks."""
    return ndtri((rankdata(y, axis=0) - 0.5) / len(y))


@dataclass(frozen=True)
class CopulaVAR:
    """The fitted equation above.

    Each group of events has its own quantile table, which gives every dimension the distribution
    that it had in training. A state is a pair of a regime and a group. It has its own intercept,
    covariance and corrections to the weights on a dimension's own past.
    """

    lags: int
    means: np.ndarray  # (regimes, dimensions)
    weights: np.ndarray  # (regressors, dimensions), on the past and the inputs
    state_weights: np.ndarray  # (states, 4, dimensions), each on a dimension's own past
    factors: np.ndarray  # (states, dimensions, dimensions), Cholesky factors of the innovations
    radii: np.ndarray  # quantiles of the length of a whitened innovation
    scores: np.ndarray  # (groups, quantiles, dimensions), the quantiles of the simulated scores
    values: np.ndarray  # the same quantiles of y

    @classmethod
    def fit(
        cls,
        y: np.ndarray,
        inputs: np.ndarray,
        regimes: np.ndarray,
        regime_count: int,
        follows: np.ndarray,
        groups: np.ndarray | None = None,
        lags: int = 3,
    ) -> "CopulaVAR":
        """Fit `y`, of shape (events, dimensions). `follows` is false for the first after a gap."""
        groups = np.zeros(len(y), int) if groups is None else groups
        z, size = np.empty_like(y), y.shape[1]
        values = np.zeros((groups.max() + 1, len(_PROBABILITIES), size))
        for group in np.unique(groups):
            z[groups == group] = normal_scores(y[groups == group])
            values[group] = np.quantile(y[groups == group], _PROBABILITIES, axis=0)
        means = np.zeros((regime_count, size))
        np.add.at(means, regimes, z)
        means /= np.bincount(regimes, minlength=regime_count)[:, None] + 1
        z -= _regime_means(means, regimes)
        states, state_count = regimes * len(values) + groups, regime_count * len(values)
        rows = follows if follows.sum() > 2 else np.ones(len(y), bool)
        past = _past(z, lags)[rows]
        regressors = np.hstack([past.reshape(len(past), -1), inputs[rows]])
        weights = _ridge(regressors, z[rows], past.shape[1])

        # Each state corrects what the shared weights leave, with a ridge towards no correction.
        errors, of_rows = z[rows] - regressors @ weights, states[rows]
        own, terms = np.zeros((state_count, 4, size)), _own_terms(past, lags)
        for state in np.unique(of_rows):
            a, b = terms[of_rows == state], errors[of_rows == state]
            gram = np.einsum("nid,njd->dij", a, a) + np.diag(_STATE_PENALTY)
            own[state] = np.linalg.solve(gram, np.einsum("nid,nd->di", a, b)[..., None])[..., 0].T
        errors -= (terms * own[of_rows]).sum(axis=1)
        factors = _cholesky_factors(errors, of_rows, state_count)
        whitened = np.linalg.solve(factors[of_rows], errors[..., None])[..., 0]
        radii = np.quantile(np.linalg.norm(whitened, axis=1), np.linspace(0, 1, 200))
        model = cls(lags, means, weights, own, factors, radii, values, values)

        # The simulated scores are not quite normal, so the tables start from their own quantiles.
        again = np.arange(len(y) * -(-_CALIBRATION_EVENTS // len(y))) % len(y)
        drawn = model._draw_scores(
            inputs[again], regimes[again], groups[again], np.random.default_rng(0)
        )
        scores = np.zeros_like(values)
        for group in np.unique(groups):
            scores[group] = np.quantile(drawn[groups[again] == group], _PROBABILITIES, axis=0)
        return replace(model, scores=scores)

    def _draw_scores(
        self, inputs: np.ndarray, regimes: np.ndarray, groups: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        states = regimes * len(self.values) + groups
        count, size, lags = len(states), self.weights.shape[1], self.lags
        noise = rng.standard_normal((count, size))
        radii = np.interp(rng.random(count), np.linspace(0, 1, len(self.radii)), self.radii)
        noise *= (radii / np.linalg.norm(noise, axis=1))[:, None]
        past = np.zeros((lags + len(_MEMORIES), size))
        z = inputs @ self.weights[past.size :] + self.state_weights[states, 0]
        weights = {}  # of each state, merged so that the loop over events is one product
        for state in np.unique(states):
            z[states == state] += noise[states == state] @ self.factors[state].T
            own = self.weights[: past.size].reshape(-1, size, size).copy()
            own[[0, 1, lags]] += self.state_weights[state, 1:, None] * np.eye(size)
            weights[state] = own.reshape(-1, size)
        flat, means, memories = past.reshape(-1), past[lags:], _MEMORIES[:, None]
        for row, state in zip(z, states, strict=True):
            row += flat @ weights[state]
            np.minimum(np.maximum(row, -_MAX_SCORE), _MAX_SCORE, out=row)
            past[1:lags], past[0] = past[: lags - 1], row
            means += (row - means) / memories
        return z + _regime_means(self.means, regimes)

    def draw(
        self,
        inputs: np.ndarray,
        regimes: np.ndarray,
        rng: np.random.Generator,
        groups: np.ndarray | None = None,
    ) -> np.ndarray:
        """Draw a row for each row of `inputs`."""
        groups = np.zeros(len(regimes), int) if groups is None else groups
        y = self._draw_scores(inputs, regimes, groups, rng)
        for group in np.unique(groups):
            rows = groups == group
            for d in range(y.shape[1]):
                y[rows, d] = np.interp(
                    y[rows, d], self.scores[group, :, d], self.values[group, :, d]
                )
        return y

    def quantile(self, probability: float, group: int = 0) -> np.ndarray:
        """Return a quantile of each dimension."""
        return self.values[group, np.abs(_PROBABILITIES - probability).argmin()]

    def standardised(self, y: np.ndarray) -> np.ndarray:
        """Turn values into normal scores, for use as another model's inputs."""
        columns = zip(y.T, self.values[0].T, strict=True)
        return np.column_stack([np.interp(v, table, ndtri(_PROBABILITIES)) for v, table in columns])


def _regime_means(means: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    return uniform_filter1d(means[regimes], _TRANSITION_EVENTS, axis=0, mode="nearest")


def _past(z: np.ndarray, lags: int) -> np.ndarray:
    """Stack the lags and running means before each row: events × terms × dimensions."""
    padded = np.pad(z, [(lags, 0), (0, 0)])
    terms = [padded[lags - lag :][: len(z)] for lag in range(1, lags + 1)]
    terms += [lfilter([0, 1 / m], [1, 1 / m - 1], z, axis=0) for m in _MEMORIES]
    return np.stack(terms, axis=1)


def _own_terms(past: np.ndarray, lags: int) -> np.ndarray:
    return np.concatenate([np.ones_like(past[:, :1]), past[:, [0, 1, lags]]], axis=1)


def _ridge(regressors: np.ndarray, z: np.ndarray, terms: int) -> np.ndarray:
    """Regress each column of `z`, with the penalty that generalised cross-validation prefers."""
    (count, size), gram = z.shape, regressors.T @ regressors
    weights = np.zeros((len(gram), size))
    for d in range(size):
        scale = np.ones(len(gram))
        scale[d : terms * size : size] = _OWN_PENALTY**-0.5
        powers, axes = np.linalg.eigh(gram * np.outer(scale, scale))
        along = axes.T @ (scale * (regressors.T @ z[:, d]))
        inverse = 1 / (powers + _PENALTIES[:, None])
        # GCV is the residual sum of squares, over the square of the degrees of freedom left.
        left = z[:, d] @ z[:, d] - (along**2 * inverse * (2 - powers * inverse)).sum(axis=1)
        freedom = count - 1.4 * (powers * inverse).sum(axis=1)  # 1.4 guards against overfitting
        best = np.argmin(np.where(freedom > count / 2, left / freedom**2, np.inf)[::-1])
        weights[:, d] = scale * (axes @ (along * inverse[::-1][best]))
    return weights


def _cholesky_factors(errors: np.ndarray, states: np.ndarray, count: int) -> np.ndarray:
    """Factor the covariance of each state, shrunk towards the shared one."""
    size = errors.shape[1]
    shared, prior = errors.T @ errors / len(errors) + 1e-6 * np.eye(size), _PRIOR_EVENTS + size / 2
    parts = (errors[states == state] for state in range(count))
    return np.linalg.cholesky([(e.T @ e + prior * shared) / (len(e) + prior) for e in parts])
