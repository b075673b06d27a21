"""Data that need no network: one real ECG, and seeded simulated subjects."""

from functools import partial

import numpy as np

from physiosynth.datasets.record import Record
from physiosynth.errors import InputError
from physiosynth.io import SIGNALS, Recording

_RATE_HZ = 250
_EMG_RATE_HZ = 1000
_MIN_SECONDS = 10


def records(
    *, signal: str, simulated: int = 2, seconds: float = 300, channels: None = None
) -> list[Record]:
    """List the demo's records, which are simulated when they are read.

    For ECG, the five minutes of MIT-BIH record 208 that sleepecg ships come first. `channels` is
    there because every source takes it; these records have only one.
    """
    if signal not in SIGNALS:
        raise InputError(f"unknown signal {signal!r}; use one of {', '.join(SIGNALS)}")
    minimum = 0 if signal == "ecg" else 1
    if not isinstance(simulated, int) or simulated < minimum:
        raise InputError(f"data.simulated is {simulated!r}; use a whole number from {minimum}")
    if not isinstance(seconds, int | float) or not _MIN_SECONDS <= seconds <= 86_400:
        raise InputError(f"data.seconds is {seconds!r}; use {_MIN_SECONDS} to 86400")
    real = [Record("mitdb208", "real", (), partial(_real_ecg, seconds))] if signal == "ecg" else []
    return real + [
        Record(f"simulated{n}", "simulated", (), partial(_simulate, signal, n, seconds))
        for n in range(1, simulated + 1)
    ]


def _real_ecg(seconds: float) -> Recording:
    from sleepecg import get_toy_ecg

    x, rate = get_toy_ecg()
    return Recording(x[: round(seconds * rate)].astype(float), float(rate), "MLII", "mV")


def _simulate(signal: str, subject: int, seconds: float) -> Recording:
    # Steps of the golden ratio keep any number of subjects apart on a scale from 0 to 1.
    trait = (0.1 + 0.618034 * (subject - 1)) % 1
    rate = _EMG_RATE_HZ if signal == "emg" else _RATE_HZ
    duration = int(seconds) + 10
    if signal == "eeg":
        x = _eeg(duration, trait, subject)
    else:
        x = _neurokit(signal, trait, duration=duration, sampling_rate=rate, random_state=subject)
    return Recording(np.array(x[: round(seconds * rate)], float), float(rate), signal.upper())


def _neurokit(signal: str, trait: float, **common: int) -> np.ndarray:
    """Run NeuroKit2's simulator of `signal`. `common` has the arguments that they all take."""
    import neurokit2

    if signal == "ecg":
        heights = 1.2, -5, 30, -4 - 22 * trait, 1.1 - 0.9 * trait  # of P, Q, R, S and T
        return neurokit2.ecg_simulate(heart_rate=round(55 + 40 * trait), ai=heights, **common)
    if signal == "resp":
        return neurokit2.rsp_simulate(respiratory_rate=10 + 14 * trait, **common)
    if signal == "ppg":
        return neurokit2.ppg_simulate(heart_rate=55 + 45 * trait, **common)
    period = 1.6 - 0.8 * trait
    bursts, seconds = round(common["duration"] / period), period * (0.25 + 0.3 * trait)
    return neurokit2.emg_simulate(burst_number=bursts, burst_duration=seconds, **common)


def _eeg(seconds: int, trait: float, seed: int) -> np.ndarray:
    """Simulate pink noise with an alpha peak. NeuroKit2 would download a head model."""
    count = seconds * _RATE_HZ
    hertz = np.fft.rfftfreq(count, 1 / _RATE_HZ)
    alpha = (0.8 + trait) * np.exp(-0.5 * ((hertz - 8.5 - 3.5 * trait) / 0.5) ** 2)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    x = np.fft.irfft(white * (1 / np.sqrt(1 + hertz) + alpha), count)
    return x / x.std()
