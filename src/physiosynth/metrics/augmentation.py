"""Does a classifier learn rare classes better once synthetic segments of them are added?"""

import numpy as np
import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics.utility import _RESAMPLES, classify


def augmentation(train: Segments, added: Segments, test: Segments, seed: int = 0) -> pd.DataFrame:
    """F1 on `test` for each of its classes, by what the classifier was `trained_on`.

    That is "real" (`train`), "augmented" (with `added`) or "oversampled" (with as many repeats of
    real segments in each class). `gain` is the F1 less that of "real", and `lead` less that of
    "oversampled". Columns ending `_low` and `_high` bound paired 95 % intervals from resampling the
    subjects of `test`, and are NaN unless two or more of them have the class.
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
    both = np.concatenate([train.label, added.label])
    sources = {
        "real": train,
        "oversampled": Segments(np.vstack([train.x, train.x[repeats]]), label=both),
        "augmented": Segments(np.vstack([train.x, added.x]), label=both),
    }
    truth = test.label.astype(str)
    labels, support = np.unique(truth, return_counts=True)
    person = np.unique(
        np.zeros(len(test)) if test.subject is None else test.subject, return_inverse=True
    )[1]
    present = _tally(truth, person, labels)
    subjects = np.count_nonzero(present, axis=0)
    # How often each draw takes each subject. The first takes everyone once.
    draws = rng.multinomial(len(present), [1 / len(present)] * len(present), 1 + _RESAMPLES)
    draws[0] = 1
    drawn = np.where(draws @ present, draws @ present, np.nan)
    f1 = {}
    for name, source in sources.items():
        called = classify(source, test.x, seed)
        hits = _tally(called, person, labels, called == truth)
        f1[name] = 2 * (draws @ hits) / (drawn + draws @ _tally(called, person, labels))
    common = {"label": labels, "support": support, "subjects": subjects}
    return pd.concat(
        [
            pd.DataFrame(
                {"trained_on": name, **common}
                | _interval("f1", values, subjects > 1)
                | _interval("gain", values - f1["real"], subjects > 1)
                | _interval("lead", values - f1["oversampled"], subjects > 1)
            )
            for name, values in f1.items()
        ],
        ignore_index=True,
    )


def _tally(
    called: np.ndarray, person: np.ndarray, labels: np.ndarray, counted: np.ndarray | bool = True
) -> np.ndarray:
    """How often each label was `called` for each person: people × labels."""
    return np.column_stack([np.bincount(person, (called == label) & counted) for label in labels])


def _interval(name: str, draws: np.ndarray, known: np.ndarray) -> dict[str, np.ndarray]:
    low, high = np.where(known, np.nanquantile(draws[1:], [0.025, 0.975], axis=0), np.nan)
    return {name: draws[0], f"{name}_low": low, f"{name}_high": high}
