"""A mixture density network for the innovation: in PyTorch to train, and compiled to sample."""

from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from physiosynth.dsp.compiled import kernel
from physiosynth.layers import simd
from physiosynth.layers.simd import buffer, multiply, pack
from physiosynth.layers.tensors import as_array
from physiosynth.synthesis.recording import residual_kernels
from physiosynth.synthesis.recording.residual_kernels import (
    ACTIVITY_MEMORIES,
    AHEAD,
    FEATURES,
    HISTORY,
    INNOVATION_LEVEL,
    INPUTS,
    RESIDUAL_LEVEL,
    SKIPS,
    LinearPredictor,
    ResidualState,
    predict,
    set_innovation,
    set_residual,
    write_features,
)

_GAUSSIANS = 3
# Where the outputs start, after a logit for each Gaussian.
_MEANS, _LOG_SPREADS, _SKIP_WEIGHTS = _GAUSSIANS, 2 * _GAUSSIANS, 3 * _GAUSSIANS
_SKIP_GAIN = 0.2
_MAX_LOG_SPREAD = 5
_FIRST_INPUTS, _FIRST_SKIPS = 64, 12  # in the files of earlier releases
_F = np.float32
_kernel = partial(kernel, calls_into=[Path(simd.__file__), Path(residual_kernels.__file__)])


class ResidualNetwork(nn.Module):
    """Predicts a mixture of Gaussians for the innovation. All channels share its weights.

    Each mean is an output plus a weighted sum of skip-connected features. The weights are outputs
    too. So the network can change the linear predictor from one sample to the next.
    """

    def __init__(self, channels: int, hidden: int, depth: int) -> None:
        super().__init__()
        sizes = [INPUTS, *[hidden] * depth, _SKIP_WEIGHTS + SKIPS]
        layers = [nn.Linear(*pair) for pair in pairwise(sizes)]
        with torch.no_grad():  # it starts as the linear predictor with nearly Gaussian errors
            layers[-1].weight.mul_(0.05)
            layers[-1].bias.zero_()
            layers[-1].bias[_LOG_SPREADS:_SKIP_WEIGHTS] = torch.linspace(-0.3, 0.6, _GAUSSIANS)
        self.layers: Any = nn.ModuleList(layers)
        self.channel_biases = nn.Parameter(torch.zeros(channels, depth, hidden))

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        """Give the weight 0 to the features and skip connections that an older file lacks."""
        first, last = (f"{prefix}layers.{n}." for n in (0, len(self.layers) - 1))
        if state_dict[first + "weight"].shape[-1] == _FIRST_INPUTS:
            pad, skips = nn.functional.pad, SKIPS - _FIRST_SKIPS
            state_dict[first + "weight"] = pad(
                state_dict[first + "weight"], (0, INPUTS - _FIRST_INPUTS)
            )
            state_dict[last + "weight"] = pad(state_dict[last + "weight"], (0, 0, 0, skips))
            state_dict[last + "bias"] = pad(state_dict[last + "bias"], (0, skips))
        super()._load_from_state_dict(state_dict, prefix, *arguments)

    def forward(self, features: Tensor, channels: Tensor, bounds: Tensor) -> Tensor:
        """Return the log-probability that each innovation lies within its bounds."""
        x, skipped = features.split([INPUTS, SKIPS], dim=1)
        which = nn.functional.one_hot(channels, len(self.channel_biases)).to(x.dtype)
        for layer, biases in zip(self.layers[:-1], self.channel_biases.unbind(1), strict=True):
            x = layer(x)
            x = (x.addmm_(which, biases) if len(biases) > 1 else x).relu_()
        # Transposed, as PyTorch is slow along an axis of three.
        out = self.layers[-1](x).T.contiguous()
        logits, means, log_spreads, weights = out.split([_GAUSSIANS] * 3 + [SKIPS])
        centres = bounds.mean(dim=1) - means - _SKIP_GAIN * (weights * skipped.T).sum(dim=0)
        half = bounds.diff()[:, 0] / 2
        scale = torch.exp(-log_spreads.clamp(-_MAX_LOG_SPREAD, _MAX_LOG_SPREAD)) * 0.5**0.5
        # Both bounds are mirrored into the upper tail, where erfc is precise.
        near, far = (((centres.abs() + side) * scale).clamp(max=8).erfc() for side in (-half, half))
        # The floor has a Cauchy tail, so that an outlier still has a gradient.
        floor = 1e-7 * half * scale / (1 + (centres * scale) ** 2)
        return (logits.softmax(0) * ((near - far) / 2 + floor.clamp(max=1e-6))).sum(dim=0).log()

    def sample(
        self, s: ResidualState, predictor: LinearPredictor, rng: np.random.Generator
    ) -> None:
        """Draw the residual of `s` in place, from sample `HISTORY` to the last `AHEAD`."""
        shape = s.template.shape[1] - AHEAD - HISTORY, len(s.template)
        _sample(
            s,
            predictor,
            tuple(pack(as_array(layer.weight.T)) for layer in self.layers),
            tuple(as_array(layer.bias) for layer in self.layers),
            as_array(self.channel_biases),
            rng.random(shape, np.float32),
            rng.standard_normal(shape, np.float32),
        )


@_kernel
def _draw_mixture(
    out: np.ndarray, skipped: np.ndarray, uniform: np.float32, normal: np.float32, odds: np.ndarray
) -> np.float32:
    """Pick a Gaussian by the network's outputs, and draw from it. `odds` is scratch space."""
    total, largest = _F(0), out[:_GAUSSIANS].max()
    for k in range(_GAUSSIANS):
        total += np.exp(out[k] - largest)
        odds[k] = total
    k = 0
    while k < _GAUSSIANS - 1 and odds[k] < uniform * total:
        k += 1
    spread = np.exp(min(max(out[_LOG_SPREADS + k], _F(-_MAX_LOG_SPREAD)), _F(_MAX_LOG_SPREAD)))
    value = out[_MEANS + k] + spread * normal
    for j in range(SKIPS):
        value += _F(_SKIP_GAIN) * out[_SKIP_WEIGHTS + j] * skipped[j]
    return value


@_kernel
def _sample(
    s: ResidualState,
    predictor: LinearPredictor,
    panels: tuple[np.ndarray, ...],
    biases: tuple[np.ndarray, ...],
    channel_biases: np.ndarray,
    uniforms: np.ndarray,
    normals: np.ndarray,
) -> None:
    """Run the network one sample after another. The random numbers are samples × channels."""
    features, hidden = np.empty((1, FEATURES), _F), len(biases[0])
    before, after = buffer(1, hidden), buffer(1, max(hidden, len(biases[-1])))
    odds = np.empty(_GAUSSIANS, _F)
    for t in range(HISTORY, HISTORY + len(normals)):
        for c in range(len(s.template)):
            expected = s.template[c, t] + predict(s, predictor, c, t)
            write_features(s, predictor, c, t, expected, features[0])
            multiply(after, features[:, :INPUTS], panels[0], False)
            for layer in range(1, len(panels)):
                bias, own = biases[layer - 1], channel_biases[c, layer - 1]
                for j in range(hidden):
                    before[0, j] = max(after[0, j] + bias[j] + own[j], _F(0))
                multiply(after, before[:, :hidden], panels[layer], False)
            out, bias = after[0], biases[-1]
            for j in range(len(bias)):
                out[j] += bias[j]
            uniform, normal = uniforms[t - HISTORY, c], normals[t - HISTORY, c]
            value = _draw_mixture(out, features[0, INPUTS:], uniform, normal, odds)
            # Fed its own output, the network can leave what it was trained on and start to ring.
            # The linear predictor is stable, so it alone goes on until the signal is calm again.
            now, ceilings = s.conditions[c, t], predictor.ceilings[c]
            is_wild = abs(s.residual[c, t - 1]) > ceilings[-1] * now[RESIDUAL_LEVEL]
            for j in range(len(ACTIVITY_MEMORIES)):
                is_wild |= s.activity[c, t - 1, j] > ceilings[j] * now[INNOVATION_LEVEL]
            largest = ACTIVITY_MEMORIES[0] * ceilings[0]  # which alone would reach that ceiling
            value = normal if is_wild else min(max(value, -largest), largest)
            # The sample is rounded and clipped before it is fed back, as the training data was.
            x = np.rint(expected + value * s.conditions[c, t, INNOVATION_LEVEL])
            x = min(max(x, predictor.limits[c, 0]), predictor.limits[c, 1])
            set_residual(s, c, t, _F(x - s.template[c, t]))
            set_innovation(s, c, t, _F(x - expected))
