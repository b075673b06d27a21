"""How every row is scored. docs/benchmark.md states it, and a change of it is a new version."""

from dataclasses import replace

import numpy as np
from sklearn.metrics import f1_score

from physiosynth.benchmark.samples import SEED
from physiosynth.benchmark.splits import Split
from physiosynth.dsp.copies import Fingerprint, count_shared
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.io import Recording, Segments
from physiosynth.metrics.cohort_summaries import Summaries, summarised
from physiosynth.metrics.copying import MAX_COPIED, NearCopies
from physiosynth.metrics.privacy import TrainingSet
from physiosynth.metrics.scorecard import score
from physiosynth.metrics.scorers.cohorts import compare_cohorts, with_cohort_network
from physiosynth.metrics.utility import classify

_JUDGES = ["network_auc", "c2st_auc"]
_OF_CARD = [*_JUDGES, "coverage", "precision"]
_SINUS = "426783006"
_MIN_SINUS = 20
_MAX_MEMBERSHIP_AUC = 0.7


def measure(samples: Segments, split: Split) -> dict[str, float]:
    """Score samples that `samples.checked` has passed."""
    return (_people if samples.x.ndim == 3 else _beats)(samples, split)


def _stronger(metrics: dict[str, float]) -> float:
    return max(metrics[judge] for judge in _JUDGES if judge in metrics)


def _realism(metrics: dict[str, float]) -> dict[str, float]:
    return {"auc": _stronger(metrics)} | {key: metrics[key] for key in _OF_CARD if key in metrics}


def _beats(samples: Segments, split: Split) -> dict[str, float]:
    assert split.unseen
    unlabelled = (replace(each, label=None, subject=None) for each in (split.test, samples))
    metrics = score(*unlabelled, controls=False, seed=SEED).metrics
    truth, classes = split.unseen.label, np.unique(np.asarray(split.train.label))
    guessed = classify(samples, split.unseen.x, SEED)
    f1 = f1_score(truth, guessed, labels=classes, average=None, zero_division=0)
    # The held-out beats are public too, so their copies count.
    copy_rate = TrainingSet(Segments.join(split.parts).x, SEED).copy_rate(samples.x)
    smoothed = [each.share for each in NearCopies(split.train.x).find(samples.x)]
    return _realism(metrics) | {
        "utility_f1": f1.mean(),
        "v_f1": f1[classes == "V"].item(),
        "rmse_random": metrics["rmse_random"],
        "copy_rate": copy_rate,
        "copy": max([copy_rate, *smoothed]) > MAX_COPIED,
    }


def _records(people: Segments) -> list[Recording]:
    assert people.rate and people.label is not None
    like = people.rate, people.channel, people.units
    labels = (tuple(filter(None, text.split(";"))) for text in people.label.tolist())
    return [Recording(x, *like, diagnoses=own) for x, own in zip(people.x, labels, strict=True)]


def _cohort_metrics(
    real: list[Recording], made: list[Recording], train: list[Recording] | None = None
) -> dict[str, float]:
    like = WindowFormat.of(real, "ecg")

    def rows(side: list[Recording], network: bool) -> Summaries:
        return summarised(((str(k), each) for k, each in enumerate(side)), like, network=network)

    sets = rows(real, True), rows(made, True), rows(train, False) if train else None
    card = compare_cohorts(*sets, like, False, SEED)
    return with_cohort_network(card, *sets, like, False, SEED).metrics


def _people(samples: Segments, split: Split) -> dict[str, float]:
    made, train, validation, test = map(_records, [samples, *split.parts])
    metrics = _cohort_metrics(test, made, train)
    row = _realism(metrics)
    real, own = ([each for each in side if _SINUS in each.diagnoses] for side in (test, made))
    if len(own) >= len(real) >= _MIN_SINUS:  # as many of each, whatever a generator's share
        row["sinus_auc"] = _stronger(_cohort_metrics(real, own[: len(real)]))
    prints = ([*map(Fingerprint.of, side)] for side in (made, train + validation + test))
    copy_rate, membership = count_shared(*prints) / len(made), metrics["calibrated_membership_auc"]
    return row | {
        "utility_auroc": metrics.get("utility_auroc", np.nan),
        "calibrated_membership_auc": membership,
        "copy_rate": copy_rate,
        # The attack finds the copies that were changed enough to lose their fingerprint.
        "copy": copy_rate > MAX_COPIED or membership > _MAX_MEMBERSHIP_AUC,
    }
