"""Spectral synthesis of coloured noise: drift, fibrillation waves, muscle noise and hum.

What a person's cycles leave is described by its power in bands, by how the channels mix, and by how
unevenly it comes. Where a schema has `Recorders`, the channels here are their axes, and they add the
finer structure. The cosine transform is used throughout, as a window need not end where it began.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from physiosynth.synthesis.cohort.schema import CORRELATED_BANDS_HZ, ECG, CohortSchema, Description

_LINE_HZ = 0.35  # on each side of a line
_AROUND_LINE_HZ = 3
_LINE_MARGIN = 1.1
_BRIDGE_SECONDS = 0.08  # on each side, which reaches over a QRS complex
_QRS_SECONDS, _QRS_CORE_SECONDS = 0.065, 0.05  # on each side of a beat
_MIN_QRS_HZ = 40  # below this, what a complex leaves is the misfit of its shape
_BURST_SECONDS = 0.3
_BURST_SHARED = 0.7  # the correlation of two channels' bursts
_LEVELLING_ROUNDS = 3
_ROUNDING = 1 / 12  # the power that rounding to whole steps adds
_TAPERED = 0.1  # of a window, at each end
_MAX_BLOCK_WINDOWS = 4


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


def matrix_function(function: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return axes * function(values)[..., None, :] @ axes.swapaxes(-1, -2)


def _regularised(correlation: np.ndarray) -> np.ndarray:
    return 0.995 * correlation + 0.005 * np.eye(correlation.shape[-1])


def without_lines(schema: CohortSchema, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take out each line, as one source. Also return its signed amplitude on each channel."""
    coefficients, amplitudes = dct(x, norm="ortho"), np.zeros((len(x), len(schema.lines)))
    for k, line in enumerate(schema.lines):
        distances = np.abs(_hertz(schema, x.shape[1]) - line)
        on, around = distances < _LINE_HZ, (distances >= _LINE_HZ) & (distances < _AROUND_LINE_HZ)
        near = coefficients[:, around]
        usual = near @ near.T / around.sum() + _ROUNDING * np.eye(len(x))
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


def describe(schema: CohortSchema, residual: Residual) -> Description:
    """Describe a person's noise, and tell its kind of recorder if there are two."""
    if not (recorders := schema.recorders):
        return measure(schema, residual)[0]
    person = measure(schema, residual := residual.on(recorders.axes))[0]
    if "recorder" in schema.shapes:
        own = signature(schema, person, qrs_gains(schema, residual))
        person["recorder"] = np.array([[np.append(own, 1) @ recorders.discriminant > 0]], float)
    return person


def qrs_gains(schema: CohortSchema, residual: Residual) -> np.ndarray:
    """Return the log power in each fast band within the complexes, over that between them."""
    steps, bands = np.diff(residual.x, prepend=0), _bands(schema, residual.x.shape[1])
    core = np.cos(np.pi / 2 * (residual.distances / _QRS_CORE_SECONDS).clip(0, 1)) ** 0.5
    powers = [_powers(dct(steps * w), bands) / np.mean(w**2) for w in (core, residual.quiet)]
    counts = (schema.roles[:, None] == ECG) & (schema.edges[:-1] >= _MIN_QRS_HZ)
    return np.log(np.divide(*powers)) * counts


def signature(schema: CohortSchema, person: Description, gains: np.ndarray) -> np.ndarray:
    """Return what tells recorders apart: the spectrum's shape, and `qrs_gains`, over all axes."""
    spectrum = person["bands"].mean(axis=0)[schema.edges[1:] > CORRELATED_BANDS_HZ[-1]]
    return np.append(np.diff(spectrum), gains.mean(axis=0))


def _powers(coefficients: np.ndarray, bands: list[slice]) -> np.ndarray:
    return np.column_stack([np.mean(coefficients[:, band] ** 2, axis=1) for band in bands]) + 1e-3


def measure(schema: CohortSchema, residual: Residual) -> tuple[Description, np.ndarray]:
    """Describe a residual away from the complexes, and return the coefficients that this leaves."""
    x, quiet = residual.x.copy(), residual.quiet
    leads = schema.rows(ECG)  # on a smooth channel, a bridge's corners would pass for noise
    x[leads] = _bridged(x[leads], quiet, max(2, round(_BRIDGE_SECONDS * schema.rate)))
    coefficients, bands = dct(x, norm="ortho"), _bands(schema, x.shape[1])
    groups = _groups(schema, bands)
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
    coefficients = _levelled(schema, coefficients, np.ones_like(power)).astype(float)
    pairs, mixing = np.triu_indices(len(x), 1), []
    for group in groups:
        covariance = coefficients[:, group] @ coefficients[:, group].T + 1e-6 * np.eye(len(power))
        sizes = np.sqrt(np.diag(covariance))
        correlation = _regularised(covariance / np.outer(sizes, sizes))
        # Any values of its logarithm give a correlation matrix (Archakov and Hansen 2021).
        mixing.append(matrix_function(np.log, correlation)[pairs])
        unmixer = matrix_function(_inverse_root, correlation)
        coefficients[:, group] = unmixer @ coefficients[:, group]
    starts = np.arange(0, len(quiet), block := max(8, round(_BURST_SECONDS * schema.rate)))
    counts = np.add.reduceat(quiet**2, starts)
    seen = counts >= min(block / 3, counts.max())
    levels = np.log(np.add.reduceat(fast**2, starts, axis=1)[:, seen] / counts[seen] + 1e-3) / 2
    # Even steady noise varies so much between blocks, as only a part of its band carries power.
    bursts = np.sqrt((levels.var(axis=1, keepdims=True) - 1.5 / counts[seen].mean()).clip(0))
    return {"bands": np.log(power), "mixing": np.transpose(mixing), "bursts": bursts}, coefficients


def bins(length: int, count: int) -> np.ndarray:
    """Share coefficients out evenly, as a mask of bins × places."""
    sizes = np.bincount(np.arange(length) * count // length, minlength=count)
    return np.arange(sizes.max()) < sizes[:, None]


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
    bands, groups, _ = _layout(schema, schema.window)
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
        "mixing": matrix_function(np.log, _regularised(correlations))[..., *pairs].swapaxes(1, 2),
        "bursts": shares / shares.sum(axis=2, keepdims=True) @ people["bursts"],
    }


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
    in_qrs: np.ndarray,
    rate: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw a sample for each of the mask `in_qrs`, with exactly the described power and mixing.

    They were measured on one window, so they already vary as much as chance makes a window vary.
    Noise that only had them on average would add that variation a second time.
    """
    size, count, length = len(schema.roles), len(in_qrs), round(len(in_qrs) * schema.rate / rate)
    (_, groups, smoothing), z = _layout(schema, length), _textured(schema, person, length, rng)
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
    fast = idct(z, n=count, norm="ortho")
    if not (recorders := schema.recorders):
        return x + envelope * fast
    if (gains := recorders.qrs_gains[_kind(person)]).any():
        np.copyto(fast, idct(z * np.exp(gains / 2 @ smoothing), n=count, norm="ortho"), where=in_qrs)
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
