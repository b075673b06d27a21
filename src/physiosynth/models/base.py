"""The base class of all models, and the description of the signal that one was trained on."""

import json
import logging
import sys
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pytorch_lightning import LightningModule
from safetensors.torch import save as serialise

from physiosynth.datasets.tasks import SegmentTask, Task
from physiosynth.dsp.filters import resample
from physiosynth.dsp.preprocessing import clean, filter_settings, median_range
from physiosynth.errors import InputError
from physiosynth.io import (
    Names,
    Recording,
    Segments,
    Source,
    Target,
    guess_signal,
    plain_names,
    plain_units,
)
from physiosynth.io.atomic import atomic
from physiosynth.models.entry_points import stored_name
from physiosynth.settings import Settings, checked, target
from physiosynth.synthesis.storage import FORMAT

_log = logging.getLogger(__name__)
MAX_SAMPLES = 200_000_000  # that one call generates: nine days at 250 Hz
_DENOISER_MODULES = [f"physiosynth.dsp.{name}" for name in ("filters", "denoisers", "wavelets")]


@dataclass(frozen=True)
class SignalInfo:
    """The signal that a model was trained on, and the preprocessing that leads to it and back.

    It is made once, before training, and is stored in the model file.

    Attributes
    ----------
    signal : str
        "ecg", "resp", "emg", "eeg" or "ppg"; empty if unknown.
    rate : float
        The rate at which the model works, in Hz; 0 if unknown.
    length : int
        Samples in a training segment.
    units, channel : str or tuple of str
        As the recording named them, with one for each channel if there are several. Text that is
        no known name or unit may identify a person, and is not kept.
    labels : tuple of str
        The classes of the training segments.
    preprocessing : dict
        The `denoise` and `segment` settings of the training data.
    recorded_rate : float or None
        The rate to bring generated signal back to, in Hz.
    offset : float
        The level that denoising took away, which is added to generated signal.
    amplitude : float or None
        The peak-to-peak amplitude of the median block of continuous training signal.
    level : float
        The mean of that signal, or 0 if denoising removes the baseline.
    epsilon, delta : float or None
        The differential privacy of each training person, or None if the model has no guarantee.
    """

    signal: str
    rate: float
    length: int
    units: Names = ""
    channel: Names = ""
    labels: tuple[str, ...] = ()
    preprocessing: dict[str, Any] = field(default_factory=dict)
    recorded_rate: float | None = None
    offset: float = 0.0
    amplitude: float | None = None
    level: float = 0.0
    epsilon: float | None = None
    delta: float | None = None

    def __post_init__(self) -> None:
        for name in "units", "channel", "labels":  # JSON has no tuples
            if isinstance(value := getattr(self, name), list):
                object.__setattr__(self, name, tuple(value))
        names = plain_names(self.channels)
        if names != self.channels:
            _log.info(f"A model keeps no free text, so its channels are: {', '.join(names)}.")
        units = self.units
        units = plain_units(units) if isinstance(units, str) else tuple(map(plain_units, units))
        object.__setattr__(self, "channel", names[0] if isinstance(self.channel, str) else names)
        object.__setattr__(self, "units", units)

    @property
    def channels(self) -> tuple[str, ...]:
        """The name of each channel, even if there is only one."""
        return (self.channel,) if isinstance(self.channel, str) else self.channel

    @property
    def first_units(self) -> str:
        """The units of the first channel."""
        return self.units if isinstance(self.units, str) else self.units[0]

    @property
    def block_seconds(self) -> float:
        """A duration that holds at least one cycle of the first channel."""
        own = guess_signal(self.channels[0]) if len(self.channels) > 1 else self.signal
        return 10.0 if own == "resp" else 2.0

    @property
    def denoiser(self) -> Settings:
        """The `_target_` and arguments of the filter that the training data went through."""
        unfiltered = {"_target_": "physiosynth.dsp.filters.unchanged"}
        settings = filter_settings(self.preprocessing.get("denoise") or unfiltered)
        # A model file is data: it may name one of our filters, and nothing else.
        module = str(settings.get("_target_")).rpartition(".")[0]
        function: Any = module in _DENOISER_MODULES and target({"denoise": settings}, "denoise")
        if not function or function.func.__module__ != module:
            raise InputError("the model names a denoiser from elsewhere; train it with one of ours")
        return settings

    def measured_on(self, x: np.ndarray) -> Self:
        """Return a copy with the `amplitude` and `level` of one channel of preprocessed signal."""
        has_baseline = not (self.preprocessing.get("denoise") or {}).get("baseline_seconds")
        amplitude = median_range(x, max(2, round(self.block_seconds * self.rate)))
        return replace(self, amplitude=amplitude, level=float(np.nanmean(x)) * has_baseline)

    def transform(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Centre samples, then resample and denoise them as for training.

        Parameters
        ----------
        x : ndarray, shape (samples,)
            The signal, with NaN for missing samples.
        rate : float
            Its sampling rate in Hz.

        Returns
        -------
        ndarray, shape (resampled,)
            The preprocessed signal at the model's rate.
        """
        if not np.isfinite(x).any():
            return np.full(int(np.ceil(len(x) * self.rate / rate)), np.nan)
        centred = Recording(x - np.nanmean(x, dtype=float), rate)
        return clean(centred, self.denoiser | {"rate": self.rate}).x.astype(float)

    def inverse_transform(self, x: np.ndarray) -> tuple[np.ndarray, float]:
        """Bring a model's output back to the rate and level of the recording.

        Parameters
        ----------
        x : ndarray, shape (..., samples)
            Signal at the model's rate.

        Returns
        -------
        x : ndarray, shape (..., resampled)
            The restored signal.
        rate : float
            Its sampling rate in Hz.
        """
        rate = self.recorded_rate or self.rate
        if rate != self.rate:
            x = np.apply_along_axis(resample, -1, x, self.rate, rate)
        return x + self.offset, rate


class Model(LightningModule):
    """A Lightning module that brings its own data loaders.

    A subclass takes `about` and JSON-able settings, and calls
    `self.save_hyperparameters(ignore="about", logger=False)`. All that is fitted, scalers too, is
    in its `state_dict`. What it logs with `on_epoch=True` becomes a curve in MLflow; a `val_loss`
    lets the trainer keep the best epoch.

    Parameters
    ----------
    about : SignalInfo
        The signal, segment length and labels that the model is for.
    """

    kind: ClassVar[str] = "a model"  # for the error of `require`
    # False if no schedule depends on the length of training, so that it can end at any epoch.
    has_fixed_length: ClassVar[bool] = True

    def __init__(self, about: SignalInfo) -> None:
        super().__init__()
        self.about = about
        self.scorecard: Any = None  # this and `updates` are set by `physiosynth.fit`
        self.updates: int | None = None
        self.source: Source | None = None  # the training data, or the file that was loaded

    def _save_settings(self) -> None:
        """Check the calling `__init__`'s settings against its annotations, and keep them."""
        caller = sys._getframe(1)
        init = caller.f_locals["__class__"].__init__
        checked(init, {name: caller.f_locals[name] for name in init.__kwdefaults__}, "model")
        self.save_hyperparameters(ignore="about", frame=caller, logger=False)

    @classmethod
    def require(cls, model: "Model", name: str = "this model") -> Self:
        """Raise an `InputError` that says what is needed, unless a model is of this class."""
        if not isinstance(model, cls):
            raise InputError(f"{name} is of the wrong kind; give {cls.kind}")
        return model

    @property
    def is_generator(self) -> bool:
        """Whether the model implements `generate`."""
        return type(self).generate is not Model.generate

    def generate(self, **request: Any) -> Any:
        """Generate synthetic signal, if the model is a generator."""
        raise InputError("this model is not a generator; pass a model made by fit")

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one file that `physiosynth.load` opens on any machine.

        Parameters
        ----------
        path : str or Path
            The `.safetensors` file to write.
        overwrite : bool
            Whether to replace any file. By default only an unchanged model of the same data is.
        """
        content = self._serialised()
        source = self.source or np.frombuffer(content, np.uint8)
        with Target(path, source, overwrite=overwrite).writing() as scratch:
            scratch.write_bytes(content)

    def dump(self, path: Path) -> None:
        """Save into a folder of the pipeline's own, where anything may be replaced."""
        with atomic(path) as scratch:
            scratch.write_bytes(self._serialised())

    def _serialised(self) -> bytes:
        description, tensors = self.contents()
        return serialise(tensors, {"physiosynth": description})

    def contents(self) -> tuple[str, dict[str, Any]]:
        """Give what its file holds: a description as JSON, and the tensors."""
        description = {
            "format": FORMAT,
            "class": stored_name(type(self)),
            "settings": dict(self.hparams),
            "about": asdict(self.about),
        }
        tensors = {key: each.cpu().contiguous().clone() for key, each in self.state_dict().items()}
        return json.dumps(description), tensors

    def prepare_task(self, task: Task) -> None:
        """Take the training data. A model of whole recordings or of cohorts overrides this."""
        task = SegmentTask.require(task)
        self.prepare(task.train, task.validation)

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Fit the scalers, and keep both sets as `_train` and `_validation`."""
        raise NotImplementedError

    def drop_data(self) -> None:
        """Let go of the training data, and of the trainer, whose loaders hold it too."""
        for name in "_train", "_validation":
            vars(self).pop(name, None)
        self.trainer = None

    def preview(self) -> np.ndarray:
        """Generate a few traces (count, samples) from a fixed seed, for the epoch snapshots."""
        raise NotImplementedError
