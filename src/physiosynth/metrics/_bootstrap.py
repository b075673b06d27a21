"""F1 by class, with 95 % confidence intervals from a bootstrap over subjects."""

import numpy as np
import pandas as pd

from physiosynth.io import Segments

_RESAMPLES = 1000


def f1_table(
    predictions: dict[str, np.ndarray],
    test: Segments,
    baselines: dict[str, str],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Tabulate F1 for each classifier in `predictions` and each class of `test`.

    `baselines` maps the name of a column to the classifier whose F1 is subtracted in it. All
    classifiers share the resamples, so the intervals of these differences are paired.
    """
    labels, support = np.unique(np.asarray(test.label, dtype=str), return_counts=True)
    actual = np.asarray(test.label, dtype=str)[:, None] == labels
    subjects = np.zeros(len(test)) if test.subject is None else test.subject
    names, codes = np.unique(subjects, return_inverse=True)
    # How often each resample takes each subject. Row 0 takes everyone once: the point estimate.
    weights = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), 1 + _RESAMPLES)
    weights[0] = 1

    def by_subject(flags: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(codes, column) for column in flags.T])

    positives = weights @ by_subject(actual)
    positives[positives == 0] = np.nan
    counts = np.count_nonzero(by_subject(actual), axis=0)
    f1, tables = {}, []
    for name, prediction in predictions.items():
        predicted = prediction[:, None] == labels
        true_positives = weights @ by_subject(predicted & actual)
        f1[name] = 2 * true_positives / (positives + weights @ by_subject(predicted))
    for name in f1:
        table = {"trained_on": name, "label": labels, "support": support, "subjects": counts}
        differences = {column: f1[name] - f1[baseline] for column, baseline in baselines.items()}
        for column, values in ({"f1": f1[name]} | differences).items():
            bounds = np.nanquantile(values[1:], [0.025, 0.975], axis=0)
            low, high = np.where(counts > 1, bounds, np.nan)
            table |= {column: values[0], f"{column}_low": low, f"{column}_high": high}
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)
