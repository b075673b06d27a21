"""What identify, scan and repair share: bringing a user's recording into a model's terms."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from physiosynth.dsp.intervals import covered, runs, without_flat
from physiosynth.dsp.preprocessing import median_range
from physiosynth.dsp.windows import spread, stretches
from physiosynth.errors import InputError
from physiosynth.io import (
    Recording,
    channel_signals,
    error_context,
    from_array,
    guess_signal,
    read,
    read_any,
)
from physiosynth.settings import Settings

if TYPE_CHECKING:
    from physiosynth.models.base import Model
    from physiosynth.models.continuous import ContinuousGenerator

Data = str | Path | np.ndarray | Recording
ModelOrPath: TypeAlias = "str | Path | Model"

# A block holds at least one cycle of the signal.
_FLAT_BLOCKS = 0.5
_DROPOUT_BLOCKS = 0.01
_SETTLING_BLOCKS = 0.25
_MIN_BLOCKS = 2
_EXCERPT_BLOCKS = 5
_MAX_EXCERPTS = 12
_GENERATED_BLOCKS = 60


@dataclass(frozen=True)
class Adapter:
    """A model of continuous signal, with the steps that prepare a recording for it."""

    name: str  # what messages call the model
    model: "ContinuousGenerator"
    denoise: Settings  # the filter that its training data went through
    is_denoised: bool = False  # whether the signal that it is given has been through that filter

    @classmethod
    def of(cls, given: ModelOrPath, name: str = "the model") -> "Adapter":
        """Load the model if need be. Messages call it by its file, or else by `name`."""
        from physiosynth.models.continuous import ContinuousGenerator
        from physiosynth.models.file import load

        if isinstance(given, str | Path):
            name, given = str(given), load(Path(given).expanduser())
        with error_context(name):
            denoise = given.about.denoiser
        return cls(name, ContinuousGenerator.require(given, name), denoise)

    @property
    def rate(self) -> float:
        """The model's sampling rate in Hz."""
        return self.model.about.rate

    @property
    def block(self) -> float:
        """A duration that holds at least one cycle of the signal, in seconds."""
        return self.model.about.block_seconds

    @property
    def signal(self) -> str:
        """The kind of signal of the model's first channel."""
        return channel_signals(self.model.about.channels, self.model.about.signal)[0]

    @property
    def settling(self) -> int:
        """The number of samples that the model must see before its predictions count."""
        return round(_SETTLING_BLOCKS * self.block * self.rate)

    def read(self, data: Data, channel: str | None, rate: float | None) -> Recording:
        """Read one channel, at its own rate and in its own units.

        By default that is the model's own channel, or else the usual one for the signal.
        """
        about = self.model.about
        own, found = about.channels[0], None
        if not isinstance(data, str | Path):
            with error_context("the recording"):
                several = isinstance(data, Recording) and len(data.channels) > 1
                wanted = (channel or own or None) if several else None
                found = from_array(data, rate, channel=wanted)
            if isinstance(data, Recording):
                found = replace(found, synthetic=data.synthetic)
        elif channel is None and own:
            with suppress(InputError):
                found = read_any(data, own, rate)
        if found is None:
            found = read_any(data, channel, rate, about.signal or None)  # type: ignore[arg-type]
        if not isinstance(found, Recording):
            if not isinstance(data, str | Path) or channel is None:
                raise InputError("the input holds segments; give a continuous recording")
            found = read(data, channel, rate)
        if len(found.channels) > 1:
            raise InputError("the recording has several channels; choose one with channel=")
        kind = guess_signal(found.channel)
        if channel is None and kind not in (None, about.signal) and found.channel != own:
            raise InputError(
                f"{self.name} is for {about.signal} and the channel is {found.channel!r}; "
                "use another model, or name it with --channel"
            )
        return found

    def usable(self, recording: Recording) -> Recording:
        """Treat flat stretches as missing, and interpolate across the briefest dropouts."""
        samples = self.block * recording.rate
        x = without_flat(recording.x, max(2, round(_FLAT_BLOCKS * samples)))
        gaps = runs(np.isnan(x))
        brief = gaps[np.diff(gaps)[:, 0] <= max(1, _DROPOUT_BLOCKS * samples)]
        sides = np.unique(np.clip(brief - [1, 0], 0, len(x) - 1))
        sides = sides[np.isfinite(x[sides])]
        if len(sides):
            places = np.flatnonzero(covered(brief, len(x)))
            x[places] = np.interp(places, sides, x[sides])
        return replace(recording, x=x)

    def clean(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Centre samples, then resample and denoise them as for training."""
        return (
            x - np.nanmean(x, dtype=float)
            if self.is_denoised
            else self.model.about.transform(x, rate)
        )

    def own_signal(self, x: np.ndarray | None = None) -> "tuple[Adapter, Recording]":
        """Prepare to score preprocessed samples of the model's person, or else generated ones."""
        if x is None:
            x = self.model.reference_signal(round(_GENERATED_BLOCKS * self.block * self.rate))
        return replace(self, is_denoised=True), self.usable(Recording(x, self.rate))

    def excerpts(self, usable: Recording) -> np.ndarray:
        """Take a few preprocessed excerpts from all over a `usable` recording.

        The result is (count, length) at the model's rate, and NaN pads the shorter rows.
        """
        block = round(self.block * usable.rate)
        spans = [
            (start, min(start + _EXCERPT_BLOCKS * block, stop))
            for first, stop in stretches(usable.x)
            for start in range(first, stop - block + 1, _EXCERPT_BLOCKS * block)
        ]
        if (total := sum(stop - start for start, stop in spans)) < _MIN_BLOCKS * block:
            raise InputError(
                f"the recording is too short, with {total / usable.rate:.1f} s in unbroken "
                f"stretches of {self.block:g} s that are not flat; "
                f"give {_MIN_BLOCKS * self.block:g} s"
            )
        chosen = [spans[index] for index in spread(len(spans), _MAX_EXCERPTS)]
        rows = [self.clean(usable.x[start:stop], usable.rate) for start, stop in chosen]
        length = max(map(len, rows))
        return np.array([np.append(row, np.full(length - len(row), np.nan)) for row in rows])

    @property
    def level(self) -> float:
        """The offset to add to a preprocessed signal, after the gain."""
        return self.model.training_scale[1]

    def match(self, excerpts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find each excerpt's most likely gain, and its negative log-likelihood in nats a sample.

        The likelihood is a density over the excerpt's own amplitude. So it compares across models
        and gains, where the probability of a level would favour whichever steps are coarsest.
        """
        block = round(self.block * self.rate)
        amplitudes = np.array([max(median_range(excerpt, block), 1e-30) for excerpt in excerpts])
        sizes = self.model.training_scale[0] * self.model.trial_gains
        gains = sizes[:, None] / amplitudes
        scaled = (gains[..., None] * excerpts).reshape(-1, excerpts.shape[1]) + self.level
        nats = np.nanmean(-self.model.log_prob(scaled)[:, self.settling :], axis=1)
        # Dividing a level's probability by its width, relative to the amplitude, gives a density.
        nats = nats.reshape(gains.shape) + np.log(self.model.resolution / sizes)[:, None]
        return gains[nats.argmin(axis=0), range(len(excerpts))], nats.min(axis=0)

    def gain(self, usable: Recording) -> float:
        """Estimate the factor from the recording's units to the model's, whatever their names."""
        return float(np.median(self.match(self.excerpts(usable))[0]))
