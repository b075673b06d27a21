"""A small convolutional classifier, trained on the logistic loss by Muon (orthogonalised momentum).

Each layer is a strided convolution, batch normalisation and a ReLU. The mean over time of the last
one gives the logit. Muon finds a faint texture in a third of the updates that Adam needs. The code
is NumPy, as importing PyTorch would take as long as the training.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

_LEARNING_RATE = 0.08
_MOMENTUM = 0.9
_EPSILON = 1e-5


class Layer(NamedTuple):
    """The shape of one convolution."""

    filters: int
    kernel: int
    stride: int


class _Convolution:
    """One layer, on batch × time × channels. `backward` follows a `forward` of the same batch."""

    def __init__(self, shape: Layer, inputs: int, rng: np.random.Generator) -> None:
        self.shape, size = shape, shape.kernel * inputs
        self.weights = rng.standard_normal((size, shape.filters), np.float32) / size**0.5
        self.bias = np.zeros(shape.filters, np.float32)

    def forward(self, x: np.ndarray, is_training: bool) -> np.ndarray:
        (count, _, inputs), (filters, kernel, stride) = x.shape, self.shape
        self.input_shape = x.shape
        patches = sliding_window_view(x.reshape(count, -1), kernel * inputs, axis=1)
        self.patches = patches[:, :: stride * inputs].reshape(-1, kernel * inputs)
        y = self.patches @ self.weights
        if is_training:
            self.mean = _column_means(y)
        y -= self.mean
        if is_training:
            self.gain = (_column_means(y * y) + _EPSILON) ** -0.5
        y *= self.gain
        self.normalised, self.output = y, np.maximum(y + self.bias, 0)
        return self.output.reshape(count, -1, filters)

    def backward(self, slope: np.ndarray) -> list[np.ndarray]:
        """Turn the loss's gradient by the output into those by the weights and the bias."""
        slope = slope.reshape(self.output.shape) * (self.output > 0)
        mean = _column_means(slope)
        slope -= self.normalised * _column_means(slope * self.normalised)
        slope -= mean
        self.slope = slope
        return [self.patches.T @ slope * self.gain, mean * len(slope)]

    def input_gradient(self) -> np.ndarray:
        (count, _, inputs), (_, kernel, stride) = self.input_shape, self.shape
        taps = (self.weights * self.gain).reshape(kernel, inputs, -1)
        total = np.zeros(self.input_shape, np.float32)
        for offset, tap in enumerate(taps):
            part = (self.slope @ tap.T).reshape(count, -1, inputs)
            total[:, offset::stride][:, : part.shape[1]] += part
        return total


def _column_means(x: np.ndarray) -> np.ndarray:
    return np.full(len(x), 1 / len(x), np.float32) @ x  # several times as fast as `mean`


class ConvNet:
    """The network, for inputs of `length` samples or more. Kernels are cut to fit short ones."""

    def __init__(
        self, layers: Sequence[Layer], inputs: int, length: int, rng: np.random.Generator
    ) -> None:
        self.layers = []
        for shape in layers:
            shape = shape._replace(kernel=min(shape.kernel, length))
            self.layers.append(_Convolution(shape, inputs, rng))
            inputs, length = shape.filters, (length - shape.kernel) // shape.stride + 1
        self.readout = np.zeros(inputs + 1, np.float32)  # the last is the bias
        self.parameters = [*(p for c in self.layers for p in (c.weights, c.bias)), self.readout]

    def logits(self, x: np.ndarray, is_training: bool = False) -> np.ndarray:
        """Classify batch × time × channels, normalised as the last training batch was."""
        for layer in self.layers:
            x = layer.forward(x, is_training)
        self.pooled = np.column_stack([x.mean(axis=1), np.ones(len(x), np.float32)])
        return self.pooled @ self.readout

    def gradients(self, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        """Differentiate the mean loss by each of `parameters`."""
        error = ((expit(self.logits(x, is_training=True)) - y) / len(y)).astype(np.float32)
        found, steps = [error @ self.pooled], len(self.layers[-1].output) // len(x)
        slope = np.repeat(np.outer(error, self.readout[:-1]) / steps, steps, axis=0)
        for layer in reversed(self.layers):
            found[:0] = layer.backward(slope)
            if layer is not self.layers[0]:
                slope = layer.input_gradient()
        return found

    def train(self, batches: Iterable[tuple[np.ndarray, np.ndarray]], updates: int) -> None:
        """Take Nesterov steps. The learning rate falls to zero over the second half."""
        momenta = [np.zeros_like(each) for each in self.parameters]
        for left, (x, y) in zip(range(updates, 0, -1), batches, strict=False):
            rate = _LEARNING_RATE * min(1, 2 * left / updates)
            each = zip(self.parameters, self.gradients(x, y), momenta, strict=True)
            for parameter, gradient, momentum in each:
                momentum[:] = _MOMENTUM * momentum + gradient
                parameter -= rate * _orthogonalised(gradient + _MOMENTUM * momentum)


def _orthogonalised(step: np.ndarray) -> np.ndarray:
    """Set a matrix's singular values to 1, or a vector's length."""
    matrix = step.reshape(len(step), -1).astype(float)
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    lengths = np.sqrt(squares + 1e-6 * squares[-1] + 1e-30)
    return (matrix @ (axes / lengths @ axes.T)).reshape(step.shape)
