"""The baselines of Zhu et al. 2019: RNN-AE, LSTM-AE, RNN-VAE and LSTM-VAE (its Figure 2)."""

from typing import Any, Literal

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot, pad

from physiosynth.errors import require_positive
from physiosynth.layers import LSTM, RNN
from physiosynth.models.base import SignalInfo
from physiosynth.models.discriminators import patches
from physiosynth.models.latent import Latent, annealed, reconstruction_loss
from physiosynth.models.segment_model import Batch, SegmentModel


class RecurrentAutoencoder(SegmentModel):
    """One recurrent layer reads a segment into a code, and another writes it out.

    Each step of the decoder sees the code, the class and the previous patch: the true one in
    training, its own when generating. To generate, it decodes a code drawn from the prior (see
    `Latent`). A `kl_weight` above 0 makes the autoencoder variational.
    """

    def __init__(
        self,
        about: SignalInfo,
        *,
        cell: Literal["rnn", "lstm"] = "lstm",
        hidden_size: int = 100,
        latent_size: int = 32,
        patch: int = 1,
        kl_weight: float = 0.0,
        prior_components: int = 1,
        batch_size: int = 100,
        batches_per_epoch: int | None = None,
        learning_rate: float = 1e-5,
        anneal: bool = False,
    ) -> None:
        super().__init__(about, batch_size, batches_per_epoch)
        self.save_hyperparameters(ignore="about", logger=False)
        require_positive(hidden_size=hidden_size, latent_size=latent_size, patch=patch)
        require_positive(learning_rate=learning_rate)
        layer = {"rnn": RNN, "lstm": LSTM}[cell]
        self.encoder = layer(patch, hidden_size, batch_first=True)
        self.to_code = nn.Linear(hidden_size, 2 * latent_size)
        self.latent = Latent(latent_size, self.class_count, kl_weight, prior_components)
        self.decoder = layer(patch + latent_size + self.class_count, hidden_size, batch_first=True)
        self.readout = nn.Linear(hidden_size, patch)

    def _encode(self, x: Tensor) -> Tensor:
        return self.to_code(self.encoder(patches(x, self.hparams["patch"]))[0][:, -1])

    def _decode(
        self, previous: Tensor, codes: Tensor, classes: Tensor, state: Any = None
    ) -> tuple[Tensor, Any]:
        """Predict the patch after each of `previous` (batch × steps × patch), with the state."""
        given = torch.cat([codes, one_hot(classes, self.class_count)], dim=1)
        inputs = torch.cat([previous, given[:, None].expand(-1, previous.shape[1], -1)], dim=2)
        states, state = self.decoder(inputs, state)
        return self.readout(states), state

    def forward(self, x: Tensor, codes: Tensor, classes: Tensor) -> Tensor:
        """Predict each patch from the code and the true patches before it."""
        previous = pad(patches(x, self.hparams["patch"]), (0, 0, 1, -1))
        return self._decode(previous, codes, classes)[0].flatten(1)[:, : self.about.length]

    def sample(self, classes: Tensor) -> Tensor:
        """Decode codes from the prior, feeding each patch back in."""
        codes, patch, state = self.latent.draw(classes), self.hparams["patch"], None
        generated = [codes.new_zeros(len(codes), 1, patch)]
        for _ in range(0, self.about.length, patch):
            following, state = self._decode(generated[-1], codes, classes, state)
            generated.append(following)
        return torch.cat(generated[1:], dim=1).flatten(1)[:, : self.about.length]

    def training_step(self, batch: Batch) -> Tensor:
        """Return the reconstruction loss plus the weighted KL term."""
        real, classes = batch
        codes, divergence = self.latent(self._encode(real))
        loss = reconstruction_loss(self(real, codes, classes), real) + divergence
        self._record(autoencoder_loss=loss)
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        """Fit the prior of the codes at the end of each epoch."""
        if self.trainer.is_last_batch or self.trainer.should_stop:
            last = self.trainer.should_stop or self.current_epoch + 1 == self.trainer.max_epochs
            self.latent.fit(self._encode, self._train, roughly=not last)

    def configure_optimizers(self) -> Any:
        """Use Adam, with a one-cycle schedule if `anneal` is set."""
        optimiser = torch.optim.Adam(self.parameters(), self.hparams["learning_rate"])
        return annealed(optimiser, self.trainer) if self.hparams["anneal"] else optimiser
