"""Overlap-add of waveforms at the times of events, and oscillations that have no events."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Values between two points of a wave, so that the nearest will do. Pulses have far fewer points.
_UPSAMPLING, _ONE_CHANNEL_UPSAMPLING = 32, 256
_CATMULL_ROM = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2
_BLUR_SAMPLES = 0.3  # the width of a recorder's anti-aliasing filter, as a Gaussian
_FADE_SECONDS = 0.12  # of an oscillation


def smoothstep(x: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Rise from 0 at `start` to 1 at `stop`."""
    u = np.minimum(np.maximum((x - start) / (stop - start), 0), 1)
    return u * u * (3 - 2 * u)


@dataclass(frozen=True)
class Wave:
    """A waveform that is zero at both ends, at uneven times from its event."""

    times: np.ndarray  # (points,)
    x: np.ndarray  # (channels, points)
    marks: np.ndarray  # the onset, peak and offset; a QRST complex has its T wave's after those

    @property
    def bump(self) -> np.ndarray:
        """What stands above the line from the onset to the offset, and zero outside them."""
        (onset, offset), inside = self.marks[[0, -1]], self.between(*self.marks[[0, -1]])
        rise = np.outer(self.at(offset) - self.at(onset), (self.times - onset) / (offset - onset))
        return (self.x - self.at(onset)[:, None] - rise) * inside

    def power(self, interval: float) -> np.ndarray:
        """Estimate each channel's variance if the wave comes at that interval."""
        mean, square = (np.trapezoid(self.x**k, self.times) / interval for k in (1, 2))
        return np.abs(square - mean**2)

    def at(self, time: float) -> np.ndarray:
        return np.array([np.interp(time, self.times, row) for row in self.x])

    def between(self, start: float, stop: float) -> np.ndarray:
        return (self.times >= start) & (self.times <= stop)

    def stretched(self, start: float, stop: float, seconds: float) -> "Wave":
        """Make a part last `seconds`. The rest moves to make room, and time 0 stays."""
        extra = seconds / (stop - start) - 1

        def moved(times: np.ndarray) -> np.ndarray:
            return times + extra * (times.clip(start, stop) - min(max(0, start), stop))

        return Wave(moved(self.times), self.x, moved(self.marks))

    def band_limited(self, rate: float, own_rate: float) -> "Wave":
        """Smooth a wave that was recorded at `own_rate` for sampling at a lower one."""
        if rate >= own_rate:
            return self
        variance = _BLUR_SAMPLES**2 * (rate**-2 - own_rate**-2)
        weights = np.exp(-((self.times[:, None] - self.times) ** 2) / (2 * variance))
        weights *= np.gradient(self.times)[:, None]
        return replace(self, x=self.x @ (weights / weights.sum(axis=0)))

    @property
    def upsampling(self) -> int:
        return _UPSAMPLING if len(self.x) > 1 else _ONE_CHANNEL_UPSAMPLING

    @cached_property
    def table(self) -> np.ndarray:
        """The wave between its points, by cubic interpolation, as positions × channels."""
        padded = np.zeros((len(self.times) + 3, len(self.x)), np.float32)
        padded[2:-3] = self.x.T[1:-1]
        between = np.arange(self.upsampling) / self.upsampling
        cubic = (_CATMULL_ROM @ between ** np.arange(4)[:, None]).astype(np.float32)
        fine = cubic.T @ sliding_window_view(padded, 4, axis=0).swapaxes(1, 2)
        return fine.reshape(-1, len(self.x))


@dataclass(frozen=True)
class Train:
    """One wave, repeated. Only the part after `rigid` is stretched, as a T wave is."""

    wave: Wave
    channels: np.ndarray
    times: np.ndarray  # (events,), in order
    gains: np.ndarray  # (events, channels)
    stretches: np.ndarray  # (events,)
    rigid: float = 0.0

    @property
    def marks(self) -> np.ndarray:
        """The times of each event's marks, as events × marks."""
        after = (self.wave.marks - self.rigid).clip(0)
        return self.times[:, None] + self.wave.marks + np.outer(self.stretches - 1, after)

    @cached_property
    def _reach(self) -> float:
        return self.rigid + (self.wave.times[-1] - self.rigid) * self.stretches.max(initial=0)

    @property
    def peaks(self) -> np.ndarray:
        return np.abs(self.wave.x).max(axis=1)

    def render(self, first: int, count: int, rate: float) -> np.ndarray:
        """Return `count` samples from number `first`, as samples × channels."""
        wave, out = self.wave, np.zeros((count, len(self.channels)), np.float32)
        if not len(self.times):
            return out
        edges = first / rate - self._reach, (first + count) / rate - wave.times[0]
        rows = slice(*self.times.searchsorted(edges))
        times, length = self.times[rows], int((self._reach - wave.times[0]) * rate) + 2
        starts = np.ceil((times + wave.times[0]) * rate).astype(int)
        since = (starts / rate - times)[:, None] + np.arange(length) / rate
        since += np.maximum(since - self.rigid, 0) * (1 / self.stretches[rows, None] - 1)
        places = np.interp(since, wave.times, np.arange(len(wave.times)) * wave.upsampling + 0.5)
        pieces = wave.table.take(places.astype(int), axis=0)
        pieces *= self.gains[rows, None].astype(np.float32)
        for start, piece in zip((starts - first).tolist(), pieces, strict=True):
            if (stop := min(start + length, count)) > (inside := max(start, 0)):
                out[inside:stop] += piece[inside - start : stop - start]
        return out


@dataclass(frozen=True)
class Oscillation:
    """Sources that each repeat a Fourier series, at a wandering phase and amplitude."""

    channels: np.ndarray
    start: float
    stop: float
    knots: np.ndarray  # the times of the next two
    cycles: np.ndarray  # (sources, knots), counted up
    amplitudes: np.ndarray  # (sources, knots)
    series: np.ndarray  # (sources, harmonics, channels), complex

    @property
    def peaks(self) -> np.ndarray:
        return np.abs(self.series).sum(axis=(0, 1))

    def render(self, first: int, count: int, rate: float) -> np.ndarray:
        """Return `count` samples from number `first`, as samples × channels."""
        out = np.zeros((count, len(self.channels)), np.float32)
        edges = np.clip(np.ceil(np.multiply([self.start, self.stop], rate)) - first, 0, count)
        if not len(inside := np.arange(*edges.astype(int))):
            return out
        times = (first + inside) / rate
        near = self.knots.searchsorted(times[[0, -1]])
        own = slice(max(near[0] - 1, 0), near[1] + 1)
        fade = smoothstep(np.minimum(times - self.start, self.stop - times), 0, _FADE_SECONDS)
        orders = 2 * np.pi * np.arange(1, self.series.shape[1] + 1, dtype=np.float32)[:, None]
        part = out[inside[0] : inside[-1] + 1]
        for cycles, amplitudes, series in zip(
            self.cycles, self.amplitudes, self.series, strict=True
        ):
            turns = np.interp(times, self.knots[own], cycles[own] - int(cycles[own][0]))
            angles = orders * turns.astype(np.float32)
            sizes = (fade * np.interp(times, self.knots[own], amplitudes[own])).astype(np.float32)
            basis = np.vstack([np.cos(angles), np.sin(angles)]) * sizes
            part += basis.T @ np.vstack([series.real, -series.imag], dtype=np.float32)
        return out
