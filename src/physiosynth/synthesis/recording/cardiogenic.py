"""Cardiogenic oscillation: the heartbeat in a respiration channel, as a Fourier series."""

import numpy as np

_HARMONICS = np.arange(1, 9)[:, None]


def _waves(beats: np.ndarray, samples: np.ndarray) -> np.ndarray:
    phase = np.interp(samples, beats, np.arange(len(beats))) % 1
    angles = (2 * np.pi * _HARMONICS * phase).astype(np.float32)
    return np.vstack([np.cos(angles), np.sin(angles)])


def fit_oscillation(x: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Regress the rows `x` on the phase between `beats`. In differences, breaths weigh little."""
    steps, waves = np.diff(x), np.diff(_waves(beats, np.arange(x.shape[1])))
    known = np.isfinite(steps[0])
    return np.linalg.lstsq(waves[:, known].T, steps[:, known].T)[0].T


def oscillation(weights: np.ndarray, beats: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Render it, as channels × samples."""
    return weights @ _waves(beats, samples)
