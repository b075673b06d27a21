"""Spectral synthesis of coloured noise: drift, fibrillation waves, muscle noise and hum.

What a person's cycles leave is described by its power in bands, by how the channels mix, and by how
unevenly it comes. The finer structure is the recorder's, so all people share it as one texture. The
cosine transform is used throughout, as it does not force a window to end where it began.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from physiosynth.synthesis.cohort.schema import CORRELATED_BANDS_HZ, ECG, CohortSchema, Description

_LINE_HZ = 0.35  # on each side of a line
_AROUND_LINE_HZ = 3
_LINE_MARGIN = 1.1
_BRIDGE_SECONDS = 0.08  # on each side, which reaches over a QRS complex
_TEXTURE_COEFFICIENTS = 10  # of a window, in one bin
_TEXTURE_LIMIT = 5  # deviations, so that no one person's artefact is everyone's
_BURST_SECONDS = 0.3
_BURST_SHARED = 0.7  # the correlation of two channels' bursts
_LEVELLING_ROUNDS = 3
_ROUNDING = 1 / 12  # the power that rounding to whole steps adds
_TAPERED = 0.1  # of a window, at each end
_MAX_BLOCK_WINDOWS = 4


def _hertz(schema: CohortSchema, length: int) -> np.ndarray:
    return np.arange(length) * schema.rate / 2 / length


def _bands(schema: CohortSchema, length: int) -> list[slice]:
    """Give each band its coefficients, and at least one."""
    starts = _hertz(schema, length).searchsorted(schema.edges).clip(1)
    steps = np.arange(len(starts))
    return [slice(*pair) for pair in pairwise(np.maximum.accumulate(starts - steps) + steps)]


def _groups(schema: CohortSchema, bands: list[slice]) -> list[slice]:
    """Join the bands in which the channels mix alike. Where the rate is low, some are empty."""
    firsts = [0, *schema.edges[:-1].searchsorted(CORRELATED_BANDS_HZ), len(bands)]
    starts = [*(band.start for band in bands), bands[-1].stop]
    return [slice(starts[a], starts[b]) for a, b in pairwise(firsts)]


def _inverse_root(values: np.ndarray) -> np.ndarray:
    return values**-0.5


def _matrix_function(function: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return axes * function(values)[..., None, :] @ axes.swapaxes(-1, -2)


def without_lines(schema: CohortSchema, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take out each line, as one source. Also return its signed amplitude on each channel."""
    coefficients, amplitudes = dct(x, norm="ortho"), np.zeros((len(x), len(schema.lines)))
    for k, line in enumerate(schema.lines):
        distances = np.abs(_hertz(schema, x.shape[1]) - line)
        on, around = distances < _LINE_HZ, (distances >= _LINE_HZ) & (distances < _AROUND_LINE_HZ)
        near = coefficients[:, around]
        usual = near @ near.T / around.sum() + _ROUNDING * np.eye(len(x))
        white = _matrix_function(_inverse_root, usual) @ coefficients[:, on]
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


def measure_noise(
    schema: CohortSchema, residual: np.ndarray, quiet: np.ndarray, absorbed: float
) -> Description:
    """Describe a residual where it is `quiet`, away from the QRS complexes.

    The mean beat has `absorbed` a fraction of the fast part, and is too smooth to give it back.
    "whitened" is no part of the description: it is what that leaves, for `fit_texture`.
    """
    residual, quiet = residual.astype(np.float32), quiet.astype(np.float32)  # twice as fast
    leads = schema.rows(ECG)  # on a smooth channel, a bridge's corners would pass for noise
    residual[leads] = _bridged(residual[leads], quiet, max(2, round(_BRIDGE_SECONDS * schema.rate)))
    coefficients, bands = dct(residual, norm="ortho"), _bands(schema, residual.shape[1])
    groups = _groups(schema, bands)
    # A recorder's high-pass filter rings at a record's ends, which is no drift of the person's.
    taper = np.minimum(np.linspace(0, 1, len(quiet), dtype=np.float32) / _TAPERED, 1)
    taper *= taper[::-1]
    centred = residual - np.average(residual, axis=1, weights=taper, keepdims=True)
    tapered = dct(centred * taper / np.sqrt(np.mean(taper**2)), norm="ortho")
    coefficients[:, groups[0]] = tapered[:, groups[0]]
    first = groups[-1].start  # of the fast part
    coefficients[:, first:] /= 1 - absorbed
    fast = idct(coefficients * (np.arange(residual.shape[1]) >= first), norm="ortho")
    fast[schema.roles != ECG] *= quiet
    coefficients[leads, first:] /= np.sqrt(np.mean(quiet**2))
    power = np.column_stack([np.mean(coefficients[:, band] ** 2, axis=1) for band in bands]) + 1e-3
    coefficients = _levelled(schema, coefficients, np.ones_like(power)).astype(float)
    pairs, mixing = np.triu_indices(len(residual), 1), []
    for group in groups:
        covariance = coefficients[:, group] @ coefficients[:, group].T + 1e-6 * np.eye(len(power))
        sizes = np.sqrt(np.diag(covariance))
        correlation = 0.995 * covariance / np.outer(sizes, sizes) + 0.005 * np.eye(len(sizes))
        # Any values of its logarithm give a correlation matrix (Archakov and Hansen 2021).
        mixing.append(_matrix_function(np.log, correlation)[pairs])
        unmixer = _matrix_function(_inverse_root, correlation)
        coefficients[:, group] = unmixer @ coefficients[:, group]
    starts = np.arange(0, len(quiet), block := max(8, round(_BURST_SECONDS * schema.rate)))
    counts = np.add.reduceat(quiet**2, starts)
    seen = counts >= min(block / 3, counts.max())
    levels = np.log(np.add.reduceat(fast**2, starts, axis=1)[:, seen] / counts[seen] + 1e-3) / 2
    # Even steady noise varies so much between blocks, as only a part of its band carries power.
    bursts = np.sqrt((levels.var(axis=1, keepdims=True) - 1.5 / counts[seen].mean()).clip(0))
    described = {"bands": np.log(power), "mixing": np.transpose(mixing), "bursts": bursts}
    return described | {"whitened": coefficients}


def _bins(length: int, count: int) -> np.ndarray:
    """Share coefficients out evenly, as a mask of bins × places."""
    sizes = np.bincount(np.arange(length) * count // length, minlength=count)
    return np.arange(sizes.max()) < sizes[:, None]


def fit_texture(schema: CohortSchema, whitened: list[np.ndarray]) -> np.ndarray:
    """Pool what people's own spectra and mixing leave: a covariance's root at each frequency."""
    count, size = max(1, schema.window // _TEXTURE_COEFFICIENTS), len(schema.roles)
    sums, seen = np.zeros((count, size, size)) + np.eye(size), np.ones(count)
    for own in whitened:
        binned = np.zeros((*(mask := _bins(own.shape[1], count)).shape, size))
        binned[mask] = own.T.clip(-_TEXTURE_LIMIT, _TEXTURE_LIMIT)
        sums, seen = sums + binned.swapaxes(1, 2) @ binned, seen + mask.sum(axis=1)
    return _matrix_function(np.sqrt, sums / seen[:, None, None]).astype(np.float32)


def _textured(schema: CohortSchema, length: int, rng: np.random.Generator) -> np.ndarray:
    if schema.texture is None:
        return rng.standard_normal((len(schema.roles), length), np.float32)
    mask = _bins(length, len(schema.texture))
    white = rng.standard_normal((*mask.shape, len(schema.roles)), np.float32)
    return (white @ schema.texture)[mask].T.copy()


def _mixers(person: Description, size: int) -> np.ndarray:
    """Return the square root of the correlation matrix of each group of bands."""
    logarithms, diagonal = np.zeros((len(CORRELATED_BANDS_HZ) + 1, size, size)), np.arange(size)
    if "mixing" in person:
        logarithms[:, *np.triu_indices(size, 1)] = person["mixing"].T
    logarithms += logarithms.swapaxes(1, 2)
    for _ in range(3):  # Archakov and Hansen's iteration, for the diagonal that makes it 1
        values, axes = np.linalg.eigh(logarithms)
        logarithms[:, diagonal, diagonal] -= np.log(axes**2 @ np.exp(values)[..., None])[..., 0]
    return _matrix_function(np.exp, logarithms / 2).astype(np.float32)


def deviations(schema: CohortSchema, person: Description) -> np.ndarray:
    """Return the standard deviation of each channel's noise."""
    return np.sqrt(np.exp(person["bands"].astype(float)) @ schema.band_shares)


def _interpolation(places: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return the matrix, knots × places, of linear interpolation."""
    return np.array([np.interp(places, knots, row) for row in np.eye(len(knots))], np.float32)


@lru_cache(4)
def _layout(schema: CohortSchema, length: int) -> tuple[list[slice], list[slice], np.ndarray]:
    """Return the bands, their groups, and what smooths their levels over the coefficients."""
    bands = _bands(schema, length)
    centres = np.log([(band.start + band.stop) / 2 for band in bands])
    return bands, _groups(schema, bands), _interpolation(np.log(np.arange(length) + 0.5), centres)


def _levelled(schema: CohortSchema, z: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Give each band its mean `power`, by a gain that has no steps between the bands."""
    bands, _, smoothing = _layout(schema, z.shape[1])
    starts, widths = np.transpose([(band.start, band.stop - band.start) for band in bands])
    z[:, : starts[0]] = 0
    for _ in range(_LEVELLING_ROUNDS):
        own = np.add.reduceat(z * z, starts, axis=1) / widths + 1e-6
        z = z * np.exp(np.log(power / own, dtype=np.float32) / 2 @ smoothing)
    return z


def _block(
    schema: CohortSchema,
    person: Description,
    mixers: np.ndarray,
    count: int,
    rate: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw `count` samples at `rate`, with exactly the described power and correlations.

    They were measured on one window, so they already vary as much as chance makes a window vary.
    Noise that only had them on average would add that variation a second time.
    """
    size, length = len(schema.roles), round(count * schema.rate / rate)
    groups, z = _layout(schema, length)[1], _textured(schema, length, rng)
    for group, mixer in zip(groups, mixers, strict=True):
        if 2 * size < group.stop - group.start < 50 * size:  # so few rows correlate by chance
            z[:, group] = np.linalg.qr(z[:, group].T)[0].T * (group.stop - group.start) ** 0.5
        z[:, group] = mixer @ z[:, group]
    power = np.exp(person["bands"], dtype=np.float32)
    power = np.maximum(power - _ROUNDING, 0.1 * power)
    z = _levelled(schema, z, power * count / length)
    # Bursts are a log-normal envelope on the fast part, which the channels largely share.
    step = max(4, round(_BURST_SECONDS * rate / 2))
    slow = gaussian_filter1d(rng.standard_normal((size + 1, count // step + 2)), 1.3)
    slow = _BURST_SHARED**0.5 * slow[:1] + (1 - _BURST_SHARED) ** 0.5 * slow[1:]
    slow = np.exp(person["bursts"].clip(0, 1.5) * slow / (slow.std(axis=1, keepdims=True) + 1e-9))
    ramp, slow = np.arange(step, dtype=np.float32) / step, slow.astype(np.float32)[..., None]
    envelope = (slow[:, :-1] + ramp * np.diff(slow, axis=1)).reshape(size, -1)[:, :count]
    envelope /= np.sqrt(np.mean(envelope**2, axis=1, keepdims=True))
    # Another length cuts the spectrum off, or pads it, and so changes the rate.
    x = idct(z[:, : groups[-1].start], n=count, norm="ortho")
    z[:, : groups[-1].start] = 0
    return x + envelope * idct(z, n=count, norm="ortho")


def _blocks(
    schema: CohortSchema, person: Description, count: int, rate: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    mixers, window = _mixers(person, len(schema.roles)), round(schema.window * rate / schema.rate)
    if count <= _MAX_BLOCK_WINDOWS * window:
        yield _block(schema, person, mixers, next_fast_len(max(count, window)), rate, rng)
        return
    # Independent blocks fade into one another, at constant power.
    angles, tail = np.pi / 2 * np.sin(np.pi / 2 * (np.arange(window) + 0.5) / window) ** 2, None
    while True:
        x = _block(schema, person, mixers, _MAX_BLOCK_WINDOWS * window, rate, rng)
        if tail is not None:
            x[:, :window] = x[:, :window] * np.sin(angles) + tail * np.cos(angles)
        tail = x[:, -window:]
        yield x[:, :-window]


def draw_noise(
    schema: CohortSchema, person: Description, count: int, rate: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield `count` samples of noise at `rate` in chunks, each with the indices of its samples."""
    amplitudes = person.get("lines", np.zeros((len(schema.roles), 0)))
    amplitudes = (amplitudes * (schema.lines < rate / 2)).astype(np.float32)
    phases, done = rng.random((len(schema.lines), 1)), 0
    for x in _blocks(schema, person, count, rate, rng):
        samples = np.arange(done, min(done + x.shape[1], count))
        turns = np.outer(schema.lines / rate, samples) + phases
        hum = amplitudes @ np.sin(2 * np.pi * (turns - np.floor(turns)).astype(np.float32))
        yield samples, x[:, : len(samples)] + hum
        if (done := done + len(samples)) == count:
            return
