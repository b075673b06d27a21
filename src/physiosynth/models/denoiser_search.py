"""A grid search for the best settings of each denoiser (Table 1 of Hazra and Byun 2020)."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import torch
from torch import Tensor

from physiosynth.dsp import denoisers, wavelets
from physiosynth.dsp.noise import snr
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.models.base import Model, SignalInfo
from physiosynth.settings import checked

CLEAN = "clean"
_METHODS: dict[str, Callable[..., np.ndarray]] = {
    "low_pass": denoisers.low_pass,
    "stft": denoisers.stft,
    "fft": denoisers.fft,
    "wigner_ville": denoisers.wigner_ville,
    "lms": denoisers.lms,
    "frequency_adaptive": denoisers.frequency_adaptive,
    "wavelet": wavelets.denoise,
    "scaled_wavelet": wavelets.denoise,
}


class DenoiserSearch(Model):
    """A search that keeps the best settings in each method's grid, for each noise.

    Its segments are the same windows once under the label "clean" and once under each noise's.
    """

    kind = "a search for denoisers, as with model=denoiser_search"
    chosen: Tensor

    def __init__(self, about: SignalInfo, *, grids: dict[str, dict[str, list[Any]]]) -> None:
        super().__init__(about)
        self.save_hyperparameters(ignore="about", logger=False)
        if CLEAN not in about.labels:
            raise InputError("denoisers need clean and noisy windows; use segment=hazra2020/noisy")
        self.noises = [label for label in about.labels if label != CLEAN]
        self.candidates = {
            method: [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
            for method, grid in grids.items()
        }
        if not grids or not all(self.candidates.get(m) and m in _METHODS for m in grids):
            raise InputError(f"model.grids takes lists of values for {', '.join(_METHODS)}")
        self.automatic_optimization = False
        self.register_buffer("chosen", torch.zeros(len(self.noises), len(grids), dtype=torch.long))

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Keep both sets as they are."""
        self._train, self._validation = train, validation

    def settings(self, method: str, noise: str) -> dict[str, Any]:
        """Look up the best settings that the search found."""
        column = list(self.candidates).index(method)
        return self.candidates[method][int(self.chosen[self.noises.index(noise), column])]

    def denoise(self, x: np.ndarray, method: str, settings: dict[str, Any]) -> np.ndarray:
        """Apply a denoiser to each row of `x`, which is at `about.rate`."""
        function = _METHODS[method]
        settings = checked(function, settings, f"model.grids.{method}")
        return np.array([function(row, self.about.rate, **settings) for row in x.astype(float)])

    def _snr(self, data: Segments, noise: str, method: str, settings: dict[str, Any]) -> float:
        denoised = self.denoise(data.x[data.label == noise], method, settings)
        return float(snr(data.x[data.label == CLEAN], denoised).mean())

    def configure_optimizers(self) -> list[torch.optim.Optimizer]:
        """Tell Lightning that the search needs no optimiser."""
        return []

    def train_dataloader(self) -> Any:
        """Make each noise one training step."""
        return torch.utils.data.DataLoader(range(len(self.noises)), batch_size=None)  # type: ignore[arg-type]

    def training_step(self, row: int) -> None:
        """Choose each method's settings with the highest training SNR for one noise."""
        noise, reached = self.noises[row], []
        for column, (method, candidates) in enumerate(self.candidates.items()):
            scores = [self._snr(self._train, noise, method, each) for each in candidates]
            self.chosen[row, column] = int(np.argmax(scores))
            reached.append(self._snr(self._validation, noise, method, self.settings(method, noise)))
        self.log("val_snr", float(np.mean(reached)), on_step=False, on_epoch=True, batch_size=1)

    def preview(self) -> np.ndarray:
        """Apply each denoiser to a sine in white noise."""
        noise, steps = self.noises[0], np.arange(self.about.length)
        white = np.random.default_rng(0).normal(0, 0.3, (1, len(steps)))
        x = np.sin(2 * np.pi * steps / self.about.rate) + white
        return np.vstack([self.denoise(x, m, self.settings(m, noise)) for m in self.candidates])
