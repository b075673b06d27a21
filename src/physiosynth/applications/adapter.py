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
from physiosynth.io import Recording, error_context, from_array, guess_signal, read, read_any
from physiosynth.settings import Settings

if TYPE_CHECKING:
    from physiosynth.models.base import Model
    from physiosynth.models.continuous import ContinuousGenerator

Data = str | Path | np.ndarray | Recording
_ModelOrPath: TypeAlias = "str | Path | Model"

# Lengths are in blocks. A block holds a cycle of the signal at least.
_FLAT, _DROPOUT, _SETTLING, _LEAST, _PIECE = 0.5, 0.01, 0.25, 2, 5
_MOST_PIECES = 12
_GAINS = 2.0 ** np.array([-0.5, -0.25, 0, 0.25])  # around that which gives the model's amplitude


def paths_among(*inputs: object) -> list[Path]:
    """Those of `inputs` that are files on disk."""
    paths = [Path(each).expanduser() for each in inputs if isinstance(each, str | Path)]
    return [path for path in paths if path.exists() or Path(f"{path}.hea").exists()]


@dataclass(frozen=True)
class Adapter:
    """A continuous generator, with the `denoise` settings that its training data went through."""

    name: str
    model: "ContinuousGenerator"
    denoise: Settings

    @classmethod
    def of(cls, given: _ModelOrPath, name: str = "the model") -> "Adapter":
        from physiosynth.models.continuous import ContinuousGenerator
        from physiosynth.models.file import load

        if isinstance(given, str | Path):
            name, given = str(given), load(Path(given).expanduser())
        with error_context(name):
            denoise = given.about.denoiser
        return cls(name, ContinuousGenerator.require(given, name), denoise)

    @property
    def rate(self) -> float:
        return self.model.about.rate

    @property
    def block(self) -> float:
        """Seconds."""
        return self.model.about.block_seconds

    @property
    def settling(self) -> int:
        """The samples that the model must hear before its predictions count."""
        return round(_SETTLING * self.block * self.rate)

    def read(self, data: Data, channel: str | None, rate: float | None) -> Recording:
        """The channel asked for, or else the model's own, or else the signal's usual one."""
        about = self.model.about
        found = None
        if not isinstance(data, str | Path):
            with error_context("the recording"):
                found = from_array(data, rate)
            if isinstance(data, Recording):
                found = replace(found, synthetic=data.synthetic)
        elif channel is None and about.channel:
            with suppress(InputError):
                found = read_any(data, about.channel, rate)
        if found is None:
            found = read_any(data, channel, rate, about.signal or None)  # type: ignore[arg-type]
        if not isinstance(found, Recording):
            if not isinstance(data, str | Path) or channel is None:
                raise InputError("the input holds segments; give a continuous recording")
            found = read(data, channel, rate)
        kind = guess_signal(found.channel)
        if channel is None and kind not in (None, about.signal) and found.channel != about.channel:
            raise InputError(
                f"{self.name} is for {about.signal} and the channel is {found.channel!r}; "
                "use another model, or insist with --channel"
            )
        return found

    def usable(self, recording: Recording) -> Recording:
        """A copy with flat stretches missing, and the briefest dropouts bridged."""
        samples = self.block * recording.rate
        x = without_flat(recording.x, max(2, round(_FLAT * samples)))
        gaps = runs(np.isnan(x))
        brief = gaps[np.diff(gaps)[:, 0] <= max(1, _DROPOUT * samples)]
        sides = np.unique(np.clip(brief - [1, 0], 0, len(x) - 1))
        sides = sides[np.isfinite(x[sides])]
        if len(sides):
            places = np.flatnonzero(covered(brief, len(x)))
            x[places] = np.interp(places, sides, x[sides])
        return replace(recording, x=x)

    def clean(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Resampled and denoised as for training, and moved to lie around zero."""
        return self.model.about.transform(x, rate)

    def pieces(self, usable: Recording) -> np.ndarray:
        """A few cleaned excerpts (count × length) from all over. NaN pads the shorter ones."""
        block = round(self.block * usable.rate)
        spans = [
            (start, min(start + _PIECE * block, stop))
            for first, stop in stretches(usable.x)
            for start in range(first, stop - block + 1, _PIECE * block)
        ]
        if (total := sum(stop - start for start, stop in spans)) < _LEAST * block:
            raise InputError(
                f"the recording is too short, with {total / usable.rate:.1f} s in unbroken "
                f"stretches of {self.block:g} s that are not flat; give {_LEAST * self.block:g} s"
            )
        chosen = [spans[index] for index in spread(len(spans), _MOST_PIECES)]
        rows = [self.clean(usable.x[start:stop], usable.rate) for start, stop in chosen]
        length = max(map(len, rows))
        return np.array([np.append(row, np.full(length - len(row), np.nan)) for row in rows])

    @property
    def level(self) -> float:
        """What to add to a cleaned signal, after the gain."""
        return self.model.training_scale[1]

    def match(self, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each piece, the gain that suits the model best, and the nats a sample it then needs.

        These are of a density over the piece's own amplitude. So they compare across models and
        gains, where the chance of a level would favour whichever steps are coarsest.
        """
        block = round(self.block * self.rate)
        amplitudes = np.array([max(median_range(piece, block), 1e-30) for piece in pieces])
        sizes = self.model.training_scale[0] * _GAINS
        gains = sizes[:, None] / amplitudes
        scaled = (gains[..., None] * pieces).reshape(-1, pieces.shape[1]) + self.level
        nats = np.nanmean(-self.model.log_prob(scaled)[:, self.settling :], axis=1)
        nats = nats.reshape(gains.shape) + np.log(self.model.resolution / sizes)[:, None]
        return gains[nats.argmin(axis=0), range(len(pieces))], nats.min(axis=0)

    def gain(self, usable: Recording) -> float:
        """From the recording's units to the model's, whatever either calls them."""
        return float(np.median(self.match(self.pieces(usable))[0]))
