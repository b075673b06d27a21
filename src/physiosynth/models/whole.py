"""A generator of whole recordings: raw, on several channels, and with known beats.

Belo et al. 2017 predict each sample from those before it. So does this model, but it is also given
a guide: a smooth sketch of the recording, drawn one beat or breath at a time. docs/generator.md
describes the parts, which are in `_whole/`.
"""

import copy
import math
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR

from physiosynth.errors import InputError, require_seed
from physiosynth.io import Recording
from physiosynth.io.beats import Beats, read_beats
from physiosynth.models._averaging import update_average
from physiosynth.models._length import samples_in
from physiosynth.models._whole import packing, steering, surprise, texture_kernels
from physiosynth.models._whole.fitting import fit_source
from physiosynth.models._whole.source import Source
from physiosynth.models._whole.texture import Network
from physiosynth.models.base import SignalInfo
from physiosynth.models.batches import Batches
from physiosynth.models.continuous import ContinuousGenerator

_WARM_UP_UPDATES = 50
_DECAY_UPDATES = 1000  # after which the learning rate has fallen by √2
_AVERAGED_UPDATES = 500
_VALIDATION_SAMPLES = 16_384
_VALIDATION_EVERY = 12  # one stretch of samples in so many is kept for validation
_MAX_DOUBLE_SAMPLES = 10_000_000  # more are returned in single precision, where that resolves them


class RecordingSynthesiser(ContinuousGenerator):
    """A rhythm model, beat shapes and a network for each sample, trained on one raw recording.

    Parameters
    ----------
    about : SignalInfo
        The signal, rate and channels that the model is for.
    components : int
        Principal components of a beat's or breath's shape, and half as many for each further
        channel.
    hidden_size : int
        Hidden units in a layer of the network.
    num_layers : int
        Number of hidden layers.
    batch_size : int
        Samples in a batch.
    batches_per_epoch : int
        Updates between two validations.
    learning_rate : float
        Adam's learning rate after its warm-up. It falls with the number of updates made, whatever
        their total, so training can end at any time.
    """

    kind = "a generator of whole recordings, such as fit trains by default"
    has_fixed_length = False

    def __init__(
        self,
        about: SignalInfo,
        *,
        components: NonNegativeInt = 8,
        hidden_size: PositiveInt = 64,
        num_layers: PositiveInt = 2,
        batch_size: PositiveInt = 1024,
        batches_per_epoch: PositiveInt = 50,
        learning_rate: PositiveFloat = 0.006,
    ) -> None:
        super().__init__(about)
        self._save_settings()
        self.trainee = Network(len(about.channels), hidden_size, num_layers)
        self.network = copy.deepcopy(self.trainee).requires_grad_(False)  # its running average
        self._source: Source | None = None
        self._expectation: surprise.Expectation | None = None

    @property
    def source(self) -> Source:
        """The parts that were fitted in closed form."""
        if self._source is None:
            raise InputError("this model has seen no data; train it with fit")
        return self._source

    def prepare_sets(self, sets: Any) -> None:
        """Fit all but the network to the training recording, and keep what the network needs."""
        if sets.whole_train is None:
            raise InputError("this model learns from a whole recording; use segment=blocks")
        self._source, signals, usable = fit_source(
            sets.whole_train, self.about.signal, self.hparams["components"]
        )
        self._expectation = surprise.Expectation.fit(self._source, signals, usable)
        times = np.flatnonzero(usable)
        stretch = max(1, len(times) // (16 * _VALIDATION_EVERY))
        validates = np.arange(len(times)) // stretch % _VALIDATION_EVERY == _VALIDATION_EVERY // 2
        self._train, self._validation = (signals, times[~validates]), times[validates]

    def _examples(self, times: np.ndarray, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        index, channels = np.divmod(rows.numpy(), len(self._train[0].guide))
        arrays = texture_kernels.examples(
            self._train[0], self.source.linear, channels, times[index]
        )
        return torch.from_numpy(arrays[0]), torch.from_numpy(channels), torch.from_numpy(arrays[1])

    def train_dataloader(self) -> Batches:
        """Return batches of samples from anywhere in the recording."""
        (signals, times), size = self._train, self.hparams["batch_size"]

        def draw(rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
            return self._examples(times, torch.randint(len(times) * len(signals.guide), rows.shape))

        return Batches(draw, 1, size * self.hparams["batches_per_epoch"], size)

    def val_dataloader(self) -> Any:
        """Return one batch of validation samples, which is the same at every epoch."""
        count = len(self._validation) * len(self._train[0].guide)
        rows = np.random.default_rng(0).permutation(count)[:_VALIDATION_SAMPLES]
        batches: Any = [self._examples(self._validation, torch.tensor(rows))]
        return torch.utils.data.DataLoader(batches, batch_size=None)

    def training_step(self, batch: tuple[Tensor, ...], index: int) -> Tensor:
        """Return the negative log-likelihood of the samples, in nats."""
        loss = -self.trainee(*batch).mean()
        if index % 10 == 0:  # logging takes a tenth of an update's time
            self.log("train_loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        """Move the running average of the weights towards the new ones."""
        update_average(self.network, self.trainee, self.global_step, _AVERAGED_UPDATES)

    def validation_step(self, batch: tuple[Tensor, ...]) -> None:
        """Log the negative log-likelihood under the averaged weights."""
        self.log("val_loss", -self.network(*batch).mean(), batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        """Use AdamW, with a warm-up and then an inverse square root of the updates."""
        rate = self.hparams["learning_rate"]
        adam = torch.optim.AdamW(self.trainee.parameters(), rate, betas=(0.9, 0.99), foreach=True)
        schedule = LambdaLR(
            adam, lambda n: min((n + 1) / _WARM_UP_UPDATES, 1) / math.sqrt(1 + n / _DECAY_UPDATES)
        )
        return [adam], [{"scheduler": schedule, "interval": "step"}]

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        arrays = packing.pack(self._source, "source") | packing.pack(self._expectation, "expected")
        destination.update({prefix + key: torch.from_numpy(a) for key, a in arrays.items()})

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        keys = [
            key for key in state_dict if key.startswith((prefix + "source.", prefix + "expected."))
        ]
        arrays = {key.removeprefix(prefix): state_dict.pop(key).cpu().numpy() for key in keys}
        self._source = packing.unpack(Source, "source", arrays)
        self._expectation = packing.unpack(surprise.Expectation, "expected", arrays)
        self.source.check(len(self.about.channels))
        super()._load_from_state_dict(state_dict, prefix, *arguments)

    def generate(  # type: ignore[override]
        self,
        *,
        seconds: float | None = None,
        seed: int = 0,
        restore: bool = True,
        count: None = None,
        label: None = None,
        heart_rate: float | None = None,
        ectopic: float | None = None,
        beats: Beats | str | Path | None = None,
    ) -> Recording:
        """Generate a synthetic recording, annotated with its beats.

        Parameters
        ----------
        seconds : float
            Its duration in seconds. With `beats`, it ends a second after the last one by default.
        seed : int
            The random seed. The same seed and request give the same samples.
        restore : bool
            It makes no difference, as this model works at the recording's own rate and level.
        count, label : None
            These are for models of segments, and are refused here.
        heart_rate : float, optional
            The mean heart rate over the recording, in beats a minute.
        ectopic : float, optional
            The fraction of the beats that are ectopic, from 0 to below 1.
        beats : str, Path, Recording or sequence, optional
            The exact beats: a file or a recording with annotations, times in seconds, or pairs of a
            time and a WFDB symbol.

        Returns
        -------
        Recording
            The signal, flagged as synthetic. If it has heartbeats, `mark_times` holds the time of
            each R peak and `mark_labels` its WFDB symbol.

        Examples
        --------
        >>> model = physiosynth.load("me.safetensors")
        >>> ecg = model.generate(beats=[0.5, 1.25, 2.0])
        >>> ecg.seconds, ecg.mark_times.tolist()
        (3.0, [0.5, 1.25, 2.0])
        """
        require_seed(seed)
        request = steering.Request(
            heart_rate, ectopic, None if beats is None else read_beats(beats)
        )
        if seconds is None and request.beats is not None:
            seconds = request.beats[0][-1] + 1
        if seconds is None or count is not None or label is not None:
            raise InputError("this model makes continuous signal; pass --seconds, and no --label")
        about, source = self.about, self.source
        length, rng = samples_in(seconds, about), np.random.default_rng(seed)
        request.check(source, length)
        scripts = steering.compose(source, length, request, rng)
        is_long = length * len(about.channels) > _MAX_DOUBLE_SAMPLES
        precision = np.float32 if is_long and source.converter.fits_single_precision else float
        x, done = np.empty((len(about.channels), length), precision), 0
        for steps in source.stream(scripts, length, self.network, rng):
            x[:, done : done + steps.shape[1]] = source.converter.decode(steps)
            done += steps.shape[1]
        times, symbols = steering.annotations(source, scripts, length)
        x = x[0] if len(x) == 1 else x
        return Recording(x, about.rate, about.channel, about.units, times, symbols, synthetic=True)

    def sample(self, count: int, seed: int) -> np.ndarray:
        """Draw consecutive samples of the first channel."""
        return self.generate(seconds=count / self.about.rate, seed=seed).split()[0].x

    def preview(self) -> np.ndarray:
        """Generate one trace of the first channel: 6 s, or 20 s of respiration."""
        seconds = 20 if self.about.block_seconds > 2 else 6
        return self.sample(round(seconds * self.about.rate), 0)[None]

    @property
    def resolution(self) -> float:
        """About the typical distance of a sample from its guide, in the signal's units."""
        assert self._expectation is not None
        return self._expectation.resolution * float(self.source.converter.step[0])

    @property
    def compares_across_rates(self) -> bool:
        """True if samples are judged by their distance from a beat, and not from a prediction."""
        return self.source.first.is_cyclic

    @property
    def trial_gains(self) -> np.ndarray:
        """One gain is enough where there are beats, as `log_prob` fits their size itself."""
        return np.ones(1) if self.compares_across_rates else super().trial_gains

    def _judge(self, x: np.ndarray, strict: bool) -> np.ndarray:
        assert self._expectation is not None
        steps = x / self.source.converter.step[0]
        return np.array([self._expectation.log_prob(self.source, row, strict) for row in steps])

    def log_prob(self, x: np.ndarray) -> np.ndarray:
        """Compute how likely each sample of the first channel is, given the beats that are found.

        The model's shapes explain the beats, and what is left is judged against what was left in
        training. Without beats or breaths, a linear predictor's error is judged.
        """
        return self._judge(x, strict=False)

    def surprise(self, x: np.ndarray) -> np.ndarray:
        """Judge the samples as if only the commonest beat, in a usual rhythm, were expected."""
        return -self._judge(x, strict=True)

    def fill(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Generate the missing samples of the first channel, with beats in the rhythm around."""
        step = self.source.converter.step[0]
        return step * surprise.filled_in(self.source, self.network, x / step, rng)
