"""The analogue-to-digital converter: its step, its clipping, and the leads derived from others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MAX_STEPS = 2**17  # over a channel's range, so that float32 tells neighbouring steps apart
_MIN_RAIL_SAMPLES = 8
_HEADROOM = 0.1  # of the range, by which a channel without rails may pass its extremes
_MAX_SUM_ERROR_STEPS = 0.8  # rounding three leads leaves about half a step
_MAX_SUM_ERROR_FRACTION = 0.05  # of the channel's standard deviation
_COARSE_QUANTILE = 0.8  # of the records' steps, since a resampled record has none
_MAX_COMPARED_SAMPLES = 50_000
_MANY_CHANNELS = 32


@dataclass(frozen=True)
class ADC:
    """Maps a recording to whole steps on its independent channels, and back."""

    step: np.ndarray  # (channels,), in the recording's units
    zero: np.ndarray  # (channels,), the value of step 0
    limits: np.ndarray  # (channels, 2), in steps
    rails: np.ndarray  # (channels, 2), whether the recorder clipped at each limit
    independent: np.ndarray  # the indices of the channels that are modelled
    sums: np.ndarray  # (channels, independent + 1): each one's weights on those, and a constant

    @classmethod
    def fit(cls, x: np.ndarray, records: Sequence[np.ndarray] = ()) -> "ADC":
        """Measure `x`, of shape (channels, samples), whose gaps are the same on every channel.

        Where it joins `records` with different gains, or some that were resampled, it lies on no
        common grid. Their own steps then tell how far a derived lead may be from its sum.
        """
        x = x[:, np.isfinite(x[0])].astype(float)
        step, zero = np.array([_grid(row) for row in x]).T
        steps = np.rint((x - zero[:, None]) / step[:, None])
        extremes = np.column_stack([steps.min(axis=1), steps.max(axis=1)])
        rails = np.array([[_is_rail(row), _is_rail(-row)] for row in steps])
        limits = extremes + ~rails * np.ceil(_HEADROOM * np.diff(extremes)) * [-1, 1]
        some = x[:, :: x.shape[1] // _MAX_COMPARED_SAMPLES + 1]
        own = [[_grid(row.astype(float))[0] for row in record] for record in records] or [step]
        usual = np.maximum(step, np.quantile(own, _COARSE_QUANTILE, axis=0))
        return cls(step, zero, limits, rails, *_sums(some, usual))

    @property
    def fits_single_precision(self) -> bool:
        """Whether float32 keeps every value to a small fraction of a step."""
        return bool((np.abs(self.zero / self.step) + np.abs(self.limits).max(axis=1)).max() < 2**15)

    def encode(self, x: np.ndarray) -> np.ndarray:
        """Convert all channels in their units to the independent ones in steps."""
        own = self.independent
        return np.rint((x[own] - self.zero[own, None]) / self.step[own, None]).astype(np.float32)

    def decode(self, steps: np.ndarray) -> np.ndarray:
        """Undo `encode`. The derived channels are rounded to their own steps."""
        own, zero, step = self.independent, self.zero[:, None], self.step[:, None]
        x = self.sums[:, :-1] @ (steps * step[own] + zero[own])
        x += self.sums[:, -1:]  # in place, which takes half the time
        x -= zero
        np.rint(np.divide(x, step, out=x), out=x)
        x *= step
        x += zero
        return x


def _grid(x: np.ndarray) -> tuple[float, float]:
    """Return the step between the values of `x`, and the value nearest to their median."""
    values, (low, middle, high) = np.unique(x), np.quantile(x, [0.05, 0.5, 0.95], method="nearest")
    if len(values) == 1:
        return 1.0, middle
    central = values[(values >= low) & (values <= high)]
    gaps = np.diff(central if len(central) > 2 else values)
    # Exports round their numbers, so the gaps vary a little, and some values come in close pairs.
    usual = np.median(gaps[gaps >= 0.3 * np.quantile(gaps, 0.75, method="lower")])
    step = gaps.sum() / np.floor(gaps / usual + 0.4).sum()
    off_grid = np.abs((values - middle) / step - np.rint((values - middle) / step))
    # Floating-point data has no steps, and a short recording may skip most of them.
    is_dense = len(values) < len(x) / 4
    finest = np.ptp(values) / _MAX_STEPS
    if not is_dense and off_grid.mean() > 0.1:
        step = gaps.min()
    # The digits beyond these are the rounding of single precision.
    return float(f"{step * np.ceil(finest / step):.6g}"), float(f"{middle:.7g}")


def _is_rail(steps: np.ndarray) -> bool:
    """Tell whether far more samples lie on the lowest value than on the next few."""
    counts = np.unique(steps, return_counts=True)[1]
    return len(counts) > 8 and counts[0] >= max(_MIN_RAIL_SAMPLES, 4 * np.median(counts[1:9]))


def _sums(x: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the channels that follow from earlier ones, as III does from I and II."""
    mean, covariance = x.mean(axis=1), np.atleast_2d(np.cov(x, bias=True))
    own: list[int] = []
    weights = np.zeros((len(x), len(x)))
    for c in range(len(x)):
        among = covariance[np.ix_(own, own)]
        if len(own) > _MANY_CHANNELS:  # far faster, and these channels are independent
            fitted = np.linalg.solve(among, covariance[own, c])
        else:
            fitted = np.linalg.lstsq(among, covariance[own, c])[0]
        deviation = np.sqrt(max(covariance[c, c], 0))
        allowed = np.clip(_MAX_SUM_ERROR_STEPS * step[c], 1e-4 * deviation, None)
        allowed = min(allowed, _MAX_SUM_ERROR_FRACTION * deviation) + 1e-9 * step[c]
        for candidate in np.rint(2 * fitted) / 2, fitted:  # the limb leads' weights are halves
            variance = covariance[c, c] + candidate @ (among @ candidate - 2 * covariance[own, c])
            # The covariances rule most out, without a pass over the samples.
            is_near = variance <= 4 * allowed**2 + 1e-6 * covariance[c, c]
            if is_near and np.std(x[c] - candidate @ x[own]) <= allowed:
                weights[c, own] = candidate
                break
        else:
            own.append(c)
            weights[c, c] = 1
    return np.array(own, int), np.column_stack([weights[:, own], mean - weights @ mean])
