"""Judge a synthetic cohort: whether its people are lifelike, varied, useful and new."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from physiosynth.dsp.alike import FORMAT_RECORDS, WindowFormat
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, Several, Wanted, error_context
from physiosynth.io.cohort import Member, Skipping, list_cohort
from physiosynth.io.snomed import title
from physiosynth.metrics import _cohort_tests as tests
from physiosynth.metrics._cohort_tests import People
from physiosynth.metrics._readings import interpret_cohorts
from physiosynth.metrics._summary import BEAT_TIMES, summary
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.neighbours import nearest, precision_and_coverage

MAX_WINDOWS = 2000  # of a cohort, that are judged
WINDOWS_PER_RECORD = 8
_MIN_PEOPLE = 10
_FEW_PEOPLE = 100
_TESTED_LABELS = 10
_LISTED_LABELS = 20
_MAX_PARTS = 5
_MIN_CASES = 3  # with a label and without it, among the people that a classifier is tested on
_TRAINING = "training people"


def summarised(windows: Iterable[tuple[str, Recording]], like: WindowFormat) -> Segments:
    """Reduce windows to what the judge needs of them.

    Parameters
    ----------
    windows : iterable of (str, Recording)
        Each window with the name of its person. No more than `MAX_WINDOWS` are taken.
    like : WindowFormat
        What the windows have in common.

    Returns
    -------
    Segments
        A row of numbers for each window, with its person and its labels, joined by semicolons.
    """
    rows, labels, persons, signals = [], [], [], like.signals
    for person, window in islice(windows, MAX_WINDOWS):
        rows.append(summary(np.atleast_2d(window.x), like.rate, list(like.channels), signals))
        labels.append(";".join(window.diagnoses))
        persons.append(person)
    return Segments(np.array(rows), None, np.array(labels, str), np.array(persons, str))


def _commonest(people: People) -> list[str]:
    counts = pd.Series([label for labels in people.labels for label in sorted(labels)], dtype=str)
    return counts.value_counts().index.tolist()


def _utility(
    train: People, test: People, synthetic: People, rng: np.random.Generator
) -> pd.DataFrame:
    """Tabulate each label's AUROC after training on real people, and on synthetic ones."""
    cases = {label: test.has(label).sum() for label in _commonest(train)}
    labels = [label for label, n in cases.items() if min(n, len(test.labels) - n) >= _MIN_CASES]
    labels = labels[:_TESTED_LABELS]
    count, aurocs = min(train.count, synthetic.count), {}
    for prefix, people in ("real_", train), ("", synthetic):
        # The larger cohort is cut into parts of the smaller one's size.
        turns = rng.permutation(people.count)[people.persons] // count
        parts = [people.take(turns == turn) for turn in range(people.count // count)]
        own = [tests.diagnosis_aurocs(part, test, labels) for part in parts[:_MAX_PARTS]]
        aurocs[f"{prefix}auroc"] = np.mean(own, axis=0)
        aurocs[f"{prefix}auroc_all"] = tests.diagnosis_aurocs(people, test, labels)
    return pd.DataFrame(aurocs, index=labels)


def _findings(cohorts: list[People], label: str) -> dict[str, float]:
    """Measure the people with a label: how many they are, and their median rhythm and waves."""
    has = np.concatenate([each.has(label) for each in cohorts])
    values = np.concatenate([np.hstack([e.rhythm[:, :2], e.waves[:, :2]]) for e in cohorts])[has]
    table = pd.DataFrame(values, columns=["heart_rate", "irregularity", "qrs_seconds", "p_wave"])
    rates = {
        "under_60": table["heart_rate"].lt(60).mean(),
        "over_100": table["heart_rate"].gt(100).mean(),
    }
    return {"share": has.mean(), **table.astype(float).median(), **rates}


def _measures(
    real: People, judged: People, train: People | None, rng: np.random.Generator
) -> dict[str, float]:
    metrics = dict(
        zip(["beat_auc", "c2st_auc"], tests.real_or_fake(real, judged, rng), strict=True)
    )
    # One window of each person, as a person's other windows would be their nearest neighbours.
    sides = [each.take(np.unique(each.persons, return_index=True)[1]) for each in (real, judged)]
    places = tests.places(sides, sides)
    metrics["precision"], metrics["coverage"] = precision_and_coverage(places[0], places[1])
    count = min(map(len, places))
    real_gap, gap = (np.median(nearest(x[:count], x[:count], 2)[0][:, 1]) for x in places)
    metrics["variety"] = float(gap / (real_gap + 1e-9))
    if train:
        found = tests.membership(train, real, judged)
        metrics["membership_auc"], metrics["calibrated_membership_auc"] = found
    if np.isfinite(errors := judged.waves[:, 2]).all():
        metrics["lead_sum_error"] = float(np.quantile(errors, 0.99))
    return metrics if real.beats.any() else {k: v for k, v in metrics.items() if k != "beat_auc"}


def compare_cohorts(
    real: Segments,
    synthetic: Segments,
    train: Segments | None,
    like: WindowFormat,
    controls: bool = True,
    seed: int = 0,
) -> Scorecard:
    """Compare what `summarised` keeps of some cohorts.

    Parameters
    ----------
    real, synthetic : Segments
        Real people that the generator has not seen, and the people to judge.
    train : Segments or None
        The generator's training people. They add the tests of membership.
    like : WindowFormat
        What all the windows have in common.
    controls : bool
        Whether to judge the training people too, as a generator that only copies would be judged.
    seed : int
        Seed for every random choice.

    Returns
    -------
    Scorecard
        Its `labels` has a row for each common label. docs/cohorts.md defines the metrics.
    """
    for role, rows in ("real", real), ("synthetic", synthetic), ("training", train):
        if rows is not None and (count := len(np.unique(np.asarray(rows.subject)))) < _MIN_PEOPLE:
            raise InputError(f"The {role} cohort has {count} people; give {_MIN_PEOPLE} or more.")
    rng, size = np.random.default_rng(seed), len(like.channels)
    test, made = People.of(real, size), People.of(synthetic, size)
    members = None if train is None else People.of(train, size)
    metrics, rows_of = _measures(test, made, members, rng), {}
    if members and controls:
        rows_of[_TRAINING] = _measures(test, members, members, rng)
    half = rng.permutation(test.count)[test.persons] % 2 == 0
    learnt, tested = (members, test) if members else (test.take(half), test.take(~half))
    table, known = None, [test, members] if members else [test]
    if (labels := _commonest(learnt)[:_LISTED_LABELS]) and _commonest(made):
        sides = {"real_": known, "": [made]}
        findings = [
            {p + k: v for p, side in sides.items() for k, v in _findings(side, label).items()}
            for label in labels
        ]
        table = pd.DataFrame(findings, index=labels)
        if test.beats.any() and len(utility := _utility(learnt, tested, made, rng)):
            means, table = utility.mean(), table.join(utility)
            metrics |= {"real_utility_auroc": means["real_auroc"], "utility_auroc": means["auroc"]}
            metrics["utility_share"] = means["auroc"] / means["real_auroc"]
            metrics["utility_share_all"] = means["auroc_all"] / means["real_auroc_all"]
        table = table.rename(index=title).rename_axis("label").reset_index()
    seconds = like.length / like.rate
    people = f"{test.count:,} real and {made.count:,} synthetic people"
    notes = [f"Compared {people}, in windows of {seconds:g} s."]
    if min(test.count, made.count) < _FEW_PEOPLE:
        notes.append("With so few people the figures are uncertain, and the tests easy to pass.")
    if members:
        notes.append("The tests of membership are two attacks, and no guarantee of privacy.")
    else:
        notes.append("Give the training people with --train to test whether they are given away.")
    shown = next((k for k, name in enumerate(like.channels) if name.upper() == "II"), 0)
    beats = [Segments(e.beats[:, shown], 1 / np.diff(BEAT_TIMES)[0]) for e in (test, made)]
    readings = interpret_cohorts(metrics)
    return Scorecard(metrics, rows_of, readings, None, tuple(notes), beats[0], beats[1], {}, table)


def score_cohorts(
    real: Path,
    synthetic: Path,
    train: Path | None = None,
    *,
    signal: str | None = None,
    channel: Wanted = None,
    channels: Several = None,
    rate: float | None = None,
    labels: str | Path | None = None,
    controls: bool = True,
    seed: int = 0,
) -> Scorecard:
    """Read folders of records, one record at a time, and compare them.

    Parameters
    ----------
    real, synthetic, train : Path
        The folders, as for `compare_cohorts`. Of a large one, people are taken at random.
    signal, channel, channels, rate, labels, controls, seed : optional
        As for `physiosynth.score`. By default the channels are those of the synthetic records.

    Returns
    -------
    Scorecard
        As from `compare_cohorts`.
    """
    rng, skipping = (
        np.random.default_rng(seed),
        {f: Skipping() for f in (synthetic, real, train) if f},
    )
    cohorts = {f: list_cohort(f, None if f is synthetic else labels) for f in skipping}
    if train:
        seen, unseen = ({m.person or m.path.resolve() for m in cohorts[f]} for f in (train, real))
        if both := seen & unseen:
            raise InputError(
                f"{min(map(str, both))} is in both {real} and {train}; keep them apart."
            )

    def records(folder: Path) -> Iterable[tuple[Member, Recording]]:
        for member in rng.permutation(np.array(cohorts[folder], object)):
            with skipping[folder].record():
                yield member, member.read(channel, channels, rate)
        skipping[folder].require_any()

    def windows(folder: Path) -> Iterable[tuple[str, Recording]]:
        for member, recording in records(folder):
            with skipping[folder].record("cut"), error_context(member.path):
                own = like.windows(recording, WINDOWS_PER_RECORD)
                yield from ((member.person or str(member.path), each) for each in own)
        skipping[folder].require_any("cut")

    like = WindowFormat.of((r for _, r in islice(records(synthetic), FORMAT_RECORDS)), signal or "")
    like = like.no_longer_than(r for _, r in islice(records(real), FORMAT_RECORDS))
    rows = {folder: summarised(windows(folder), like) for folder in cohorts}
    members = rows[train] if train else None
    card = compare_cohorts(rows[real], rows[synthetic], members, like, controls, seed)
    left_out = [
        f"Unusable records left out of {f}: {len(s.faults):,}."
        for f, s in skipping.items()
        if s.faults
    ]
    return replace(card, notes=(*card.notes, *left_out))
