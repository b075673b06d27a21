"""Piecewise-linear time warping and overlap-add, between a signal and its cycles on one grid."""

from dataclasses import dataclass

import numpy as np
import scipy  # whose modules load on first use, as generating must start quickly
from scipy.ndimage import gaussian_filter1d, map_coordinates

from physiosynth.dsp.events import Events
from physiosynth.dsp.splines import cubic
from physiosynth.dsp.windows import bridge_gaps

# These lengths are in seconds for a human heart, and shrink with the interval for a faster one.
_HUMAN_INTERVAL_SECONDS = 0.6
_P_WAVE_SECONDS = 0.28  # how long before its R peak a beat takes over from the one before
_QRS_SECONDS = 0.06  # after the R peak; only what follows moves with the heart rate
_ECG_FADE_SECONDS = 0.05
_PULSE_FADE_SECONDS = 0.12
_QT_EXPONENT = 0.4  # QT grows as RR to this power: between Fridericia's 1/3 and Bazett's 1/2
_QT_MEMORY_BEATS = 8  # of the running mean of RR, as QT lags behind a change of rate
_SPIKE_LEAD_SECONDS = 0.006
_SPIKE_TAIL_SECONDS = 0.04
_POINTS_PER_BREATH = 48


@dataclass(frozen=True)
class TimeWarp:
    """Which event shapes each sample, and which point of its waveform the sample shows.

    Neighbouring events fade into one another. A breath is stretched to fill its intervals. A beat
    is stretched only after its QRS complex, as the QT interval is, and an EMG's spike not at all.
    """

    interval: float  # the median
    grid: np.ndarray  # the waveform's points, as times from the event at the median interval
    takeover: float  # the longest time before an event at which it replaces the one before
    takeover_fraction: float  # and the same as a fraction of the interval
    rigid: float  # the time after a beat that is not stretched; negative for breaths
    fades: np.ndarray  # (channels,), half the duration of a cross-fade
    delays: np.ndarray  # (channels,), such as the pulse arrival time

    @classmethod
    def for_beats(
        cls, interval: float, longest: float, rate: float, is_ecg: np.ndarray, delays: np.ndarray
    ) -> "TimeWarp":
        """Lay out a heartbeat, on a grid that lasts for the `longest` interval."""
        # Samples in a second of a human beat. A faster heart's waves shrink in proportion.
        second = rate * min(1, interval / rate / _HUMAN_INTERVAL_SECONDS)
        fades = np.where(is_ecg, _ECG_FADE_SECONDS, _PULSE_FADE_SECONDS) * second
        takeover = _P_WAVE_SECONDS * second
        # At a low rate, beats that are timed between samples resolve more than the samples do.
        # At a high one, 500 points in that second are enough.
        step = 0.5 if second < 200 else max(1, second / 500)
        first, last = -(takeover + fades.max()) // step - 1, min(longest, 2 * interval) / step
        grid = step * np.arange(first, last)
        return cls(interval, grid, takeover, 0.35, _QRS_SECONDS * second, fades, delays)

    @classmethod
    def for_breaths(cls, channels: int, interval: float) -> "TimeWarp":
        """Lay out a breath around its peak."""
        grid = np.linspace(-0.75, 0.75, round(1.5 * _POINTS_PER_BREATH) + 1) * interval
        return cls(interval, grid, np.inf, 0.5, -1, np.full(channels, np.inf), np.zeros(channels))

    @classmethod
    def for_spikes(cls, channels: int, interval: float, rate: float) -> "TimeWarp":
        """Lay out a motor unit's potential."""
        takeover = _SPIKE_LEAD_SECONDS * rate
        grid = np.arange(-round(1.5 * takeover), min(2 * interval, _SPIKE_TAIL_SECONDS * rate))
        fades = np.full(channels, takeover / 3)
        return cls(interval, grid, takeover, 0.5, grid[-1], fades, np.zeros(channels))

    @property
    def is_breath(self) -> bool:
        return bool(self.rigid < 0)

    @property
    def is_spike(self) -> bool:
        return bool(self.rigid >= self.grid[-1])

    def stretches(self, events: Events) -> np.ndarray:
        """Return the factor by which each event is stretched before its time, and after it."""
        ratios = events.intervals / self.interval
        if self.is_spike:
            return np.ones((len(ratios), 2))
        if self.is_breath:
            return np.column_stack([ratios, np.append(ratios[1:], 1)])
        logs, memory = np.log(ratios.clip(0.2, 5)), _QT_MEMORY_BEATS
        start = logs[:memory].mean()
        recent = start + scipy.signal.lfilter([1 / memory], [1, 1 / memory - 1], logs - start)
        return np.column_stack([np.ones(len(logs)), np.exp(_QT_EXPONENT * recent)])

    def _alike(self, count: int) -> list[list[int]]:
        """Group the first channels that are warped alike, as an ECG's leads are."""
        groups: dict[tuple[float, float], list[int]] = {}
        for c, key in enumerate(zip(self.delays[:count], self.fades[:count], strict=True)):
            groups.setdefault(key, []).append(c)
        return list(groups.values())

    def _cross_fade(self, until: np.ndarray, interval: np.ndarray, channel: int) -> np.ndarray:
        """Return the weight, from 0 to 1, of an event that is `until` samples ahead."""
        takeover = np.minimum(self.takeover, self.takeover_fraction * interval).clip(1e-3)
        fade = np.minimum(self.fades[channel], (0.4 if self.is_breath else 0.7) * takeover)
        ramp = (0.5 + (takeover - until) / (2 * fade)).clip(0, 1)
        return ramp**3 * (10 + ramp * (6 * ramp - 15))  # two derivatives are zero at each end

    def cut(self, x: np.ndarray, events: Events) -> tuple[np.ndarray, np.ndarray]:
        """Return each event's waveform and its weights, as events × channels × points.

        A weight is the event's share of that sample, and 0 in a gap.
        """
        stretch, grid, rigid = self.stretches(events), self.grid, max(self.rigid, 0)
        since = np.where(grid < 0, grid * stretch[:, :1], grid)
        since = np.where(grid > rigid, rigid + (grid - rigid) * stretch[:, 1:], since)
        before = events.intervals[:, None]
        after = np.append(before[1:], [[self.interval]], axis=0)
        known, x = np.isfinite(x[0]), bridge_gaps(x)
        if (step := grid[1] - grid[0]) > 1.5:  # against aliasing
            x = gaussian_filter1d(x, step / 2)
        waves, weights = np.empty((2, len(since), len(x), len(grid)), np.float32)
        for own in self._alike(len(x)):
            places = events.times[:, None] + self.delays[c := own[0]] + since
            waves[:, own] = cubic(x[own], places).swapaxes(0, 1)
            shares = self._cross_fade(-since, before, c) - self._cross_fade(after - since, after, c)
            weights[:, own] = (shares * map_coordinates(known, places[None], order=0))[:, None]
        return waves, weights.clip(0)

    def overlap_add(
        self, waves: np.ndarray, events: Events, stretch: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Undo `cut`. Also return each sample's time on the grid, and the index of its event."""
        grid, rigid, margin = self.grid, max(self.rigid, 0), 4
        x, since = np.zeros((2, waves.shape[1], len(samples)), np.float32)
        owner = np.empty(x.shape, int)
        for own in self._alike(len(x)):
            times = events.times + self.delays[c := own[0]]
            following = times.searchsorted(samples).clip(1, len(times) - 1)
            previous = following - 1
            after, before = samples - times[previous], samples - times[following]
            share = self._cross_fade(-before, after - before, c)
            owner[own] = np.where(share < 0.5, previous, following)
            after = np.where(after > rigid, rigid + (after - rigid) / stretch[previous, 1], after)
            before = before / stretch[following, 0]
            since[own] = np.where(share < 0.5, after, before)
            # The events lie end to end, so that one call interpolates them all.
            rows = np.pad(waves.swapaxes(0, 1)[own], [(0, 0), (0, 0), (margin, margin)], "edge")
            on_grid = np.stack([after, before]).clip(grid[0], grid[-1])
            points = (on_grid - grid[0]) / np.diff(grid[:2])
            points += margin + rows.shape[2] * np.stack([previous, following])
            old, new = cubic(rows.reshape(len(own), -1), points).swapaxes(0, 1)
            x[own] = old + share * (new - old)
        return x, since, owner


def pulse_delays(x: np.ndarray, events: Events, is_ecg: np.ndarray) -> np.ndarray:
    """Measure the time from a beat to the steepest upstroke of each channel that is no ECG."""
    if is_ecg.all():
        return np.zeros(len(x))
    interval = np.quantile(events.intervals, 0.5)
    # The upstroke follows an R peak. Without an ECG, the beats are the tops of the pulses.
    offsets = np.arange(round(interval)) + round((0.1 if is_ecg.any() else -0.7) * interval)
    places = (np.rint(events.times).astype(int)[:, None] + offsets).clip(0, x.shape[1] - 1)
    upstrokes = [offsets[np.diff(row[places]).mean(axis=0).argmax()] for row in bridge_gaps(x)]
    return np.where(is_ecg, 0.0, upstrokes)
