"""What lies between the guide and the recording: a linear predictor, and a network for the rest."""

from itertools import pairwise
from typing import Any

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter
from torch import Tensor, nn

from physiosynth.layers.simd import pack
from physiosynth.layers.tensors import as_array
from physiosynth.models._whole import texture_kernels as kernels
from physiosynth.models._whole.texture_kernels import (
    AHEAD,
    FEATURES,
    HISTORY,
    LINEAR,
    MIXTURE,
    TREND_MEMORIES,
    TRENDS,
    Linear,
    Signals,
)

_MAX_CROSS_WEIGHTS = 192  # of one channel on the past of the others
_MAX_FITTED_SAMPLES = 60_000
_SAMPLES_PER_WEIGHT = 12
_IMPULSE_SAMPLES = 4000
_DAMPING = 0.995  # for each sample of lag
_MIN_LEVEL_STEPS = 0.1
_CEILING_QUANTILE = 0.9998


def signals(guide: np.ndarray, conditions: np.ndarray, x: np.ndarray | None = None) -> Signals:
    """Allocate the arrays of the loops. Where `x` is missing, the residual is zero."""
    guide, conditions = (np.ascontiguousarray(a, np.float32) for a in (guide, conditions))
    residual = np.zeros_like(guide) if x is None else np.nan_to_num(x - guide).astype(np.float32)
    activity = np.repeat(conditions[..., :1], 4, axis=2)
    trends = np.zeros((*guide.shape, TRENDS), np.float32)
    for k, memory in enumerate(TREND_MEMORIES if x is not None else []):
        trends[..., k] = lfilter([1 / memory], [1, 1 / memory - 1], residual)
    return Signals(guide, conditions, residual, np.zeros_like(guide), activity, trends)


def predictable(known: np.ndarray) -> np.ndarray:
    """Mark the known samples whose whole history is known too."""
    result = np.zeros_like(known)
    missing = np.cumsum(~known, dtype=np.int32)
    result[HISTORY + 1 : -AHEAD] = (missing[HISTORY + 1 :] == missing[: -HISTORY - 1])[:-AHEAD]
    return result


def fit_linear(s: Signals, usable: np.ndarray, limits: np.ndarray, rails: np.ndarray) -> Linear:
    """Fit the linear predictor by least squares, in which loud stretches count for less."""
    channels, times = len(s.guide), np.flatnonzero(usable)
    times = np.sort(np.random.default_rng(0).permutation(times)[:_MAX_FITTED_SAMPLES])
    affordable = min(_MAX_CROSS_WEIGHTS, len(times) // _SAMPLES_PER_WEIGHT)
    cross = int(np.clip(affordable // max(channels - 1, 1), 1, HISTORY))
    past = np.zeros((channels, channels, HISTORY), np.float32)
    slopes = np.zeros((channels, HISTORY + AHEAD), np.float32)
    present = np.zeros((channels, channels), np.float32)
    trends = np.zeros((channels, TRENDS), np.float32)
    errors = np.zeros((channels, len(times)))
    own = times[:, None] + np.arange(-HISTORY, AHEAD + 1)
    recent = s.residual[:, own[:, HISTORY - cross : HISTORY]].swapaxes(0, 1)
    for c in range(channels):
        others = [other for other in range(channels) if other != c]
        parts = [
            s.residual[c, own[:, :HISTORY]],
            np.diff(s.guide[c, own]),
            recent[:, others].reshape(len(times), -1),
            errors[:c].T,
            s.trends[c, times - 1],
        ]
        roughness = uniform_filter1d(np.diff(s.residual[c], 2, prepend=[0, 0]) ** 2, 4 * HISTORY)
        trust = 1 / np.sqrt(roughness[times].clip(0) + np.median(roughness[times]) + 0.1)
        regressors, wanted = np.hstack(parts, dtype=float), s.residual[c, times]
        weighted = regressors * trust[:, None]
        gram = weighted.T @ weighted
        # The penalty is that of a little white noise on each regressor, far below rounding's.
        penalty = 1e-3 * trust @ trust + 1e-11 * np.diag(gram)
        penalty = penalty + (len(times) < _SAMPLES_PER_WEIGHT * len(gram)) * 1e-3 * np.diag(gram)
        weights = np.linalg.solve(gram + np.diag(penalty), weighted.T @ (wanted * trust))
        errors[c] = wanted - regressors @ weights
        pieces = np.split(weights, np.cumsum([part.shape[1] for part in parts[:-1]]))
        past[c, c], slopes[c], _, present[c, :c], trends[c] = pieces
        past[c, others, HISTORY - cross :] = pieces[2].reshape(-1, cross)
    sizes = [np.abs(each).mean(axis=1) for each in (errors, s.residual[:, times])]
    levels = np.column_stack(sizes) + _MIN_LEVEL_STEPS
    arrays = (each.astype(np.float32) for each in (levels, limits, rails, np.ones((channels, 5))))
    return _stable(Linear(past, slopes, present, trends, cross, *arrays))


def _stable(linear: Linear) -> Linear:
    """Damp the predictor until an impulse dies away, which least squares does not promise."""
    shape = len(linear.past), _IMPULSE_SAMPLES
    while not kernels.settles(signals(np.zeros(shape), np.ones((*shape, 5))), linear):
        damping = np.float32(_DAMPING) ** np.arange(HISTORY, 0, -1, dtype=np.float32)
        linear = linear._replace(past=linear.past * damping, trends=linear.trends * np.float32(0.8))
    return linear


def magnitudes(s: Signals, usable: np.ndarray, edges: np.ndarray, linear: Linear) -> np.ndarray:
    """Average the innovation's and the residual's size between `edges`: spans × channels × 2."""
    edges = np.rint(edges).astype(int).clip(0, len(usable))

    def sums(x: np.ndarray) -> np.ndarray:
        return np.diff(np.insert(np.cumsum(x * usable, dtype=float), 0, 0)[edges])

    counts = sums(np.ones(len(usable)))
    result = np.empty((len(counts), len(s.guide), 2))
    seen = np.flatnonzero(counts > 0.2 * np.median(counts))
    for c in range(len(s.guide)):
        for k, x in enumerate([s.innovation[c], s.residual[c]]):
            means = sums(np.abs(x))[seen] / counts[seen]
            result[:, c, k] = np.interp(np.arange(len(counts)), seen, means)
    return result + _MIN_LEVEL_STEPS + 0.02 * linear.levels


def with_ceilings(linear: Linear, s: Signals, usable: np.ndarray) -> Linear:
    """Measure how far the training signal ever rose above its noise levels."""
    ceilings = []
    for activity, residual, levels in zip(s.activity, s.residual, s.conditions, strict=True):
        ratios = np.column_stack([activity / levels[:, :1], np.abs(residual) / levels[:, 1]])
        ceilings.append(np.quantile(ratios[usable], _CEILING_QUANTILE, axis=0).clip(1.2))
    return linear._replace(ceilings=np.array(ceilings, np.float32))


class Network(nn.Module):
    """Predicts a mixture of Gaussians for the innovation. All channels share its weights."""

    def __init__(self, channels: int, hidden: int, depth: int) -> None:
        super().__init__()
        sizes = [FEATURES - LINEAR, *[hidden] * depth, 3 * MIXTURE + LINEAR]
        layers = [nn.Linear(*pair) for pair in pairwise(sizes)]
        with torch.no_grad():  # it starts as the linear predictor with nearly Gaussian errors
            layers[-1].weight.mul_(0.05)
            layers[-1].bias.zero_()
            layers[-1].bias[2 * MIXTURE : 3 * MIXTURE] = torch.linspace(-0.3, 0.6, MIXTURE)
        self.layers: Any = nn.ModuleList(layers)
        self.channel_biases = nn.Parameter(torch.zeros(channels, depth, hidden))

    def forward(self, features: Tensor, channels: Tensor, bounds: Tensor) -> Tensor:
        """Return the log-probability that each innovation lies within its bounds."""
        x, linear = features.split([FEATURES - LINEAR, LINEAR], dim=1)
        which = nn.functional.one_hot(channels, len(self.channel_biases)).to(x.dtype)
        for layer, biases in zip(self.layers[:-1], self.channel_biases.unbind(1), strict=True):
            x = layer(x)
            x = (x.addmm_(which, biases) if len(biases) > 1 else x).relu_()
        # Transposed, as PyTorch is slow along an axis of three.
        out = self.layers[-1](x).T.contiguous()
        logits, means, log_spreads, weights = out.split([MIXTURE] * 3 + [LINEAR])
        centres = bounds.mean(dim=1) - means - 0.2 * (weights * linear.T).sum(dim=0)
        half, scale = bounds.diff()[:, 0] / 2, torch.exp(-log_spreads.clamp(-5, 5)) * 0.5**0.5
        # Both bounds are mirrored into the upper tail, where erfc is precise.
        near, far = (((centres.abs() + side) * scale).clamp(max=8).erfc() for side in (-half, half))
        # The floor has a Cauchy tail, so that an outlier still has a gradient.
        floor = 1e-7 * half * scale / (1 + (centres * scale) ** 2)
        return (logits.softmax(0) * ((near - far) / 2 + floor.clamp(max=1e-6))).sum(dim=0).log()

    def sample(self, s: Signals, linear: Linear, start: int, rng: np.random.Generator) -> None:
        """Draw the residual of `s` from `start` to its last `AHEAD` samples, in place."""
        shape = s.guide.shape[1] - AHEAD - start, len(s.guide)
        kernels.sample(
            s,
            linear,
            tuple(pack(as_array(layer.weight.T)) for layer in self.layers),
            tuple(as_array(layer.bias) for layer in self.layers),
            as_array(self.channel_biases),
            start,
            rng.random(shape, np.float32),
            rng.standard_normal(shape, np.float32),
        )
