"""Conditional flow matching, for what a Gaussian misses of the people's latent codes."""

import math

import torch
from torch import Tensor, nn

from physiosynth.synthesis.cohort.flow import EMPHASIS_COMPONENTS, TIMES


class FlowMatching(nn.Module):
    """Carries standard normal noise to codes, along quarter circles (Lipman et al. 2023).

    On those paths the velocity of whitened Gaussian data is zero. So the network starts as that
    Gaussian, and moves away from it only as far as training finds a reason to.
    `synthesis.cohort.flow.Flow` samples from it.
    """

    def __init__(self, size: int, conditions: int, hidden: int, dropout: float) -> None:
        super().__init__()
        self.size, last = size, nn.Linear(hidden, 2 * size)
        nn.init.zeros_(last.weight)
        nn.init.zeros_(last.bias)
        self.layers = nn.Sequential(
            nn.Linear(size + conditions + TIMES, hidden),
            nn.SiLU(),
            nn.Dropout(dropout),
            nn.Linear(hidden, hidden),
            nn.SiLU(),
            nn.Dropout(dropout),
            last,
        )

    def forward(self, x: Tensor, angles: Tensor, conditions: Tensor) -> Tensor:
        """Return the velocity. The later components are mostly noise, so they count less."""
        emphasis = (1 + torch.arange(self.size, device=x.device) / EMPHASIS_COMPONENTS) ** -1
        clock = torch.cos(2 * angles * torch.arange(TIMES, device=x.device))
        shifts, gains = self.layers(torch.cat([x * emphasis, conditions, clock], 1)).chunk(2, 1)
        # The gain lets a component's spread depend on the others, as a P wave's does on the rhythm.
        return torch.sin(2 * angles) ** 0.5 * (shifts + gains.tanh() * x)

    def loss(self, codes: Tensor, conditions: Tensor, noise: Tensor, fractions: Tensor) -> Tensor:
        """Return the squared error of the velocity, relative to that of the Gaussian."""
        angles = math.pi / 2 * fractions.clamp(1e-3, 1 - 1e-3)
        x = angles.cos() * noise + angles.sin() * codes
        wanted = angles.cos() * codes - angles.sin() * noise
        return (self(x, angles, conditions) - wanted).square().mean() / wanted.square().mean()
