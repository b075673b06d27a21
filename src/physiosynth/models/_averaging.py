"""The exponential moving average (EMA) of weights, which generates better than the latest ones.

`AveragedModel` and Lightning's callback keep the average under keys of their own, or outside the
model, so only PyTorch's update rule is used.
"""

from torch import nn
from torch.optim.swa_utils import get_ema_multi_avg_fn


def ema_step(average: nn.Module, trained: nn.Module, decay: float) -> None:
    """Move the weights of `average` towards those of `trained`, by 1 − `decay` of the way."""
    get_ema_multi_avg_fn(decay)(list(average.parameters()), list(trained.parameters()), None)


def update_average(average: nn.Module, trained: nn.Module, updates: int, memory: int) -> None:
    """Take an `ema_step` that remembers `memory` updates, or fewer at the start."""
    ema_step(average, trained, 1 - max(1 / memory, 10 / (updates + 9)))
