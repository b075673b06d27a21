"""Split segments into groups of like shape, each with a Gaussian: where a flow starts from."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from torch import Tensor, nn

from physiosynth.metrics.mixture import principal_axes

_LEADING = 16  # coordinates whose correlations decide a segment's group
_ROUNDS = 6
_PRIOR = 0.3  # how many segments the pooled covariance counts for in each group's own
_FLOOR = 1e-8  # of a variance; the segments are standardised
_ROWS_AT_ONCE = 8192


def _features(x: Tensor) -> Tensor:
    """The terms in which the log density of `_coefficients`' Gaussians is linear."""
    head, tail = x[:, :_LEADING], x[:, _LEADING:]
    return torch.cat([(head[:, :, None] * head[:, None]).flatten(1), tail**2, x, x[:, :1] ** 0], 1)


def _coefficients(x: Tensor) -> Tensor:
    """Of twice the log density of a Gaussian for `x`, diagonal beyond its leading coordinates."""
    mean = x.mean(0).double()
    head, tail = (x - mean).tensor_split([_LEADING], dim=1)
    full = head.T @ head / len(x) + 1e-3 * torch.eye(head.shape[1])
    diagonal, precision = tail.square().mean(0) + 1e-3, full.inverse()
    pull = torch.cat([precision @ mean[:_LEADING], mean[_LEADING:] / diagonal])
    constant = pull @ mean + full.logdet() + diagonal.log().sum()
    return torch.cat([-precision.flatten(), -1 / diagonal, 2 * pull, -constant[None]]).float()


def _members(x: Tensor, groups: Tensor) -> tuple[Tensor, ...]:
    return x[groups.argsort(stable=True)].split(groups.unique(return_counts=True)[1].tolist())


def _cluster(x: Tensor, spread: Tensor, size: int) -> Tensor:
    """Group numbers from 0, for groups of about `size` rows: k-means, then hard EM.

    EM is what parts quiet segments from noisy ones of the same shape.
    """
    if len(x) < 2 * size:
        return torch.zeros(len(x), dtype=torch.long)
    means = KMeans(len(x) // size, max_iter=20, random_state=int(torch.randint(2**31, ())))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # repeated rows leave a group empty
        groups = torch.tensor(means.fit_predict((x / spread.sqrt())[:, : 3 * _LEADING].numpy()))
    x = x / spread
    for _ in range(_ROUNDS):
        # A tiny group is dissolved, as its Gaussian would repeat its members.
        kept = [_coefficients(part) for part in _members(x, groups) if 8 * len(part) >= size]
        weights = torch.stack(kept, dim=1)
        groups = torch.cat(
            [(_features(rows) @ weights).argmax(1) for rows in x.split(_ROWS_AT_ONCE)]
        )
    return groups.unique(return_inverse=True)[1]


class Components(nn.Module):
    """Gaussians in the first `dimensions` principal components ("shared" coordinates).

    Component k has the mean `means[k]` there, and `variances[k]` along the columns of `axes[k]`
    (its "own" coordinates). What the principal components leave out is noise with the amplitude
    spectrum `remainders[k]`. Before `fit` there is one standard Gaussian.
    """

    centre: Tensor
    basis: Tensor
    spread: Tensor
    counts: Tensor  # training segments, components × classes
    means: Tensor
    variances: Tensor
    axes: Tensor
    remainders: Tensor

    def __init__(self, length: int, classes: int, dimensions: int) -> None:
        super().__init__()
        initial = {
            "centre": torch.zeros(length),
            "basis": torch.eye(dimensions, length),
            "spread": torch.ones(dimensions),
            "counts": torch.ones(1, classes),
            "means": torch.zeros(1, dimensions),
            "variances": torch.ones(1, dimensions),
            "axes": torch.eye(dimensions)[None],
            "remainders": torch.zeros(1, length // 2 + 1),
        }
        for name, value in initial.items():
            self.register_buffer(name, value)

    def _load_from_state_dict(self, state: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        """The data decided how many components there are, so the file does."""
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
        self.spread = (shared.square().mean(0) + _FLOOR).sqrt()
        groups, count = torch.zeros_like(classes), 0
        for rows in (classes == code for code in classes.unique()):
            groups[rows] = count + _cluster(shared[rows], self.spread, size)
            count = int(groups.max()) + 1
        self.counts = torch.zeros(count, self.counts.shape[1])
        self.counts.index_put_((groups, classes), torch.tensor(1.0), accumulate=True)

        def each(statistic: Callable[[Tensor], Tensor], rows: Tensor) -> Tensor:
            return torch.stack([statistic(part) for part in _members(rows, groups)])

        power = torch.fft.rfft(x - self.centre - shared @ self.basis, norm="ortho").abs() ** 2
        self.remainders = each(lambda part: part.mean(0).sqrt(), power)
        self.means = each(lambda part: part.mean(0), shared)
        deviations = shared - self.means[groups]
        scatter = each(lambda part: part.double().T @ part.double(), deviations)
        sizes = self.counts.sum(1)[:, None, None]
        variances, axes = torch.linalg.eigh(
            (scatter + _PRIOR * scatter.sum(0) / len(x)) / (sizes + _PRIOR)
        )
        self.variances, self.axes = variances.float().clamp(min=_FLOOR), axes.float().contiguous()
        return self.to_own(deviations, groups), groups

    def draw(self, classes: Tensor) -> Tensor:
        """A component for each class number, by its share of the class's training segments."""
        return torch.multinomial(self.counts.T[classes], 1)[:, 0]

    def to_own(self, shared: Tensor, groups: Tensor) -> Tensor:
        return _turn(shared, groups, self.axes)

    def to_shared(self, own: Tensor, groups: Tensor) -> Tensor:
        return _turn(own, groups, self.axes.mT)

    def segments(self, own: Tensor, groups: Tensor) -> Tensor:
        """The segments (count × length) at these own coordinates, with a drawn remainder."""
        shared = self.to_shared(own, groups) + self.means[groups]
        white = torch.randn(len(own), len(self.centre), device=own.device)
        noise = torch.fft.irfft(torch.fft.rfft(white) * self.remainders[groups], len(self.centre))
        return self.centre + noise + (shared - noise @ self.basis.T) @ self.basis


def _turn(x: Tensor, groups: Tensor, matrices: Tensor) -> Tensor:
    """Each row of `x` times its group's matrix, without copying a matrix for every row."""
    order = groups.argsort(stable=True)
    present, counts = groups.unique(return_counts=True)
    parts = zip(x[order].split(counts.tolist()), present.tolist(), strict=True)
    return torch.cat([part @ matrices[group] for part, group in parts])[order.argsort()]
