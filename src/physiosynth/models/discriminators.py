"""The GAN's discriminators, chosen by name."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from physiosynth.errors import InputError, require_positive
from physiosynth.layers import LSTM, TorchGRU

_PAPER_LENGTH = 3120
_TABLE_1 = ((120, 5), (46, 3), (36, 3), (24, 3))  # size and stride of C1, P1, C2 and P2


def patches(x: Tensor, size: int) -> Tensor:
    """Cut segments (batch, length) into (batch, steps, size), with zeros after the end."""
    return pad(x, (0, -x.shape[1] % size)).unflatten(1, (-1, size))


def _padding(length: int, size: int, stride: int) -> int:
    """Count the zeros at each end with which a filter fits, and reaches the last sample."""
    return (max(size - length, (size - length) % stride) + 1) // 2


def _paper_cnn(length: int, width: int, patch: int) -> nn.Module:
    """Zhu's Table 1, exactly so at 3120 samples.

    At other lengths the four strides share the change equally, and each window keeps its share of
    its layer's input. The pooling windows then widen until no sample is left over at the end, where
    the generator could otherwise put anything unseen.
    """
    ratio, shapes, lengths = length / _PAPER_LENGTH, [], [length]
    for layer, (size, stride) in enumerate(_TABLE_1):
        stride = max(1, round(stride * ratio**0.25))
        size = min(lengths[-1], max(stride, round(size * ratio ** (1 - layer / 4))))
        shapes.append((size, stride))
        lengths.append((lengths[-1] - size) // stride + 1)  # equations 16 and 17
    c1, p1, c2, p2 = shapes
    padding = _padding(length, *c1)
    after_c1 = (length + 2 * padding - c1[0]) // c1[1] + 1
    before_c2 = (lengths[3] - 1) * c2[1] + c2[0]
    return nn.Sequential(
        nn.Unflatten(1, (1, -1)),
        nn.Conv1d(1, 10, *c1, padding),
        nn.ReLU(),
        nn.MaxPool1d(after_c1 - (before_c2 - 1) * p1[1], p1[1]),
        nn.Conv1d(10, 5, *c2),
        nn.ReLU(),
        nn.MaxPool1d(lengths[3] - (lengths[4] - 1) * p2[1], p2[1]),
        nn.Flatten(),
        nn.Linear(5 * lengths[4], width),
        nn.ReLU(),
    )


def _hazra_cnn(length: int, width: int, patch: int) -> nn.Module:
    """Hazra and Byun's section 4.3: two convolutions of size 5 and stride 3, each then pooled.

    The numbers of filters and the pooling window are ours.
    """
    layers: list[nn.Module] = [nn.Unflatten(1, (1, -1))]
    for inputs, outputs in (1, 32), (32, 64):
        padding = _padding(length, 5, 3)
        layers += [nn.Conv1d(inputs, outputs, 5, 3, padding), nn.LeakyReLU(0.2)]
        layers.append(nn.MaxPool1d(2, ceil_mode=True))
        length = ((length + 2 * padding - 5) // 3 + 2) // 2
    return nn.Sequential(*layers, nn.Flatten(), nn.Linear(64 * length, width), nn.LeakyReLU(0.2))


class _WithSlope(nn.Module):
    """Add the compressed slope as a channel: fine texture is otherwise lost beside a QRS."""

    def forward(self, x: Tensor) -> Tensor:
        return torch.stack([x, torch.asinh(20 * x.diff(prepend=x[:, :1]))], dim=1)


def _strided_cnn(length: int, width: int, patch: int) -> nn.Module:
    """Build our wider CNN, with strides in place of the pooling that hides where a wave lies."""
    layers: list[nn.Module] = [_WithSlope()]
    for inputs, outputs, size, stride in (2, 32, 7, 2), (32, 48, 7, 4), (48, 64, 5, 2):
        layers += [nn.Conv1d(inputs, outputs, size, stride, size // 2), nn.LeakyReLU(0.2)]
        length = -(-length // stride)
    return nn.Sequential(*layers, nn.Flatten(), nn.Linear(64 * length, width), nn.LeakyReLU(0.2))


def _mlp(length: int, width: int, patch: int) -> nn.Module:
    return nn.Sequential(
        nn.Linear(length, width), nn.LeakyReLU(0.2), nn.Linear(width, width), nn.LeakyReLU(0.2)
    )


class _Recurrent(nn.Module):
    """One recurrent layer, averaged over time."""

    def __init__(self, layer: type[nn.LSTM | nn.GRU], length: int, width: int, patch: int) -> None:
        super().__init__()
        self.layer = layer(patch, width, batch_first=True)

    def forward(self, x: Tensor) -> Tensor:
        return self.layer(patches(x, self.layer.input_size))[0].mean(dim=1)


_BODIES: dict[str, Callable[[int, int, int], nn.Module]] = {
    "cnn": _paper_cnn,
    "hazra_cnn": _hazra_cnn,
    "strided_cnn": _strided_cnn,
    "mlp": _mlp,
    "lstm": partial(_Recurrent, LSTM),
    "gru": partial(_Recurrent, TorchGRU),
}


class Discriminator(nn.Module):
    """A network that extracts `width` features from a segment, then gives a logit for each class.

    The logit's sigmoid equals the paper's two-way softmax (equation 15). A recurrent network reads
    `patch` samples at each step.
    """

    def __init__(
        self, length: int, classes: int, *, kind: str = "cnn", width: int = 25, patch: int = 1
    ) -> None:
        super().__init__()
        if kind not in _BODIES:
            choices = ", ".join(_BODIES)
            raise InputError(f"the discriminator's kind is {kind!r}; choose from {choices}")
        require_positive(width=width, patch=patch)
        self.body = _BODIES[kind](length, width, patch)
        self.head = nn.Linear(width, classes)

    def forward(self, x: Tensor, classes: Tensor) -> Tensor:
        """Compute the logit that each segment is a real one of its class."""
        return self.head(self.body(x)).gather(1, classes[:, None])[:, 0]
