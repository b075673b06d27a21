"""The VAE of Chen et al. 2018 (its Table 1), and the three autoencoders it is compared with."""

from itertools import pairwise
from typing import Any, Literal

import numpy as np
import torch
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from torch import Tensor, nn

from physiosynth.errors import InputError
from physiosynth.models.base import SignalInfo
from physiosynth.models.latent import Latent, annealed, reconstruction_loss
from physiosynth.models.segment_model import Batch, SegmentModel

_SPARSITY = 0.05  # the mean activation that the sparse penalty asks for
_ACTIVATIONS = {"sigmoid": nn.Sigmoid, "relu": nn.ReLU, "silu": nn.SiLU}


def _layers(sizes: list[int], activation: type[nn.Module]) -> nn.Sequential:
    layers = [layer for pair in pairwise(sizes) for layer in (nn.Linear(*pair), activation())]
    return nn.Sequential(*layers[:-1])


class DenseAutoencoder(SegmentModel):
    """Fully connected layers to a code, and their mirror image back. No label reaches either.

    Equation 1's penalty picks the variant: `kl_weight` makes it variational, `contraction`
    contractive, `sparsity_weight` sparse, and `corruption` (the standard deviation of noise on the
    standardised input) denoising. To generate, it decodes a code drawn from the prior.
    """

    kind = "an autoencoder of whole segments, as with model=dense_autoencoder"

    def __init__(
        self,
        about: SignalInfo,
        *,
        hidden_sizes: tuple[PositiveInt, ...] = (100, 10),
        latent_size: PositiveInt = 2,
        activation: Literal["sigmoid", "relu", "silu"] = "sigmoid",
        kl_weight: float = 0.0,
        contraction: NonNegativeFloat = 0.0,
        sparsity_weight: NonNegativeFloat = 0.0,
        corruption: NonNegativeFloat = 0.0,
        batch_size: int = 100,
        batches_per_epoch: int | None = None,
        learning_rate: PositiveFloat = 0.01,
        anneal: bool = False,
    ) -> None:
        super().__init__(about, batch_size, batches_per_epoch)
        self._save_settings()
        if about.labels:
            raise InputError("this model learns without classes; use segment=distorted")
        sizes = [about.length, *hidden_sizes]
        self.encoder = _layers([*sizes, 2 * latent_size], _ACTIVATIONS[activation])
        self.latent = Latent(latent_size, 1, kl_weight, components=0)
        self.decoder = _layers([latent_size, *reversed(sizes)], _ACTIVATIONS[activation])
        if sparsity_weight:  # only a bounded unit can be inactive
            self.decoder.insert(0, nn.Sigmoid())

    def _means(self, encoded: Tensor) -> Tensor:
        return encoded[:, : self.latent.size]

    @torch.no_grad()
    def encode(self, x: np.ndarray) -> np.ndarray:
        """Compute the mean code of each segment, given in the training segments' units."""
        return self._means(self.encoder(self._standardise(x).to(self.device))).cpu().numpy()

    def sample(self, classes: Tensor) -> Tensor:
        """Decode codes that are drawn from the prior."""
        return self.decoder(self.latent.draw(classes))

    def forward(self, x: Tensor) -> dict[str, Tensor]:
        """Compute the weighted terms of the loss, for standardised segments."""
        settings, given = self.hparams, x
        if settings["corruption"]:
            given = x + settings["corruption"] * torch.randn_like(x)
        if settings["contraction"]:
            given = given.detach().requires_grad_()
        encoded = self.encoder(given)
        codes, penalty = self.latent(encoded)  # equation 10
        if weight := settings["contraction"]:
            penalty = penalty + weight * _jacobian_norm(self._means(encoded), given)
        if weight := settings["sparsity_weight"]:
            penalty = penalty + weight * _excess_activity(codes.sigmoid())
        return {"reconstruction": reconstruction_loss(self.decoder(codes), x), "penalty": penalty}

    def training_step(self, batch: Batch) -> Tensor:
        """Log the terms of the loss, and return their sum."""
        terms = self(batch[0])
        self._record(**terms)
        return terms["reconstruction"] + terms["penalty"]  # equations 1 and 9

    def validation_step(self, real: Tensor) -> None:
        """Log the loss of the reconstruction from the mean codes."""
        decoded = self.decoder(self._means(self.encoder(real)))
        self._record(val_loss=reconstruction_loss(decoded, real))

    def configure_optimizers(self) -> Any:
        """Use Adam, with a one-cycle schedule if `anneal` is set."""
        optimiser = torch.optim.Adam(self.parameters(), self.hparams["learning_rate"], fused=True)
        return annealed(optimiser, self.trainer) if self.hparams["anneal"] else optimiser


def _jacobian_norm(codes: Tensor, x: Tensor) -> Tensor:
    """Estimate the mean of ‖∂code/∂x‖² without bias, in one backward pass at any code size."""
    (product,) = torch.autograd.grad(codes, x, torch.randn_like(codes).sign(), create_graph=True)
    return product.square().sum(dim=1).mean()


def _excess_activity(activations: Tensor) -> Tensor:
    """KL(wanted ‖ mean activation) as Bernoulli distributions, summed over the units."""
    mean, wanted = activations.mean(dim=0).clamp(1e-6, 1 - 1e-6), _SPARSITY
    return (wanted * (wanted / mean).log() + (1 - wanted) * ((1 - wanted) / (1 - mean)).log()).sum()
