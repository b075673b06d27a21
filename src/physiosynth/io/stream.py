"""A recording whose samples come in blocks, so that a long one is never held whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.recording import Recording
from physiosynth.io.source import Source

_HIGHEST = 2**15 - 1
_USUAL_GAIN = 1000.0
_BLOCK_SAMPLES = 2**20  # of all channels together


@dataclass(frozen=True, eq=False)
class Stream:
    """An ADC's output. A sample's physical value is `integer / gain + offset`.

    `head` has everything but the samples: its `x` has the shape (channels, 0). `gains` are the
    ADC's steps in a physical unit, and `offsets` are whole numbers of steps in physical units;
    each is one number or one for each channel. Every call of `blocks` yields the same `samples`
    samples, as int16 arrays of shape (channels, any length) that never hold -32768.
    """

    head: Recording
    samples: int
    gains: np.ndarray | float
    blocks: Callable[[], Iterator[np.ndarray]]
    offsets: np.ndarray | float = 0.0

    @classmethod
    def in_thousandths(cls, parts: Sequence[Recording]) -> "Stream | None":
        """Digitise channels of one rate and length, if their finest step is 0.001 of a unit."""
        first, step = parts[0], max(1, _BLOCK_SAMPLES // len(parts))
        if len({(part.rate, len(part.x)) for part in parts}) > 1:
            return None

        def scaled() -> Iterator[np.ndarray]:
            for start in range(0, len(first.x), step):
                yield (
                    np.array([part.x[start : start + step] for part in parts], float) * _USUAL_GAIN
                )

        divisor = 0
        for block in scaled():
            levels = np.rint(block)
            largest = np.abs(levels).max()
            # The tolerance is the rounding of single precision. NaN fails both comparisons.
            if not (largest <= _HIGHEST and np.abs(block - levels).max() <= 2e-7 * largest):
                return None
            if divisor != 1:
                divisor = np.gcd.reduce(levels.astype(np.int16), axis=None, initial=divisor)
        if divisor != 1:
            return None
        head = replace(first, x=np.empty((len(parts), 0)))
        return cls(
            head, len(first.x), _USUAL_GAIN, lambda: (np.rint(x).astype(np.int16) for x in scaled())
        )

    @property
    def source(self) -> Source | None:
        return self.head.source

    def calibrations(self) -> list[tuple[float, int]]:
        """List each channel's gain, and the integer that stands for a physical zero."""
        gains = np.full(len(self.head.x), self.gains, float)
        baselines = -np.rint(self.offsets * gains).astype(int)
        return list(zip(gains.tolist(), baselines.tolist(), strict=True))

    def records(self, size: int = 1) -> Iterator[np.ndarray]:
        """Yield arrays of records × channels × `size` samples, padded with the last sample."""
        channels, count = len(self.head.x), 0
        step, rest = max(1, _BLOCK_SAMPLES // channels), np.empty((channels, 0), np.int16)
        for block in self.blocks():
            if block.dtype != np.int16 or block.min(initial=0) < -_HIGHEST:
                raise InputError("a block of the stream is not of int16, or it holds -32768")
            count += block.shape[1]
            for start in range(0, block.shape[1], step):
                rest = np.hstack([rest, block[:, start : start + step]])
                if whole := rest.shape[1] // size * size:
                    yield rest[:, :whole].reshape(channels, -1, size).swapaxes(0, 1)
                    rest = rest[:, whole:]
        if count != self.samples:
            raise InputError(f"the stream has {count:,} samples, and states {self.samples:,}")
        if rest.size:
            yield np.pad(rest, [(0, 0), (0, size - rest.shape[1])], "edge")[None]

    def physical(self) -> Iterator[np.ndarray]:
        """Yield the samples in physical units, as arrays of samples × channels."""
        gains, baselines = np.transpose(self.calibrations())
        return ((block[..., 0] - baselines) / gains for block in self.records())

    def recording(self) -> Recording:
        """Collect the blocks. A single channel comes as a vector."""
        x, start = np.empty((len(self.head.x), self.samples)), 0
        for block in self.physical():
            x[:, start : (start := start + len(block))] = block.T
        whole = replace(self.head, x=x)
        return whole.split()[0] if len(x) == 1 else whole
