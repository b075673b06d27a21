"""Whether adding synthetic segments of rare classes improves a classifier."""

import numpy as np
import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics._bootstrap import f1_table
from physiosynth.metrics.utility import classify


def augmentation(train: Segments, added: Segments, test: Segments, seed: int = 0) -> pd.DataFrame:
    """Compare F1 after adding synthetic segments with F1 after oversampling real ones.

    Parameters
    ----------
    train : Segments
        Labelled real segments to train the classifier on.
    added : Segments
        Labelled synthetic segments, of classes that `train` has.
    test : Segments
        Labelled real segments to test on.
    seed : int
        Seed for every random choice.

    Returns
    -------
    DataFrame
        A row for each `label` of `test` and each `trained_on`: "real" (`train`), "augmented" (with
        `added`) or "oversampled" (with as many repeats of real segments in each class). `support`
        and `subjects` count the class's test segments and subjects. `gain` is `f1` minus that of
        "real", and `lead` minus that of "oversampled". Columns ending in `_low` and `_high` bound
        paired 95 % intervals from a bootstrap over subjects, and are NaN unless two or more
        subjects have the class.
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
