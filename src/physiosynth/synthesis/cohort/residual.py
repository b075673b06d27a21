"""Spectral analysis of what a person's cycles leave: drift, muscle noise and hum.

It is described by its power in bands, by how the channels mix, and by how unevenly it comes. Where
a schema has `Recorders`, the channels are their axes. `noise.py` draws such noise again.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from physiosynth.synthesis.cohort.schema import CORRELATED_BANDS_HZ, ECG, CohortSchema, Description
from physiosynth.synthesis.cohort.spectra import (
    BURST_SECONDS,
    ROUNDING,
    band_groups,
    band_slices,
    frequencies,
    levelled,
    matrix_function,
    regularised,
)

_LINE_HZ = 0.35  # on each side of a line
_AROUND_LINE_HZ = 3
_LINE_MARGIN = 1.1
_BRIDGE_SECONDS = 0.08  # on each side, which reaches over a QRS complex
_QRS_SECONDS, _QRS_CORE_SECONDS = 0.065, 0.05  # on each side of a beat
_MIN_QRS_HZ = 40  # below this, what a complex leaves is the misfit of its shape
_TAPERED = 0.1  # of a window, at each end


@dataclass(frozen=True)
class Residual:
    """What a window's cycles and hum leave."""

    x: np.ndarray  # channels × samples, in single precision, which is twice as fast
    distances: np.ndarray  # of each sample from the nearest QRS complex, in seconds
    absorbed: float  # the share of the fast part's power that went into the mean beat

    @cached_property
    def quiet(self) -> np.ndarray:
        """A weight that is 0 around the complexes."""
        rise = (3 * self.distances / _QRS_SECONDS - 2.5).clip(0, 1)
        return np.sin(np.pi / 2 * rise, dtype=np.float32) ** 2

    def on(self, axes: np.ndarray) -> "Residual":
        return replace(self, x=axes @ self.x)


def _inverse_root(values: np.ndarray) -> np.ndarray:
    return values**-0.5


def without_lines(schema: CohortSchema, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take out each line, as one source. Also return its signed amplitude on each channel."""
    coefficients, amplitudes = dct(x, norm="ortho"), np.zeros((len(x), len(schema.lines)))
    for k, line in enumerate(schema.lines):
        distances = np.abs(frequencies(schema, x.shape[1]) - line)
        on, around = distances < _LINE_HZ, (distances >= _LINE_HZ) & (distances < _AROUND_LINE_HZ)
        near = coefficients[:, around]
        usual = near @ near.T / around.sum() + ROUNDING * np.eye(len(x))
        white = matrix_function(_inverse_root, usual) @ coefficients[:, on]
        _, sizes, (course, *_) = np.linalg.svd(white, full_matrices=False)
        # Noise alone gives a largest singular value of about this (Marchenko and Pastur).
        chance = len(x) ** 0.5 + on.sum() ** 0.5
        if sizes[0] > _LINE_MARGIN * chance:
            pattern = coefficients[:, on] @ course * np.sqrt(1 - (chance / sizes[0]) ** 2)
            coefficients[:, on] -= np.outer(pattern, course)
            amplitudes[:, k] = pattern * np.copysign(np.sqrt(2 / x.shape[1]), pattern.sum())
    return idct(coefficients, norm="ortho") if amplitudes.any() else x, amplitudes


def _bridged(x: np.ndarray, quiet: np.ndarray, width: int) -> np.ndarray:
    """Replace what is not `quiet` by the mean of the quiet samples around it."""
    sums = uniform_filter1d(uniform_filter1d(np.vstack([x * quiet, quiet]), width), width)
    bridge = sums[:-1] / (sums[-1] + 1e-6)
    return bridge + quiet * (x - bridge)


def _powers(coefficients: np.ndarray, bands: list[slice]) -> np.ndarray:
    return np.column_stack([np.mean(coefficients[:, band] ** 2, axis=1) for band in bands]) + 1e-3


def measure(schema: CohortSchema, residual: Residual) -> tuple[Description, np.ndarray]:
    """Describe a residual away from the complexes, and return the coefficients that this leaves."""
    x, quiet = residual.x.copy(), residual.quiet
    leads = schema.rows(ECG)  # on a smooth channel, a bridge's corners would pass for noise
    x[leads] = _bridged(x[leads], quiet, max(2, round(_BRIDGE_SECONDS * schema.rate)))
    coefficients, bands = dct(x, norm="ortho"), band_slices(schema, x.shape[1])
    groups = band_groups(schema, bands)
    # A recorder's high-pass filter rings at a record's ends, which is no drift of the person's.
    taper = np.minimum(np.linspace(0, 1, len(quiet), dtype=np.float32) / _TAPERED, 1)
    taper *= taper[::-1]
    centred = x - np.average(x, axis=1, weights=taper, keepdims=True)
    tapered = dct(centred * taper / np.sqrt(np.mean(taper**2)), norm="ortho")
    coefficients[:, groups[0]] = tapered[:, groups[0]]
    first = groups[-1].start  # of the fast part
    coefficients[:, first:] /= np.sqrt(1 - residual.absorbed)
    fast = idct(coefficients * (np.arange(x.shape[1]) >= first), norm="ortho")
    fast[schema.roles != ECG] *= quiet
    coefficients[leads, first:] /= np.sqrt(np.mean(quiet**2))
    power = _powers(coefficients, bands)
    coefficients = levelled(schema, coefficients, np.ones_like(power)).astype(float)
    pairs, mixing = np.triu_indices(len(x), 1), []
    for group in groups:
        covariance = coefficients[:, group] @ coefficients[:, group].T + 1e-6 * np.eye(len(power))
        sizes = np.sqrt(np.diag(covariance))
        correlation = regularised(covariance / np.outer(sizes, sizes))
        # Any values of its logarithm give a correlation matrix (Archakov and Hansen 2021).
        mixing.append(matrix_function(np.log, correlation)[pairs])
        unmixer = matrix_function(_inverse_root, correlation)
        coefficients[:, group] = unmixer @ coefficients[:, group]
    starts = np.arange(0, len(quiet), block := max(8, round(BURST_SECONDS * schema.rate)))
    counts = np.add.reduceat(quiet**2, starts)
    seen = counts >= min(block / 3, counts.max())
    levels = np.log(np.add.reduceat(fast**2, starts, axis=1)[:, seen] / counts[seen] + 1e-3) / 2
    # Even steady noise varies so much between blocks, as only a part of its band carries power.
    bursts = np.sqrt((levels.var(axis=1, keepdims=True) - 1.5 / counts[seen].mean()).clip(0))
    return {"bands": np.log(power), "mixing": np.transpose(mixing), "bursts": bursts}, coefficients


def qrs_gains(schema: CohortSchema, residual: Residual) -> np.ndarray:
    """Return the log power in each fast band within the complexes, over that between them."""
    steps, bands = np.diff(residual.x, prepend=0), band_slices(schema, residual.x.shape[1])
    core = np.cos(np.pi / 2 * (residual.distances / _QRS_CORE_SECONDS).clip(0, 1)) ** 0.5
    powers = [_powers(dct(steps * (w / np.linalg.norm(w))), bands) for w in (core, residual.quiet)]
    counts = (schema.roles[:, None] == ECG) & (schema.edges[:-1] >= _MIN_QRS_HZ)
    return np.log(np.divide(*powers)) * counts


def signature(schema: CohortSchema, person: Description, gains: np.ndarray) -> np.ndarray:
    """Return what tells recorders apart: the spectrum's shape, and `qrs_gains`, over all axes."""
    spectrum = person["bands"].mean(axis=0)[schema.edges[1:] > CORRELATED_BANDS_HZ[-1]]
    return np.append(np.diff(spectrum), gains.mean(axis=0))


def describe_noise(schema: CohortSchema, residual: Residual) -> Description:
    """Describe a person's noise, and tell its kind of recorder if there are two."""
    if not (recorders := schema.recorders):
        return measure(schema, residual)[0]
    person = measure(schema, residual := residual.on(recorders.axes))[0]
    if "recorder" in schema.shapes:
        own = signature(schema, person, qrs_gains(schema, residual))
        person["recorder"] = np.array([[np.append(own, 1) @ recorders.discriminant > 0]], float)
    return person
