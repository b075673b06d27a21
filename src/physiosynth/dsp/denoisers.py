"""The six denoisers that Table 1 of Hazra and Byun 2020 sets against the wavelet.

The paper only names them, so their forms are ours. Each maps an unbroken signal at `rate` Hz to one
of the same length, and sees no recording of the noise.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from physiosynth.dsp.compiled import jit
from physiosynth.errors import InputError, require_positive

_TINY = 1e-30


def low_pass(x: np.ndarray, rate: float, cutoff: float, order: int) -> np.ndarray:
    """Apply a Butterworth filter forwards and backwards, if `cutoff` Hz is below half the rate."""
    require_positive(cutoff=cutoff, order=order)
    if cutoff >= rate / 2:
        return x
    sections = signal.butter(order, cutoff, fs=rate, output="sos")
    return signal.sosfiltfilt(sections, x, padlen=min(len(x) - 1, round(3 * rate / cutoff)))


def fft(x: np.ndarray, rate: float, low: float, high: float) -> np.ndarray:
    """Zero the Fourier coefficients outside the band from `low` to `high` Hz."""
    if not 0 <= low < high:
        raise InputError(f"the band is {low} to {high} Hz; give a rising pair from 0 up")
    frequencies = np.fft.rfftfreq(len(x), 1 / rate)
    return np.fft.irfft(np.fft.rfft(x) * ((frequencies >= low) & (frequencies <= high)), len(x))


def _gains(power: np.ndarray, strength: float, coloured: bool) -> np.ndarray:
    """Return the gains of spectral subtraction for `power` (times × frequencies)."""
    require_positive(strength=strength)
    noise = np.median(np.abs(power), axis=0 if coloured else None)
    return 1 - strength * noise / np.maximum(power, strength * noise + _TINY)


def _samples(seconds: float, rate: float) -> int:
    require_positive(seconds=seconds)
    return max(4, round(seconds * rate))


def stft(x: np.ndarray, rate: float, seconds: float, strength: float, coloured: bool) -> np.ndarray:
    """Denoise by spectral subtraction, in Hann windows that overlap by three quarters.

    The noise power is taken to be `strength` times the median power: that of each frequency if
    `coloured`, and else that of all.
    """
    size = _samples(seconds, rate)
    frames = {"nperseg": size, "noverlap": size - size // 4}
    # Not ShortTimeFFT, whose loop over windows is ten times as slow for short ones.
    spectra = signal.stft(np.pad(x, (0, max(0, size - len(x)))), **frames)[2]
    gains = _gains(np.abs(spectra.T) ** 2, strength, coloured).T
    return signal.istft(spectra * gains, **frames)[1][: len(x)]


def wigner_ville(
    x: np.ndarray, rate: float, seconds: float, strength: float, coloured: bool
) -> np.ndarray:
    """Denoise with the gains of `stft`, from the smoothed pseudo Wigner-Ville distribution.

    An altered distribution has no inverse, so each sample's gains become a filter for that sample.

    `seconds` is the length of the lag window.
    """
    lags = _samples(seconds, rate) // 2
    taper = np.hanning(2 * lags + 1)
    windows = sliding_window_view(np.pad(signal.hilbert(x), lags), 2 * lags + 1)
    products = windows[:, lags:] * windows[:, lags::-1].conj() * taper[lags:]
    # A lag counts twice, so these 2 × lags frequencies reach only to half the rate.
    power = uniform_filter1d(np.fft.hfft(products), lags, axis=0)
    gains = _gains(power, strength, coloured)
    taps = np.fft.irfft(np.column_stack([gains, gains[:, -1]]))
    return np.sum(taps[:, np.arange(-lags, lags + 1)] * taper * windows.real, axis=1)


@jit
def _predict(x: np.ndarray, inputs: np.ndarray, step: float, floor: float) -> np.ndarray:
    weights, predicted = np.zeros(inputs.shape[1]), np.empty(len(x))
    for n, row in enumerate(inputs):
        predicted[n] = (weights * row).sum()
        weights += step * (x[n] - predicted[n]) / (floor + (row * row).sum()) * row
    return predicted


def _neighbours(x: np.ndarray, taps: int, gap: int) -> np.ndarray:
    """Return a row for each sample, with `taps` samples from either side, starting `gap` away."""
    require_positive(taps=taps, gap=gap)
    side = np.arange(gap, gap + taps)
    return np.pad(x, gap + taps)[gap + taps + np.arange(len(x))[:, None] + np.r_[-side[::-1], side]]


def _enhance(x: np.ndarray, inputs: np.ndarray, step: float, fraction: float) -> np.ndarray:
    if not 0 < step < 2:
        raise InputError(f"the adaptive step is {step}; give one between 0 and 2")
    floor = float(np.sum(inputs**2)) / len(x) + _TINY  # keeps quiet stretches from big steps
    predicted = _predict(x, inputs, step, floor)
    return x + fraction * (predicted - x if fraction > 0 else predicted)


def lms(x: np.ndarray, rate: float, taps: int, gap: int, step: float, share: float) -> np.ndarray:
    """Denoise with a line enhancer: normalised LMS predicts each sample from its neighbours.

    There are `taps` neighbours on each side, the nearest `gap` samples away. With a `share` above
    0, the prediction is the signal, and that fraction of the residual is removed. Below 0, the
    prediction is the noise, and that fraction of it is removed.
    """
    return _enhance(x, _neighbours(x, taps, gap), step, share)


def frequency_adaptive(
    x: np.ndarray, rate: float, taps: int, gap: int, step: float, share: float
) -> np.ndarray:
    """Denoise as `lms` does, on the neighbours' cosine transform, with unit power in each bin."""
    spectra = dct(_neighbours(x, taps, gap), norm="ortho")
    return _enhance(x, spectra / np.sqrt(np.mean(spectra**2, axis=0) + _TINY), step, share)
