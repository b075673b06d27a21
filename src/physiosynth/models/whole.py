"""A generator of whole recordings: cycle templates plus an autoregressive residual.

Belo et al. 2017 predict each sample from those before it. So does this model, but only for what is
left of a template signal, which it draws one beat or breath at a time. This file trains the
network. Start at `synthesis/recording/__init__.py` for the method.
"""

import copy
import math
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from torch import Tensor, nn
from torch.optim.lr_scheduler import LambdaLR

from physiosynth.datasets.tasks import Task
from physiosynth.errors import InputError, seed_or_new
from physiosynth.io import Recording
from physiosynth.io.beats import Beats, read_beats
from physiosynth.models._hybrid import HybridModel
from physiosynth.models._length import samples_in
from physiosynth.models._residual_network import ResidualNetwork
from physiosynth.models.base import SignalInfo
from physiosynth.models.batches import Batches
from physiosynth.models.continuous import ContinuousGenerator
from physiosynth.synthesis import storage
from physiosynth.synthesis.recording.fitting import fit_recording
from physiosynth.synthesis.recording.inpainting import inpaint
from physiosynth.synthesis.recording.likelihood import ResidualLikelihood
from physiosynth.synthesis.recording.model import RecordingModel
from physiosynth.synthesis.recording.residual_kernels import examples
from physiosynth.synthesis.recording.steering import Request, draw_beats

_WARM_UP_UPDATES = 50
_DECAY_UPDATES = 1000  # after which the learning rate has fallen by √2
_WEIGHT_DECAY = 0.3  # with less, the network learns a recording of a few minutes by heart
_VALIDATION_SAMPLES = 16_384
_VALIDATION_EVERY = 12  # one stretch of samples in so many is kept for validation
_MAX_DOUBLE_SAMPLES = 10_000_000  # more are returned in single precision, where that resolves them


class RecordingSynthesiser(HybridModel, ContinuousGenerator):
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
    averaged_updates = 500
    array_names = ("source", "expected")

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
        # The names of these two are keys in model files.
        self.trainee = ResidualNetwork(len(about.channels), hidden_size, num_layers)
        self.network = copy.deepcopy(self.trainee).requires_grad_(False)  # its running average
        self._fitted: RecordingModel | None = None
        self._likelihood: ResidualLikelihood | None = None

    @property
    def fitted(self) -> RecordingModel:
        """The parts that were fitted in closed form."""
        if self._fitted is None:
            raise InputError("this model has seen no data; train it with fit")
        return self._fitted

    def prepare_task(self, task: Task) -> None:
        """Fit all but the network to the training recording, and keep what the network needs."""
        if (recording := task.training_signal) is None:
            raise InputError("this model learns from a whole recording; use segment=blocks")
        fitted = fit_recording(recording, self.about.signal, self.hparams["components"])
        self._fitted, self._likelihood, state, usable = fitted
        times = np.flatnonzero(usable)
        stretch = max(1, len(times) // (16 * _VALIDATION_EVERY))
        validates = np.arange(len(times)) // stretch % _VALIDATION_EVERY == _VALIDATION_EVERY // 2
        self._train, self._validation = (state, times[~validates]), times[validates]

    def _examples(self, times: np.ndarray, rows: np.ndarray) -> tuple[Tensor, ...]:
        """Make the network's inputs. `rows` index the pairs of one of `times` and a channel."""
        state = self._train[0]
        index, channels = np.divmod(rows, len(state.template))
        features, bounds = examples(state, self.fitted.predictor, channels, times[index])
        return tuple(map(torch.from_numpy, (features, channels, bounds)))

    def train_dataloader(self) -> Batches:
        """Return batches of samples from anywhere in the recording."""
        (state, times), size = self._train, self.hparams["batch_size"]

        def draw(rows: Tensor) -> tuple[Tensor, ...]:
            chosen = torch.randint(len(times) * len(state.template), rows.shape)
            return self._examples(times, chosen.numpy())

        return Batches(draw, 1, size * self.hparams["batches_per_epoch"], size)

    def _validation_batch(self) -> tuple[Tensor, ...]:
        count = len(self._validation) * len(self._train[0].template)
        rows = np.random.default_rng(0).permutation(count)[:_VALIDATION_SAMPLES]
        return self._examples(self._validation, rows)

    def _networks(self) -> tuple[nn.Module, nn.Module]:
        return self.trainee, self.network

    def _loss(self, network: Any, batch: Any, random: torch.Generator | None = None) -> Tensor:
        """Return the negative log-likelihood of the samples, in nats."""
        return -network(*batch).mean()

    def configure_optimizers(self) -> Any:
        """Use AdamW, with a warm-up and then an inverse square root of the updates."""
        rate = self.hparams["learning_rate"]
        adam = torch.optim.AdamW(
            self.trainee.parameters(), rate, (0.9, 0.99), weight_decay=_WEIGHT_DECAY, foreach=True
        )
        schedule = LambdaLR(
            adam, lambda n: min((n + 1) / _WARM_UP_UPDATES, 1) / math.sqrt(1 + n / _DECAY_UPDATES)
        )
        return [adam], [{"scheduler": schedule, "interval": "step"}]

    def _pack(self) -> dict[str, np.ndarray]:
        return storage.pack(self._fitted, "source") | storage.pack(self._likelihood, "expected")

    def _unpack(self, arrays: dict[str, np.ndarray]) -> None:
        self._fitted = storage.unpack(RecordingModel, "source", arrays)
        self._likelihood = storage.unpack(ResidualLikelihood, "expected", arrays)
        self.fitted.check(len(self.about.channels))

    def generate(  # type: ignore[override]
        self,
        *,
        seconds: float | None = None,
        seed: int | None = None,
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
        seed : int, optional
            The random seed. The same seed and request give the same samples.
            By default every call gives new ones.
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
            each R peak and `mark_labels` its WFDB symbol. If the model learnt rhythm notes and
            `beats` is not given, they also hold a "+" where each rhythm starts, named in
            `mark_notes`.

        Examples
        --------
        >>> model = physiosynth.load("me.safetensors")
        >>> ecg = model.generate(beats=[0.5, 1.25, 2.0])
        >>> ecg.seconds, ecg.mark_times.tolist()
        (3.0, [0.5, 1.25, 2.0])
        """
        seed = seed_or_new(seed)
        request = Request(heart_rate, ectopic, None if beats is None else read_beats(beats))
        if seconds is None and request.beats is not None:
            seconds = request.beats[0][-1] + 1
        if seconds is None or count is not None or label is not None:
            raise InputError("this model makes continuous signal; pass --seconds, and no --label")
        about, fitted = self.about, self.fitted
        length, rng = samples_in(seconds, about), np.random.default_rng(seed)
        request.check(fitted, length)
        parameters, notes = draw_beats(fitted, length, request, rng)
        is_long = length * len(about.channels) > _MAX_DOUBLE_SAMPLES
        precision = np.float32 if is_long and fitted.adc.fits_single_precision else float
        x, done = np.empty((len(about.channels), length), precision), 0
        for steps in fitted.stream(parameters, length, self.network.sample, rng):
            x[:, done : done + steps.shape[1]] = fitted.adc.decode(steps)
            done += steps.shape[1]
        times, symbols = fitted.annotations(parameters, length)
        x = x[0] if len(x) == 1 else x
        fields = about.rate, about.channel, about.units, times, symbols
        recording = Recording(x, *fields, synthetic=True, source=self.source)
        return recording.with_annotations(notes + recording.annotations) if notes else recording

    def sample(self, count: int, seed: int) -> np.ndarray:
        """Draw consecutive samples of the first channel."""
        return self.generate(seconds=count / self.about.rate, seed=seed).split()[0].x

    def preview(self) -> np.ndarray:
        """Generate one trace of the first channel: 6 s, or 20 s of respiration."""
        seconds = 20 if self.about.block_seconds > 2 else 6
        return self.sample(round(seconds * self.about.rate), 0)[None]

    @property
    def resolution(self) -> float:
        """About the typical distance of a sample from its template, in the signal's units."""
        assert self._likelihood is not None
        return self._likelihood.resolution * float(self.fitted.adc.step[0])

    @property
    def compares_across_rates(self) -> bool:
        """True if samples are judged by their distance from a beat, and not from a prediction."""
        return self.fitted.first.is_cyclic

    @property
    def trial_gains(self) -> np.ndarray:
        """One gain is enough where there are beats, as `log_prob` fits their size itself."""
        return np.ones(1) if self.compares_across_rates else super().trial_gains

    def _judge(self, x: np.ndarray, strict: bool) -> np.ndarray:
        assert self._likelihood is not None
        steps = x / self.fitted.adc.step[0]
        return np.array([self._likelihood.log_prob(self.fitted, row, strict) for row in steps])

    def log_prob(self, x: np.ndarray) -> np.ndarray:
        """Compute how likely each sample of the first channel is, given the beats that are found.

        The model's shapes explain the beats, and what is left is judged against what was left in
        training. Without beats or breaths, a linear predictor's error is judged.
        """
        return self._judge(x, strict=False)

    def surprise(self, x: np.ndarray) -> np.ndarray:
        """Judge the samples as if only the commonest beat, in a usual rhythm, were expected."""
        return -self._judge(x, strict=True)

    def fill_channels(
        self, x: np.ndarray, heard: np.ndarray, rng: np.random.Generator
    ) -> Recording:
        """Generate every channel and its annotations, with beats in the rhythm around the gap."""
        about, fitted = self.about, self.fitted
        rows, parameters = inpaint(fitted, self.network.sample, x, heard * about.rate, rng)
        marks = fitted.annotations(parameters, len(x))
        return Recording(rows, about.rate, about.channels, about.units, *marks)
