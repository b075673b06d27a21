"""A classifier two-sample test whose judge learns its own features from the raw samples.

`NetworkTest` is the test. The trees of `two_sample` see only what someone thought of measuring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, idct
from scipy.stats import rankdata

from physiosynth.dsp.windows import spread
from physiosynth.metrics.blocks import matched_blocks
from physiosynth.metrics.bootstrap import auc_interval
from physiosynth.metrics.convnet import ConvNet, Layer

Shape = tuple[Layer, ...]
LAYERS = (Layer(32, 12, 4), Layer(32, 4, 2), Layer(32, 6, 2), Layer(32, 4, 2))
# Deeper, wider and finer. No generator is developed against it, so it confirms a published figure.
SECOND = (Layer(32, 5, 2), Layer(48, 7, 2), Layer(64, 5, 2), Layer(64, 5, 2), Layer(64, 5, 2))
UPDATES = 300
MIN_GROUPS = 6  # a side, as are the next four
MIN_SAMPLES = 10_000  # of each channel
MAX_VALUES = 24_000_000  # in all channels
_MAX_TESTED_SAMPLES = 500_000  # in each fold
_ENOUGH_TESTED_GROUPS = 50  # after which no further fold is held out
_MAX_CHANNELS = 16
_FOLDS = 3
_CROP = 256  # samples, in training
_BATCH_SAMPLES = 8192
_MAX_EPOCHS = 50
_NORMALISING_BATCHES = 8
# The mean absolute values that go into asinh: of the samples, and of their two differences.
# Louder samples let the network learn each block's baseline by heart before it finds any texture.
_GAINS = (0.2, 3, 1)

_BAND_EDGES_HZ = (10, 40, 100, 400)
_NOMINAL_RATE_HZ = 250  # for the bands of segments without a rate
_BREAKDOWN_UPDATES = 4  # times `UPDATES`, shared among the bands and channels, on half batches


@dataclass(frozen=True, eq=False)
class Side:
    """The real or the synthetic rows of a test."""

    x: np.ndarray  # rows × channels × length
    groups: np.ndarray  # each row's person or block, which is held out whole

    @classmethod
    def of(cls, x: np.ndarray, block: int = 1) -> "Side":
        """Take rows × length or rows × channels × length, in groups of `block` rows."""
        return cls(x.reshape(len(x), -1, x.shape[-1]), np.arange(len(x)) // block)

    @property
    def is_enough(self) -> bool:
        samples = len(self.x) * self.x.shape[-1]
        return len(np.unique(self.groups)) >= MIN_GROUPS and samples >= MIN_SAMPLES


@dataclass(frozen=True, eq=False)
class NetworkTest:
    """Real and synthetic signal, which the network is to tell apart."""

    real: Side
    synthetic: Side
    window: int | None = None  # it is tested on this many samples at a time, or on whole rows

    @classmethod
    def of_recordings(cls, real: np.ndarray, synthetic: np.ndarray, window: int) -> "NetworkTest":
        """Cut two recordings of channels × samples into the blocks that the trees get."""
        first, second = (Side.of(np.array(x)) for x in matched_blocks(real, synthetic, window))
        return cls(first, second, window)

    def run(self, seed: int, shape: Shape = LAYERS) -> dict[str, float]:
        """Return `network_auc` and its 95 % interval, or nothing if there is too little data."""
        if not (self.real.is_enough and self.synthetic.is_enough):
            return {}
        rng = np.random.default_rng(seed)
        sides = self._dealt(MAX_VALUES, rng)
        tested: list[pd.DataFrame] = []
        for fold in range(_FOLDS):
            tested.append(_hold_out(sides, fold, self.window, UPDATES, _BATCH_SAMPLES, rng, shape))
            answers = pd.concat(tested)
            if answers.groupby("side")["group"].nunique().min() >= _ENOUGH_TESTED_GROUPS:
                break
        auc, low, high = _auc(answers, rng)
        return {"network_auc": auc, "network_auc_low": low, "network_auc_high": high}

    def breakdown(self, rate: float | None, channels: Sequence[str], seed: int) -> pd.DataFrame:
        """Train a network briefly on each band alone, and on each channel if there are several.

        The columns are `kind` ("band" or "channel"), `name`, `auc`, `low` and `high`.
        """
        rng = np.random.default_rng(seed)
        sides = self._dealt(MAX_VALUES // 2, rng)
        names = [channels[k] for k in spread(len(channels), _MAX_CHANNELS) if len(channels) > 1]
        bands = _bands(rate)
        updates = min(UPDATES, _BREAKDOWN_UPDATES * UPDATES // (len(bands) + len(names)))

        def row(kind: str, name: str, parts: list[np.ndarray]) -> tuple[object, ...]:
            own = [replace(side, x=x) for side, x in zip(sides, parts, strict=True)]
            answers = _hold_out(own, 0, self.window, updates, _BATCH_SAMPLES // 2, rng)
            return kind, name, *_auc(answers, rng)

        # The cosine transform mirrors a row at its ends, where Fourier's would see a step.
        spectra = [dct(side.x) for side in sides]
        cycles = np.arange(length := sides[0].x.shape[-1]) / (2 * length)
        rows = [
            row("band", name, [idct(x * ((low <= cycles) & (cycles < high))) for x in spectra])
            for name, (low, high) in bands.items()
        ]
        rows += [row("channel", n, [s.x[:, [k]] for s in sides]) for k, n in enumerate(names)]
        return pd.DataFrame(rows, columns=["kind", "name", "auc", "low", "high"])

    def _dealt(self, values: int, rng: np.random.Generator) -> list[Side]:
        """Number each side's groups at random, keep the first ones, and centre and scale all."""
        channels, sides = spread(self.real.x.shape[1], _MAX_CHANNELS), []
        sample = self.real.x[spread(len(self.real.x), 100)][:, channels]
        centre, size = sample.mean(axis=(0, 2), dtype=float), sample.std(axis=(0, 2), dtype=float)
        for side in self.real, self.synthetic:
            codes = np.unique(side.groups, return_inverse=True)[1]
            groups = rng.permutation(codes.max() + 1)[codes]
            ends = np.bincount(groups).cumsum() * len(channels) * side.x.shape[-1]
            rows = np.flatnonzero(groups < max(MIN_GROUPS, ends.searchsorted(values, "right")))
            x = np.empty((len(rows), len(channels), side.x.shape[-1]), np.float32)
            # Single precision would lose a signal in tiny or huge units, or on a large offset.
            for k, channel in enumerate(channels):
                x[:, k] = ((side.x[rows, channel] - centre[k]) / (size[k] or 1)).clip(-1e9, 1e9)
            sides.append(Side(x, groups[rows]))
        return sides


def _hold_out(
    sides: list[Side],
    fold: int,
    window: int | None,
    updates: int,
    batch_samples: int,
    rng: np.random.Generator,
    shape: Shape = LAYERS,
) -> pd.DataFrame:
    """Train a new network on all folds but one. Return its pieces' `side`, `group` and `rank`."""
    length = sides[0].x.shape[-1]
    window = min(window or length, length)
    crop = min(window, _CROP)
    crops = [sliding_window_view(side.x, crop, axis=2) for side in sides]
    training = [np.flatnonzero(side.groups % _FOLDS != fold) for side in sides]

    def draw(count: int) -> np.ndarray:
        """Take `count` real crops, then as many synthetic ones."""
        rows = [own[rng.integers(len(own), size=count)] for own in training]
        starts = rng.integers(length - crop + 1, size=count)
        return np.concatenate([x[own, :, starts] for x, own in zip(crops, rows, strict=True)])

    half = batch_samples // crop // 2
    sample = _with_differences(draw(_NORMALISING_BATCHES * half))
    centre = sample.mean(axis=(0, 2))[:, None]
    sizes = np.median(np.abs(sample - centre).mean(axis=2), axis=0) + 1e-6
    gain = (np.repeat(_GAINS, len(sizes) // len(_GAINS)) / sizes).astype(np.float32)[:, None]

    def inputs(x: np.ndarray) -> np.ndarray:
        x = _with_differences(x)
        x -= centre
        x *= gain
        return np.ascontiguousarray(np.arcsinh(x, out=x).swapaxes(1, 2))

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        while True:
            yield inputs(draw(half)), np.repeat([0, 1], half)

    network = ConvNet(shape, len(centre), sample.shape[-1], rng)
    epoch = 2 * min(map(len, training)) * length / batch_samples
    network.train(batches(), min(updates, round(_MAX_EPOCHS * epoch)))
    network.logits(inputs(draw(_NORMALISING_BATCHES * half)), is_training=True)

    answers = []
    for number, side in enumerate(sides):
        rows = np.flatnonzero(side.groups % _FOLDS == fold)
        places = np.array([(row, k * window) for row in rows for k in range(length // window)])
        places = places[spread(len(places), max(_MAX_TESTED_SAMPLES // window, MIN_GROUPS))]
        pieces = sliding_window_view(side.x, window, axis=2)
        parts = np.array_split(places, -(-len(places) // max(1, 2 * batch_samples // window)))
        logits = np.concatenate(
            [network.logits(inputs(pieces[p[:, 0], :, p[:, 1]])) for p in parts]
        )
        groups = side.groups[places[:, 0]]
        answers.append(pd.DataFrame({"side": number, "group": groups, "rank": logits}))
    both = pd.concat(answers)
    # Each fold's network has its own scale, so only ranks can be pooled.
    return both.assign(rank=(rankdata(both["rank"]) - 0.5) / len(both))


def _with_differences(x: np.ndarray) -> np.ndarray:
    """Add each channel's differences, in which fine texture is not buried under the waves."""
    first = np.diff(x)
    return np.concatenate([x[..., 2:], first[..., 1:], np.diff(first)], axis=1)


def _auc(answers: pd.DataFrame, rng: np.random.Generator) -> tuple[float, float, float]:
    side, rank, group = (answers[name].to_numpy() for name in ("side", "rank", "group"))
    return auc_interval(side, rank, group, rng)


def _bands(rate: float | None) -> dict[str, tuple[float, float]]:
    """Name each band, and give its edges in cycles a sample."""
    hertz = rate or _NOMINAL_RATE_HZ
    edges = np.array([0, *(each for each in _BAND_EDGES_HZ if each <= 0.4 * hertz), hertz / 2])
    shown, unit = (edges, "Hz") if rate else (edges / hertz, "cycles a sample")
    return {
        f"{shown[k]:.4g}–{shown[k + 1]:.4g} {unit}": (edges[k] / hertz, edges[k + 1] / hertz)
        for k in range(len(edges) - 1)
    }
