"""The scorecard of one channel, as segments or as a recording."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io import guess_signal
from physiosynth.metrics.blocks import WINDOWS_PER_BLOCK
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.copying import NearCopies, is_telling
from physiosynth.metrics.cycle_rate import compare_rates
from physiosynth.metrics.distances import paired_distances
from physiosynth.metrics.fidelity import precision_and_coverage, spectral_distances
from physiosynth.metrics.network import NetworkTest, Side
from physiosynth.metrics.privacy import MIN_LISTED, TrainingSet
from physiosynth.metrics.scorers.controls import OTHER_REAL, make_controls
from physiosynth.metrics.scorers.inputs import ByRole, Channel, SegmentSet, has_classes, prepare
from physiosynth.metrics.scorers.notes import notes_on
from physiosynth.metrics.scorers.with_network import with_network
from physiosynth.metrics.scorers.wording import (
    COPIED,
    SHARED,
    UNTELLING,
    interpret,
    say_copied,
    say_shared,
)
from physiosynth.metrics.two_sample import mmd, recording_aucs, segment_aucs
from physiosynth.metrics.utility import utility

_WINDOW_SECONDS = 2.0
_BREATH_WINDOW_SECONDS = 10.0  # a breath or two
_MAX_CONTROL_SEGMENTS = 4000
_MIN_RHYTHM_SECONDS = 5  # of segments
_MIN_SHARED = 0.02  # of a set; less would hardly move a metric


@dataclass(frozen=True)
class _Scorer:
    """Measures any candidate, the synthetic set or a control, against the same real data."""

    real: SegmentSet
    training: TrainingSet | None
    signal: str
    seed: int

    def measure(self, candidate: SegmentSet) -> dict[str, float]:
        real, x, seed = self.real.x, candidate.x, self.seed
        row = self._real_or_fake(candidate)
        precision, row["coverage"] = precision_and_coverage(real, x, seed=seed)
        row["coverage_floor"] = self._coverage_floor
        row["precision"] = precision
        row["mmd"] = mmd(real, x, seed=seed)
        row["spectral_distance"], row["spectral_difference_db"] = spectral_distances(real, x)
        if self.training:
            row["copy_rate"] = self.training.copy_rate(candidate.aligned)
            row["membership_auc"] = self.training.membership_auc(
                self.real.aligned, candidate.aligned
            )
        whole, own = (each.continuous(_MIN_RHYTHM_SECONDS) for each in (self.real, candidate))
        if whole and own:
            row |= compare_rates(whole, own, self.signal)
        return row | paired_distances(real, x, seed)

    def measure_other_real(self, other: SegmentSet, rng: np.random.Generator) -> dict[str, float]:
        if not self.training:
            return self.measure(other)
        # This control is the training data, so the tests of copying use held-out data instead.
        row = replace(self, training=None).measure(other)
        first, second = self.real.halves(rng)
        row["copy_rate"] = self.real_copy_rate
        row["membership_auc"] = self.training.membership_auc(first.aligned, second.aligned)
        return row

    @cached_property
    def real_copy_rate(self) -> float:
        assert self.training
        return self.training.copy_rate(self.real.aligned)

    @cached_property
    def _coverage_floor(self) -> float:
        """Coverage by the mean segment, which is nearer to unaligned windows than any other is."""
        centre = np.broadcast_to(self.real.x.mean(axis=0), self.real.x.shape)
        return precision_and_coverage(self.real.x, centre, seed=self.seed)[1]

    def _real_or_fake(self, candidate: SegmentSet) -> dict[str, float]:
        real, other = self.real.recording, candidate.recording
        if real and other:
            window = candidate.segments.length
            return recording_aucs(
                real.x[None], other.x[None], real.rate, window, [self.signal], self.seed
            )
        block = WINDOWS_PER_BLOCK if real or other else 1
        return segment_aucs(self.real.x, candidate.x, block, self.seed)


def score_channel(
    data: ByRole[Channel],
    signal: str | None,
    window: float | None,
    controls: bool,
    network: bool,
    seed: int,
) -> Scorecard:
    """Score one channel. The options are those of `physiosynth.score`."""
    signal = signal or guess_signal(data.real.channel)
    if window is None:
        window = _BREATH_WINDOW_SECONDS if signal == "resp" else _WINDOW_SECONDS
    sets = prepare(data, window)
    is_labelled = has_classes(sets)
    if sets.test and not is_labelled:
        raise InputError("A test set needs a `label` array of two or more classes in every set.")

    training = TrainingSet(sets.training.aligned, seed) if sets.training else None
    scorer = _Scorer(sets.real, training, signal or "", seed)
    metrics = scorer.measure(sets.synthetic)

    # The controls and the classifier learn from `source`, and must not have seen `held_out`.
    rng = np.random.default_rng(seed)
    held_out, source = (sets.real, sets.training) if sets.training else sets.real.halves(rng)
    scorer = replace(scorer, real=held_out)
    count = min(len(sets.synthetic.x), _MAX_CONTROL_SEGMENTS)
    baselines = make_controls(source, count, rng) if controls else {}
    rows = {OTHER_REAL: scorer.measure_other_real(source, rng)} if controls else {}
    rows |= {name: scorer.measure(control) for name, control in baselines.items()}
    if training:
        for row in metrics, *rows.values():
            row["real_copy_rate"] = scorer.real_copy_rate

    by_class = None
    if is_labelled:
        # With a test set of its own, all the real data is free to train on.
        train, test = (sets.training or sets.real, sets.test) if sets.test else (source, held_out)
        others = {name: control.segments for name, control in baselines.items()}
        by_class = utility(train.segments, sets.synthetic.segments, test.segments, others, seed)
        _add_mean_f1(by_class, metrics, rows)

    rows = {name: {key: row[key] for key in metrics if key in row} for name, row in rows.items()}
    readings, notes = interpret(metrics, rows), list(notes_on(sets, signal, controls))
    shared = max(sets.synthetic.share_in(sets.real), sets.real.share_in(sets.synthetic))
    if shared >= _MIN_SHARED:
        readings = say_shared(readings, "signal")
        notes.append(f"{SHARED} signal: {shared:.0%} of one is in the other.")
    if sets.training:
        rates = metrics["copy_rate"], scorer.real_copy_rate
        segments = sets.synthetic.aligned, sets.real.aligned
        if COPIED in readings["copy_rate"] and not is_telling(*rates, *segments):
            readings["copy_rate"] = UNTELLING.format_map(metrics)
        search = NearCopies(sets.training.aligned, sets.training.segments.label)
        copied = search.find(sets.synthetic.aligned, sets.synthetic.segments.label)
        readings["copy_rate"] = say_copied(readings["copy_rate"], copied)
    if sets.training and (shared := sets.real.share_in(sets.training)) >= _MIN_SHARED:
        notes.append(f"The real and the training data share signal: {shared:.0%} is not held out.")
        readings["membership_auc"] = "Cannot be judged: the real data is not held out."
    card = Scorecard(
        metrics=metrics,
        controls=rows,
        readings=readings,
        utility=by_class,
        notes=tuple(notes),
        real=sets.real.segments,
        synthetic=sets.synthetic.segments,
        rare_labels=frozenset() if by_class is None else _rare_labels(sets, by_class["label"]),
    )
    if not network:
        return card
    control = {OTHER_REAL: _network_test(held_out, source)} if controls else None
    posed = _network_test(sets.real, sets.synthetic)
    return with_network(card, posed, control, card.real.rate, [], seed)


def _network_test(real: SegmentSet, candidate: SegmentSet) -> NetworkTest:
    whole, own = real.recording, candidate.recording
    if whole and own:
        return NetworkTest.of_recordings(whole.x[None], own.x[None], real.segments.length)
    block = WINDOWS_PER_BLOCK if whole or own else 1
    return NetworkTest(Side.of(real.x, block), Side.of(candidate.x, block))


def _rare_labels(sets: ByRole[SegmentSet], labels: pd.Series) -> frozenset[str]:
    """Find the labels of few segments or, unless everyone has them, of few people."""
    real = [each.segments for role, each in sets.given().items() if role != "synthetic"]
    rows = pd.concat(pd.DataFrame({"label": s.label, "person": s.subject}) for s in real)
    found = rows.groupby("label")["person"].agg(["size", "nunique"])
    enough_people = min(MIN_LISTED, rows["person"].nunique())
    common = found[(found["size"] >= MIN_LISTED) & (found["nunique"] >= enough_people)]
    return frozenset(labels) - frozenset(common.index)


def _add_mean_f1(
    by_class: pd.DataFrame, metrics: dict[str, float], rows: dict[str, dict[str, float]]
) -> None:
    f1 = {name: float(mean) for name, mean in by_class.groupby("trained_on")["f1"].mean().items()}
    f1[OTHER_REAL] = f1["real"]
    for name, row in {"synthetic": metrics, **rows}.items():
        row |= {"utility_f1": f1[name], "real_utility_f1": f1["real"]}
    metrics["utility_f1_added"] = f1["real + synthetic"]
