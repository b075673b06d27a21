"""Train on synthetic, test on real (TSTR): the value of synthetic data to a classifier."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics.bootstrap import f1_table
from physiosynth.metrics.cohort_summaries import BeatPCA, CohortSummary
from physiosynth.metrics.vectors import principal_axes

_PRINCIPAL_COMPONENTS = 24
_MAX_SEGMENTS = 100_000
_TESTED_LABELS = 10
_MIN_CASES = 3  # with a label and without it, among the people that a classifier is tested on
_MAX_PARTS = 5


def utility(
    train: Segments,
    synthetic: Segments,
    test: Segments,
    others: Mapping[str, Segments] | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Train a classifier on real and on synthetic segments, and test each on real ones.

    The `f1_table` has rows for training on "real", "synthetic", "real + synthetic" and each of the
    `others`. Its `gain` is over "real".
    """
    if train.label is None or synthetic.label is None or test.label is None:
        raise InputError("Training on synthetic data needs a `label` array in every set; add one.")
    both = Segments.join([train, synthetic])
    sources = {"real": train, "synthetic": synthetic, "real + synthetic": both, **(others or {})}
    predictions = {name: classify(source, test.x, seed) for name, source in sources.items()}
    table = f1_table(predictions, test, {"gain": "real"}, np.random.default_rng(seed))
    return table.drop(columns="subjects")


def augmentation(train: Segments, added: Segments, test: Segments, seed: int = 0) -> pd.DataFrame:
    """Compare F1 after adding synthetic segments with F1 after oversampling real ones.

    The `f1_table` has rows for training on "real", "augmented" (with `added`) and "oversampled"
    (with as many repeats in each class). Its `gain` is over "real", and its `lead` over
    "oversampled".
    """
    if train.label is None or added.label is None or test.label is None:
        raise InputError("Adding synthetic data needs a `label` array in every set; add one.")
    if unknown := set(added.label.tolist()) - set(train.label.tolist()):
        raise InputError(f"The training set lacks the added classes {unknown}; leave them out.")
    rng = np.random.default_rng(seed)
    repeats = np.empty(len(added), dtype=int)
    for label in np.unique(added.label):
        wanted, members = added.label == label, np.flatnonzero(train.label == label)
        repeats[wanted] = np.resize(rng.permutation(members), wanted.sum())
    sources = {
        "real": train,
        "oversampled": Segments.join([train, train.take(repeats)]),
        "augmented": Segments.join([train, added]),
    }
    predictions = {name: classify(source, test.x, seed) for name, source in sources.items()}
    return f1_table(predictions, test, {"gain": "real", "lead": "oversampled"}, rng)


def classify(train: Segments, x: np.ndarray, seed: int) -> np.ndarray:
    """Label the rows of `x` by extremely randomised trees on principal components of `train`."""
    train = train.take(np.random.default_rng(seed).permutation(len(train))[:_MAX_SEGMENTS])
    centre, axes = principal_axes(train.x[:4000].astype(float), _PRINCIPAL_COMPONENTS)
    scores = (train.x - centre) @ axes.T
    scale = scores.std() or 1.0  # the trees take values closer than 1e-7 to be equal
    trees = ExtraTreesClassifier(50, min_samples_leaf=2, random_state=seed)
    trees.fit(scores / scale, np.asarray(train.label, dtype=str))
    return trees.predict(np.clip((x - centre) @ axes.T / scale, -1e30, 1e30))


def cohort_utility(
    train: CohortSummary, synthetic: CohortSummary, test: CohortSummary, rng: np.random.Generator
) -> pd.DataFrame:
    """Tabulate the commonest labels' AUROC after training on real people, and on synthetic ones.

    `auroc` and `real_auroc` come from equally many people, and the columns in `_all` from everyone.
    """
    cases = {label: test.has(label).sum() for label in train.commonest_labels()}
    labels = [label for label, n in cases.items() if min(n, len(test.labels) - n) >= _MIN_CASES]
    labels = labels[:_TESTED_LABELS]
    count, aurocs = min(train.count, synthetic.count), {}
    for prefix, people in ("real_", train), ("", synthetic):
        # The larger cohort is cut into parts of the smaller one's size.
        turns = people.shuffled_persons(rng) // count
        parts = [people.take(turns == turn) for turn in range(people.count // count)]
        own = [_diagnosis_aurocs(part, test, labels) for part in parts[:_MAX_PARTS]]
        aurocs[f"{prefix}auroc"] = np.mean(own, axis=0)
        aurocs[f"{prefix}auroc_all"] = _diagnosis_aurocs(people, test, labels)
    return pd.DataFrame(aurocs, index=labels)


def _diagnosis_aurocs(train: CohortSummary, test: CohortSummary, labels: list[str]) -> np.ndarray:
    """Train a logistic regression for each label on beat and rhythm alone, and test it."""
    pca = BeatPCA.fit(train.beats)
    x, unseen = (
        np.hstack([pca.scores(each.beats), np.log(each.rhythm + 0.01)]) for each in (train, test)
    )
    # The small components are not raised to the size of the large ones, as they are mostly noise.
    centre, scales = x.mean(axis=0), x.std(axis=0) + 1e-9
    scales[: len(pca.axes)] = np.sqrt(scales[: len(pca.axes)] * scales[0]) / 2
    aurocs = np.full(len(labels), 0.5)
    for k, label in enumerate(labels):
        if 0 < (wanted := train.has(label)).mean() < 1:
            model = LogisticRegression(max_iter=1000).fit((x - centre) / scales, wanted)
            scores = model.decision_function((unseen - centre) / scales)
            aurocs[k] = roc_auc_score(test.has(label), scores)
    return aurocs
