"""Generate the signal for one gap, so that it agrees with what lies on both sides.

A generator of whole recordings places beats in the gap, in the rhythm around it. With other models,
many continuations are drawn through the gap and beyond it. Those that best predict the real
signal after the gap, and keep the rhythm of both sides, are kept. The most typical of these
fills it.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.applications.adapter import Adapter
from physiosynth.dsp.detection import beat_times
from physiosynth.dsp.filters import resample
from physiosynth.dsp.intervals import runs
from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Annotation, Recording, channel_signals, guess_signal

CARDIAC = ("ecg", "ppg")
_STREAMS = 256
_KEPT_STREAMS = 12
# A block is 2 s of ECG. These lengths were chosen on Fantasia's validation parts.
_CONTEXT_BLOCKS = 3
_BEYOND_BLOCKS = 0.75
_BRANCH_BLOCKS = 5
_FINE_BLOCKS = 0.015
_COARSE_BLOCKS = 0.05
_JOIN_BLOCKS = 0.015
_MIN_PERIOD_BLOCKS = 0.15
_MIN_KNOWN_FRACTION = 0.2  # of the signal around a gap, to set a size and a level by
_UNCLASSIFIED = "Q"  # WFDB's symbol for a beat of unknown class


def _activity(x: np.ndarray, block: float) -> np.ndarray:
    """Return the envelope of each row's fast part, which in an ECG shows the QRS complexes."""
    fast = x - gaussian_filter1d(x, _COARSE_BLOCKS * block)
    return gaussian_filter1d(np.abs(fast), _FINE_BLOCKS * block)


def _dissimilarity(x: np.ndarray, y: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """From 0 for each row of `x` that equals `y`, to about 1 for one that is unrelated.

    A plain distance would prefer a stream without beats to one whose beats are a little late.
    """
    return (weights * (x - y) ** 2).sum(axis=1) / ((weights * (x**2 + y**2)).sum(axis=1) + 1e-30)


def _extrapolated(side: np.ndarray, steps: int, block: float) -> np.ndarray:
    """Repeat the activity of `side` for `steps` more samples, at the period that fits it best."""
    activity, shortest = _activity(side, block), round(_MIN_PERIOD_BLOCKS * block)
    centred = activity - activity.mean()
    autocorrelation = np.correlate(centred, centred, "full")[len(side) - 1 :][: round(block)]
    return np.resize(activity[-(shortest + autocorrelation[shortest:].argmax()) :], steps)


def _choose(
    gaps: np.ndarray, beyond: np.ndarray, before: np.ndarray, after: np.ndarray, block: float
) -> int:
    """Pick the most typical of the streams that best predict `after` and keep the rhythm."""
    steps, count = gaps.shape[1], min(len(after), beyond.shape[1])
    activity, cost = _activity(gaps, block), np.zeros(len(gaps))
    if count:
        pair = beyond[:, :count], after[:count]
        weights = np.exp(-2 * np.arange(count) / (_BEYOND_BLOCKS * block))
        shapes = (gaussian_filter1d(x - after.mean(), _FINE_BLOCKS * block) for x in pair)
        cost += _dissimilarity(next(shapes), next(shapes), weights)
        cost += _dissimilarity(_activity(pair[0], block), _activity(pair[1], block), weights)
    for side, rows in ((before, activity), (after[::-1], activity[:, ::-1])):
        if len(side) >= block:
            weights = np.exp(-np.arange(steps) / (_BEYOND_BLOCKS * block))
            cost += _dissimilarity(rows, _extrapolated(side, steps, block), weights)
    kept = cost.argsort()[:_KEPT_STREAMS]
    return int(kept[_dissimilarity(activity[kept], activity[kept].mean(axis=0)).argmin()])


def _continuation(
    adapter: Adapter, before: np.ndarray, steps: int, after: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return `before`, then `steps` drawn samples and a few more, all as scaled model input."""
    block = round(adapter.block * adapter.rate)
    contexts = before[None]
    if len(before) < adapter.settling:  # too little to tell the phase, so start from every phase
        own = adapter.model.reference_signal(8 * block)
        starts = rng.integers(7 * block, size=(_STREAMS, 1))
        contexts = np.hstack([own[starts + np.arange(block)], np.tile(before, (_STREAMS, 1))])
    # Early in a long gap, nothing after it matters yet.
    early = max(0, steps - _BRANCH_BLOCKS * block)
    streams = adapter.model.continue_from(contexts[:1] if early else contexts, rng)
    heads = streams.draw(early)
    streams.branch(_STREAMS // len(heads))
    gaps, beyond = streams.draw(steps - early), streams.draw(round(_BEYOND_BLOCKS * block))
    recent = np.append(before, heads[0])[-_CONTEXT_BLOCKS * block :]
    best = _choose(gaps, beyond, recent, after, block)
    return np.concatenate([before, heads[0], gaps[best], beyond[best]])


def _known(x: np.ndarray) -> np.ndarray:
    """Return `x` up to its first missing sample."""
    return x[: np.argmax(np.append(np.isnan(x), True))].astype(float)


def _joined(fill: np.ndarray, left: float, right: float, block: float) -> np.ndarray:
    """Fade the steps that are left at the ends of a fill, within a few samples."""
    ramp = np.arange(1, len(fill) + 1) / (len(fill) + 1)
    fade = np.exp(-np.arange(len(fill)) / (_JOIN_BLOCKS * block)) * (1 - ramp)
    return fill + left * fade + right * fade[::-1]


def _by_streams(
    adapter: Adapter,
    work: Recording,
    around: tuple[np.ndarray, int, np.ndarray],
    gain: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Continue the signal before a gap of `count` samples, in the recording's rate and units."""
    (before, count, after), rate = around, work.rate
    block = adapter.block * rate
    scaled = [gain * adapter.clean(side, rate) + adapter.level for side in (before, after)]
    steps = max(1, round((len(before) + count) * adapter.rate / rate) - len(scaled[0]))
    drawn = _continuation(adapter, scaled[0], steps, scaled[1], rng)
    trace = resample(drawn, adapter.rate, rate)[len(before) :] / gain

    # The baseline that denoising took away runs straight from one side to the other.
    sides = [(before[::-1], scaled[0][::-1]), (after, scaled[1])]
    near = max(1, round(adapter.settling * rate / adapter.rate))
    levels = [x[:near].mean() - y[: adapter.settling].mean() / gain for x, y in sides if len(x)]
    levels = levels or [np.nanmean(work.x) - adapter.level / gain]
    ramp = np.arange(1, count + 2) / (count + 1)
    trace = trace[: count + 1] + levels[0] + ramp * (levels[-1] - levels[0])
    left = before[-1] - scaled[0][-1] / gain - levels[0] if len(before) else 0
    right = after[0] - trace[count] if len(after) else 0
    return _joined(trace[:count], left, right, block)


def levelled(x: np.ndarray, made: np.ndarray, gap: np.ndarray, block: float) -> np.ndarray:
    """Shift `made` in a gap of `x`, by a line from its offset on one side to that on the other.

    This is linear, so a lead that is the sum of others stays their sum.
    """
    (start, stop), offsets = gap, x - made
    sides = [_known(side)[: round(block)] for side in (offsets[:start][::-1], offsets[stop:])]
    levels = [side.mean() for side in sides if len(side)] or [0.0]
    line = np.linspace(levels[0], levels[-1], stop - start + 2)
    left, right = (s[0] - line[end] if len(s) else 0 for s, end in zip(sides, (0, -1), strict=True))
    return _joined(made[start:stop] + line[1:-1], left, right, block)


def _fill_together(
    adapter: Adapter, work: dict[int, Recording], span: slice, hidden: np.ndarray, made: np.ndarray
) -> None:
    """Put generated channels into the gaps of several, each at its own size and level."""
    about, first = adapter.model.about, work[0]
    signals = channel_signals(about.channels, about.signal)
    units = np.broadcast_to(about.units, len(signals))
    for (row, part), wanted in zip(work.items(), hidden[:, span], strict=True):
        x, own = part.x[span], made[row]
        if not (wanted := wanted & np.isnan(x)).any():
            continue
        real = x if np.isfinite(x).mean() > _MIN_KNOWN_FRACTION else part.x
        if (signals[row], units[row], part.units) != (signals[0], units[0], first.units):
            own = own * np.nanstd(real) / (own.std() or 1)  # the first channel's gain is not its
        own = own - own.mean() + np.nanmean(real)
        for gap in runs(wanted):
            # A breath is out of phase at the ends, so its steps fade over the whole gap.
            block = (
                np.ptp(gap) / _JOIN_BLOCKS if signals[row] == "resp" else adapter.block * part.rate
            )
            x[slice(*gap)] = levelled(x, own, gap, block)


def _heard(
    adapter: Adapter, work: dict[int, Recording], others: list[Recording], span: slice
) -> np.ndarray:
    """Find the heartbeats on a channel that has no gap in `span`, in seconds from its start."""
    signals = channel_signals(adapter.model.about.channels, adapter.model.about.signal)
    parts = [(signals[row], part) for row, part in work.items() if row]
    for signal, part in parts + [(guess_signal(part.channel) or "", part) for part in others]:
        if signals[0] in CARDIAC and signal in CARDIAC and np.isfinite(part.x[span]).all():
            return beat_times(part.x[span], part.rate, signal)
    return np.empty(0)


def fill_gap(
    adapter: Adapter,
    work: dict[int, Recording],
    hidden: np.ndarray,
    gap: np.ndarray,
    gain: float,
    rng: np.random.Generator,
    others: list[Recording],
) -> list[Annotation]:
    """Fill one gap in place, and return the heartbeats in it.

    `work` has the recording's channels by their place in the model, and `hidden` a row for each,
    which tells the samples to fill. The fill keeps in step with the beats of the `others`.
    """
    (start, stop), first = gap, work[0]
    rate, block = first.rate, adapter.block * first.rate
    context = round(_CONTEXT_BLOCKS * block)
    before = _known(first.x[max(0, start - context) : start][::-1])[::-1]
    after = _known(first.x[stop : stop + context])
    span = slice(start - len(before), stop + len(after))
    around = first.x[span].astype(float)
    heard = _heard(adapter, work, others, span)
    made = adapter.model.fill_channels(gain * adapter.clean(around, rate), heard, rng)
    if made is None:
        first.x[start:stop] = _by_streams(adapter, first, (before, stop - start, after), gain, rng)
    else:
        padded = np.pad(made.x, [(0, 0), (0, 2)], "edge")
        rows = np.array([resample(row, adapter.rate, rate)[: len(around)] for row in padded]) / gain
        if len(work) > 1:
            _fill_together(adapter, work, span, hidden, rows)
        else:
            whole = rows[0] + np.nanmean(around if np.isfinite(around).any() else first.x)
            inside = slice(len(before), len(around) - len(after))
            left = before[-1] - whole[inside.start - 1] if len(before) else 0
            right = after[0] - whole[inside.stop] if len(after) else 0
            first.x[start:stop] = _joined(whole[inside], left, right, block)
    beats = made.annotations if made else []
    if not beats and adapter.model.about.signal == "ecg" and len(first.mark_times):
        beats = [Annotation(time, _UNCLASSIFIED) for time in r_peaks(first.x[span], rate)]
    placed = ((round(beat.time * rate) + span.start, beat) for beat in beats)
    return [beat._replace(time=at / rate) for at, beat in placed if start <= at < stop]
