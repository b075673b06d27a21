"""A recurrent generator against a discriminator.

Zhu, Ye, Fu, Liu and Shen (2019). Electrocardiogram generation with a bidirectional LSTM-CNN
generative adversarial network. Scientific Reports 9:6734.
"""

import copy
from dataclasses import replace
from typing import Annotated, Any

import torch
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat
from torch import Tensor, nn
from torch.nn.functional import softplus

from physiosynth.errors import InputError
from physiosynth.models._averaging import ema_step
from physiosynth.models.base import SignalInfo
from physiosynth.models.discriminators import Discriminator
from physiosynth.models.generators import Generator
from physiosynth.models.latent import Latent, one_cycle, reconstruction_loss
from physiosynth.models.segment_model import Batch, SegmentModel
from physiosynth.settings import checked

_Decay = Annotated[float, Field(ge=0, lt=1)]


class _PerClass(nn.ModuleList):
    """An unconditional network for each class, called like one conditional network."""

    def forward(self, x: Tensor, classes: Tensor) -> Tensor:
        order = classes.argsort(stable=True)
        parts = x[order].split(classes.bincount(minlength=len(self)).tolist())
        outputs = [
            network(part, classes.new_zeros(len(part)))
            for network, part in zip(self, parts, strict=True)
            if len(part)
        ]
        return torch.cat(outputs)[order.argsort()]


def _log_spectrum(x: Tensor) -> Tensor:
    """Return the logarithm of a batch's mean power at each frequency."""
    window = torch.hann_window(x.shape[1], device=x.device)
    parts = torch.view_as_real(torch.fft.rfft(x * window, norm="ortho"))
    return (parts.square().mean(dim=(0, 2)) + 1e-7).log()


class GAN(SegmentModel):
    """A generative adversarial network of segments. The defaults are the paper's.

    With a `latent_size`, the first `pretrain_epochs` train the generator as the decoder of a
    variational autoencoder, and fit the prior of its codes (see `Latent`). The adversarial epochs
    follow. conf/model/gan.yaml explains the settings. `spectral_weight` draws the mean spectrum of
    a generated batch to the real one, for broadband signals.
    """

    def __init__(
        self,
        about: SignalInfo,
        *,
        generator: dict[str, Any] | None = None,
        discriminator: dict[str, Any] | None = None,
        batch_size: int = 100,
        batches_per_epoch: int | None = None,
        learning_rate: PositiveFloat = 1e-5,
        discriminator_learning_rate: PositiveFloat = 1e-5,
        betas: tuple[_Decay, _Decay] = (0.5, 0.99),
        saturating: bool = True,
        averaging: _Decay = 0.0,
        latent_size: int = 0,
        prior_components: int = 0,
        pretrain_epochs: NonNegativeInt = 0,
        pretrain_learning_rate: PositiveFloat = 4e-3,
        kl_weight: float = 0.005,
        reconstruction_weight: NonNegativeFloat = 0.0,
        spectral_weight: NonNegativeFloat = 0.0,
        per_class: bool = False,
    ) -> None:
        super().__init__(about, batch_size, batches_per_epoch)
        self._save_settings()
        if pretrain_epochs and not latent_size:
            raise InputError(
                "pretraining needs a latent code; set model.latent_size, for example to 32"
            )
        if reconstruction_weight and not pretrain_epochs:
            raise InputError("without pretraining, set model.reconstruction_weight=0")
        self.automatic_optimization = False
        self.latent = Latent(latent_size, self.class_count, kl_weight, prior_components)
        self.generator = self._network(Generator, generator, latent_size)
        self.average = copy.deepcopy(self.generator).requires_grad_(False)
        self.discriminator = self._network(Discriminator, discriminator)
        self.encoder = nn.Sequential()
        if pretrain_epochs:
            self.encoder += nn.Sequential(nn.Linear(about.length, 256), nn.SiLU())
            self.encoder += nn.Sequential(nn.Linear(256, 256), nn.SiLU())
            self.encoder.append(nn.Linear(256, 2 * latent_size))
        self._updates = 0

    def _network(self, kind: type[nn.Module], settings: dict[str, Any] | None, *sizes: int) -> Any:
        """Build a network, once its settings have the names and types that it declares."""
        settings = checked(kind.__init__, settings or {}, f"model.{kind.__name__.lower()}")
        length, classes = self.about.length, self.class_count
        if self.hparams["per_class"]:
            return _PerClass(kind(length, 1, *sizes, **settings) for _ in range(classes))
        return kind(length, classes, *sizes, **settings)

    def sample(self, classes: Tensor) -> Tensor:
        """Run the averaged generator on codes that are drawn from the prior."""
        return self.average(self.latent.draw(classes), classes)

    def at_length(self, length: int) -> "GAN":
        """Run the generator for fewer or more steps, unless a latent code ties it to its own."""
        if self.hparams["latent_size"]:
            return self
        other = copy.deepcopy(self)
        other.about = replace(self.about, length=length)
        for generator in other.average if self.hparams["per_class"] else [other.average]:
            generator.length = length
        return other

    def configure_optimizers(self) -> Any:
        """Use one Adam each for the generator, the discriminator and pretraining."""
        settings, generator = self.hparams, list(self.generator.parameters())
        groups = [
            (generator, "learning_rate", settings["betas"]),
            (self.discriminator.parameters(), "discriminator_learning_rate", settings["betas"]),
            ([*generator, *self.encoder.parameters()], "pretrain_learning_rate", (0.9, 0.999)),
        ]
        adams = [
            torch.optim.Adam(weights, settings[rate], betas, fused=True)
            for weights, rate, betas in groups
        ]
        steps = settings["pretrain_epochs"] * len(self.train_dataloader())
        self._schedule = one_cycle(adams[2], steps)
        return adams, [self._schedule]

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Store the number of updates, on which the moving average depends."""
        checkpoint["updates"] = self._updates

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Restore the number of updates."""
        self._updates = checkpoint["updates"]

    def training_step(self, batch: Batch) -> None:
        """Take a pretraining or adversarial step, and update the moving average."""
        if self.current_epoch < self.hparams["pretrain_epochs"]:
            self._pretrain(*batch)
        else:
            self._adversarial_step(*batch)
        self._updates += 1
        decay = min(self.hparams["averaging"], self._updates / (self._updates + 9))
        ema_step(self.average, self.generator, decay)

    def _descend(self, number: int, loss: Tensor, clip: float | None = None) -> None:
        optimiser = self.optimizers()[number]  # type: ignore[index]
        weights = optimiser.param_groups[0]["params"]
        optimiser.zero_grad()
        # DDP waits for the gradient of every weight that the loss depends on.
        self.manual_backward(loss, inputs=weights if self.trainer.world_size == 1 else None)
        if clip:
            nn.utils.clip_grad_norm_(weights, clip)
        optimiser.step()

    def _reconstruct(self, real: Tensor, classes: Tensor) -> tuple[Tensor, Tensor]:
        codes, divergence = self.latent(self.encoder(real))
        error = reconstruction_loss(self.generator(codes, classes), real)
        self._record(reconstruction_loss=error)
        return error, divergence

    def _pretrain(self, real: Tensor, classes: Tensor) -> None:
        error, divergence = self._reconstruct(real, classes)
        self._descend(2, 2 * (error + divergence) / self.about.length, clip=1.0)
        self._schedule.step()

    def _adversarial_step(self, real: Tensor, classes: Tensor) -> None:
        fake = self.generator(self.latent.draw(classes), classes)
        logits = self.discriminator(torch.cat([real, fake.detach()]), classes.repeat(2))
        on_real, on_fake = logits.chunk(2)
        # Minus equation 5: ln 4 when the discriminator can only guess, 0 when it is never fooled.
        discriminator_loss = softplus(-on_real).mean() + softplus(on_fake).mean()
        self._descend(1, discriminator_loss)

        # Frozen, a compiled layer skips the gradient of its weights. DDP would wait for it.
        self.discriminator.requires_grad_(self.trainer.world_size > 1)
        on_fake = self.discriminator(fake, classes)
        self.discriminator.requires_grad_(True)
        loss = (-softplus(on_fake) if self.hparams["saturating"] else softplus(-on_fake)).mean()
        self._record(discriminator_loss=discriminator_loss, generator_loss=loss)
        if weight := self.hparams["reconstruction_weight"]:
            half = -(-len(real) // 2)  # enough to hold the generator, at half the cost
            error = self._reconstruct(real[:half], classes[:half])[0]
            loss = loss + weight * 2 * error / self.about.length
        if weight := self.hparams["spectral_weight"]:
            loss = loss + weight * (_log_spectrum(fake) - _log_spectrum(real)).square().mean()
        self._descend(0, loss)

    def on_train_batch_end(self, *_: Any) -> None:
        """Fit the prior of the codes at the end of each pretraining epoch."""
        left = self.hparams["pretrain_epochs"] - 1 - self.current_epoch
        if left >= 0 and (self.trainer.is_last_batch or self.trainer.should_stop):
            last = self.trainer.should_stop or self.current_epoch + 1 == self.trainer.max_epochs
            self.latent.fit(self.encoder, self._train, roughly=left > 0 and not last)
