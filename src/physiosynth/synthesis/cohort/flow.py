"""Sampling from a trained `FlowMatching` network in NumPy, so that generating needs no torch."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

TIMES = 8  # features of the time
EMPHASIS_COMPONENTS = 16  # the later components are mostly noise, so they count less
_STEPS = 8
_LAYERS = (0, 3, 6)  # the linear ones, in `FlowMatching.layers`


@dataclass(frozen=True)
class Flow:
    weights: list[np.ndarray]  # (inputs, outputs) of each layer
    biases: list[np.ndarray]

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray], name: str) -> "Flow":
        """Take the network called `name` from a model's state."""
        weights = [arrays[f"{name}.layers.{k}.weight"].T.copy() for k in _LAYERS]
        return cls(weights, [arrays[f"{name}.layers.{k}.bias"] for k in _LAYERS])

    def velocity(self, x: np.ndarray, angle: float, conditions: np.ndarray) -> np.ndarray:
        emphasis = 1 / (1 + np.arange(x.shape[1], dtype=np.float32) / EMPHASIS_COMPONENTS)
        clock = np.cos(2 * angle * np.arange(TIMES, dtype=np.float32))
        y = np.hstack([x * emphasis, conditions]) @ self.weights[0][:-TIMES]
        y += clock @ self.weights[0][-TIMES:] + self.biases[0]
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            y = (y / 2 * (1 + np.tanh(y / 2))) @ weights + biases  # SiLU
        shifts, gains = y[:, : x.shape[1]], y[:, x.shape[1] :]
        return float(np.sin(2 * angle)) ** 0.5 * (shifts + np.tanh(gains) * x)

    def sample(self, noise: np.ndarray, conditions: np.ndarray) -> np.ndarray:
        """Follow the flow from normal noise, with the midpoint rule."""
        x, conditions = noise.astype(np.float32), conditions.astype(np.float32)
        step = np.pi / 2 / _STEPS
        for k in range(_STEPS):
            middle = x + step / 2 * self.velocity(x, k * step, conditions) if k else x
            x = x + step * self.velocity(middle, (k + 0.5) * step, conditions)
        return x
