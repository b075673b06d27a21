"""The interface of a model that generates continuous signal, one sample after another."""

from typing import Any, NamedTuple

import numpy as np
import torch

from physiosynth.dsp.beat_distance import OFFSETS
from physiosynth.errors import InputError, seed_or_new
from physiosynth.io import Recording
from physiosynth.models.base import MAX_SAMPLES, Model


class Calibration(NamedTuple):
    """What a model's own person scores on held-out signal."""

    templates: np.ndarray  # median beats of the training signal; none unless it is an ECG
    identify: float  # the distance from those or, with none, the median score in nats
    scan: float  # the median score, in nats


class ContinuousGenerator(Model):
    """The base class of models that generate continuous signal.

    A subclass implements `sample`, and gets `generate` and `preview`. `identify` and `scan` also
    need `log_prob` and `resolution`, and `repair` needs `fill` or `continue_from`. All of these
    work on one channel of preprocessed signal, at `about.rate`.
    """

    kind = "a model of continuous signal, such as fit trains on a recording"
    calibration: Calibration | None = None  # an older file has none

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(destination, prefix, keep_vars)
        if self.calibration:
            for name, value in self.calibration._asdict().items():
                destination[f"{prefix}calibration.{name}"] = torch.from_numpy(np.array(value))

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        keys, self.calibration = [f"{prefix}calibration.{n}" for n in Calibration._fields], None
        if keys[0] in state_dict:
            templates, *scores = (state_dict.pop(key).cpu().numpy() for key in keys)
            if templates.shape[1:] != OFFSETS.shape or not np.isfinite(scores).all():
                raise ValueError("its calibration is not valid")
            self.calibration = Calibration(templates, *map(float, scores))
        super()._load_from_state_dict(state_dict, prefix, *arguments)

    def sample(self, count: int, seed: int) -> np.ndarray:
        """Draw `count` consecutive samples. The same seed gives the same samples."""
        raise NotImplementedError

    def log_prob(self, x: np.ndarray) -> np.ndarray:
        """Compute the log-probability of each sample, given the samples before it.

        `x` is rows × length. Each result is for an interval of width `resolution`, in nats. The
        first sample of a row, and missing samples, get NaN.
        """
        raise InputError("this model gives no likelihood; fit one with --model gru")

    @property
    def resolution(self) -> float:
        """The width of the interval that `log_prob` speaks of, in the signal's units."""
        raise InputError("this model gives no likelihood; fit one with --model gru")

    def surprise(self, x: np.ndarray) -> np.ndarray:
        """Compute how unusual each sample is. By default, that is the negative of `log_prob`."""
        return -self.log_prob(x)

    @property
    def trial_gains(self) -> np.ndarray:
        """The gains at which to try a signal, around that which gives the training amplitude."""
        return 2.0 ** np.array([-0.5, -0.25, 0, 0.25])

    @property
    def compares_across_rates(self) -> bool:
        """Whether the mean of `log_prob` does not depend on the sampling rate."""
        return False

    def continue_from(self, context: np.ndarray, rng: np.random.Generator) -> Any:
        """Start a stream of samples after each row, with the methods of `gru.Streams`."""
        raise InputError("this model cannot continue a signal; fit one with --model gru")

    def fill(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """Generate a signal that agrees with the known samples around a gap, if the model can.

        `x` has NaN in the gap, and all of it is generated anew. With None, `repair` turns to
        `continue_from`.
        """
        return None

    def fill_channels(
        self, x: np.ndarray, heard: np.ndarray, rng: np.random.Generator
    ) -> Recording | None:
        """Do as `fill` for the first channel `x`, and generate any others and annotations with it.

        `heard` has the times in seconds of the beats on a channel that has no gap, or is empty.
        """
        filled = self.fill(x, rng)
        return None if filled is None else Recording(filled[None], self.about.rate)

    def reference_signal(self, count: int) -> np.ndarray:
        """Generate signal that is the same at every call."""
        return self.sample(count, 0)

    @property
    def training_scale(self) -> tuple[float, float]:
        """The amplitude and the level of the training signal."""
        return self.about.amplitude or 1.0, self.about.level

    def generate(  # type: ignore[override]
        self,
        *,
        seconds: float | None = None,
        seed: int | None = None,
        restore: bool = True,
        count: None = None,
        label: None = None,
    ) -> Recording:
        """Generate a synthetic recording.

        Parameters
        ----------
        seconds : float
            Its duration in seconds. It must be given.
        seed : int, optional
            The random seed. The same seed gives the same samples.
            By default every call gives new ones.
        restore : bool
            Whether to return to the rate and level of the original recording. If false, the result
            stays at those of the preprocessed training data.
        count, label : None
            These are for models of segments, and are refused here.

        Returns
        -------
        Recording
            The signal, flagged as synthetic.

        Examples
        --------
        >>> model = physiosynth.load("me.safetensors")
        >>> model.generate(seconds=2, seed=1).seconds
        2.0
        """
        seed = seed_or_new(seed)
        if seconds is None or count is not None or label is not None:
            raise InputError("this model makes continuous signal; pass --seconds, and no --label")
        about = self.about
        length = seconds * ((restore and about.recorded_rate) or about.rate)
        if not 1 <= length <= MAX_SAMPLES:
            raise InputError(
                f"{seconds} seconds is {length:g} samples; ask for 1 to {MAX_SAMPLES:,}"
            )
        x = self.sample(round(seconds * about.rate) + 1, seed)
        x, rate = about.inverse_transform(x) if restore else (x, about.rate)
        return Recording(
            x[: round(length)], rate, about.channel, about.units, synthetic=True, source=self.source
        )

    def preview(self) -> np.ndarray:
        """Generate one trace of 6 s, or of 20 s for respiration."""
        seconds = 20 if self.about.signal == "resp" else 6
        return self.generate(seconds=seconds, seed=0, restore=False).x[None]
