"""Beat tracking: find a fitted model's events in new signal of its first channel, across gaps."""

import numpy as np
from scipy.ndimage import median_filter

from physiosynth.dsp.alignment import align_to, half_width
from physiosynth.dsp.detection import beat_times, find_breaths
from physiosynth.dsp.events import Events
from physiosynth.dsp.intervals import runs
from physiosynth.dsp.windows import bridge_gaps
from physiosynth.synthesis.recording.model import ChannelGroup, RecordingModel

_USUAL_RATIOS = (0.8, 1.5)  # of an interval to those around it, however regular the rhythm was
_GAP_MARGIN = 0.12  # intervals; nearer than this to a gap, a detected beat may be misplaced


def without_hum(model: RecordingModel, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return `x` without its hum, and the hum's envelope if the model has any."""
    if not model.hum:
        return x, None
    envelope = model.hum.envelope(x, model.rate) / model.hum.first_gain
    return x - model.hum.render(envelope)[0], envelope


def _detected(group: ChannelGroup, x: np.ndarray, rate: float) -> np.ndarray:
    warp, usual = group.renderer.warp, group.beat_model.rhythm.mean_interval
    assert warp
    if group.trigger == "breath":
        return found.times if (found := find_breaths(x[None], rate)) else np.empty(0)
    # A pulse is detected at its top, and a model with an ECG times it by the R peak before.
    mean, is_ecg = (
        group.renderer.templates[0].mean[0],
        group.trigger == "ecg" and not warp.delays[0],
    )
    centre = 0 if is_ecg else warp.grid[mean.argmax()]
    wave = np.interp(np.arange(-round(usual), round(usual) + 1) + centre, warp.grid, mean)
    times = beat_times(x, rate, "ecg" if is_ecg else "ppg") * rate
    times = align_to(bridge_gaps(x[None])[0], times, wave, half_width(usual))
    return times - centre - warp.delays[0]


def _away_from_gaps(times: np.ndarray, x: np.ndarray, interval: float) -> np.ndarray:
    """Drop the events that a gap cuts, and the small waves beside it that pass for events."""
    gaps, half = runs(np.isnan(x)), round(_GAP_MARGIN * interval)
    if not (len(gaps) and len(times)):
        return times
    distances = np.maximum(gaps[:, :1] - times, times - gaps[:, 1:]).min(axis=0)
    places = np.rint(times).astype(int)[:, None] + np.arange(-half, half + 1)
    sizes = np.ptp(bridge_gaps(x[None])[0, places.clip(0, len(x) - 1)], axis=1)
    is_small = (distances < 0.6 * interval) & (sizes < np.median(sizes) / 2)
    return times[(distances > half) & ~is_small]


def find_events(group: ChannelGroup, x: np.ndarray, rate: float, strict: bool) -> Events:
    """Find the events, and add those that gaps hide.

    If `strict`, also drop those that come too early, and add those that seem to be missing.
    """
    rhythm = group.beat_model.rhythm
    usual = rhythm.mean_interval
    times = _away_from_gaps(np.unique(_detected(group, x, rate)), x, usual)
    if len(times) < 2:
        times = (times[0] if len(times) else 0.0) + usual * np.arange(2)
    steps = np.diff(times)
    is_seen = np.diff(np.cumsum(np.isnan(x))[times.astype(int).clip(0, len(x) - 1)]) == 0
    steps = np.where(is_seen, steps, np.median(steps[is_seen]) if is_seen.any() else usual)
    local = median_filter(np.convolve(np.pad(steps, (0, 1), "edge"), [0.5, 0.5], "valid"), 9)
    shortest, longest = 0.1, np.inf
    if strict:
        low, middle, high = np.exp([rhythm.plain_quantile(p) for p in (0.02, 0.5, 0.98)])
        shortest, longest = (
            min(_USUAL_RATIOS[0], low / middle),
            max(_USUAL_RATIOS[1], high / middle),
        )
    kept = [times[0]]  # each later one is dropped, kept, or kept with evenly spaced ones before it
    for time, interval, seen in zip(times[1:], local, is_seen, strict=True):
        if (ratio := (time - kept[-1]) / interval) >= shortest:
            count = max(1, round(ratio)) if ratio > longest or not seen else 1
            kept += np.linspace(kept[-1], time, count + 1)[1:].tolist()
    before = kept[0] - local[0] * np.arange(max(kept[0], 0) // local[0] + 3, 0, -1)
    after = kept[-1] + local[-1] * np.arange(1, max(len(x) - kept[-1], 0) // local[-1] + 4)
    return Events.unbroken(np.concatenate([before, kept, after]))
