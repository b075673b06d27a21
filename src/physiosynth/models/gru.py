"""Next-level prediction with stacked GRUs.

Belo, Rodrigues, Vaz, Pezarat-Correia and Gamboa (2017). Biosignals learning and synthesis using
deep neural networks. BioMedical Engineering OnLine 16:115.
"""

from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
import torch
from pydantic import Field, PositiveFloat, PositiveInt
from torch import Tensor, nn
from torch.nn.functional import cross_entropy
from torch.optim.lr_scheduler import OneCycleLR, ReduceLROnPlateau

from physiosynth.dsp.quantiser import Quantiser
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.layers.gru import GRU, sample
from physiosynth.models.base import SignalInfo
from physiosynth.models.batches import Batches
from physiosynth.models.continuous import ContinuousGenerator

_STEPS_AT_ONCE = 32_768  # over all rows, which bounds the memory of `log_prob`


class GRUSynthesiser(ContinuousGenerator):
    """Embedding → GRU layers → softmax over the next sample's level (the paper's Figure 5).

    conf/model/gru.yaml explains the settings.
    """

    kind = "a next-level predictor, as with model=gru"
    span: Tensor

    def __init__(
        self,
        about: SignalInfo,
        *,
        levels: Annotated[int, Field(ge=2)] = 64,
        hidden_size: PositiveInt = 256,
        num_layers: PositiveInt = 3,
        bias: bool = False,
        init: Literal["random", "informed"] = "random",
        clip: Annotated[float, Field(ge=0, lt=0.5)] = 0.02,
        jitter: float = 0.0,
        window: PositiveInt = 512,
        windows_per_epoch: PositiveInt = 128,
        batch_size: PositiveInt = 16,
        optimiser: Literal["rmsprop", "adam"] = "rmsprop",
        learning_rate: PositiveFloat = 0.01,
        sampling_floor: Annotated[float, Field(ge=0, le=1)] = 0.0,
        value_range: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(about)
        self._save_settings()
        if init == "informed" and not bias:
            raise InputError("init=informed sets biases; use it with bias=true")
        if value_range and not value_range[0] < value_range[1]:
            raise InputError(f"model.value_range is {value_range}; give the lower value first")
        self.embedding = nn.Embedding(levels, levels)
        self.gru = GRU(levels, hidden_size, num_layers, bias)
        self.readout = nn.Linear(hidden_size, levels)
        self.register_buffer("span", torch.tensor([0.0, 1.0]))
        if init == "informed":
            self._inform(levels, hidden_size)

    @torch.no_grad()
    def _inform(self, levels: int, hidden: int) -> None:
        """Start out knowing that levels are ordered, and with some units that forget slowly."""
        orders = torch.arange(float(max(levels, hidden)))
        waves = torch.cos(torch.pi * torch.outer((orders[:levels] + 0.5) / levels, orders))
        waves /= 1 + orders / 6
        self.embedding.weight.copy_(3 * waves[:, :levels])
        self.readout.weight.copy_(0.6 * waves[:, :hidden])
        # An update-gate bias b holds a unit's state for about e^b steps.
        self.gru.b[:, hidden : hidden + hidden // 2] = torch.linspace(0, 4.5, hidden // 2)

    @property
    def quantiser(self) -> Quantiser:
        """The quantiser between the signal's values and the model's levels."""
        low, high = self.span.tolist()
        return Quantiser(low, high, self.hparams["levels"])

    def forward(self, levels: Tensor) -> Tensor:
        """Map levels (batch, steps) to the logits of each next level (batch, steps, levels)."""
        return self.readout(self.gru(self.embedding(levels.T))[0]).transpose(0, 1)  # equation 6

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Fit the quantiser to the training segments, and keep both sets."""
        fitted = Quantiser.fit(train.x, self.hparams["levels"], self.hparams["clip"])
        self.span.copy_(torch.tensor(self.hparams["value_range"] or [fitted.low, fitted.high]))
        self._train = torch.from_numpy(train.x)
        self._validation = torch.from_numpy(self.quantiser.encode(validation.x))

    def train_dataloader(self) -> Batches:
        """Return batches of windows that are cut from the training segments at random."""
        settings = self.hparams
        crops = self._train.unfold(1, min(settings["window"] + 1, self._train.shape[1]), 1)

        def crop(rows: Tensor) -> Tensor:
            return crops[rows, torch.randint(crops.shape[1], rows.shape)]

        return Batches(crop, len(crops), settings["windows_per_epoch"], settings["batch_size"])

    def val_dataloader(self) -> Any:
        """Return batches of the quantised validation segments."""
        return torch.utils.data.DataLoader(self._validation, self.hparams["batch_size"])  # type: ignore[arg-type]

    def _loss(self, name: str, levels: Tensor) -> Tensor:
        logits = self(levels[:, :-1]).transpose(0, 1)
        loss = cross_entropy(logits.flatten(0, 1), levels[:, 1:].T.flatten())  # equation 8
        self.log(name, loss, on_step=False, on_epoch=True, batch_size=len(levels), sync_dist=True)
        return loss

    def training_step(self, x: Tensor) -> Tensor:
        """Jitter and quantise the windows, and return the cross-entropy."""
        quantiser = self.quantiser
        if jitter := self.hparams["jitter"]:
            gain, shift = jitter * (2 * torch.rand(2, len(x), 1, device=x.device) - 1)
            x = x * (1 + gain) + shift * (quantiser.high - quantiser.low)
        levels = torch.as_tensor(quantiser.encode(x.cpu().numpy()), device=x.device)
        return self._loss("train_loss", levels)

    def validation_step(self, levels: Tensor) -> Tensor:
        """Log and return the cross-entropy of the validation segments."""
        return self._loss("val_loss", levels)

    def configure_optimizers(self) -> Any:
        """Use RMSprop with decay on a plateau, or AdamW with a one-cycle schedule."""
        rate = self.hparams["learning_rate"]
        if self.hparams["optimiser"] == "rmsprop":  # equations 11 and 12, with ε outside the root
            rmsprop = torch.optim.RMSprop(self.parameters(), rate, alpha=0.9)
            decay = ReduceLROnPlateau(rmsprop, factor=0.75, patience=5)  # from the authors' code
            return [rmsprop], [{"scheduler": decay, "monitor": "train_loss"}]
        adam = torch.optim.AdamW(self.parameters(), rate, betas=(0.9, 0.99))
        steps = max(int(self.trainer.estimated_stepping_batches), 40)
        cosine = OneCycleLR(adam, rate, steps, pct_start=0.05, cycle_momentum=False)
        return [adam], [{"scheduler": cosine, "interval": "step"}]

    @torch.no_grad()
    def logits(self, levels: np.ndarray) -> np.ndarray:
        """Apply `forward` to an array, with the true level fed in at every step."""
        return self(torch.as_tensor(levels, device=self.device)).cpu().numpy()

    def errors(self, levels: np.ndarray) -> np.ndarray:
        """Compute each row's mean squared error of the likeliest next level (equation 13)."""
        batches = np.split(levels[:, :-1], range(16, len(levels), 16))
        predicted = np.concatenate([self.logits(batch).argmax(axis=2) for batch in batches])
        return ((predicted - levels[:, 1:]) ** 2).mean(axis=1)

    def _draw(self, first_level: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Draw a level, feed it back, and repeat. One window is dropped while the state settles."""
        warm_up, floor = self.hparams["window"], float(self.hparams["sampling_floor"])
        uniforms = rng.random(warm_up + count)
        levels = sample(self.embedding, self.gru, self.readout, first_level, uniforms, floor)
        return self.quantiser.decode(levels[warm_up:])

    def sample(self, count: int, seed: int) -> np.ndarray:
        """Draw samples one after another, starting from a random level."""
        rng = np.random.default_rng(seed)
        return self._draw(int(rng.integers(self.hparams["levels"])), count, rng)

    def reference_signal(self, count: int) -> np.ndarray:
        """Draw samples from a fixed seed, starting from the middle level."""
        return self._draw(self.hparams["levels"] // 2, count, np.random.default_rng(0))

    @property
    def resolution(self) -> float:
        """The step between two levels, in the signal's units."""
        return (self.quantiser.high - self.quantiser.low) / (self.quantiser.levels - 1)

    @cached_property
    def training_scale(self) -> tuple[float, float]:
        """The amplitude, at least an eighth of the quantiser's range, and the level."""
        about, quantiser = self.about, self.quantiser
        if about.amplitude is None:  # a file of format 1, so only the weights remember the scale
            count = 30 * round(about.block_seconds * about.rate)
            about = about.measured_on(self.reference_signal(count))
        return max(about.amplitude or 0, (quantiser.high - quantiser.low) / 8), about.level

    @torch.no_grad()
    def log_prob(self, x: np.ndarray) -> np.ndarray:
        """Compute the log-probability of each sample's level, in nats.

        Each level beyond the quantiser's range costs a nat, as clipping is easy to predict.
        """
        quantiser, result = self.quantiser, np.full(x.shape, np.nan)
        levels = torch.from_numpy(quantiser.encode(np.nan_to_num(x)))
        rows = max(1, _STEPS_AT_ONCE // x.shape[1])
        for first in range(0, len(x), rows):
            batch = levels[first : first + rows]
            every_level = self(batch[:, :-1]).transpose(0, 1).log_softmax(2)
            result[first : first + rows, 1:] = every_level.gather(2, batch.T[1:, :, None])[..., 0].T
        return result - np.abs(x - np.clip(x, quantiser.low, quantiser.high)) / self.resolution

    def continue_from(self, context: np.ndarray, rng: np.random.Generator) -> "Streams":
        """Start `Streams` after the rows of `context`."""
        return Streams(self, context, rng)


class Streams:
    """Copies of a model that each continue a row of `context`, independently."""

    def __init__(self, model: GRUSynthesiser, context: np.ndarray, rng: np.random.Generator):
        self._model, self._rng, self._state = model, rng, None
        self._feed(torch.from_numpy(model.quantiser.encode(context).T))

    @torch.no_grad()
    def _feed(self, levels: Tensor) -> None:
        outputs, self._state = self._model.gru(self._model.embedding(levels), self._state)
        self._logits = self._model.readout(outputs[-1])

    def branch(self, count: int) -> None:
        """Replace each stream with several copies of it."""
        assert self._state is not None
        self._state = self._state.repeat_interleave(count, dim=1)
        self._logits = self._logits.repeat_interleave(count, dim=0)

    def draw(self, steps: int) -> np.ndarray:
        """Draw the next samples (streams, steps), in the way that `generate` does."""
        levels = np.empty((len(self._logits), steps), np.int64)
        for step in range(steps):
            logits = self._logits.numpy()
            weights = np.exp(logits - logits.max(axis=1, keepdims=True))
            total = (weights * (weights >= self._model.hparams["sampling_floor"])).cumsum(axis=1)
            levels[:, step] = (total < self._rng.random((len(total), 1)) * total[:, -1:]).sum(1)
            self._feed(torch.from_numpy(levels[None, :, step]))
        return self._model.quantiser.decode(levels)
