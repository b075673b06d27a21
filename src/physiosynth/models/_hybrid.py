"""The Lightning code of a generator that is fitted in closed form, all but one small network."""

from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader

from physiosynth.models._averaging import update_average
from physiosynth.models.base import Model

_LOGGED_UPDATES = 10  # logging takes a tenth of an update's time


class HybridModel(Model):
    """Trains a network, generates with its moving average, and stores arrays beside the weights.

    A subclass writes the five methods that raise `NotImplementedError`, `prepare_task`, its
    training loader and its optimiser.
    """

    has_fixed_length = False
    averaged_updates: ClassVar[int]  # the memory of the moving average
    array_names: ClassVar[tuple[str, ...]]  # the first parts of the arrays' keys

    def _networks(self) -> tuple[nn.Module, nn.Module]:
        """Return the network that is trained, and its moving average."""
        raise NotImplementedError

    def _loss(self, network: Any, batch: Any, random: torch.Generator | None = None) -> Tensor:
        raise NotImplementedError

    def _validation_batch(self) -> Any:
        raise NotImplementedError

    def _pack(self) -> dict[str, np.ndarray]:
        raise NotImplementedError

    def _unpack(self, arrays: dict[str, np.ndarray]) -> None:
        raise NotImplementedError

    def training_step(self, batch: Any, index: int) -> Tensor:
        loss = self._loss(self._networks()[0], batch)
        if index % _LOGGED_UPDATES == 0:
            self.log("train_loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        trained, average = self._networks()
        update_average(average, trained, self.global_step, self.averaged_updates)

    def val_dataloader(self) -> DataLoader:
        batches: Any = [self._validation_batch()]
        return DataLoader(batches, batch_size=None)

    def validation_step(self, batch: Any) -> None:
        """Log the loss of the moving average, with the same random numbers every time."""
        loss = self._loss(self._networks()[1], batch, torch.Generator().manual_seed(0))
        self.log("val_loss", loss, batch_size=1, sync_dist=True)

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(destination, prefix, keep_vars)
        destination.update({prefix + key: torch.from_numpy(a) for key, a in self._pack().items()})

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        starts = tuple(f"{prefix}{name}." for name in self.array_names)
        keys = [key for key in state_dict if key.startswith(starts)]
        self._unpack({key.removeprefix(prefix): state_dict.pop(key).cpu().numpy() for key in keys})
        super()._load_from_state_dict(state_dict, prefix, *arguments)
