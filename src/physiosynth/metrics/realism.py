"""Two-sample tests and spectral distances between real and synthetic segments."""

import numpy as np
from scipy.signal import periodogram, welch
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.shapes import unit_shape
from physiosynth.metrics.mixture import principal_axes
from physiosynth.metrics.neighbours import squared_distances, subsample

_FOLDS = 3
_PRINCIPAL_COMPONENTS = 32
_MIN_COMPONENTS = 8  # for each of several channels
_BANDS = 12
_POWER_FLOOR = 1e-6  # of the real spectrum's peak: differences more than 60 dB down do not count


def c2st_auc(
    real: np.ndarray, synthetic: np.ndarray, block: int = 1, limit: int = 4000, seed: int = 0
) -> float:
    """Run a classifier two-sample test, in which boosted trees tell synthetic from real.

    Parameters
    ----------
    real, synthetic : ndarray, shape (count, length) or (count, channels, length)
        Two sets of segments, whose counts may differ. The trees see each channel, and how it
        correlates with the others.
    block : int
        This many consecutive rows stay in one fold, because neighbouring windows of a recording are
        similar and would leak between folds.
    limit : int
        Maximum number of segments used from each set.
    seed : int
        Seed for every random choice.

    Returns
    -------
    float
        The cross-validated AUC; 0.5 is chance.
    """
    rng = np.random.default_rng(seed)
    count = min(len(real), len(synthetic), limit)
    block = max(1, min(block, count // _FOLDS))
    sides = [x[np.sort(rng.permutation(len(x))[:count])] for x in (real, synthetic)]
    x, labels = np.concatenate(sides, dtype=float), np.repeat([False, True], count)
    blocks = np.arange(count) // block
    folds = np.concatenate([rng.permutation(blocks[-1] + 1)[blocks] % _FOLDS for _ in sides])
    channels = [x] if x.ndim == 2 else list(x.swapaxes(0, 1))
    texture = np.hstack([*map(_texture, channels), *([] if x.ndim == 2 else [correlations(x)])])
    components = max(_MIN_COMPONENTS, _PRINCIPAL_COMPONENTS // len(channels))
    aucs = []
    for fold in range(_FOLDS):
        held_out = folds == fold
        scores = []
        for one in channels:
            centre, axes = principal_axes(subsample(one[~held_out], 1000, rng), components)
            scores.append((one - centre) @ axes.T)
        features = np.hstack([*scores, texture])
        trees = boosted_trees(count).fit(features[~held_out], labels[~held_out])
        aucs.append(roc_auc_score(labels[held_out], trees.decision_function(features[held_out])))
    return float(np.mean(aucs))


def boosted_trees(count: int) -> HistGradientBoostingClassifier:
    """Make the classifier of the two-sample tests.

    Parameters
    ----------
    count : int
        The number of segments on each side. Fewer get a smaller classifier.

    Returns
    -------
    HistGradientBoostingClassifier
        The classifier, not yet fitted.
    """
    return HistGradientBoostingClassifier(
        learning_rate=0.2,
        max_iter=int(np.clip(count // 20, 15, 100)),
        max_leaf_nodes=12,
        min_samples_leaf=int(np.clip(count // 10, 2, 20)),
        max_bins=32,
        early_stopping=False,
    )


def correlations(x: np.ndarray) -> np.ndarray:
    """Correlate every pair of channels within each segment.

    Parameters
    ----------
    x : ndarray, shape (count, channels, length)
        The segments.

    Returns
    -------
    ndarray, shape (count, pairs)
        Pearson's correlation, or 0 where a channel is flat.
    """
    shapes = unit_shape(x)
    first, second = np.triu_indices(x.shape[1], 1)
    return (shapes @ shapes.swapaxes(1, 2))[:, first, second]


def _band_powers(x: np.ndarray, bands: int) -> np.ndarray:
    """Sum each row's power in bands of equal ratio. Those under a bin wide are merged."""
    power = periodogram(x, window="hann")[1]
    edges = np.unique(np.geomspace(1, power.shape[1], bands + 1)[:-1].astype(int))
    return np.add.reduceat(power, edges, axis=1)


def _texture(x: np.ndarray) -> np.ndarray:
    """Compute what principal components miss: band powers, and skewness and kurtosis.

    The moments are those of the values and of their first differences.
    Quantiles are left out. They would spot the converter's discrete levels, or an exact zero left
    by scaling, and give every generator an AUC of 1 for a reason that nobody cares about.
    """
    columns = [_band_powers(x, _BANDS)]
    for shape in unit_shape(x), unit_shape(np.diff(x)):
        square = shape**2
        columns += [np.sum(square * shape, axis=1), np.sum(square**2, axis=1)]
    return np.column_stack(columns)


def mmd(real: np.ndarray, synthetic: np.ndarray, limit: int = 1000, seed: int = 0) -> float:
    """Estimate the squared maximum mean discrepancy between two sets of segments.

    The kernel is the mean of exp(−s·d²/m) for s = 1, 4 and 16, where m is the mean squared distance
    between real segments.

    Parameters
    ----------
    real, synthetic : ndarray, shape (count, length)
        Two sets of segments, whose counts may differ.
    limit : int
        Maximum number of segments used from each set.
    seed : int
        Seed for every random choice.

    Returns
    -------
    float
        The unbiased estimate, which scatters around 0 if the sets have one distribution.
    """
    rng = np.random.default_rng(seed)
    real, synthetic = subsample(real, limit, rng), subsample(synthetic, limit, rng)
    width = 2 * real.var(axis=0, ddof=1, dtype=float).sum() or 1.0

    def similarity(a: np.ndarray, b: np.ndarray) -> float:
        # Beyond 40 the kernel is nil, and its powers would be slow denormal numbers.
        wide = np.exp(-np.minimum(squared_distances(a, b) / width, 40))
        middle = np.square(np.square(wide))
        total = (wide.sum() + middle.sum() + np.square(np.square(middle)).sum()) / 3
        return (total - len(a)) / (len(a) * (len(a) - 1)) if a is b else total / wide.size

    within = similarity(real, real) + similarity(synthetic, synthetic)
    return float(within - 2 * similarity(real, synthetic))


def spectrum(x: np.ndarray, rate: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Average the Welch power spectra of segments.

    Parameters
    ----------
    x : ndarray, shape (count, length)
        Segments, of which up to 4,000 are used.
    rate : float
        Sampling rate in Hz.

    Returns
    -------
    frequencies : ndarray
        The frequencies above zero, in Hz.
    power : ndarray
        The mean power density at each, in squared units per Hz.
    """
    x = subsample(x, 4000, np.random.default_rng(0)).astype(float)
    frequencies, power = welch(x, rate, nperseg=min(x.shape[1], 256))
    return frequencies[1:], power.mean(axis=0)[1:]


def decibels(power: np.ndarray, real_power: np.ndarray) -> np.ndarray:
    """Convert power to decibels, with a floor 60 dB below the peak of a real spectrum.

    Parameters
    ----------
    power : ndarray
        The spectrum to convert.
    real_power : ndarray
        The spectrum whose peak sets the floor.

    Returns
    -------
    ndarray
        `power` in dB.
    """
    return 10 * np.log10(np.maximum(power, _POWER_FLOOR * real_power.max() or np.finfo(float).tiny))


def spectral_distances(real: np.ndarray, synthetic: np.ndarray) -> tuple[float, float]:
    """Compare the mean power spectra of two sets of segments.

    Parameters
    ----------
    real, synthetic : ndarray, shape (count, length)
        Two sets of segments, whose counts may differ.

    Returns
    -------
    rms : float
        The root mean square difference, in dB.
    mean_absolute : float
        The mean absolute difference, in dB.
    """
    reference, measured = spectrum(real)[1], spectrum(synthetic)[1]
    difference = decibels(measured, reference) - decibels(reference, reference)
    return float(np.sqrt(np.mean(difference**2))), float(np.mean(np.abs(difference)))
