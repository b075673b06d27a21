"""The scorecard of a cohort: whether its people are lifelike, varied, useful and new."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from physiosynth.dsp.copies import Fingerprint, copies, count_shared
from physiosynth.dsp.harmonise import FORMAT_RECORDS, WindowFormat
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, Several, Wanted, error_context
from physiosynth.io.cohort import Member, Skipping
from physiosynth.io.repaired import without_fill
from physiosynth.io.snomed import title
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.cohort_summaries import (
    MEDIAN_BEAT_RATE,
    CohortSummary,
    Summaries,
    embed,
    summarised,
)
from physiosynth.metrics.fidelity import precision_and_coverage, variety
from physiosynth.metrics.network import SECOND, NetworkTest
from physiosynth.metrics.privacy import MIN_LISTED, cohort_membership_aucs
from physiosynth.metrics.scorers.cohort_inputs import members_of
from physiosynth.metrics.scorers.inputs import ByRole
from physiosynth.metrics.scorers.with_network import with_network
from physiosynth.metrics.scorers.wording import SHARED, interpret_cohorts, say_shared
from physiosynth.metrics.two_sample import cohort_aucs
from physiosynth.metrics.utility import cohort_utility

_WINDOWS_PER_RECORD = 8
_CONTROL = "training people"
_PIECE_SECONDS = 2  # on which the network is tested, as in a recording's scorecard
_BREATH_SECONDS = 10
_MIN_PEOPLE = 10
_FEW_PEOPLE = 100
_LISTED_LABELS = 20
_LISTED_FEATURES = ["heart_rate", "irregularity", "qrs_seconds", "p_wave"]


def score_cohorts(
    real: object,
    synthetic: object,
    train: object = None,
    *,
    signal: str | None = None,
    channel: Wanted = None,
    channels: Several = None,
    rate: float | None = None,
    labels: str | Path | None = None,
    person: str | None = None,
    controls: bool = True,
    network: bool = True,
    seed: int = 0,
) -> Scorecard:
    """Read cohorts in any form that `members_of` takes, one record at a time, and compare them.

    Of a large cohort, people are taken at random. By default the channels are those of the
    synthetic records.
    """
    rng = np.random.default_rng(seed)
    given = ByRole(real, synthetic, train).given()
    roles: list[str] = [role for role in ("synthetic", "real", "training") if role in given]
    cohorts = {role: members_of(role, given[role], labels, person) for role in roles}
    names = {r: x if isinstance(x, str | Path) else f"the {r} cohort" for r, x in given.items()}
    skipping = {role: Skipping() for role in roles}
    prints: dict[str, list[Fingerprint]] = {role: [] for role in roles}
    owners: dict[str, list[str]] = {role: [] for role in roles}  # of each of those records
    if train is not None:
        seen, unseen = (
            {m.person or m.path.resolve() for m in cohorts[role]} for role in ("training", "real")
        )
        if both := seen & unseen:
            raise InputError(
                f"{min(map(str, both))} is in both {names['real']} and {names['training']}; "
                "keep them apart."
            )

    def records(role: str) -> Iterator[tuple[Member, Recording]]:
        for member in rng.permutation(np.array(cohorts[role], object)):
            with skipping[role].record():
                recording = member.read(channel, channels, rate, annotations=role != "synthetic")
                yield member, recording if role == "synthetic" else without_fill(recording)
        skipping[role].require_any()

    def windows(role: str) -> Iterator[tuple[str, Recording]]:
        for member, recording in records(role):
            with skipping[role].record("cut"), error_context(member.path):
                own = like.windows(recording, _WINDOWS_PER_RECORD)
                prints[role].append(Fingerprint.of(recording))
                owners[role].append(owner := member.person or str(member.path))
                yield from ((owner, each) for each in own)
        skipping[role].require_any("cut")

    first = (recording for _, recording in islice(records("synthetic"), FORMAT_RECORDS))
    like = WindowFormat.of(first, signal or "")
    first = (recording for _, recording in islice(records("real"), FORMAT_RECORDS))
    like = like.suited_to(WindowFormat.of(first, like.signal))
    rows = {role: summarised(windows(role), like, network=network) for role in cohorts}
    for role in rows.keys() - {"synthetic"}:  # a generator that repeats itself is judged for it
        rows[role] = _copies_as_one(rows[role], prints[role], owners[role])
    if train is not None and (count := count_shared(prints["real"], prints["training"])):
        raise InputError(
            f"{count:,} records of {names['real']} are in {names['training']} too; keep them apart."
        )
    sets = rows["real"], rows["synthetic"], rows.get("training")
    card = compare_cohorts(*sets, like, controls, seed)
    if network:
        card = with_cohort_network(card, *sets, like, controls, seed)
    readings, notes = card.readings, list(card.notes)
    if count := count_shared(prints["synthetic"], prints["real"]):
        readings = say_shared(readings, "records")
        notes.append(f"{SHARED} records: {count:,} of the synthetic ones are real.")
    if train is not None and (count := count_shared(prints["synthetic"], prints["training"])):
        notes.append(copied := f"{count:,} synthetic records are copies of training records.")
        readings = readings | {name: copied for name in readings if "membership" in name}
    notes += [
        f"Unusable records left out of the {role} cohort: {len(each.faults):,}."
        for role, each in skipping.items()
        if each.faults
    ]
    return replace(card, readings=readings, notes=tuple(notes))


def _copies_as_one(rows: Summaries, prints: list[Fingerprint], owners: list[str]) -> Summaries:
    """Give the copies of a record to the person who has it first."""
    first = {owner: owner for owner in owners}
    for copy, original in sorted(copies(prints, prints)):
        if original < copy:
            first[owners[copy]] = first[owners[original]]
    return replace(rows, subject=np.array([first[owner] for owner in np.asarray(rows.subject)]))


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
        control_rows[_CONTROL] = _measure(held_out, members, members, rng)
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
        rare_labels=_rare_labels([held_out, members] if members else [held_out]),
    )


def with_cohort_network(
    card: Scorecard,
    real: Summaries,
    synthetic: Summaries,
    train: Summaries | None,
    like: WindowFormat,
    controls: bool,
    seed: int,
    confirm: bool = False,
) -> Scorecard:
    """Add `network_auc` to what `compare_cohorts` found. The summaries must be for the network.

    `confirm` adds `second_network_auc`, from a network of another shape.
    """
    seconds = _BREATH_SECONDS if set(like.signals) == {"resp"} else _PIECE_SECONDS
    against_real = partial(NetworkTest, real.for_network(), window=round(seconds * like.rate))
    control = {_CONTROL: against_real(train.for_network())} if train and controls else {}
    test = against_real(synthetic.for_network())
    if confirm and (second := test.run(seed, SECOND)):
        card = replace(card, metrics=card.metrics | {"second_network_auc": second["network_auc"]})
    return with_network(card, test, control if controls else None, like.rate, like.channels, seed)


def _rare_labels(cohorts: list[CohortSummary]) -> frozenset[str]:
    people: Counter[str] = Counter()
    for each in cohorts:
        pairs = zip(each.persons, each.labels, strict=True)
        people.update(label for _, label in {(p, label) for p, own in pairs for label in own})
    return frozenset(title(label) for label, count in people.items() if count < MIN_LISTED)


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
    yield "This scorecard is outside any privacy guarantee, so keep it with the real records."
    if members:
        yield "The tests of membership are two attacks, and prove no privacy."
    else:
        yield "Give the training people with --train to test whether they are given away."
