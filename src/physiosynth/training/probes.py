"""Two small convolutional networks, which show what can be learnt from a set of signals."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

UNMARKED = -100  # a target that the loss ignores
Predictor = Callable[[np.ndarray], np.ndarray]  # from records × samples to the classes' chances
_DELINEATOR_CHANNELS, _DILATIONS = 24, (1, 2, 4, 8, 16, 32)
_CLASSIFIER_CHANNELS = (1, 16, 24, 32, 48, 64, 64, 64)
_BATCH_SIZE = 24
_LEARNING_RATE = 0.006
_GAIN_SPREAD = 0.3  # of the logarithm


def _layer(inputs: int, outputs: int, size: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv1d(inputs, outputs, size, stride, size // 2 * dilation, dilation)
    return nn.Sequential(convolution, nn.BatchNorm1d(outputs), nn.ReLU())


class _Delineator(nn.Module):
    """Residual dilated convolutions at half the rate, with a class for each sample."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        width = _DELINEATOR_CHANNELS
        self.first, self.last = _layer(1, width, 9, stride=2), nn.Conv1d(width, classes, 1)
        self.layers = nn.ModuleList(_layer(width, width, 3, dilation=d) for d in _DILATIONS)

    def forward(self, x: Tensor) -> Tensor:
        y = self.first(x)
        for layer in self.layers:
            y = y + layer(y)
        return nn.functional.interpolate(self.last(y), x.shape[-1], mode="linear")


def _classifier(classes: int) -> nn.Module:
    widths = _CLASSIFIER_CHANNELS
    layers = [_layer(a, b, 7, stride=2) for a, b in pairwise(widths)]
    return nn.Sequential(
        *layers, nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(widths[-1], classes)
    )


def train_probe(x: np.ndarray, y: np.ndarray, crop: int, updates: int, seed: int) -> Predictor:
    """Learn from random crops of records × samples. `y` has a class for each record or sample."""
    rng, classes = np.random.default_rng(seed), int(y.max()) + 1
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = _classifier(classes) if y.ndim == 1 else _Delineator(classes)
    optimiser = torch.optim.AdamW(network.parameters(), _LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, updates)
    for _ in range(updates):
        rows = rng.integers(len(x), size=(_BATCH_SIZE, 1))
        samples = rng.integers(x.shape[1] - crop + 1, size=rows.shape) + np.arange(crop)
        batch = x[rows, samples] * rng.lognormal(0, _GAIN_SPREAD, rows.shape)
        wanted = torch.from_numpy(y[rows[:, 0]] if y.ndim == 1 else y[rows, samples])
        loss = nn.functional.cross_entropy(network(_input(batch)), wanted, ignore_index=UNMARKED)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()

    @torch.no_grad()
    def predict(x: np.ndarray) -> np.ndarray:
        parts = [network.eval()(batch).softmax(1) for batch in _input(x).split(256)]
        return torch.cat(parts).numpy()

    return predict


def _input(x: np.ndarray) -> Tensor:
    return torch.tensor(np.arcsinh(x), dtype=torch.float32)[:, None]
