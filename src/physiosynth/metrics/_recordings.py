"""The classifier test for whole recordings: windows on beats, in blocks that stay in one fold."""

import numpy as np
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.beats import find_beats, find_pulses
from physiosynth.dsp.shapes import unit_shape
from physiosynth.dsp.windows import cut, spread, window_starts
from physiosynth.metrics.mixture import principal_axes
from physiosynth.metrics.neighbours import subsample
from physiosynth.metrics.realism import _band_powers, boosted_trees, correlations

WINDOWS_PER_BLOCK = 10
_COMPONENTS = 24
_BANDS = 15  # the lowest two merge in a window of 2 s, which leaves 14
_FOLDS = 3
_REPEATS = 3  # of the folds, where there are so few blocks that the AUC would scatter
_MANY_BLOCKS = 40
_MAX_BLOCKS = 150
_MIN_ALIGNED_WINDOWS = 12
_MAX_CHANNELS = 16  # whose own features the trees see; of more, they see an even choice


def _blocks(x: np.ndarray, window: int, most: int = WINDOWS_PER_BLOCK) -> list[np.ndarray]:
    """Cut channels × samples into blocks without gaps, or into shorter ones if too few fit."""
    whole = x.sum(axis=0)
    for windows in range(most, 0, -1):
        starts = window_starts(whole, windows * window, windows * window)
        if (
            len(starts) >= 2 * _FOLDS
            and len(starts) * windows * window > np.isfinite(whole).sum() / 2
        ):
            break
    return [x[:, start : start + windows * window] for start in starts]


def _starts(
    blocks: list[np.ndarray], window: int, rate: float, signals: list[str]
) -> list[np.ndarray]:
    """Centre each block's windows on its beats, at least half a window apart."""
    row, length = signals.index("ecg" if "ecg" in signals else "ppg"), blocks[0].shape[1]
    x = np.concatenate([np.append(block[row], np.nan) for block in blocks])
    times = find_beats(x, rate).times if "ecg" in signals else find_pulses(x, rate)
    chosen: list[list[int]] = [[-window] for _ in blocks]
    for sample in np.rint(times * rate).astype(int).tolist():
        own, start = chosen[sample // (length + 1)], sample % (length + 1) - window // 2
        if 0 <= start <= length - window and start >= own[-1] + window // 2:
            own.append(start)
    return [np.array(own[1:], int) for own in chosen]


def _windows(
    sides: list[list[np.ndarray]], window: int, rate: float, signals: list[str]
) -> list[list[np.ndarray]]:
    """Cut each block into count × channels × window, on the beats if the real side has them."""
    even = [[np.arange(0, b.shape[1] - window + 1, window // 2) for b in side] for side in sides]
    starts = even
    if "ecg" in signals or ("ppg" in signals and rate > 16):
        found = [_starts(side, window, rate, signals) for side in sides]
        if sum(map(len, found[0])) >= max(_MIN_ALIGNED_WINDOWS, sum(map(len, even[0])) / 4):
            # A block without beats is evidence too, so it is cut evenly and not dropped.
            starts = [
                [a if len(a) else b for a, b in zip(*both, strict=True)]
                for both in zip(found, even, strict=False)
            ]
    return [
        [
            np.stack([cut(row, at, window) for row in block], axis=1)
            for block, at in zip(*both, strict=True)
        ]
        for both in zip(sides, starts, strict=True)
    ]


def _features(x: np.ndarray) -> np.ndarray:
    """Describe one channel's windows by band powers, the mean, and two kinds of moments."""
    columns = [_band_powers(x, _BANDS), x.mean(axis=1)]
    for shape in unit_shape(x), unit_shape(np.diff(x)):
        square = shape**2
        columns += [np.sum(square * shape, axis=1), np.sum(square**2, axis=1)]
    return np.column_stack(columns)


def recording_auc(
    real: np.ndarray, synthetic: np.ndarray, rate: float, window: int, signals: list[str], seed: int
) -> float:
    """Tell two recordings apart, each channels × samples, with as many blocks of each."""
    sides = [_blocks(x, window) for x in (real, synthetic)]
    shorter = min(side[0].shape[1] for side in sides) // window
    sides = [_blocks(x, window, shorter) for x in (real, synthetic)]
    count = min(*map(len, sides), _MAX_BLOCKS)
    length = min(side[0].shape[1] for side in sides)
    sides = [[side[i][:, :length] for i in spread(len(side), count)] for side in sides]
    parts = [part for side in _windows(sides, window, rate, signals) for part in side]
    blocks = np.repeat(np.arange(2 * count), [len(part) for part in parts])
    x, labels = np.concatenate(parts, dtype=float), blocks >= count
    x = x[:, spread(x.shape[1], _MAX_CHANNELS)]
    channels = list(x.swapaxes(0, 1))
    fixed = np.hstack([*map(_features, channels), correlations(x)])
    rng, aucs = np.random.default_rng(seed), []
    for _ in range(_REPEATS if count < _MANY_BLOCKS else 1):
        folds = np.concatenate([rng.permutation(count) % _FOLDS for _ in sides])[blocks]
        for held_out in folds == np.arange(_FOLDS)[:, None]:
            scores = []
            for one in channels:
                centre, axes = principal_axes(subsample(one[~held_out], 1000, rng), _COMPONENTS)
                scores.append((one - centre) @ axes.T)
            features = np.hstack([*scores, fixed])
            trees = boosted_trees(len(x) // 2).fit(features[~held_out], labels[~held_out])
            aucs.append(
                roc_auc_score(labels[held_out], trees.decision_function(features[held_out]))
            )
    return float(np.mean(aucs))
