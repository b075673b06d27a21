"""The flow's base distribution: a Gaussian for each cluster of segments of similar shape.

It shares only the principal components with `metrics.mixture`, whose soft EM fits a few dozen
Gaussians. Here hard EM fits hundreds, and assigns each training segment to one of them.
"""

import warnings
from typing import Any

import numpy as np
import torch
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from torch import Tensor, nn

from physiosynth.metrics.vectors import principal_axes

_FULL_DIMS = 16  # coordinates whose correlations decide a segment's group
_EM_ITERATIONS = 6
_PRIOR_COUNT = 0.3  # how many segments the pooled covariance counts for in each group's own
_MIN_VARIANCE = 1e-8  # the segments are standardised
_CHUNK_ROWS = 8192


def _features(x: Tensor) -> Tensor:
    """Return the sufficient statistics, in which a Gaussian's log density is linear."""
    head, tail = x[:, :_FULL_DIMS], x[:, _FULL_DIMS:]
    return torch.cat([(head[:, :, None] * head[:, None]).flatten(1), tail**2, x, x[:, :1] ** 0], 1)


def _coefficients(x: Tensor) -> Tensor:
    """Fit a Gaussian to `x`, and return the weights of `_features` in twice its log density.

    The covariance is full in the leading coordinates, and diagonal in the rest.
    """
    mean = x.mean(0).double()
    # 2·log N(x) = −xᵀPx + 2·μᵀPx − (μᵀPμ + log det Σ) + a constant, where P = Σ⁻¹.
    head, tail = (x - mean).tensor_split([_FULL_DIMS], dim=1)
    full = head.T @ head / len(x) + 1e-3 * torch.eye(head.shape[1])
    diagonal, precision = tail.square().mean(0) + 1e-3, full.inverse()
    linear = torch.cat([precision @ mean[:_FULL_DIMS], mean[_FULL_DIMS:] / diagonal])
    constant = linear @ mean + full.logdet() + diagonal.log().sum()
    return torch.cat([-precision.flatten(), -1 / diagonal, 2 * linear, -constant[None]]).float()


def _members(x: Tensor, groups: Tensor) -> tuple[Tensor, ...]:
    return x[groups.argsort(stable=True)].split(groups.unique(return_counts=True)[1].tolist())


def _cluster(x: Tensor, spread: Tensor, size: int) -> Tensor:
    """Assign the rows to clusters of about `size`, numbered from 0, by k-means and then hard EM.

    EM separates quiet segments from noisy ones of the same shape.
    """
    if len(x) < 2 * size:
        return torch.zeros(len(x), dtype=torch.long)
    kmeans = KMeans(len(x) // size, max_iter=20, random_state=int(torch.randint(2**31, ())))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # repeated rows leave a group empty
        groups = torch.tensor(kmeans.fit_predict((x / spread.sqrt())[:, : 3 * _FULL_DIMS].numpy()))
    x = x / spread
    for _ in range(_EM_ITERATIONS):
        # A tiny group is dissolved, as its Gaussian would repeat its members.
        kept = [_coefficients(part) for part in _members(x, groups) if 8 * len(part) >= size]
        weights = torch.stack(kept, dim=1)
        groups = torch.cat([(_features(rows) @ weights).argmax(1) for rows in x.split(_CHUNK_ROWS)])
    return groups.unique(return_inverse=True)[1]


class Components(nn.Module):
    """Gaussians in the first `dimensions` principal components ("shared" coordinates).

    Component k has the mean `means[k]` there, and `variances[k]` along the columns of `axes[k]`
    (its "own" coordinates). What the principal components leave out is noise with the amplitude
    spectrum `remainders[k]`. Before `fit` there is one standard Gaussian.
    """

    def __init__(self, length: int, classes: int, dimensions: int) -> None:
        super().__init__()
        self.centre: Tensor = nn.Buffer(torch.zeros(length))
        self.basis: Tensor = nn.Buffer(torch.eye(dimensions, length))
        self.spread: Tensor = nn.Buffer(torch.ones(dimensions))  # standard deviations
        self.counts: Tensor = nn.Buffer(torch.ones(1, classes))  # segments, components × classes
        self.means: Tensor = nn.Buffer(torch.zeros(1, dimensions))
        self.variances: Tensor = nn.Buffer(torch.ones(1, dimensions))
        self.axes: Tensor = nn.Buffer(torch.eye(dimensions)[None])
        self.remainders: Tensor = nn.Buffer(torch.zeros(1, length // 2 + 1))

    def _load_from_state_dict(self, state: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        """Resize the buffers first, as the number of components depends on the training data."""
        count = len(state.get(f"{prefix}counts", self.counts))
        for name in "counts", "means", "variances", "axes", "remainders":
            old = self.get_buffer(name)
            setattr(self, name, old.new_zeros(count, *old.shape[1:]))
        super()._load_from_state_dict(state, prefix, *rest)

    def fit(self, x: Tensor, classes: Tensor, size: int) -> tuple[Tensor, Tensor]:
        """Give each class a component for about `size` rows of `x` (count × length).

        Returns each row's own coordinates and its component.
        """
        centre, basis = principal_axes(x.double().numpy(), len(self.basis))
        self.centre.copy_(torch.from_numpy(centre))
        self.basis.zero_()[: len(basis)] = torch.from_numpy(np.ascontiguousarray(basis))
        shared = (x - self.centre) @ self.basis.T
        self.spread = (shared.square().mean(0) + _MIN_VARIANCE).sqrt()
        groups, count = torch.zeros_like(classes), 0
        for rows in (classes == code for code in classes.unique()):
            groups[rows] = count + _cluster(shared[rows], self.spread, size)
            count = int(groups.max()) + 1
        self.counts = torch.zeros(count, self.counts.shape[1])
        self.counts.index_put_((groups, classes), torch.tensor(1.0), accumulate=True)
        power = torch.fft.rfft(x - self.centre - shared @ self.basis, norm="ortho").abs() ** 2
        self.remainders = torch.stack([part.mean(0).sqrt() for part in _members(power, groups)])
        self.means = torch.stack([part.mean(0) for part in _members(shared, groups)])
        deviations = shared - self.means[groups]
        scatter = torch.stack([part.T @ part for part in _members(deviations.double(), groups)])
        sizes = self.counts.sum(1)[:, None, None]
        # Shrunk towards the pooled covariance, so that a small group's has full rank.
        covariances = (scatter + _PRIOR_COUNT * scatter.sum(0) / len(x)) / (sizes + _PRIOR_COUNT)
        variances, axes = torch.linalg.eigh(covariances)
        self.variances = variances.float().clamp(min=_MIN_VARIANCE)
        self.axes = axes.float().contiguous()
        return self.to_own(deviations, groups), groups

    def draw(self, classes: Tensor) -> Tensor:
        """Draw a component for each class index, in proportion to its training segments."""
        return torch.multinomial(self.counts.T[classes], 1)[:, 0]

    def to_own(self, shared: Tensor, groups: Tensor) -> Tensor:
        """Rotate each row from shared coordinates to those of its component."""
        return _rotate(shared, groups, self.axes)

    def to_shared(self, own: Tensor, groups: Tensor) -> Tensor:
        """Rotate each row from its component's coordinates to the shared ones."""
        return _rotate(own, groups, self.axes.mT)

    def segments(self, own: Tensor, groups: Tensor) -> Tensor:
        """Decode own coordinates to segments (count × length), and add residual noise."""
        shared = self.to_shared(own, groups) + self.means[groups]
        white = torch.randn(len(own), len(self.centre), device=own.device)
        noise = torch.fft.irfft(torch.fft.rfft(white) * self.remainders[groups], len(self.centre))
        return self.centre + noise + (shared - noise @ self.basis.T) @ self.basis


def _rotate(x: Tensor, groups: Tensor, matrices: Tensor) -> Tensor:
    """Multiply each row of `x` by its group's matrix, without a copy of it for every row."""
    order = groups.argsort(stable=True)
    present, counts = groups.unique(return_counts=True)
    parts = zip(x[order].split(counts.tolist()), present.tolist(), strict=True)
    return torch.cat([part @ matrices[group] for part, group in parts])[order.argsort()]
