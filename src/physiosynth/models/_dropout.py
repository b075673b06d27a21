"""Dropout with a quicker mask."""

import torch
from torch import Tensor, nn

from physiosynth.layers.tensors import suits_kernels


class Dropout(nn.Dropout):
    """`nn.Dropout` with a mask from `rand`, because on the CPU `bernoulli_` is slower."""

    def forward(self, input: Tensor) -> Tensor:
        if not (self.training and 0 < self.p < 1 and suits_kernels(input)):
            return super().forward(input)
        return input * torch.rand_like(input).ge_(self.p).div_(1 - self.p)
