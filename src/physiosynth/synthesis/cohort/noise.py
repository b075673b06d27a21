"""Spectral synthesis of coloured noise and hum, as `residual.py` describes them."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import idct, next_fast_len
from scipy.ndimage import gaussian_filter1d

from physiosynth.synthesis.cohort.schema import CORRELATED_BANDS_HZ, CohortSchema, Description
from physiosynth.synthesis.cohort.spectra import (
    BURST_SECONDS,
    ROUNDING,
    bins,
    layout,
    levelled,
    matrix_function,
    regularised,
)

_BURST_SHARED = 0.7  # the correlation of two channels' bursts
_MAX_BLOCK_WINDOWS = 4


def _kind(person: Description) -> int:
    return int("recorder" in person and person["recorder"].item() > 0.5)


def _textured(
    schema: CohortSchema, person: Description, length: int, rng: np.random.Generator
) -> np.ndarray:
    if not schema.recorders:
        return rng.standard_normal((len(schema.roles), length), np.float32)
    mask = bins(length, len(texture := schema.recorders.textures[_kind(person)]))
    white = rng.standard_normal((*mask.shape, len(schema.roles)), np.float32)
    return (white @ texture)[mask].T.copy()


def _mixers(person: Description, size: int) -> np.ndarray:
    """Return the root of the correlation matrix of each group of bands, for one person or many."""
    mixing = person.get("mixing", np.empty((0, len(CORRELATED_BANDS_HZ) + 1))).swapaxes(-1, -2)
    logarithms, diagonal = np.zeros((*mixing.shape[:-1], size, size)), np.arange(size)
    logarithms[..., *np.triu_indices(size, 1)] = mixing
    logarithms += logarithms.swapaxes(-1, -2)
    for _ in range(3):  # Archakov and Hansen's iteration, for the diagonal that makes it 1
        values, axes = np.linalg.eigh(logarithms)
        logarithms[..., diagonal, diagonal] -= np.log(axes**2 @ np.exp(values)[..., None])[..., 0]
    return matrix_function(np.exp, logarithms / 2).astype(np.float32)


def deviations(schema: CohortSchema, person: Description) -> np.ndarray:
    """Return about the standard deviation of each channel's noise."""
    variances = np.exp(person["bands"].astype(float)) @ schema.band_shares
    return np.sqrt(variances @ schema.recorders.axes**2 if schema.recorders else variances)


def on_channels(schema: CohortSchema, people: Description) -> Description:
    """Describe many people's noise on the channels themselves, as a schema without axes has it."""
    if not schema.recorders or (size := len(axes := schema.recorders.axes)) == 1:
        return people
    bands, groups, _ = layout(schema, schema.window)
    widths, pairs = np.array([band.stop - band.start for band in bands]), np.triu_indices(size, 1)
    of_band = np.searchsorted([group.stop for group in groups], [band.stop for band in bands])
    sizes = np.exp(people["bands"].swapaxes(1, 2) / 2)[..., None]  # people × bands × axes × 1
    roots = axes.T @ (sizes * _mixers(people, size)[:, of_band])
    power = np.sum(roots**2, axis=3, keepdims=True)
    roots /= np.sqrt(power)
    weights = (of_band == np.arange(len(groups))[:, None]) * widths + 1e-6
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    correlations = np.einsum("gb,pbij->pgij", weights, roots @ roots.swapaxes(2, 3))
    shares = axes.T**2 * np.exp(people["bands"][:, None, :, -2])
    return people | {
        "bands": np.log(power[..., 0]).swapaxes(1, 2),
        "mixing": matrix_function(np.log, regularised(correlations))[..., *pairs].swapaxes(1, 2),
        "bursts": shares / shares.sum(axis=2, keepdims=True) @ people["bursts"],
    }


def _block(
    schema: CohortSchema,
    person: Description,
    mixers: np.ndarray,
    in_qrs: np.ndarray,
    rate: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw a sample for each of the mask `in_qrs`, with exactly the described power and mixing.

    They were measured on one window, so they already vary as much as chance makes a window vary.
    Noise that only had them on average would add that variation a second time.
    """
    size, count, length = len(schema.roles), len(in_qrs), round(len(in_qrs) * schema.rate / rate)
    (_, groups, smoothing), z = layout(schema, length), _textured(schema, person, length, rng)
    for group, mixer in zip(groups, mixers, strict=True):
        if 2 * size < group.stop - group.start < 50 * size:  # so few rows correlate by chance
            z[:, group] = np.linalg.qr(z[:, group].T)[0].T * (group.stop - group.start) ** 0.5
        z[:, group] = mixer @ z[:, group]
    power = np.exp(person["bands"], dtype=np.float32)
    power = np.maximum(power - ROUNDING, 0.1 * power)
    z = levelled(schema, z, power * count / length)
    # Bursts are a log-normal envelope on the fast part, which the channels largely share.
    step = max(4, round(BURST_SECONDS * rate / 2))
    slow = gaussian_filter1d(rng.standard_normal((size + 1, count // step + 2)), 1.3)
    slow = _BURST_SHARED**0.5 * slow[:1] + (1 - _BURST_SHARED) ** 0.5 * slow[1:]
    slow = np.exp(person["bursts"].clip(0, 1.5) * slow / (slow.std(axis=1, keepdims=True) + 1e-9))
    ramp, slow = np.arange(step, dtype=np.float32) / step, slow.astype(np.float32)[..., None]
    envelope = (slow[:, :-1] + ramp * np.diff(slow, axis=1)).reshape(size, -1)[:, :count]
    envelope /= np.sqrt(np.mean(envelope**2, axis=1, keepdims=True))
    # Another length cuts the spectrum off, or pads it, and so changes the rate.
    x = idct(z[:, : groups[-1].start], n=count, norm="ortho")
    z[:, : groups[-1].start] = 0
    fast = idct(z, n=count, norm="ortho")
    if not (recorders := schema.recorders):
        return x + envelope * fast
    if (gains := recorders.qrs_gains[_kind(person)]).any():
        z *= np.exp(gains / 2 @ smoothing)
        np.copyto(fast, idct(z, n=count, norm="ortho"), where=in_qrs)
    return recorders.axes.T @ (x + envelope * fast)


def _blocks(
    schema: CohortSchema,
    person: Description,
    complexes: np.ndarray,
    count: int,
    rate: float,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    mixers, window = _mixers(person, len(schema.roles)), round(schema.window * rate / schema.rate)
    edges = np.sort(complexes, axis=None) * rate

    def block(first: int, length: int) -> np.ndarray:
        in_qrs = edges.searchsorted(np.arange(first, first + length)) % 2 == 1
        return _block(schema, person, mixers, in_qrs, rate, rng)

    if count <= _MAX_BLOCK_WINDOWS * window:
        yield block(0, next_fast_len(max(count, window)))
        return
    # Independent blocks fade into one another, at constant power.
    angles, tail = np.pi / 2 * np.sin(np.pi / 2 * (np.arange(window) + 0.5) / window) ** 2, None
    for first in range(0, count, (_MAX_BLOCK_WINDOWS - 1) * window):
        x = block(first, _MAX_BLOCK_WINDOWS * window)
        if tail is not None:
            x[:, :window] = x[:, :window] * np.sin(angles) + tail * np.cos(angles)
        tail = x[:, -window:]
        yield x[:, :-window]


def draw_noise(
    schema: CohortSchema,
    person: Description,
    complexes: np.ndarray,
    count: int,
    rate: float,
    rng: np.random.Generator,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield `count` samples of noise at `rate` in chunks, each with the indices of its samples.

    `complexes` has the onset and the offset of each QRS complex, in seconds.
    """
    amplitudes = person.get("lines", np.zeros((len(schema.roles), 0)))
    amplitudes = (amplitudes * (schema.lines < rate / 2)).astype(np.float32)
    phases, done = rng.random((len(schema.lines), 1)), 0
    for x in _blocks(schema, person, complexes, count, rate, rng):
        samples = np.arange(done, min(done + x.shape[1], count))
        turns = np.outer(schema.lines / rate, samples) + phases
        hum = amplitudes @ np.sin(2 * np.pi * (turns - np.floor(turns)).astype(np.float32))
        yield samples, x[:, : len(samples)] + hum
        done += len(samples)
