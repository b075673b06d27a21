"""Train a classifier of six rhythms on scenarios alone, and test it on annotated Holter ECGs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Recording
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.stages.evaluators.simulator._lead import lead, standardised
from physiosynth.synthesis.cohort.diagnoses import RHYTHMS
from physiosynth.synthesis.simulator.request import Request
from physiosynth.training.probes import train_probe

_RATE, _SECONDS, _CROP_SECONDS = 125, 10, 8
# Each rhythm's range of heart rates in training.
_RATES = {
    "sinus": (45, 125),
    "afib": (50, 150),
    "flutter": (60, 160),
    "bigeminy": (50, 110),
    "trigeminy": (50, 110),
    "paced": (55, 90),
}
# In lead II alone every flutter is plain, and a network then misses real ones that are not.
_LEADS = ("II", "II", "II", "I", "III", "aVF", "V2", "V4", "V5", "V6")
_GROUP = 4  # people who share a scenario
# A Holter's sinus rhythm and fibrillation have premature beats and blocks in them too.
_LABELS = {
    "sinus": ([], [], [], ["VPB"], ["VPB"], ["APB"], ["RBBB"], ["LBBB"]),
    "afib": ([], [], [], ["VPB"]),
    "flutter": ([], [], [], ["VPB"]),
}
_DECIBELS = {"wander": (0, 20), "motion": (10, 30), "muscle": (12, 30)}


def _scenarios(
    model: CohortSynthesiser, people: int, seed: int
) -> Iterator[tuple[int, np.ndarray]]:
    rng, generator = np.random.default_rng(seed), model.people_from
    for index, (rhythm, rates) in enumerate(_RATES.items()):
        for _ in range(0, people, _GROUP):
            choices = _LABELS.get(rhythm, ([],))
            noise = {kind: rng.uniform(*each) for kind, each in _DECIBELS.items()}
            request = Request.of(
                rhythm=rhythm,
                seconds=_SECONDS,
                heart_rate=rng.uniform(*rates),
                label=choices[rng.integers(len(choices))],
                noise=noise if rng.random() < 0.5 else None,
                rate=_RATE,
            )
            for person in generator.people(_GROUP, request, int(rng.integers(2**32))):
                yield from ((index, lead(person, _RATE, name)) for name in _LEADS)


def _windows(holter: Recording) -> Iterator[tuple[int, np.ndarray]]:
    """Cut each annotated episode of the six rhythms into whole windows."""
    x, length = lead(holter, _RATE), _RATE * _SECONDS
    changes = [each for each in holter.annotations if each.label == "+"]
    edges = [*(round(each.time * _RATE) for each in changes), len(x)]
    notes = [RHYTHMS[name].note for name in _RATES]
    for k, change in enumerate(changes):
        if change.note in notes:
            for start in range(edges[k], edges[k + 1] - length + 1, length):
                yield notes.index(change.note), x[start : start + length]


def _interval_features(x: np.ndarray) -> list[float]:
    """The rate, and how the intervals differ from the last, the one before, and the third."""
    if len(intervals := np.diff(r_peaks(x.astype(float), _RATE, "sleepecg"))) < 4:
        return [0] * 4
    steps = [np.median(np.abs(intervals[k:] - intervals[:-k])) for k in (1, 2, 3)]
    return [intervals.mean(), *(steps / intervals.mean())]


def aurocs(
    model: CohortSynthesiser, holters: list[Recording], people: int, updates: int, seed: int
) -> pd.DataFrame:
    """Tabulate each rhythm's AUROC against the other five, and that of trees on RR intervals."""
    (y, rows), (truth, real) = (
        zip(*each, strict=True)
        for each in (_scenarios(model, people, seed), (w for h in holters for w in _windows(h)))
    )
    x, test = standardised(list(rows)), standardised(list(real))
    trees = HistGradientBoostingClassifier(random_state=seed)
    trees.fit(list(map(_interval_features, x[:: len(_LEADS)])), y[:: len(_LEADS)])
    chances = {
        "network": train_probe(x, np.array(y), _RATE * _CROP_SECONDS, 2 * updates, seed)(test),
        "intervals": trees.predict_proba(list(map(_interval_features, test))),
    }
    table = {
        name: {"windows": is_own.sum()}
        | {k: roc_auc_score(is_own, p[:, index]) for k, p in chances.items()}
        for index, name in enumerate(_RATES)
        if (is_own := np.equal(truth, index)).any()
    }
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("rhythm")
