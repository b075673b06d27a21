"""What a next-level predictor makes of a given signal: its surprise, and how it would go on."""

import numpy as np
import torch

from physiosynth.layers.gru import sample
from physiosynth.models.gru import GRUSynthesiser

_STEPS_AT_A_TIME = 32_768  # over all rows, which bounds the memory


def own_signal(model: GRUSynthesiser, count: int) -> np.ndarray:
    """`count` generated samples in the model's own rate and scale, always the same."""
    settling, floor = model.hparams["window"], float(model.hparams["sampling_floor"])
    uniforms = np.random.default_rng(0).random(settling + count)
    middle = model.hparams["levels"] // 2
    levels = sample(model.embedding, model.gru, model.readout, middle, uniforms, floor)
    return model.quantiser.decode(levels[settling:])


@torch.no_grad()
def surprise(model: GRUSynthesiser, x: np.ndarray) -> np.ndarray:
    """−ln P(level | the levels before) for each sample of `x` (rows × length), in nats.

    Each level beyond the quantiser's range adds one, as a clipped signal is easy to predict. The
    first of a row, and missing samples, get NaN.
    """
    quantiser, known = model.quantiser, np.nan_to_num(x)
    levels = torch.from_numpy(quantiser.encode(known))
    nats = np.full(x.shape, np.nan)
    rows = max(1, _STEPS_AT_A_TIME // x.shape[1])
    for first in range(0, len(x), rows):
        batch = levels[first : first + rows]
        chances = model(batch[:, :-1]).transpose(0, 1).log_softmax(2)
        nats[first : first + rows, 1:] = -chances.gather(2, batch.T[1:, :, None])[..., 0].T.numpy()
    beyond = np.abs(x - np.clip(x, quantiser.low, quantiser.high))
    return nats + beyond * (quantiser.levels - 1) / (quantiser.high - quantiser.low)


class Streams:
    """Copies of a model that have each heard a row of `context`, and go on in their own ways."""

    def __init__(self, model: GRUSynthesiser, context: np.ndarray, rng: np.random.Generator):
        self._model, self._rng, self._state = model, rng, None
        self._hear(torch.from_numpy(model.quantiser.encode(context).T))

    @torch.no_grad()
    def _hear(self, levels: torch.Tensor) -> None:
        outputs, self._state = self._model.gru(self._model.embedding(levels), self._state)
        self._logits = self._model.readout(outputs[-1])

    def branch(self, count: int) -> None:
        """Turn each stream into `count`."""
        assert self._state is not None
        self._state = self._state.repeat_interleave(count, dim=1)
        self._logits = self._logits.repeat_interleave(count, dim=0)

    def draw(self, steps: int) -> np.ndarray:
        """The next samples of each (streams × steps), drawn as `generate` draws them."""
        levels = np.empty((len(self._logits), steps), np.int64)
        for step in range(steps):
            logits = self._logits.numpy()
            weights = np.exp(logits - logits.max(axis=1, keepdims=True))
            total = (weights * (weights >= self._model.hparams["sampling_floor"])).cumsum(axis=1)
            levels[:, step] = (total < self._rng.random((len(total), 1)) * total[:, -1:]).sum(1)
            self._hear(torch.from_numpy(levels[None, :, step]))
        return self._model.quantiser.decode(levels)
