"""The scorecard of a cohort: whether its people are lifelike, varied, useful and new."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from physiosynth.dsp.harmonise import FORMAT_RECORDS, WindowFormat
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, Several, Wanted, error_context
from physiosynth.io.cohort import Member, Skipping, list_cohort
from physiosynth.io.snomed import title
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.cohort_summaries import MEDIAN_BEAT_RATE, CohortSummary, embed, summarised
from physiosynth.metrics.fidelity import precision_and_coverage, variety
from physiosynth.metrics.privacy import cohort_membership_aucs
from physiosynth.metrics.scorers.wording import interpret_cohorts
from physiosynth.metrics.two_sample import cohort_aucs
from physiosynth.metrics.utility import cohort_utility

_WINDOWS_PER_RECORD = 8
_MIN_PEOPLE = 10
_FEW_PEOPLE = 100
_LISTED_LABELS = 20
_LISTED_FEATURES = ["heart_rate", "irregularity", "qrs_seconds", "p_wave"]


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

    Of a large folder, people are taken at random. By default the channels are those of the
    synthetic records.
    """
    rng = np.random.default_rng(seed)
    skipping = {folder: Skipping() for folder in (synthetic, real, train) if folder}
    cohorts = {f: list_cohort(f, None if f is synthetic else labels) for f in skipping}
    if train:
        seen, unseen = ({m.person or m.path.resolve() for m in cohorts[f]} for f in (train, real))
        if both := seen & unseen:
            raise InputError(
                f"{min(map(str, both))} is in both {real} and {train}; keep them apart."
            )

    def records(folder: Path) -> Iterator[tuple[Member, Recording]]:
        for member in rng.permutation(np.array(cohorts[folder], object)):
            with skipping[folder].record():
                yield member, member.read(channel, channels, rate)
        skipping[folder].require_any()

    def windows(folder: Path) -> Iterator[tuple[str, Recording]]:
        for member, recording in records(folder):
            with skipping[folder].record("cut"), error_context(member.path):
                own = like.windows(recording, _WINDOWS_PER_RECORD)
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


def compare_cohorts(
    real: Segments,
    synthetic: Segments,
    train: Segments | None,
    like: WindowFormat,
    controls: bool = True,
    seed: int = 0,
) -> Scorecard:
    """Compare what `summarised` keeps of some cohorts. docs/cohorts.md defines the metrics.

    The control is the training people, who are judged as a generator that only copies would be.
    """
    for role, rows in ("real", real), ("synthetic", synthetic), ("training", train):
        if rows is not None and (count := len(np.unique(np.asarray(rows.subject)))) < _MIN_PEOPLE:
            raise InputError(f"The {role} cohort has {count} people; give {_MIN_PEOPLE} or more.")
    rng, channels = np.random.default_rng(seed), len(like.channels)
    held_out, made = CohortSummary.of(real, channels), CohortSummary.of(synthetic, channels)
    members = None if train is None else CohortSummary.of(train, channels)
    metrics, control_rows = _measure(held_out, made, members, rng), {}
    if members and controls:
        control_rows["training people"] = _measure(held_out, members, members, rng)
    utility, by_label = _by_label(held_out, made, members, rng)
    metrics |= utility
    shown = next((k for k, name in enumerate(like.channels) if name.upper() == "II"), 0)
    return Scorecard(
        metrics=metrics,
        controls=control_rows,
        readings=interpret_cohorts(metrics),
        utility=None,
        notes=tuple(_notes(held_out, made, members, like.length / like.rate)),
        real=Segments(held_out.beats[:, shown], MEDIAN_BEAT_RATE),
        synthetic=Segments(made.beats[:, shown], MEDIAN_BEAT_RATE),
        labels=by_label,
    )


def _measure(
    real: CohortSummary,
    candidate: CohortSummary,
    members: CohortSummary | None,
    rng: np.random.Generator,
) -> dict[str, float]:
    row = cohort_aucs(real, candidate, rng)
    if not real.has_beats:
        del row["beat_auc"]
    # One window of each person, as a person's other windows would be their nearest neighbours.
    sides = [each.take(np.unique(each.persons, return_index=True)[1]) for each in (real, candidate)]
    real_points, points = embed(sides, reference=sides)
    row["precision"], row["coverage"] = precision_and_coverage(real_points, points)
    row["variety"] = variety(real_points, points)
    if members:
        row |= cohort_membership_aucs(members, real, candidate)
    if np.isfinite(errors := candidate.clinical_features()["lead_sum_error"].to_numpy()).all():
        row["lead_sum_error"] = float(np.quantile(errors, 0.99))
    return row


def _by_label(
    real: CohortSummary,
    synthetic: CohortSummary,
    members: CohortSummary | None,
    rng: np.random.Generator,
) -> tuple[dict[str, float], pd.DataFrame | None]:
    """Return the metrics of utility, and a table of the common labels if both sides have any."""
    half = real.shuffled_persons(rng) % 2 == 0
    train, test = (members, real) if members else (real.take(half), real.take(~half))
    labels = train.commonest_labels()[:_LISTED_LABELS]
    if not (labels and synthetic.commonest_labels()):
        return {}, None
    real_features = _features_by_label([real, members] if members else [real], labels)
    table = real_features.add_prefix("real_").join(_features_by_label([synthetic], labels))
    metrics = {}
    if real.has_beats and len(aurocs := cohort_utility(train, synthetic, test, rng)):
        means, table = aurocs.mean(), table.join(aurocs)
        metrics = {
            "real_utility_auroc": means["real_auroc"],
            "utility_auroc": means["auroc"],
            "utility_share": means["auroc"] / means["real_auroc"],
            "utility_share_all": means["auroc_all"] / means["real_auroc_all"],
        }
    return metrics, table.rename(index=title).rename_axis("label").reset_index()


def _features_by_label(cohorts: list[CohortSummary], labels: list[str]) -> pd.DataFrame:
    """Measure the people with each label: how many they are, and their median rhythm and waves."""
    features = pd.concat([each.clinical_features() for each in cohorts])[_LISTED_FEATURES]
    rows = []
    for label in labels:
        has = np.concatenate([each.has(label) for each in cohorts])
        own = features[has].astype(float)
        slow, fast = own["heart_rate"].lt(60).mean(), own["heart_rate"].gt(100).mean()
        rows.append({"share": has.mean(), **own.median(), "under_60": slow, "over_100": fast})
    return pd.DataFrame(rows, index=labels)


def _notes(
    real: CohortSummary, synthetic: CohortSummary, members: CohortSummary | None, seconds: float
) -> Iterator[str]:
    people = f"{real.count:,} real and {synthetic.count:,} synthetic people"
    yield f"Compared {people}, in windows of {seconds:g} s."
    if min(real.count, synthetic.count) < _FEW_PEOPLE:
        yield "With so few people the figures are uncertain, and the tests easy to pass."
    if members:
        yield "The tests of membership are two attacks, and no guarantee of privacy."
    else:
        yield "Give the training people with --train to test whether they are given away."
