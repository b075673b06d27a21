"""Beat classification and spike sorting, by template correlation and prematurity.

A long recording has enough beats to cluster their shapes (`classify_recording`). A window of some
ten beats does not, so each is compared with the dominant one (`classify_window`). Annotations take
the place of either rule. Signals are channels × samples, and times are in samples.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import find_peaks

from physiosynth.dsp.alignment import align, half_width, unit_shapes
from physiosynth.dsp.detection import beat_times
from physiosynth.dsp.events import MIN_EVENTS, Events
from physiosynth.dsp.shapes import unit_shape
from physiosynth.dsp.windows import bridge_gaps
from physiosynth.io import Annotation, Recording
from physiosynth.io.symbols import (
    BEAT_SYMBOLS,
    RHYTHM_NOTES,
    SUPRAVENTRICULAR_SYMBOLS,
    VENTRICULAR_SYMBOLS,
)

_log = logging.getLogger(__name__)
STEADY = 0.05  # the median change of the log interval, up to which an early beat stands out
_SAME_SHAPE = 0.85  # the correlation of two beats of one class

_MAX_ANNOTATED_SECONDS = 10  # between two beats
_MAX_MEDIAN_SECONDS = 3  # between annotated beats; sparser ones mark only some
_MIN_COVERED = 0.8  # of the recording, by its annotations
_MAX_DETECTED_INTERVAL = 3  # medians; in a longer one, beats were probably missed
_MAX_SPLIT = 1.3  # usual intervals, between the beats on each side of an artefact
_MIN_CLASS_BEATS = 2  # or else that beat is left out
_MAX_SHAPES, _MAX_CLASSES = 10, 16  # of one symbol, and in all
_MAX_SEEDS = 300  # beats that the others are compared with
_OTHER_CLUSTER = 0.8  # the highest correlation between the means of two classes
_EARLY_CLUSTER = 0.9  # of the local interval, for the median beat of a ventricular class
_PREMATURE = 0.8  # of the local interval, for a lone supraventricular beat

_WINDOW_COMPLEX_SECONDS = 0.08  # on each side of a beat
_WINDOW_EDGE_SECONDS = 0.06
_WINDOW_OTHER_SHAPE = 0.75  # the correlation with the dominant beat
_WINDOW_PREMATURE = 0.85

_SPIKE_SECONDS = 0.003  # on each side of a motor unit's potential
_MIN_SPIKE_RATE_HZ = 2000  # below that, and on the skin, single potentials are not resolved
_SPIKE_SHAPES = 3  # for each sign and size
_MIN_SPIKE = 6  # medians of the fast part of the signal


def annotated_beats(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct times of the annotated beats, in seconds, and their WFDB symbols."""
    is_beat = np.isin(recording.mark_labels, BEAT_SYMBOLS)
    times, first = np.unique(recording.mark_times[is_beat], return_index=True)
    return times, recording.mark_labels[is_beat][first]


def annotated_rhythms(recording: Recording) -> list[Annotation]:
    """List the episodes of rhythm with their durations. A note that is no known name is emptied.

    An episode lasts until the next, unless it states a duration, as one of an excerpt does.
    """
    changes = [each for each in recording.annotations if each.label == "+"]
    changes.sort(key=lambda each: each.time)
    if not changes or changes[0].time > 0:
        changes.insert(0, Annotation(0.0, "+"))
    episodes: list[Annotation] = []
    for each, end in zip(changes, [*(c.time for c in changes[1:]), recording.seconds], strict=True):
        note = each.note.strip("\0 ").replace("(NSR", "(N")
        note, duration = note * (note in RHYTHM_NOTES), each.duration or max(end - each.time, 0)
        if episodes and episodes[-1].note == note:
            episodes[-1] = episodes[-1]._replace(duration=episodes[-1].duration + duration)
        else:
            episodes.append(Annotation(each.time, "+", note, duration))
    return episodes


def classify_recording(
    x: np.ndarray, recording: Recording, signal: str
) -> tuple[Events, np.ndarray] | None:
    """Find, classify and align the beats of `x`, which is the recording's ECG leads or its PPG.

    Also return the WFDB symbol of each class, which several may share. None means too few beats.
    """
    annotated = _trusted_annotations(x, recording) if signal == "ecg" else None
    if not (found := annotated or _detections(x, recording.rate, signal)):
        return None
    (events, labels), x = found, bridge_gaps(x)
    half, classes = half_width(np.median(events.intervals)), np.full(len(labels), -1)
    for label in np.unique(labels):
        if (rows := labels == label).sum() >= _MIN_CLASS_BEATS:
            own = _cluster_shapes(x, events.times[rows], half) if signal == "ecg" else 0
            classes[rows] = classes.max() + 1 + own
    if not annotated and signal == "ecg":
        classes, labels = _label_by_prematurity(events, classes)
    classes = _fewer_classes(classes, labels)
    counts = np.bincount(classes[classes >= 0], minlength=1)
    commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    kept = classes >= 0
    follows = events.follows & np.roll(kept, 1)  # a beat that is left out leaves a gap
    if follows[kept].sum() < MIN_EVENTS:
        return None
    symbols = np.array([labels[classes == each][0] for each in commonest])
    times, classes = events.times[kept], np.argmax(classes[kept, None] == commonest, axis=1)
    for each in range(len(symbols)):
        times[classes == each] = align(x, times[classes == each], half)
    return Events(np.maximum.accumulate(times), classes, follows[kept]), symbols


def _fewer_classes(classes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Merge the rarest shapes into the commonest of their symbol, so that no symbol is lost."""
    found, first, counts = np.unique(classes, return_index=True, return_counts=True)
    order = [k for k in np.argsort(-counts, kind="stable") if found[k] >= 0]
    commonest = {labels[first[k]]: found[k] for k in reversed(order)}
    others = [k for k in order if found[k] not in commonest.values()]
    for k in others[max(0, _MAX_CLASSES - len(commonest)) :]:
        classes = np.where(classes == found[k], commonest[labels[first[k]]], classes)
    return classes


def _trusted_annotations(x: np.ndarray, recording: Recording) -> tuple[Events, np.ndarray] | None:
    """Return the annotated beats with their symbols, if they cover most of the recording."""
    rate, known = recording.rate, np.isfinite(x[0])
    seconds, labels = annotated_beats(recording)
    events = Events.between_gaps(seconds * rate, known)
    if events.follows.sum() < MIN_EVENTS:
        return None
    follows = events.follows & (events.intervals < _MAX_ANNOTATED_SECONDS * rate)
    is_dense = np.median(events.intervals) < _MAX_MEDIAN_SECONDS * rate
    if not (is_dense and events.intervals[follows].sum() > _MIN_COVERED * known.sum()):
        _log.warning("The annotations cover only a part of the beats, so all are detected anew.")
        return None
    return replace(events, follows=follows), labels[np.isin(seconds * rate, events.times)]


def _detections(x: np.ndarray, rate: float, signal: str) -> tuple[Events, np.ndarray] | None:
    times = beat_times(x, rate, signal, jointly=False) * rate
    if signal == "ecg" and len(times) > MIN_EVENTS:
        times = _without_artefacts(bridge_gaps(x), times)
    events = Events.between_gaps(times, np.isfinite(x[0]))
    if events.follows.sum() < MIN_EVENTS:
        return None
    is_plausible = events.intervals < _MAX_DETECTED_INTERVAL * np.median(events.intervals)
    return replace(events, follows=events.follows & is_plausible), np.full(len(events.times), "N")


def _without_artefacts(x: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Drop the detections that resemble no other beat and only split a usual interval in two."""
    usual = median_filter(np.diff(times, append=2 * times[-1] - times[-2]), 15, mode="mirror")
    shapes = unit_shapes(x, times, half_width(np.median(usual)))
    likeness = np.sort(shapes @ shapes[:: len(times) // _MAX_SEEDS + 1].T)[:, -MIN_EVENTS]
    kept = np.ones(len(times), bool)
    for i in np.argsort(likeness)[: np.sum(likeness < _SAME_SHAPE)]:
        before, after = times[:i][-4:][kept[:i][-4:]], times[i + 1 : i + 5][kept[i + 1 : i + 5]]
        if len(before) and len(after) and after[0] - before[-1] < _MAX_SPLIT * usual[i]:
            kept[i] = False
    return times[kept]


def _cluster_shapes(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Cluster greedily: the beat that resembles most others takes them, and the rest go again."""
    shapes = unit_shapes(x, times, half)
    means: list[np.ndarray] = []
    free = np.ones(len(times), bool)
    while free.sum() >= MIN_EVENTS and len(means) < _MAX_SHAPES:
        seeds = shapes[free][:: free.sum() // _MAX_SEEDS + 1]
        alike = (shapes @ seeds.T > _SAME_SHAPE) & free[:, None]
        members = alike[:, alike.sum(axis=0).argmax()]
        if members.sum() < MIN_EVENTS:
            break
        mean = unit_shape(shapes[members].mean(axis=0))
        if all(mean @ other < _OTHER_CLUSTER for other in means):
            means.append(mean)
        free &= ~members
    if len(means) < 2:
        return np.zeros(len(times), int)
    likeness = shapes @ np.array(means).T
    classes = np.where(likeness.max(axis=1) > _OTHER_CLUSTER / 2, likeness.argmax(axis=1), 0)
    classes[np.bincount(classes)[classes] < MIN_EVENTS] = 0
    return np.unique(classes, return_inverse=True)[1]


def _label_by_prematurity(events: Events, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Call a cluster V if it comes early, and make a class S of the usual shape's early beats.

    The least premature cluster stays N. QRS width is not tested, so escape beats stay N too.
    """
    before, after = events.intervals, np.roll(events.intervals, -1)
    ratios = before / _local_interval(before, after)
    labels = np.full(len(classes), "N")
    medians = [np.median(ratios[classes == each]) for each in range(classes.max() + 1)]
    for each, ratio in enumerate(medians):
        if ratio < _EARLY_CLUSTER and ratio < max(medians):
            labels[classes == each] = "V"
    is_normal = labels == "N"
    # In fibrillation, a short interval before a long one is only chance.
    is_steady = median_filter(np.abs(np.log(ratios)), 21, mode="mirror") < STEADY
    premature = is_normal & (ratios < _PREMATURE) & (after > 1.25 * before) & is_steady
    premature &= classes == np.bincount(classes[is_normal]).argmax()
    if premature.sum() >= _MIN_CLASS_BEATS:
        classes, labels[premature] = np.where(premature, classes.max() + 1, classes), "S"
    return classes, labels


def _local_interval(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Estimate the sinus interval. An early beat and its pause average out to about that."""
    return median_filter((before + after) / 2, 9, mode="mirror")


def classify_window(x: np.ndarray, window: Recording, signal: str) -> tuple[np.ndarray, np.ndarray]:
    """Find, classify and align the beats of `x`, which is a short window's ECG leads or its PPG.

    Return their times and their symbols: N, V, A, or Q for a garbled one.
    """
    times, given = annotated_beats(window)
    is_annotated = signal == "ecg" and len(times) > window.seconds / _MAX_MEDIAN_SECONDS
    if not is_annotated:
        times = beat_times(x, window.rate, signal)
    inside = (times > _WINDOW_EDGE_SECONDS) & (times < window.seconds - _WINDOW_EDGE_SECONDS)
    times = times[inside] * window.rate
    if len(times) < MIN_EVENTS:
        return np.empty(0), np.empty(0, str)
    half = max(3, round(_WINDOW_COMPLEX_SECONDS * window.rate))
    if is_annotated:
        families = [
            np.isin(given[inside], each) for each in (VENTRICULAR_SYMBOLS, SUPRAVENTRICULAR_SYMBOLS)
        ]
        symbols = np.select(families, ["V", "A"], "N")
    else:
        symbols = _label_against_dominant(x, times, half)
    for own in np.isin(symbols, ["N", "A"]), symbols == "V":
        if own.sum() > 1:
            times[own] = align(x, times[own], half)
    return np.maximum.accumulate(times), symbols


def _label_against_dominant(leads: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Call a beat V if it is early and of another shape, and A if it is only early."""
    # The leads count alike, and the median over them ignores an artefact on a few.
    shapes = unit_shapes(leads, times, half, apart=True)
    likeness = np.median(shapes @ shapes.swapaxes(1, 2), axis=0)
    steps = np.diff(times)
    before, after = np.insert(steps, 0, np.median(steps)), np.append(steps, np.median(steps))
    # In bigeminy both shapes are as common, and the normal beat is the one that comes late.
    alike = likeness > _SAME_SHAPE
    lateness = alike @ np.log(before / after).clip(-0.3, 0.3)
    is_odd = likeness[np.argmax(alike.sum(axis=1) + lateness)] < _WINDOW_OTHER_SHAPE
    usual = _local_interval(before, after)
    symbols = np.where(is_odd, np.where((before < usual) & (before < after), "V", "Q"), "N")
    is_early = (before < _WINDOW_PREMATURE * usual) & (after > 1.3 * before) & ~is_odd
    plain = steps[~(is_early | is_odd)[1:] & ~(is_early | is_odd)[:-1]]
    if len(plain) > 2 and np.median(np.abs(np.diff(np.log(plain)))) < STEADY:
        symbols[is_early] = "A"
    return symbols


def sort_spikes(x: np.ndarray, rate: float) -> Events | None:
    """Find the motor units' potentials on the first row of a needle EMG, and sort them by shape."""
    if rate < _MIN_SPIKE_RATE_HZ:
        return None
    known, x, half = np.isfinite(x[0]), bridge_gaps(x), round(_SPIKE_SECONDS * rate)
    fast = x[0] - gaussian_filter1d(x[0], half / 2)
    sizes = np.abs(fast)
    peaks = find_peaks(sizes, _MIN_SPIKE * np.median(sizes[known]), distance=3 * half)[0]
    events = Events.between_gaps(peaks.astype(float), known)
    if events.follows.sum() < max(20, 3 * known.sum() / rate):
        return None
    heights = fast[events.times.astype(int)]
    # The large potentials are told apart first, as the shapes' correlation ignores their size.
    groups = 2 * (heights > 0) + (np.abs(heights) > np.exp(np.log(np.abs(heights)).mean()))
    classes = np.zeros(len(heights), int)
    for group in np.unique(groups):
        own = _cluster_shapes(x, events.times[groups == group], half)
        classes[groups == group] = classes.max() + 1 + own.clip(max=_SPIKE_SHAPES - 1)
    ranks = np.argsort(np.argsort(-np.bincount(classes), kind="stable"))
    return replace(events, classes=ranks[classes])
