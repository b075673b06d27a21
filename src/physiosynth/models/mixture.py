"""A Gaussian mixture on principal components: a baseline, and a prior for latent codes."""

import numpy as np
import torch
from torch import Tensor, nn

from physiosynth.errors import require_positive
from physiosynth.metrics.mixture import Mixture
from physiosynth.models.base import SignalInfo
from physiosynth.models.segment_model import Batch, SegmentModel


class StoredMixture(nn.Module):
    """A `Mixture` kept in buffers, so that it is saved in the model file."""

    def __init__(self, length: int, classes: int, components: int, dimensions: int) -> None:
        super().__init__()
        self._sizes = classes, components, min(dimensions, length)
        for name, array in vars(Mixture.empty(length, *self._sizes)).items():
            self.register_buffer(name, torch.tensor(array, dtype=torch.float32))

    @property
    def fitted(self) -> bool:
        """Whether the mixture has been fitted."""
        return bool(self.get_buffer("weights").any())

    def fit(self, x: Tensor, classes: Tensor) -> None:
        """Fit to rows and their class indices, with a seed from torch's global random state."""
        mixture = Mixture.fit(x.cpu().numpy(), classes.cpu().numpy(), *self._sizes, seed=_seed())
        for name, array in vars(mixture).items():
            self.get_buffer(name).copy_(torch.from_numpy(array))

    def forward(self, classes: Tensor) -> Tensor:
        """Draw once for each given class, with a seed from torch's global random state."""
        mixture = Mixture(**{name: array.cpu().numpy() for name, array in self.named_buffers()})
        x = mixture.sample(classes.cpu().numpy(), np.random.default_rng(_seed()))
        return torch.tensor(x, dtype=torch.float32, device=classes.device)


def _seed() -> int:
    return int(torch.randint(2**31, ()))


class MixtureModel(SegmentModel):
    """A generator of segments that is a Gaussian mixture for each class, on principal components.

    A class has up to `components` Gaussians, in `dimensions` principal components.
    """

    def __init__(self, about: SignalInfo, *, components: int = 32, dimensions: int = 32) -> None:
        super().__init__(about, batch_size=1, batches_per_epoch=1)
        self.save_hyperparameters(ignore="about", logger=False)
        require_positive(components=components, dimensions=dimensions)
        self.automatic_optimization = False
        self.mixture = StoredMixture(about.length, self.class_count, components, dimensions)

    def configure_optimizers(self) -> list[torch.optim.Optimizer]:
        """Tell Lightning that the model is fitted without an optimiser."""
        return []

    def training_step(self, batch: Batch) -> None:
        """Fit the mixture to the whole training set at the first step, and then do nothing."""
        if not self.mixture.fitted:
            self.mixture.fit(*self._train)

    def sample(self, classes: Tensor) -> Tensor:
        """Draw a standardised segment for each class index; white noise until it is trained."""
        if self.mixture.fitted:
            return self.mixture(classes)
        return torch.randn(len(classes), self.about.length, device=self.device)
