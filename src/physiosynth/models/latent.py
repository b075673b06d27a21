"""The latent code of the autoencoders and of the tuned GAN."""

from collections.abc import Callable
from typing import Any

import torch
from pytorch_lightning import Trainer
from torch import Tensor, nn
from torch.optim.lr_scheduler import OneCycleLR

from physiosynth.errors import InputError
from physiosynth.models.mixture import StoredMixture
from physiosynth.models.segment_model import Batch

_ROUGH_FIT = 2000  # segments of each class, enough for the snapshots on the way


class Latent(nn.Module):
    """Latent codes: how they come from an encoder, and how new ones are drawn.

    A `kl_weight` above 0 makes the autoencoder variational. New codes come from up to `components`
    Gaussians a class, fitted to the training codes, or with 0 from a standard normal.
    """

    def __init__(self, size: int, classes: int, kl_weight: float, components: int) -> None:
        super().__init__()
        if not (size >= 0 and kl_weight >= 0 and components >= 0):
            raise InputError("latent_size, kl_weight and prior_components cannot be negative")
        self.size, self.kl_weight = size, kl_weight
        self.prior = StoredMixture(size, classes, components, size) if size and components else None

    def forward(self, encoded: Tensor) -> tuple[Tensor, Tensor]:
        """Turn means and log variances (batch × 2·size) into codes and a weighted KL term."""
        mean, log_variance = encoded.chunk(2, dim=1)
        if not self.kl_weight:
            return mean, mean.new_zeros(())
        codes = mean + (log_variance / 2).exp() * torch.randn_like(mean)  # Zhu's equation 4
        divergence = (mean**2 + log_variance.exp() - 1 - log_variance).sum(dim=1).mean() / 2
        return codes, self.kl_weight * divergence

    def draw(self, classes: Tensor) -> Tensor:
        """Draw a new code from the prior for each class index."""
        if self.prior is not None and self.prior.fitted:
            return self.prior(classes)
        return torch.randn(len(classes), self.size, device=classes.device)

    @torch.no_grad()
    def fit(self, encoder: Callable[[Tensor], Tensor], data: Batch, roughly: bool) -> None:
        """Fit the prior to the codes of the training segments or, `roughly`, of a random subset."""
        if self.prior is None:
            return
        x, classes = data
        if roughly:
            order = torch.randperm(len(x))
            rows = torch.cat([order[classes[order] == c][:_ROUGH_FIT] for c in classes.unique()])
            x, classes = x[rows], classes[rows]
        device = self.prior.get_buffer("weights").device
        codes = torch.cat([self(encoder(part.to(device)))[0] for part in x.split(128)])
        if codes.isfinite().all():  # if not, the trainer reports that the model diverged
            self.prior.fit(codes, classes)


def reconstruction_loss(made: Tensor, real: Tensor) -> Tensor:
    """Compute the negative log-likelihood under unit Gaussian noise, less its constant."""
    return (made - real).square().sum(dim=1).mean() / 2


def one_cycle(optimiser: torch.optim.Optimizer, steps: int) -> OneCycleLR:
    """Schedule a short warm-up to the optimiser's learning rate, then a cosine decay."""
    peak = optimiser.defaults["lr"]
    return OneCycleLR(optimiser, peak, max(steps, 40), pct_start=0.05, cycle_momentum=False)


def annealed(optimiser: torch.optim.Optimizer, trainer: Trainer) -> Any:
    """Pair an optimiser with `one_cycle` over all steps, for `configure_optimizers`."""
    schedule = one_cycle(optimiser, int(trainer.estimated_stepping_batches))
    return [optimiser], [{"scheduler": schedule, "interval": "step"}]
