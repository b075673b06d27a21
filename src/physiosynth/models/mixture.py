"""A Gaussian mixture on principal components: a baseline, and a prior for latent codes."""

import numpy as np
import torch
from torch import Tensor, nn

from physiosynth.errors import require_positive
from physiosynth.metrics.mixture import Mixture
from physiosynth.models.base import About
from physiosynth.models.segment_model import Batch, SegmentModel


class StoredMixture(nn.Module):
    """A `Mixture` kept in buffers, so that it travels in the model file."""

    def __init__(self, length: int, classes: int, components: int, dimensions: int) -> None:
        super().__init__()
        self._sizes = classes, components, min(dimensions, length)
        for name, array in vars(Mixture.empty(length, *self._sizes)).items():
            self.register_buffer(name, torch.tensor(array, dtype=torch.float32))

    @property
    def fitted(self) -> bool:
        return bool(self.get_buffer("weights").any())

    def fit(self, x: Tensor, classes: Tensor) -> None:
        mixture = Mixture.fit(x.cpu().numpy(), classes.cpu().numpy(), *self._sizes, seed=_seed())
        for name, array in vars(mixture).items():
            self.get_buffer(name).copy_(torch.from_numpy(array))

    def forward(self, classes: Tensor) -> Tensor:
        """One draw for each class number."""
        mixture = Mixture(**{name: array.cpu().numpy() for name, array in self.named_buffers()})
        x = mixture.sample(classes.cpu().numpy(), np.random.default_rng(_seed()))
        return torch.tensor(x, dtype=torch.float32, device=classes.device)


def _seed() -> int:
    return int(torch.randint(2**31, ()))


class MixtureModel(SegmentModel):
    """Up to `components` Gaussians a class, in the first `dimensions` principal components."""

    def __init__(self, about: About, *, components: int = 32, dimensions: int = 32) -> None:
        super().__init__(about, batch_size=1, batches_per_epoch=1)
        self.save_hyperparameters(ignore="about", logger=False)
        require_positive(components=components, dimensions=dimensions)
        self.automatic_optimization = False
        self.mixture = StoredMixture(about.length, self.class_count, components, dimensions)

    def configure_optimizers(self) -> list[torch.optim.Optimizer]:
        return []

    def training_step(self, batch: Batch) -> None:
        if not self.mixture.fitted:
            self.mixture.fit(*self._train)

    def sample(self, classes: Tensor) -> Tensor:
        if self.mixture.fitted:
            return self.mixture(classes)
        return torch.randn(len(classes), self.about.length, device=self.device)
