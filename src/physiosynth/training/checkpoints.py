"""Checkpoints from which training goes on exactly as if it had never stopped."""

import os
import time
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning import Callback, Trainer

from physiosynth.io.atomic import atomic

CHECKPOINT, LAST_GOOD = "checkpoint.ckpt", "last.safetensors"


class Checkpoints(Callback):
    """Save a checkpoint and the model every `seconds` and after `epochs`, as the next one starts.

    Lightning's own checkpoints are taken before a plateau scheduler has seen the epoch's loss, and
    leave out the random state.
    """

    def __init__(self, folder: Path, seconds: float, epochs: Collection[int]) -> None:
        self.folder, self.seconds, self.epochs = folder, seconds, epochs
        self._saved_at = time.monotonic()
        self._random: torch.Tensor | None = None

    def state_dict(self) -> dict[str, Any]:
        """Return torch's random state."""
        return {"random": torch.get_rng_state()}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        """Keep the saved random state until the next epoch starts."""
        self._random = state["random"]

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        """Make a resumed run begin with a whole epoch."""
        # No epoch is half done. Left to "restart", Lightning would pass the next one untrained.
        trainer.fit_loop.restarting = False

    def on_train_epoch_start(self, trainer: Trainer, model: Any) -> None:
        """Restore the random state after resuming, or else save a checkpoint if one is due."""
        epoch = trainer.current_epoch
        due = epoch in self.epochs or time.monotonic() - self._saved_at >= self.seconds
        if self._random is not None:
            torch.set_rng_state(self._random)
            self._random = None
        elif epoch and trainer.strategy.broadcast(due) and _is_finite(model):
            self._save(trainer, model)
        if trainer.world_size > 1 or model.device.type != "cpu":
            # Only the first process's CPU generator is saved, so it seeds all the others.
            drawn = trainer.strategy.broadcast(int(torch.randint(2**31, ())))
            seeds = np.random.SeedSequence([drawn, trainer.global_rank])
            torch.manual_seed(int(seeds.generate_state(1)[0]))

    def _save(self, trainer: Trainer, model: Any) -> None:
        path = self.folder / CHECKPOINT
        with ExitStack() as stack:  # every process must call, and only the first writes
            scratch = stack.enter_context(atomic(path)) if trainer.is_global_zero else path
            trainer.save_checkpoint(scratch, weights_only=False)
            if trainer.is_global_zero:
                with scratch.open("rb+") as file:
                    os.fsync(file.fileno())
                model.dump(self.folder / LAST_GOOD)
        self._saved_at = time.monotonic()


def _is_finite(model: torch.nn.Module) -> bool:
    return all(weights.isfinite().all() for weights in model.parameters())
