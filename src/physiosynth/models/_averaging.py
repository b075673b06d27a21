"""The running average of a network's weights, which generates better than its latest ones."""

import torch
from torch import nn


@torch.no_grad()
def update_average(average: nn.Module, trained: nn.Module, updates: int, memory: int) -> None:
    """Move `average` towards `trained`. It remembers `memory` updates, or fewer at the start."""
    weight = max(1 / memory, 10 / (updates + 9))
    for mean, new in zip(average.parameters(), trained.parameters(), strict=True):
        mean.lerp_(new, weight)
