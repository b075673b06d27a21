"""A recording whose samples come in blocks, so that a long one is never held whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.io.recording import Recording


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
    gains: np.ndarray
    blocks: Callable[[], Iterator[np.ndarray]]
    offsets: np.ndarray | float = 0.0

    def recording(self) -> Recording:
        """Collect the blocks. A single channel comes as a vector."""
        x = np.concatenate(list(self.blocks()), axis=1) / np.reshape(self.gains, (-1, 1))
        x += np.reshape(self.offsets, (-1, 1))
        whole = replace(self.head, x=x)
        return whole.split()[0] if len(x) == 1 else whole
