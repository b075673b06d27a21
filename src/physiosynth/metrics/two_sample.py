"""Two-sample tests: the classifier two-sample test (C2ST) and the maximum mean discrepancy (MMD).

`classifier_aucs` is the one classifier test. Segments, recordings and cohorts each pose it a
`TwoSamples`, with their own groups, features and settings, and their scorecards take every AUC that
it returns.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import PredefinedSplit, cross_val_score

from physiosynth.dsp.windows import spread
from physiosynth.metrics.blocks import windows_by_block
from physiosynth.metrics.cohort_summaries import BeatPCA, CohortSummary
from physiosynth.metrics.features import correlations, segment_features, window_features
from physiosynth.metrics.vectors import principal_axes, squared_distances, subsample

_FOLDS = 3
_PCA_ROWS = 1000

_MAX_SEGMENTS = 4000  # a side
_SEGMENT_COMPONENTS = 32  # shared among the channels
_MIN_CHANNEL_COMPONENTS = 8

_WINDOW_COMPONENTS = 24  # for each channel
_MAX_CHANNELS = 16  # of more, the trees see an even choice
_MANY_BLOCKS = 40
_FEW_BLOCK_REPEATS = 3  # with fewer than `_MANY_BLOCKS`, one assignment to folds would scatter

_COHORT_FOLDS = 5
_MAX_COHORT_DRAWS = 2

_Split = tuple[np.ndarray, np.ndarray]  # the training rows and the held-out rows
_trees = partial(
    HistGradientBoostingClassifier, max_leaf_nodes=12, max_bins=32, early_stopping=False
)


@dataclass(frozen=True, eq=False)
class TwoSamples:
    """Real and synthetic rows, and how a classifier is to tell them apart."""

    x: np.ndarray  # rows × channels × length, the real rows first
    # The group of each real row and of each synthetic one, both numbered from 0. The rows of a
    # group (a block, a person) resemble one another, and would leak between folds.
    groups: tuple[np.ndarray, np.ndarray]
    # Maps `x` and the training rows to the scores of all rows on the principal axes of those.
    project: Callable[[np.ndarray, np.ndarray], np.ndarray]
    features: dict[str, np.ndarray]  # for each AUC by name, what is seen beside those scores
    classifier: HistGradientBoostingClassifier
    folds: int = _FOLDS
    repeats: int = 1


def classifier_aucs(samples: TwoSamples, rng: np.random.Generator) -> dict[str, float]:
    """Return each real-or-fake AUC, as its mean in grouped cross-validation; 0.5 is chance."""
    is_synthetic = np.repeat([False, True], [len(side) for side in samples.groups])
    held_out_auc = partial(cross_val_score, y=is_synthetic, scoring="roc_auc", error_score="raise")
    aucs = defaultdict[str, list[float]](list)
    for train, test in _grouped_splits(samples, rng):
        scores = samples.project(samples.x, train)
        for name, features in samples.features.items():
            seen = np.hstack([scores, features])
            aucs[name].extend(held_out_auc(samples.classifier, seen, cv=[(train, test)]))
    return {name: float(np.mean(each)) for name, each in aucs.items()}


def _grouped_splits(samples: TwoSamples, rng: np.random.Generator) -> Iterator[_Split]:
    """Deal out each side's groups at random, so that every fold has as many of both sides."""
    for _ in range(samples.repeats):
        turns = np.concatenate([rng.permutation(side.max() + 1)[side] for side in samples.groups])
        yield from PredefinedSplit(turns % samples.folds).split()


def segment_aucs(
    real: np.ndarray, synthetic: np.ndarray, block: int = 1, seed: int = 0
) -> dict[str, float]:
    """Tell apart segments, as count × length or count × channels × length.

    `block` consecutive rows stay in one fold, for windows that were cut from a recording.
    """
    rng = np.random.default_rng(seed)
    count = min(len(real), len(synthetic), _MAX_SEGMENTS)
    sides = [x[np.sort(rng.permutation(len(x))[:count])] for x in (real, synthetic)]
    x = np.concatenate(sides, dtype=float).reshape(2 * count, -1, real.shape[-1])
    blocks = np.arange(count) // max(1, min(block, count // _FOLDS))
    components = max(_MIN_CHANNEL_COMPONENTS, _SEGMENT_COMPONENTS // x.shape[1])
    features = np.hstack([*map(segment_features, x.swapaxes(0, 1)), correlations(x)])
    samples = TwoSamples(
        x,
        groups=(blocks, blocks),
        project=partial(_channel_scores, components=components, rng=rng),
        features={"c2st_auc": features},
        classifier=_trees_for_windows(count),
    )
    return classifier_aucs(samples, rng)


def recording_aucs(
    real: np.ndarray, synthetic: np.ndarray, rate: float, window: int, signals: list[str], seed: int
) -> dict[str, float]:
    """Tell apart two recordings, each channels × samples, by windows of `window` samples."""
    rng = np.random.default_rng(seed)
    real_blocks, synthetic_blocks = windows_by_block(real, synthetic, rate, window, signals)
    x = np.concatenate(real_blocks + synthetic_blocks, dtype=float)
    x = x[:, spread(x.shape[1], _MAX_CHANNELS)]
    features = np.hstack([*map(window_features, x.swapaxes(0, 1)), correlations(x)])
    samples = TwoSamples(
        x,
        groups=(_block_numbers(real_blocks), _block_numbers(synthetic_blocks)),
        project=partial(_channel_scores, components=_WINDOW_COMPONENTS, rng=rng),
        features={"c2st_auc": features},
        classifier=_trees_for_windows(len(x) // 2),
        repeats=_FEW_BLOCK_REPEATS if len(real_blocks) < _MANY_BLOCKS else 1,
    )
    return classifier_aucs(samples, rng)


def cohort_aucs(
    real: CohortSummary, synthetic: CohortSummary, rng: np.random.Generator
) -> dict[str, float]:
    """Tell apart as many people of each cohort: by beat and rhythm, and with the raw signal too."""
    count = min(real.count, synthetic.count)
    draws = []
    # Each draw takes other people from the larger cohort.
    for _ in range(min(max(real.count, synthetic.count) // count, _MAX_COHORT_DRAWS)):
        sides = real.draw(count, rng), synthetic.draw(count, rng)
        rhythm = np.concatenate([side.rhythm for side in sides])
        raw = np.concatenate([side.raw_features for side in sides])
        samples = TwoSamples(
            np.concatenate([side.beats for side in sides]),
            groups=(sides[0].persons, sides[1].persons),
            project=lambda beats, train: BeatPCA.fit(beats[train]).scores(beats),
            features={"beat_auc": rhythm, "c2st_auc": np.hstack([rhythm, raw])},
            classifier=_trees(min_samples_leaf=int(np.clip(len(raw) // 20, 2, 20))),
            folds=_COHORT_FOLDS,
        )
        draws.append(classifier_aucs(samples, rng))
    return {name: sum(draw[name] for draw in draws) / len(draws) for name in draws[0]}


def _block_numbers(blocks: list[np.ndarray]) -> np.ndarray:
    return np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])


def _channel_scores(
    x: np.ndarray, train: np.ndarray, components: int, rng: np.random.Generator
) -> np.ndarray:
    """Project each channel on the principal axes of its own training rows."""
    scores = []
    for channel in x.swapaxes(0, 1):
        centre, axes = principal_axes(subsample(channel[train], _PCA_ROWS, rng), components)
        scores.append((channel - centre) @ axes.T)
    return np.hstack(scores)


def _trees_for_windows(count: int) -> HistGradientBoostingClassifier:
    """Make boosted trees for `count` rows a side. Fewer rows get fewer trees and smaller leaves."""
    return _trees(
        learning_rate=0.2,
        max_iter=int(np.clip(count // 20, 15, 100)),
        min_samples_leaf=int(np.clip(count // 10, 2, 20)),
    )


def mmd(real: np.ndarray, synthetic: np.ndarray, limit: int = 1000, seed: int = 0) -> float:
    """Estimate the squared MMD without bias, so it scatters around 0 if the sets are alike.

    The kernel is the mean of exp(−s·d²/m) for s = 1, 4 and 16, where m is the mean squared distance
    between real segments.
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
