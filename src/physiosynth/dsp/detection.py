"""Event detection by kind of signal: heartbeats in an ECG or a PPG, and breaths in respiration."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from physiosynth.dsp.alignment import parabolic_peak
from physiosynth.dsp.beats import find_beats, find_pulses
from physiosynth.dsp.events import MIN_EVENTS, Events
from physiosynth.dsp.leads import MIN_LEADS, find_complexes
from physiosynth.dsp.windows import bridge_gaps

Signals = str | Sequence[str] | np.ndarray  # the kind of all channels, or of each

_MIN_PPG_RATE_HZ = 16  # twice the upper edge of the pulse detector's filter
_TRIED_LEADS = 3
_BREATH_RATE_HZ = 10  # at which peaks are searched
_BREATH_SMOOTHING_SECONDS = 0.2
_BREATH_BASELINE_SECONDS = 4
_MIN_BREATH = 0.25  # of the upper quartile of the breaths' heights


def has_beats(signals: Signals, rate: float) -> bool:
    """Tell whether `beat_times` can find beats in such channels."""
    kinds = np.atleast_1d(signals).tolist()
    return "ecg" in kinds or ("ppg" in kinds and rate > _MIN_PPG_RATE_HZ)


def beat_times(x: np.ndarray, rate: float, signals: Signals, *, jointly: bool = True) -> np.ndarray:
    """Detect the beats of (channels, samples) or (samples,), and return their times in seconds.

    The ECG leads are used if there are any, and else the first PPG. Three leads or more are
    searched `jointly`, which is fast but needs a human heart and no gaps. Otherwise the lead with
    the most consistent beats decides.
    """
    if not has_beats(signals, rate):
        return np.empty(0)
    x = np.atleast_2d(x)
    kinds = np.broadcast_to(signals, len(x))
    if not len(leads := x[kinds == "ecg"]):
        return find_pulses(x[kinds == "ppg"][0], rate)
    if jointly and len(leads) >= MIN_LEADS:
        return find_complexes(leads, rate)
    found = [find_beats(lead, rate) for lead in leads[:_TRIED_LEADS]]
    return max(found, key=lambda beats: (len(beats.times) > 0, beats.consistency)).times


def find_breaths(x: np.ndarray, rate: float) -> Events | None:
    """Find the peak of each breath on the first row of `x`, or None if there are too few."""
    every = max(1, int(rate / _BREATH_RATE_HZ))
    slow = gaussian_filter1d(bridge_gaps(x[:1])[0], _BREATH_SMOOTHING_SECONDS * rate)[::every]
    slow -= gaussian_filter1d(slow, _BREATH_BASELINE_SECONDS * rate / every)
    peaks, found = find_peaks(slow, prominence=0.1 * slow.std())
    if len(peaks) <= MIN_EVENTS:
        return None
    heights = found["prominences"]
    peaks = peaks[heights >= _MIN_BREATH * np.quantile(heights, 0.75)]
    peaks = peaks + parabolic_peak(*(slow[peaks + side] for side in (-1, 0, 1)))
    events = Events.between_gaps(peaks * every, np.isfinite(x[0]))
    return events if events.follows.sum() >= MIN_EVENTS else None
