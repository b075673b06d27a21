"""The waveform of each beat or breath, as a mean and a few principal components."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.signal import lfilter

from physiosynth.models._whole.events import Events, filled

# These lengths are in seconds for a human heart, and shrink with the interval for a faster one.
_HUMAN_INTERVAL_SECONDS = 0.6
_P_WAVE_SECONDS = 0.28  # how long before its R peak a beat takes over from the one before
_QRS_SECONDS = 0.06  # after the R peak; only what follows moves with the heart rate
_ECG_FADE_SECONDS = 0.05
_PULSE_FADE_SECONDS = 0.12
_SPIKE_LEAD_SECONDS = 0.006
_SPIKE_TAIL_SECONDS = 0.04
_QT_EXPONENT = 0.4  # between Fridericia's 1/3 and Bazett's 1/2
_QT_MEMORY_BEATS = 8
_POINTS_PER_BREATH = 48
_EVENTS_PER_COMPONENT = 6
_MAX_COMPONENTS = 20
_RARE_HANDICAP = 0.03  # on the correlation of a new beat with a kind that is not the commonest
_MAX_NORM = 2.5  # medians, so that artefacts do not become components


@dataclass(frozen=True)
class Layout:
    """Which event shapes each sample, and which point of its waveform the sample shows.

    Neighbouring events fade into one another. A breath is stretched to fill its intervals. A beat
    is stretched only after its QRS complex, as the QT interval is, and an EMG's spike not at all.
    """

    interval: float  # the median
    grid: np.ndarray  # the waveform's points, as times from the event at the median interval
    lead: float  # the longest time before an event at which it takes over
    lead_fraction: float  # and the same as a fraction of the interval
    rigid: float  # the time after a beat that is not stretched; negative for breaths
    fades: np.ndarray  # (channels,), half the duration of a fade
    delays: np.ndarray  # (channels,), such as the pulse arrival time

    @classmethod
    def of_beats(cls, x: np.ndarray, events: Events, rate: float, is_ecg: np.ndarray) -> "Layout":
        interval, longest = np.quantile(events.intervals, [0.5, 0.98])
        delays = np.zeros(len(x))
        if not is_ecg.all():
            # A pulse is timed by its upstroke, which follows the R peak if there is an ECG.
            offsets = np.arange(round(interval)) + round((0.1 if is_ecg.any() else -0.7) * interval)
            places = (np.rint(events.times).astype(int)[:, None] + offsets).clip(0, x.shape[1] - 1)
            upstrokes = [offsets[np.diff(row[places]).mean(axis=0).argmax()] for row in filled(x)]
            delays = np.where(is_ecg, 0.0, upstrokes)
        return cls.of_heart(interval, longest, rate, is_ecg, delays)

    @classmethod
    def of_heart(
        cls, interval: float, longest: float, rate: float, is_ecg: np.ndarray, delays: np.ndarray
    ) -> "Layout":
        second = rate * min(1, interval / rate / _HUMAN_INTERVAL_SECONDS)
        fades = np.where(is_ecg, _ECG_FADE_SECONDS, _PULSE_FADE_SECONDS) * second
        lead, step = _P_WAVE_SECONDS * second, 0.5 if second < 200 else max(1, second / 500)
        grid = step * np.arange(
            -(lead + fades.max()) // step - 1, min(longest, 2 * interval) / step
        )
        return cls(interval, grid, lead, 0.35, _QRS_SECONDS * second, fades, delays)

    @classmethod
    def of_breaths(cls, channels: int, interval: float) -> "Layout":
        grid = np.linspace(-0.75, 0.75, round(1.5 * _POINTS_PER_BREATH) + 1) * interval
        return cls(interval, grid, np.inf, 0.5, -1, np.full(channels, np.inf), np.zeros(channels))

    @classmethod
    def of_spikes(cls, channels: int, events: Events, rate: float) -> "Layout":
        interval, lead = np.median(events.intervals), _SPIKE_LEAD_SECONDS * rate
        grid = np.arange(-round(1.5 * lead), min(2 * interval, _SPIKE_TAIL_SECONDS * rate))
        return cls(
            interval, grid, lead, 0.5, grid[-1], np.full(channels, lead / 3), np.zeros(channels)
        )

    @property
    def is_spiky(self) -> bool:
        return bool(self.rigid >= self.grid[-1])

    def stretches(self, events: Events) -> np.ndarray:
        """Return the factor by which each event is stretched before its time, and after it."""
        ratios = events.intervals / self.interval
        if self.is_spiky:
            return np.ones((len(ratios), 2))
        if self.rigid < 0:
            return np.column_stack([ratios, np.append(ratios[1:], 1)])
        logs, memory = np.log(ratios.clip(0.2, 5)), _QT_MEMORY_BEATS
        start = logs[:memory].mean()
        recent = start + lfilter([1 / memory], [1, 1 / memory - 1], logs - start)
        return np.column_stack([np.ones(len(logs)), np.exp(_QT_EXPONENT * recent)])

    def share(self, until: np.ndarray, interval: np.ndarray, channel: int) -> np.ndarray:
        """Return the weight, from 0 to 1, of an event that is `until` samples ahead."""
        lead = np.minimum(self.lead, self.lead_fraction * interval).clip(1e-3)
        fade = np.minimum(self.fades[channel], (0.4 if self.rigid < 0 else 0.7) * lead)
        ramp = (0.5 + (lead - until) / (2 * fade)).clip(0, 1)
        return ramp**3 * (10 + ramp * (6 * ramp - 15))

    def cut(self, x: np.ndarray, events: Events) -> tuple[np.ndarray, np.ndarray]:
        """Return each event's waveform and its weights, as events × channels × points."""
        stretch, grid, rigid = self.stretches(events), self.grid, max(self.rigid, 0)
        since = np.where(grid < 0, grid * stretch[:, :1], grid)
        since = np.where(grid > rigid, rigid + (grid - rigid) * stretch[:, 1:], since)
        before = events.intervals[:, None]
        after = np.append(before[1:], [[self.interval]], axis=0)
        known, x = np.isfinite(x[0]), filled(x)
        if (step := grid[1] - grid[0]) > 1.5:
            x = gaussian_filter1d(x, step / 2)
        waves, weights = np.empty((2, len(since), len(x), len(grid)), np.float32)
        for c, row in enumerate(x):
            places = events.times[:, None] + self.delays[c] + since
            waves[:, c] = map_coordinates(row, places[None], mode="nearest")
            weights[:, c] = self.share(-since, before, c) - self.share(after - since, after, c)
            weights[:, c] *= map_coordinates(known, places[None], order=0)
        return waves, weights.clip(0)

    def paste(
        self, waves: np.ndarray, events: Events, stretch: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Undo `cut`. Also return the time from each sample's event, and that event's index."""
        grid, rigid, margin = self.grid, max(self.rigid, 0), 4
        x, since = np.zeros((2, waves.shape[1], len(samples)), np.float32)
        owner = np.empty(x.shape, int)
        for c in range(len(x)):
            times = events.times + self.delays[c]
            following = times.searchsorted(samples).clip(1, len(times) - 1)
            previous = following - 1
            after, before = samples - times[previous], samples - times[following]
            share = self.share(-before, after - before, c)
            owner[c] = np.where(share < 0.5, previous, following)
            after = np.where(after > rigid, rigid + (after - rigid) / stretch[previous, 1], after)
            before = before / stretch[following, 0]
            since[c] = np.where(share < 0.5, after, before)
            # The rows lie end to end, so that one call interpolates them all.
            rows = np.pad(waves[:, c], [(0, 0), (margin, margin)], "edge")
            points = (np.stack([after, before]).clip(grid[0], grid[-1]) - grid[0]) / np.diff(
                grid[:2]
            )
            points += margin + rows.shape[1] * np.stack([previous, following])
            old, new = map_coordinates(rows.ravel(), points[None], mode="nearest")
            x[c] = old + share * (new - old)
        return x, since, owner


@dataclass(frozen=True)
class Shape:
    """The waveforms of one kind of event."""

    mean: np.ndarray  # (channels, points)
    components: np.ndarray  # (components, channels, points), for coefficients of variance 1

    @classmethod
    def fit(cls, waves: np.ndarray, weights: np.ndarray, size: int) -> tuple["Shape", np.ndarray]:
        """Fit at most `size` components, and return each event's coefficients too."""
        from sklearn.utils.extmath import randomized_svd  # slow to import

        total = weights.sum(axis=0)
        mean = (weights * waves).sum(axis=0) / (total + 1e-3 * len(waves))
        size = min(size, len(waves) // _EVENTS_PER_COMPONENT, _MAX_COMPONENTS)
        shape = cls(mean, np.zeros((size, *mean.shape), np.float32))
        coefficients = np.zeros((len(waves), size), np.float32)
        # Points outside an event's own time are filled from the fit so far.
        for _ in range(3 * bool(size)):
            fitted = shape.waves(coefficients)
            deviations = fitted - mean + weights * (waves - fitted)
            seen = np.hstack([_balanced(deviations), _balanced(np.diff(deviations))])
            norms = np.linalg.norm(seen, axis=1) + 1e-9
            trust = np.minimum(1, _MAX_NORM * np.median(norms) / norms)[:, None]
            scores, powers, axes = randomized_svd(seen * trust, size, n_iter=2, random_state=0)
            coefficients = seen @ axes.T / (powers + 1e-9) * len(waves) ** 0.5
            components = (scores * trust).T @ deviations.reshape(len(waves), -1) / len(waves) ** 0.5
            shape = replace(shape, components=components.reshape(size, *mean.shape))
        return shape, coefficients

    def waves(self, coefficients: np.ndarray) -> np.ndarray:
        return self.mean + np.tensordot(coefficients, self.components, 1)

    def coefficients(self, waves: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Fit the components to waveforms of the first channel alone."""
        basis = self.components[:, 0]
        deviations = waves - self.mean[0]
        gain = np.std(basis) / (np.diff(basis).std() + 1e-9) if len(basis) else 1
        basis, deviations = (np.hstack([a, gain * np.diff(a)]) for a in (basis, deviations))
        weighted = np.hstack([weights, weights[:, 1:]])[:, None] * basis
        gram = weighted @ basis.T + (1e-3 * np.sum(basis**2) + 1e-9) * np.eye(len(basis))
        return np.linalg.solve(gram, weighted @ deviations[..., None])[..., 0]


def best_matches(
    waves: np.ndarray, weights: np.ndarray, means: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return the nearest of `means` to each wave, and the gain that fits the waves to them."""
    width = 1 + waves.shape[1] / 200
    waves, means = (gaussian_filter1d(a, width, order=1) for a in (waves, means))  # the slopes
    products, powers = (weights * waves) @ means.T, weights @ means.T**2 + 1e-9
    likeness = products / np.sqrt(powers * (weights * waves**2).sum(axis=1, keepdims=True) + 1e-9)
    likeness[:, 1:] -= _RARE_HANDICAP
    kinds, rows = likeness.argmax(axis=1), np.arange(len(waves))
    sizes = (products / powers)[rows, kinds]
    is_clear = (likeness[rows, kinds] > 0.6) & (weights.sum(axis=1) > weights.sum(axis=1).max() / 2)
    return kinds, float(1 / np.median(sizes[is_clear]).clip(0.3, 3)) if is_clear.any() else 1.0


def _balanced(deviations: np.ndarray) -> np.ndarray:
    """Flatten the channels, with each scaled to the same typical size."""
    sizes = np.median(np.linalg.norm(deviations, axis=2), axis=0) + 1e-9
    return (deviations / sizes[:, None]).reshape(len(deviations), -1)


def through(times: np.ndarray, values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Draw a smooth curve through the rows of `values`, as columns × samples."""
    times = times + 1e-6 * np.arange(len(times))  # two beats may be annotated at one time
    slopes = np.zeros_like(values)
    slopes[1:-1] = (values[2:] - values[:-2]) / (times[2:] - times[:-2])[:, None]
    return CubicHermiteSpline(times, values, slopes)(samples.clip(times[0], times[-1])).T


def local_means(x: np.ndarray, events: Events, width: float) -> np.ndarray:
    """Average the known samples around each event in a Gaussian window, as events × channels."""
    every = max(1, int(width / 4))
    known, starts = np.isfinite(x), np.arange(0, x.shape[1], every)
    sums = (np.add.reduceat(a, starts, axis=1, dtype=float) for a in (np.where(known, x, 0), known))
    total, count = (gaussian_filter1d(a, width / every, mode="constant") for a in sums)
    centres = starts + (every - 1) / 2
    return np.column_stack([np.interp(events.times, centres, a) for a in total / (count + 1e-9)])
