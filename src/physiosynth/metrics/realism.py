"""Can synthetic segments be told from real ones? All arrays are count × length."""

import numpy as np
from scipy.signal import periodogram, welch
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.shapes import unit_shape
from physiosynth.metrics.mixture import principal_axes
from physiosynth.metrics.neighbours import squared_distances, subsample

_FOLDS = 3
_AXES = 32
_BANDS = 12
_FLOOR = 1e-6  # of the real spectrum's peak: differences more than 60 dB down do not count


def c2st_auc(
    real: np.ndarray, synthetic: np.ndarray, block: int = 1, limit: int = 4000, seed: int = 0
) -> float:
    """Cross-validated AUC of boosted trees that tell the two apart; 0.5 is chance.

    `block` consecutive rows stay in one fold: neighbouring windows of a recording are alike, and
    would give one another away.
    """
    rng = np.random.default_rng(seed)
    count = min(len(real), len(synthetic), limit)
    block = max(1, min(block, count // _FOLDS))
    sides = [x[np.sort(rng.permutation(len(x))[:count])] for x in (real, synthetic)]
    x, fake = np.concatenate(sides, dtype=float), np.repeat([False, True], count)
    blocks = np.arange(count) // block
    folds = np.concatenate([rng.permutation(blocks[-1] + 1)[blocks] % _FOLDS for _ in sides])
    texture = _texture(x)
    areas = []
    for fold in range(_FOLDS):
        held = folds == fold
        centre, axes = principal_axes(subsample(x[~held], 1000, rng), _AXES)
        features = np.hstack([(x - centre) @ axes.T, texture])
        trees = HistGradientBoostingClassifier(
            learning_rate=0.2,
            max_iter=int(np.clip(count // 20, 15, 100)),
            max_leaf_nodes=12,
            min_samples_leaf=int(np.clip(count // 10, 2, 20)),
            max_bins=32,
            early_stopping=False,
        ).fit(features[~held], fake[~held])
        areas.append(roc_auc_score(fake[held], trees.decision_function(features[held])))
    return float(np.mean(areas))


def _texture(x: np.ndarray) -> np.ndarray:
    """What principal components miss: power by band, skewness and kurtosis of values and steps.

    Quantiles are left out. They would spot the converter's discrete levels, or an exact zero left
    by scaling, and give every generator an AUC of 1 for a reason that nobody cares about.
    """
    power = periodogram(x, window="hann")[1]
    edges = np.unique(np.geomspace(1, power.shape[1], _BANDS + 1)[:-1].astype(int))
    columns = [np.add.reduceat(power, edges, axis=1)]
    for shape in unit_shape(x), unit_shape(np.diff(x)):
        square = shape**2
        columns += [np.sum(square * shape, axis=1), np.sum(square**2, axis=1)]
    return np.column_stack(columns)


def mmd(real: np.ndarray, synthetic: np.ndarray, limit: int = 1000, seed: int = 0) -> float:
    """Unbiased squared maximum mean discrepancy, which scatters around 0 for equal sources.

    The kernel is the mean of exp(−s·d²/m) for s = 1, 4 and 16, where m is the mean squared
    distance between real segments.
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
    """Frequencies above zero, and the mean Welch power density of up to 4,000 segments."""
    x = subsample(x, 4000, np.random.default_rng(0)).astype(float)
    frequencies, power = welch(x, rate, nperseg=min(x.shape[1], 256))
    return frequencies[1:], power.mean(axis=0)[1:]


def decibels(power: np.ndarray, real_power: np.ndarray) -> np.ndarray:
    """`power` in dB, no lower than 60 dB under the peak of `real_power`."""
    return 10 * np.log10(np.maximum(power, _FLOOR * real_power.max() or np.finfo(float).tiny))


def spectral_distances(real: np.ndarray, synthetic: np.ndarray) -> tuple[float, float]:
    """Root mean square and mean absolute difference between the mean spectra, in dB."""
    expected, found = spectrum(real)[1], spectrum(synthetic)[1]
    difference = decibels(found, expected) - decibels(expected, expected)
    return float(np.sqrt(np.mean(difference**2))), float(np.mean(np.abs(difference)))
