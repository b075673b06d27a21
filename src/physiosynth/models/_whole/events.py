"""Find the beats, breaths or spikes of a recording, time them and sort them by shape."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, map_coordinates, median_filter
from scipy.signal import find_peaks

from physiosynth.dsp.beats import find_beats, find_pulses
from physiosynth.dsp.shapes import unit_shape
from physiosynth.io import Recording
from physiosynth.io.beats import BEAT_SYMBOLS

_log = logging.getLogger(__name__)
MIN_EVENTS = 4  # of a rhythm, or of a cluster of shapes
_MIN_CLASS_BEATS = 2  # or else that beat is left out
_MAX_ANNOTATED_SECONDS = 10  # between two beats
_MIN_COVERED = 0.8  # of the recording, by its annotations
_SPIKE_SECONDS = 0.003  # on each side of a motor unit's potential
_MIN_SPIKE_RATE_HZ = 2000  # below that, and on the skin, single potentials are not resolved
_SPIKE_SHAPES = 3  # for each sign and size
_MIN_SPIKE = 6  # medians of the fast part of the signal
_MAX_KINDS = 10
_MAX_SEEDS = 300
_SAME_SHAPE = 0.85  # the correlation of two beats of one kind
_OTHER_SHAPE = 0.8  # the highest correlation between the means of two kinds
_PREMATURE = 0.8  # of the median of the intervals around
_COMPLEX = 0.12  # of the median interval, on each side of a beat
_MAX_DETECTED_INTERVAL = 3  # medians; in a longer one, beats were probably missed
_MAX_SPLIT = 1.3  # usual intervals, between the beats on each side of an artefact
_BREATH_SMOOTHING_SECONDS = 0.2
_BREATH_BASELINE_SECONDS = 4
_MIN_BREATH = 0.25  # of the upper quartile of the breaths' heights


@dataclass(frozen=True)
class Events:
    """Beats, breaths, spikes or the ticks of a clock."""

    times: np.ndarray
    kinds: np.ndarray  # indices of shapes; 0 is the commonest
    follows: np.ndarray  # false for the first event after a gap

    @property
    def intervals(self) -> np.ndarray:
        """The time since the event before, for which the median stands in after a gap."""
        steps = np.diff(self.times, prepend=self.times[0])
        return np.where(self.follows, steps, np.median(steps[self.follows]))

    def take(self, rows: slice) -> "Events":
        return Events(self.times[rows], self.kinds[rows], self.follows[rows])

    def covers(self, length: int) -> np.ndarray:
        """Mark the samples that lie between two consecutive events."""
        return np.append(self.follows, False)[self.times.searchsorted(np.arange(length))]


def unbroken(times: np.ndarray, kinds: np.ndarray | None = None) -> Events:
    kinds = np.zeros(len(times), int) if kinds is None else kinds
    return Events(times, kinds, np.arange(len(times)) > 0)


def between_gaps(times: np.ndarray, known: np.ndarray) -> Events:
    times = times[(times >= 0) & (times <= len(known) - 1)]
    times = times[known[np.rint(times).astype(int)]]
    missing_before = np.cumsum(~known)[np.rint(times).astype(int)]
    return Events(times, np.zeros(len(times), int), np.diff(missing_before, prepend=-1) == 0)


def filled(x: np.ndarray) -> np.ndarray:
    """Bridge the gaps of each row with a line."""
    known = np.flatnonzero(np.isfinite(x[0]))
    return np.array([np.interp(np.arange(len(row)), known, row[known]) for row in x])


def detected_beats(x: np.ndarray, rate: float, signal: str) -> np.ndarray:
    """Detect beats on the clearest of some ECG leads, or on the first PPG."""
    if signal == "ppg":
        return find_pulses(x[0], rate) * rate if rate > 16 else np.empty(0)
    found = [find_beats(row, rate) for row in x[:3]]
    return max(found, key=lambda beats: (len(beats.times) > 0, beats.consistency)).times * rate


def _without_artefacts(x: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Drop the detections that resemble no other beat and only split a usual interval in two."""
    usual = median_filter(np.diff(times, append=2 * times[-1] - times[-2]), 15, mode="mirror")
    shapes = unit_shapes(x, times, max(3, round(_COMPLEX * np.median(usual))))
    likeness = np.sort(shapes @ shapes[:: len(times) // _MAX_SEEDS + 1].T)[:, -MIN_EVENTS]
    kept = np.ones(len(times), bool)
    for i in np.argsort(likeness)[: np.sum(likeness < _SAME_SHAPE)]:
        before, after = times[:i][-4:][kept[:i][-4:]], times[i + 1 : i + 5][kept[i + 1 : i + 5]]
        if len(before) and len(after) and after[0] - before[-1] < _MAX_SPLIT * usual[i]:
            kept[i] = False
    return times[kept]


def beats_of(x: np.ndarray, recording: Recording, signal: str) -> tuple[Events, np.ndarray] | None:
    """Return the beats of the leads `x`, and the WFDB symbol of each kind."""
    rate, known = recording.rate, np.isfinite(x[0])
    is_beat = np.isin(recording.mark_labels, BEAT_SYMBOLS)
    times, first = np.unique(recording.mark_times[is_beat] * rate, return_index=True)
    events = between_gaps(times, known)
    is_annotated = events.follows.sum() >= MIN_EVENTS and signal == "ecg"
    if is_annotated:
        longest = _MAX_ANNOTATED_SECONDS * rate
        covered = events.intervals[events.follows & (events.intervals < longest)].sum()
        is_annotated = (
            np.median(events.intervals) < 3 * rate and covered > _MIN_COVERED * known.sum()
        )
        if not is_annotated:
            _log.warning(
                "The annotations cover only a part of the beats, so all are detected anew."
            )
    if is_annotated:
        labels = recording.mark_labels[is_beat][first][np.isin(times, events.times)]
    else:
        times = detected_beats(x, rate, signal)
        if signal == "ecg" and len(times) > MIN_EVENTS:
            times = _without_artefacts(filled(x), times)
        events = between_gaps(times, known)
        if events.follows.sum() < MIN_EVENTS:
            return None
        labels = np.full(len(events.times), "N")
        longest = _MAX_DETECTED_INTERVAL * np.median(events.intervals)
    events = replace(events, follows=events.follows & (events.intervals < longest))
    x, half = filled(x), max(3, round(_COMPLEX * np.median(events.intervals)))
    kinds = np.full(len(labels), -1)
    for label in np.unique(labels):
        if (rows := labels == label).sum() >= _MIN_CLASS_BEATS:
            own = _by_shape(x, events.times[rows], half) if signal == "ecg" else 0
            kinds[rows] = kinds.max() + 1 + own
    if not is_annotated and signal == "ecg":
        kinds, labels = _named(events, kinds)
    commonest = np.argsort(-np.bincount(kinds[kinds >= 0], minlength=1), kind="stable")[:_MAX_KINDS]
    kept = np.isin(kinds, commonest)
    follows = events.follows & np.roll(kept, 1)
    if follows[kept].sum() < MIN_EVENTS:
        return None
    symbols = np.array([ord(labels[kinds == kind][0]) for kind in commonest])
    kinds = np.argmax(kinds[kept, None] == commonest, axis=1)
    times = events.times[kept]
    for kind in range(len(symbols)):
        times[kinds == kind] = aligned(x, times[kinds == kind], half)
    return Events(np.maximum.accumulate(times), kinds, follows[kept]), symbols


def _around(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Cut events × channels × samples, without their trends."""
    ramp = np.arange(-half, half + 1)
    places = (times[:, None] + ramp)[None]
    cuts = np.stack([map_coordinates(row, places, order=1, mode="nearest") for row in x], axis=1)
    cuts -= cuts.mean(axis=2, keepdims=True)
    return cuts - (cuts @ ramp / (ramp @ ramp))[..., None] * ramp


def aligned(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Shift each event, by a fraction of a sample too, until it best matches their median."""
    x, shifts = gaussian_filter1d(x, max(0.7, half / 30)), np.zeros(len(times))
    for reach in half // 3 + 1, 2:
        template = np.median(_around(x, times + shifts, half), axis=0)
        shifts += _best_shifts(x, times + shifts, template, reach)
    return times + shifts - np.median(shifts)


def aligned_to(x: np.ndarray, times: np.ndarray, wave: np.ndarray, interval: float) -> np.ndarray:
    """Shift events of one channel until they best match `wave`, whose middle is their time."""
    half = max(3, round(_COMPLEX * interval))
    x, wave = (gaussian_filter1d(a[None], max(0.7, half / 30)) for a in (x, wave))
    template = _around(wave, np.array([wave.shape[1] // 2]), half)[0]
    for reach in (2 * half // 3 + 1, 2) * bool(len(times)):
        times = times + _best_shifts(x, times, template, reach)
    return times


def _best_shifts(x: np.ndarray, times: np.ndarray, template: np.ndarray, reach: int) -> np.ndarray:
    length = template.shape[1]
    windows = sliding_window_view(_around(x, times, length // 2 + reach), length, axis=2)
    match = np.einsum("ncst,ct->ns", windows, template)
    best = match[:, 1:-1].argmax(axis=1) + 1
    return best - reach + _vertex(*(match[range(len(times)), best + side] for side in (-1, 0, 1)))


def _vertex(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Locate the top of the parabola through three samples, from the middle one."""
    return np.clip((left - right) / (2 * np.minimum(left - 2 * middle + right, -1e-12)), -0.5, 0.5)


def unit_shapes(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Return each event as a row, such that the product of two rows is their correlation."""
    x = gaussian_filter1d(x, max(0.7, half / 12))
    return unit_shape(_around(x, times, half).reshape(len(times), -1))


def _by_shape(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Cluster beats around the few that resemble many others."""
    shapes = unit_shapes(x, times, half)
    means: list[np.ndarray] = []
    free = np.ones(len(times), bool)
    while free.sum() >= MIN_EVENTS and len(means) < _MAX_KINDS:
        seeds = shapes[free][:: free.sum() // _MAX_SEEDS + 1]
        alike = (shapes @ seeds.T > _SAME_SHAPE) & free[:, None]
        members = alike[:, alike.sum(axis=0).argmax()]
        if members.sum() < MIN_EVENTS:
            break
        mean = unit_shape(shapes[members].mean(axis=0))
        if all(mean @ other < _OTHER_SHAPE for other in means):
            means.append(mean)
        free &= ~members
    if len(means) < 2:
        return np.zeros(len(times), int)
    likeness = shapes @ np.array(means).T
    kinds = np.where(likeness.max(axis=1) > _OTHER_SHAPE / 2, likeness.argmax(axis=1), 0)
    kinds[np.bincount(kinds)[kinds] < MIN_EVENTS] = 0
    return np.unique(kinds, return_inverse=True)[1]


def _named(events: Events, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Call a shape V if it comes early, and a lone early beat of the usual shape S."""
    intervals = events.intervals
    after = np.roll(intervals, -1)
    early = intervals / median_filter((intervals + after) / 2, 9, mode="mirror")
    labels = np.full(len(kinds), "N")
    timing = [np.median(early[kinds == kind]) for kind in range(kinds.max() + 1)]
    for kind, ratio in enumerate(timing):
        if ratio < 0.9 and ratio < max(timing):
            labels[kinds == kind] = "V"
    is_normal = labels == "N"
    unevenness = median_filter(np.abs(np.log(early)), 21, mode="mirror")
    premature = is_normal & (early < _PREMATURE) & (after > 1.25 * intervals) & (unevenness < 0.05)
    premature &= kinds == np.bincount(kinds[is_normal]).argmax()
    if premature.sum() >= _MIN_CLASS_BEATS:
        kinds, labels[premature] = np.where(premature, kinds.max() + 1, kinds), "S"
    return kinds, labels


def breaths_of(x: np.ndarray, rate: float) -> Events | None:
    """Find the peak of each breath on the first row of `x`."""
    every = max(1, int(rate / 10))
    slow = gaussian_filter1d(filled(x[:1])[0], _BREATH_SMOOTHING_SECONDS * rate)[::every]
    slow -= gaussian_filter1d(slow, _BREATH_BASELINE_SECONDS * rate / every)
    peaks, found = find_peaks(slow, prominence=0.1 * slow.std())
    if len(peaks) <= MIN_EVENTS:
        return None
    heights = found["prominences"]
    peaks = peaks[heights >= _MIN_BREATH * np.quantile(heights, 0.75)]
    peaks = peaks + _vertex(*(slow[peaks + side] for side in (-1, 0, 1)))
    events = between_gaps(peaks * every, np.isfinite(x[0]))
    return events if events.follows.sum() >= MIN_EVENTS else None


def spikes_of(x: np.ndarray, rate: float) -> Events | None:
    """Find the motor units' potentials on the first row of a needle EMG, and sort them by shape."""
    if rate < _MIN_SPIKE_RATE_HZ:
        return None
    known, x, half = np.isfinite(x[0]), filled(x), round(_SPIKE_SECONDS * rate)
    fast = x[0] - gaussian_filter1d(x[0], half / 2)
    sizes = np.abs(fast)
    peaks = find_peaks(sizes, _MIN_SPIKE * np.median(sizes[known]), distance=3 * half)[0]
    events = between_gaps(peaks.astype(float), known)
    if events.follows.sum() < max(20, 3 * known.sum() / rate):
        return None
    heights = fast[events.times.astype(int)]
    # The large potentials are told apart first, as the shapes' correlation ignores their size.
    groups = 2 * (heights > 0) + (np.abs(heights) > np.exp(np.log(np.abs(heights)).mean()))
    kinds, times = np.zeros(len(heights), int), events.times
    for group in np.unique(groups):
        kinds[groups == group] = (
            kinds.max() + 1 + _by_shape(x, times[groups == group], half).clip(max=_SPIKE_SHAPES - 1)
        )
    kinds = np.argsort(np.argsort(-np.bincount(kinds), kind="stable"))[kinds]
    return Events(times, kinds, events.follows)
