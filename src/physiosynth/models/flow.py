"""Flow matching from a Gaussian mixture: the network learns only what the Gaussians miss.

In its component's own coordinates a segment is x, with the variances λ. The path from x to white
noise ε turns each coordinate through an angle a from 0 to π/2:

    y = cos(a)·x/√λ + sin(a)·ε,    tan(a) = noise · (λ / mean λ)^−0.2.

Coordinates of small variance thus drown first, and are generated last. The network predicts the
velocity −dy/da = sin(a)·x/√λ − cos(a)·ε. For a Gaussian component its expectation is zero, so the
untrained model, whose output is zero, samples the mixture.
"""

from itertools import pairwise
from typing import Any

import torch
from pydantic import PositiveFloat, PositiveInt
from torch import Tensor, nn
from torch.nn import functional

from physiosynth.io import Segments
from physiosynth.models._components import Components
from physiosynth.models.base import SignalInfo
from physiosynth.models.segment_model import Batch, SegmentModel

# Training draws log(noise) from this normal distribution, and sampling steps through its bulk.
_LOG_NOISE_MEAN = -0.7
_LOG_NOISE_STD = 0.85
_SAMPLED_STDS = 2.5
_TILT = -0.2  # 0 would turn all coordinates alike, and -0.5 is plain diffusion
# A few large groups blend unlike shapes, and very small ones give their members away.
_MIN_GROUPS = 40
_MIN_GROUP_SEGMENTS = 30
_FREQUENCIES = 8
_CALIBRATION_SEGMENTS = 2000
_WARM_UP_STEPS = 50
_DECAY_FRACTION = 0.7  # of the updates, over which the learning rate falls to zero


class _Network(nn.Module):
    """A residual perceptron of gated blocks. Its output starts at zero."""

    def __init__(self, dimensions: int, groups: int, width: int, depth: int) -> None:
        super().__init__()
        self.first = nn.Linear(3 * dimensions + 2 * _FREQUENCIES, width)
        self.group = nn.Embedding(groups, width)
        self.gates = nn.ModuleList(nn.Linear(width, 2 * width) for _ in range(depth))
        self.mixes = nn.ModuleList(nn.Linear(width, width) for _ in range(depth))
        self.last = nn.Linear(width, 2 * dimensions)
        nn.init.normal_(self.group.weight, std=0.3)
        nn.init.zeros_(self.last.weight)
        nn.init.zeros_(self.last.bias)

    def forward(self, y: Tensor, views: Tensor, log_noise: Tensor, groups: Tensor) -> Tensor:
        phases = 0.3 * log_noise * torch.arange(1, _FREQUENCIES + 1, device=y.device)
        state = self.first(torch.cat([y, views, phases.sin(), phases.cos()], dim=1))
        state = state + self.group(groups).to(state.dtype)
        for gate, mix in zip(self.gates, self.mixes, strict=True):
            switch, value = gate(functional.layer_norm(state, state.shape[1:])).chunk(2, dim=1)
            state = state + mix(functional.silu(switch) * value)
        shift, gain = self.last(functional.layer_norm(state, state.shape[1:])).chunk(2, dim=1)
        return shift + gain * y


def _fast_bfloat16(device: torch.device) -> bool:
    """Only a CPU with these instructions gains from bfloat16; others emulate it, slowly."""
    return device.type == "cpu" and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


class Flow(SegmentModel):
    """A Gaussian for each cluster of a class's segments, and one flow network for all of them."""

    gains: Tensor

    def __init__(
        self,
        about: SignalInfo,
        *,
        component_size: PositiveInt = 100,
        components: PositiveInt = 384,
        dimensions: PositiveInt = 128,
        width: PositiveInt = 256,
        depth: PositiveInt = 3,
        steps: PositiveInt = 16,
        batch_size: PositiveInt = 512,
        batches_per_epoch: PositiveInt = 1000,
        passes_per_epoch: PositiveInt = 15,
        learning_rate: PositiveFloat = 3e-3,
    ) -> None:
        super().__init__(about, batch_size, batches_per_epoch)
        self._save_settings()
        dimensions = min(dimensions, about.length)
        self.components = Components(about.length, self.class_count, dimensions)
        self.network = _Network(dimensions, components + self.class_count, width, depth)
        self.register_buffer("gains", torch.ones(dimensions))

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Standardise the segments, fit the Gaussians, and set the size of an epoch."""
        super().prepare(train, validation)
        settings = self.hparams
        size = min(settings["component_size"], max(len(train) // _MIN_GROUPS, _MIN_GROUP_SEGMENTS))
        size = max(size, -(-len(train) // settings["components"]))
        self._train = self.components.fit(*self._train, size)
        rows = min(settings["batch_size"], len(train))
        max_batches = settings["passes_per_epoch"] * len(train) // settings["batch_size"]
        self._batching = rows, min(settings["batches_per_epoch"], max(max_batches, 1))

    def configure_optimizers(self) -> Any:
        """Use Adam, with a linear warm-up and a linear decay."""
        total = self.trainer.estimated_stepping_batches
        optimiser = torch.optim.Adam(
            self.parameters(), self.hparams["learning_rate"], betas=(0.9, 0.99), fused=True
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda n: min((n + 1) / _WARM_UP_STEPS, 1, (1 - n / total) / _DECAY_FRACTION)
        )
        return [optimiser], [{"scheduler": schedule, "interval": "step"}]

    def _angles(self, log_noise: Tensor, groups: Tensor) -> Tensor:
        variances = self.components.variances
        tilts = _TILT * (variances / variances.mean(1, keepdim=True)).log()
        return (log_noise + tilts[groups]).exp().atan()

    def _velocity(self, y: Tensor, log_noise: Tensor, groups: Tensor) -> Tensor:
        """From `y` in own coordinates, to the velocity in shared ones.

        The network works in shared coordinates, so that what it learns of one component serves the
        others. It also sees the Gaussian's guess at the clean segment: as a deviation from the
        component's mean at unit size, and as a whole.
        """
        parts = self.components
        weights = parts.variances[groups].sqrt() * self._angles(log_noise, groups).cos()
        y, guess = parts.to_shared(torch.stack([y, weights * y], dim=1), groups).unbind(1)
        deviation = guess * weights.square().mean(1, keepdim=True).rsqrt()
        views = torch.cat([deviation, (guess + parts.means[groups]) * parts.spread.rsqrt()], dim=1)
        # Sampling stays in float32, so that a model file gives the same segments on any CPU.
        with torch.autocast("cpu", enabled=self.training and _fast_bfloat16(self.device)):
            return self.network(y, views, log_noise, groups).float()

    def training_step(self, batch: Batch) -> Tensor:
        """Return the squared error of the predicted velocity at random noise levels."""
        x, groups = batch
        x, noise = x * self.components.variances[groups].rsqrt(), torch.randn_like(x)
        log_noise = _LOG_NOISE_MEAN + _LOG_NOISE_STD * torch.randn_like(x[:, :1])
        angles = self._angles(log_noise, groups)
        cos, sin = angles.cos(), angles.sin()
        wanted = self.components.to_shared(sin * x - cos * noise, groups)
        loss = functional.mse_loss(self._velocity(cos * x + sin * noise, log_noise, groups), wanted)
        self._record(train_loss=loss)
        return loss

    @torch.no_grad()
    def on_train_end(self) -> None:
        """Give each own coordinate the power it has in training.

        On few segments the network shrinks the weak ones, by up to 3 dB for noise-like signals.
        """
        x, groups = (each.to(self.device) for each in self._train)
        wanted = (x**2 / self.components.variances[groups]).mean(0)
        drawn = groups[torch.randint(len(groups), (_CALIBRATION_SEGMENTS,))]
        found = self.eval()._flow(drawn).square().mean(0)
        self.train()
        self.gains.copy_((wanted / found).sqrt())

    def sample(self, classes: Tensor) -> Tensor:
        """Draw a component for each class index, and integrate the flow from noise."""
        groups = self.components.draw(classes)
        sizes = self.gains * self.components.variances[groups].sqrt()
        return self.components.segments(sizes * self._flow(groups), groups)

    def _flow(self, groups: Tensor) -> Tensor:
        """Draw a y for each component index, by Adams–Bashforth steps from much noise to none."""
        y = torch.randn_like(self.components.means[groups])
        spreads = torch.linspace(_SAMPLED_STDS, -_SAMPLED_STDS, self.hparams["steps"])
        levels = [*(_LOG_NOISE_MEAN + _LOG_NOISE_STD * spreads).tolist(), -torch.inf]
        before = None
        for level, lower in pairwise(torch.full_like(y[:, :1], each) for each in levels):
            now = self.components.to_own(self._velocity(y, level, groups), groups)
            slope = now if before is None else 1.5 * now - 0.5 * before
            y = y + slope * (self._angles(level, groups) - self._angles(lower, groups))
            before = now
        return y
