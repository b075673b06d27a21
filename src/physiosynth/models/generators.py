"""The GAN's generator (Zhu's Figure 3), around a recurrent core that is chosen by name."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot

from physiosynth.errors import InputError, require_positive
from physiosynth.layers import LSTM, RNN
from physiosynth.layers.grid_lstm import BiGridLSTM
from physiosynth.models._dropout import Dropout

# Built as core(input_size, hidden_size, num_layers). Called on batch × steps × input_size, a core
# returns a tuple that starts with batch × steps × 2 hidden_size.
CORES: dict[str, Callable[[int, int, int], nn.Module]] = {
    "bilstm": partial(LSTM, batch_first=True, bidirectional=True),  # equations 6 to 10
    "bigridlstm": BiGridLSTM,  # Hazra and Byun 2020
    "birnn": partial(RNN, batch_first=True, bidirectional=True),
}
_PLAN_SIZE = 32


class Generator(nn.Module):
    """Noise → recurrent core → dropout → a fully connected layer that emits `patch` samples a step.

    With a `latent_size` of 0, each step gets only noise and the class, as in the paper. Otherwise a
    small network turns the segment's code and class into an input for each step, which also tells
    the core where in the segment it is.
    """

    def __init__(
        self,
        length: int,
        classes: int,
        latent_size: int,
        *,
        kind: str = "bilstm",
        hidden_size: int = 100,
        num_layers: int = 2,
        dropout: float = 0.5,
        noise_size: int = 5,
        patch: int = 1,
    ) -> None:
        super().__init__()
        if kind not in CORES:
            raise InputError(f"the generator's kind is {kind!r}; choose from {', '.join(CORES)}")
        if not 0 <= dropout < 1:
            raise InputError(f"dropout is {dropout}; give a share from 0 to below 1")
        require_positive(hidden_size=hidden_size, num_layers=num_layers)
        require_positive(noise_size=noise_size, patch=patch)
        self.length, self.classes, self.noise_size = length, classes, noise_size
        self.patch = patch
        self.plan, given = None, classes if classes > 1 else 0
        if latent_size:
            self.plan = nn.Sequential(
                nn.Linear(latent_size + classes, 256),
                nn.SiLU(),
                nn.Linear(256, self.steps * _PLAN_SIZE),
                nn.Unflatten(1, (self.steps, _PLAN_SIZE)),
            )
            given = _PLAN_SIZE
        self.core = CORES[kind](noise_size + given, hidden_size, num_layers)
        self.readout = nn.Sequential(Dropout(dropout), nn.Linear(2 * hidden_size, patch))

    @property
    def steps(self) -> int:
        """The number of recurrent steps in a segment."""
        return -(-self.length // self.patch)

    def forward(self, codes: Tensor, classes: Tensor) -> Tensor:
        """Generate standardised segments (batch, length), with noise from torch's global state."""
        inputs = [torch.randn(len(codes), self.steps, self.noise_size, device=codes.device)]
        flags = one_hot(classes, self.classes).to(codes)
        if self.plan is not None:
            inputs.append(self.plan(torch.cat([codes, flags], dim=1)))
        elif self.classes > 1:
            inputs.append(flags[:, None].expand(-1, self.steps, -1))
        states = self.core(torch.cat(inputs, dim=2))[0]
        return self.readout(states).flatten(1)[:, : self.length]
