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
    """A Butterworth filter, forwards and backwards."""
    require_positive(cutoff=cutoff, order=order)
    if cutoff >= rate / 2:
        return x
    sections = signal.butter(order, cutoff, fs=rate, output="sos")
    return signal.sosfiltfilt(sections, x, padlen=min(len(x) - 1, round(3 * rate / cutoff)))


def fft(x: np.ndarray, rate: float, low: float, high: float) -> np.ndarray:
    """Zero the Fourier coefficients below `low` and above `high` Hz."""
    if not 0 <= low < high:
        raise InputError(f"the band is {low} to {high} Hz; give a rising pair from 0 up")
    hertz = np.fft.rfftfreq(len(x), 1 / rate)
    return np.fft.irfft(np.fft.rfft(x) * ((hertz >= low) & (hertz <= high)), len(x))


def _gains(power: np.ndarray, strength: float, coloured: bool) -> np.ndarray:
    """Spectral subtraction on times × frequencies. The noise is `strength` times the median power:
    that of each frequency if `coloured`, and otherwise of all."""
    require_positive(strength=strength)
    noise = np.median(np.abs(power), axis=0 if coloured else None)
    return 1 - strength * noise / np.maximum(power, strength * noise + _TINY)


def _samples(seconds: float, rate: float) -> int:
    require_positive(seconds=seconds)
    return max(4, round(seconds * rate))


def stft(x: np.ndarray, rate: float, seconds: float, strength: float, coloured: bool) -> np.ndarray:
    """Spectral subtraction in Hann windows of `seconds`, overlapping by three quarters."""
    size = _samples(seconds, rate)
    frames = {"nperseg": size, "noverlap": size - size // 4}
    # Not ShortTimeFFT, whose loop over windows is ten times as slow for short ones.
    spectra = signal.stft(np.pad(x, (0, max(0, size - len(x)))), **frames)[2]
    gains = _gains(np.abs(spectra.T) ** 2, strength, coloured).T
    return signal.istft(spectra * gains, **frames)[1][: len(x)]


def wigner_ville(
    x: np.ndarray, rate: float, seconds: float, strength: float, coloured: bool
) -> np.ndarray:
    """The gains of `stft`, from the smoothed pseudo Wigner-Ville distribution.

    That has no inverse once it is altered, so each sample's gains become a filter for that sample.
    """
    lags = _samples(seconds, rate) // 2
    taper = np.hanning(2 * lags + 1)
    around = sliding_window_view(np.pad(signal.hilbert(x), lags), 2 * lags + 1)
    products = around[:, lags:] * around[:, lags::-1].conj() * taper[lags:]
    # A lag counts twice, so these 2 × lags frequencies reach only to half the rate.
    power = uniform_filter1d(np.fft.hfft(products), lags, axis=0)
    gains = _gains(power, strength, coloured)
    taps = np.fft.irfft(np.column_stack([gains, gains[:, -1]]))
    return np.sum(taps[:, np.arange(-lags, lags + 1)] * taper * around.real, axis=1)


@jit
def _predict(x: np.ndarray, inputs: np.ndarray, step: float, floor: float) -> np.ndarray:
    weights, predicted = np.zeros(inputs.shape[1]), np.empty(len(x))
    for n, given in enumerate(inputs):
        predicted[n] = (weights * given).sum()
        weights += step * (x[n] - predicted[n]) / (floor + (given * given).sum()) * given
    return predicted


def _neighbours(x: np.ndarray, taps: int, gap: int) -> np.ndarray:
    """A row for each sample: `taps` samples from either side, the nearest `gap` away."""
    require_positive(taps=taps, gap=gap)
    side = np.arange(gap, gap + taps)
    return np.pad(x, gap + taps)[gap + taps + np.arange(len(x))[:, None] + np.r_[-side[::-1], side]]


def _enhance(x: np.ndarray, inputs: np.ndarray, step: float, share: float) -> np.ndarray:
    if not 0 < step < 2:
        raise InputError(f"the adaptive step is {step}; give one between 0 and 2")
    floor = float(np.sum(inputs**2)) / len(x) + _TINY  # keeps quiet stretches from big steps
    predicted = _predict(x, inputs, step, floor)
    return x + share * (predicted - x if share > 0 else predicted)


def lms(x: np.ndarray, rate: float, taps: int, gap: int, step: float, share: float) -> np.ndarray:
    """A line enhancer: normalised LMS learns to predict each sample from its neighbours.

    With a `share` above 0 the prediction is the signal, and that share of the rest is removed.
    Below 0 the prediction is the noise, and that share of it is removed.
    """
    return _enhance(x, _neighbours(x, taps, gap), step, share)


def frequency_adaptive(
    x: np.ndarray, rate: float, taps: int, gap: int, step: float, share: float
) -> np.ndarray:
    """`lms` on the neighbours' cosine transform, with each frequency scaled to unit power."""
    spectra = dct(_neighbours(x, taps, gap), norm="ortho")
    return _enhance(x, spectra / np.sqrt(np.mean(spectra**2, axis=0) + _TINY), step, share)
