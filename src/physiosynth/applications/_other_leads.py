"""Keep the leads that a model lacks consistent with its fill, by lead reconstruction.

A Wiener filter, fitted around each gap, predicts such a lead from the model's first channel. The
lead is left alone where it agrees with that prediction, and is replaced by it elsewhere.
"""

from pathlib import Path

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import correlate, fftconvolve

from physiosynth.applications._filling import CARDIAC, levelled
from physiosynth.applications.adapter import Adapter, Data
from physiosynth.dsp.windows import bridge_gaps
from physiosynth.io import Recording, guess_signal, read_channels
from physiosynth.io.formats import open_file

# A block is 2 s of ECG. These were chosen on ten MIT-BIH records with ventricular beats.
_CONTEXT_BLOCKS = 15
_FILTER_BLOCKS = 0.25  # to each side, which spans a pulse's delay
_BASELINE_BLOCKS = 0.5
_SMOOTHING_BLOCKS = 0.01  # so that a beat may be a few milliseconds late
_MAX_ERROR = 0.3  # the mean square over half a block, as a fraction of the lead's usual one
_MAX_POWER = 2
_RIDGE = 1e-4


def read_other_leads(
    adapter: Adapter, data: Data, rate: float | None, own: list[Recording]
) -> list[Recording]:
    """Read the ECG and PPG channels that are sampled like the model's `own`, but are not those."""
    first, parts = own[0], data.split() if isinstance(data, Recording) else []
    if adapter.signal not in CARDIAC:
        return []
    if isinstance(data, str | Path):
        names = [channel.name for channel in open_file(Path(data)).channels()]
        numbers = [k for k, name in enumerate(names, 1) if guess_signal(name) in CARDIAC]
        parts = read_channels(data, numbers, rate) if numbers and len(names) > len(own) else []
    return [
        part
        for part in parts
        if guess_signal(part.channel) in CARDIAC
        and (part.rate, len(part.x)) == (first.rate, len(first.x))
        and not any(p.channel == part.channel and np.array_equal(p.x, part.x, True) for p in own)
    ]


def _without_baseline(x: np.ndarray, block: float) -> np.ndarray:
    bridged = bridge_gaps(x[None])[0]
    return bridged - uniform_filter1d(bridged, round(_BASELINE_BLOCKS * block) | 1)


def _power(x: np.ndarray, block: float) -> np.ndarray:
    return uniform_filter1d(gaussian_filter1d(x, _SMOOTHING_BLOCKS * block) ** 2, round(block / 2))


def reconstructed(
    first: np.ndarray, lead: np.ndarray, gap: np.ndarray, block: float
) -> tuple[np.ndarray, bool] | None:
    """Predict `lead` in a gap that `first` has filled, and tell whether its samples there agree.

    The result is None if too little is known around the gap. `block` is in samples.
    """
    context, lags = round(_CONTEXT_BLOCKS * block), round(_FILTER_BLOCKS * block)
    span = slice(max(0, gap[0] - context), gap[1] + context)
    first, lead, inside = first[span], lead[span].astype(float), slice(*(gap - span.start))
    known = np.isfinite(first) & np.isfinite(lead)
    known[inside] = False
    if known.sum() < 2 * lags + 1:
        return None
    x, y = (_without_baseline(each, block) for each in (first, lead))
    powers = _power(np.array([x, y]), block)
    usual = np.median(powers[:, known], axis=1)
    # Ventricular beats and artefacts would outweigh the usual beats, which the fill has.
    known &= (powers <= _MAX_POWER * usual[:, None]).all(axis=0)
    auto, cross = (correlate(each * known, x * known)[len(x) - 1 - lags :] for each in (x, y))
    auto = np.append(
        auto[lags] * (1 + _RIDGE) or 1, np.pad(auto, (0, lags))[lags + 1 : 3 * lags + 1]
    )
    made = fftconvolve(x, solve_toeplitz(auto, cross[: 2 * lags + 1]), "same")
    error = _power((y - made) * np.isfinite(lead), block)
    fill = levelled(lead, made, gap - span.start, block)
    return fill, bool(error[inside].max() <= _MAX_ERROR * usual[1])
