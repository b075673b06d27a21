"""The scorecard: are synthetic signals realistic, varied, useful, and not copies?"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS, Recording, Segments, guess_signal
from physiosynth.metrics import _readings
from physiosynth.metrics._controls import OTHER_REAL, make_controls
from physiosynth.metrics._inputs import Sample, Source, load, prepare
from physiosynth.metrics.copying import TrainingSet
from physiosynth.metrics.cycles import compare_pace
from physiosynth.metrics.distances import paired_distances
from physiosynth.metrics.neighbours import precision_and_coverage
from physiosynth.metrics.realism import c2st_auc, mmd, spectral_distances
from physiosynth.metrics.utility import utility

_WINDOW_SECONDS = {"resp": 10.0}  # a breath or two; other signals get 2 s
_WINDOWS_A_BLOCK = 10
_MOST_COMPARED = 4000
_RELIABLE_COUNT = 200


@dataclass(frozen=True, eq=False)
class Scorecard:
    """What `score` found. docs/metrics.md defines every name.

    `controls` holds the same `metrics` for each control, `readings` a sentence for each metric,
    `utility` the F1 by class if there were labels, and `notes` what limits these figures. `real`
    and `synthetic` are the segments that were compared.
    """

    metrics: dict[str, float]
    controls: dict[str, dict[str, float]]
    readings: dict[str, str]
    utility: pd.DataFrame | None
    notes: tuple[str, ...]
    real: Segments
    synthetic: Segments

    def table(self, name: str = "synthetic") -> pd.DataFrame:
        """A column for each metric; a row called `name`, then one for each control."""
        rows = [self.metrics, *self.controls.values()]
        return pd.DataFrame(rows, index=pd.Index([name, *self.controls], name="source"))

    def __repr__(self) -> str:
        return "\n".join([self.table().T.to_string(float_format="{:.3f}".format), *self.notes])


def score(
    real: Source,
    synthetic: Source,
    train: Source | None = None,
    *,
    test: Source | None = None,
    controls: bool = True,
    signal: str | None = None,
    channel: str | None = None,
    rate: float | None = None,
    window: float | None = None,
    seed: int = 0,
) -> Scorecard:
    """Judge `synthetic` against `real`, which the generator should not have seen.

    Each is a path, `Segments`, a `Recording`, or an array: count × length, or one continuous signal
    at `rate` Hz. `train`, the generator's training data, adds the tests for copying. `test` holds
    labelled segments of unseen patients for the classifier that is trained on `synthetic`.
    Recordings are cut into windows of `window` seconds, and ECG gets the measures of rhythm.
    """
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"Unknown signal {signal!r}; choose one of {', '.join(SIGNALS)}.")
    require_seed(seed)
    given = {"real": real, "synthetic": synthetic, "training": train, "test": test}
    data = {
        role: load(role, source, channel, rate, signal)
        for role, source in given.items()
        if source is not None
    }
    if signal is None and isinstance(data["real"], Recording):
        signal = guess_signal(data["real"].channel)
    sets = prepare(data, _WINDOW_SECONDS.get(signal or "", 2.0) if window is None else window)
    if test is not None and not _has_classes(sets):
        raise InputError("A test set needs a `label` array of two or more classes in every set.")

    metrics, rows, by_class = _measure(sets, signal or "", controls, seed)
    return Scorecard(
        metrics=metrics,
        controls=rows,
        readings=_readings.read(metrics, rows),
        utility=by_class,
        notes=_notes(sets, signal, controls),
        real=sets["real"].segments,
        synthetic=sets["synthetic"].segments,
    )


def _measure(
    sets: dict[str, Sample], signal: str, controls: bool, seed: int
) -> tuple[dict[str, float], dict[str, dict[str, float]], pd.DataFrame | None]:
    """The metrics of the synthetic set, those of each control, and the F1 by class."""
    rng = np.random.default_rng(seed)
    reference, donor = sets["real"], sets.get("training")
    training = TrainingSet(donor.anchored(), seed) if donor else None
    judge = _Judge(reference, training, signal, seed)
    metrics = judge.measure(sets["synthetic"])
    if donor is None:
        reference, donor = reference.halves(rng)
    count = min(len(sets["synthetic"].x), _MOST_COMPARED)
    made = make_controls(donor, count, rng) if controls else {}
    rows = _control_rows(replace(judge, real=reference), made, rng)
    if training:
        usual = training.copy_rate(reference.anchored())
        for row in metrics, *rows.values():
            row["real_copy_rate"] = usual
        if controls:
            rows[OTHER_REAL]["copy_rate"] = usual
    by_class = None
    if _has_classes(sets):
        # With a test set of its own, all the real data is free to train on.
        teacher = sets.get("training", sets["real"]) if "test" in sets else donor
        examined = sets.get("test", reference)
        others = {name: made[name].segments for name in made if name != OTHER_REAL}
        by_class = utility(
            teacher.segments, sets["synthetic"].segments, examined.segments, others, seed
        )
        _add_utility(by_class, metrics, rows)
    rows = {name: {key: row[key] for key in metrics if key in row} for name, row in rows.items()}
    return metrics, rows, by_class


@dataclass(frozen=True)
class _Judge:
    real: Sample
    training: TrainingSet | None
    signal: str
    seed: int

    @cached_property
    def coverage_floor(self) -> float:
        """Coverage by the mean alone: it is nearer to unaligned windows than their neighbours."""
        centre = np.broadcast_to(self.real.x.mean(axis=0), self.real.x.shape)
        return precision_and_coverage(self.real.x, centre, seed=self.seed)[1]

    def measure(self, candidate: Sample) -> dict[str, float]:
        real, x, seed = self.real.x, candidate.x, self.seed
        block = _WINDOWS_A_BLOCK if self.real.recording or candidate.recording else 1
        row = {"c2st_auc": c2st_auc(real, x, block, seed=seed)}
        precision, row["coverage"] = precision_and_coverage(real, x, seed=seed)
        row["coverage_floor"] = self.coverage_floor
        row |= {"precision": precision, "mmd": mmd(real, x, seed=seed)}
        row["spectral_distance"], row["spectral_difference_db"] = spectral_distances(real, x)
        if self.training:
            anchored = candidate.anchored()
            row["copy_rate"] = self.training.copy_rate(anchored)
            row["membership_auc"] = self.training.membership_auc(self.real.anchored(), anchored)
        if self.real.recording and candidate.recording:
            row |= compare_pace(self.real.recording, candidate.recording, self.signal)
        return row | paired_distances(real, x, seed)


def _control_rows(
    judge: _Judge, made: dict[str, Sample], rng: np.random.Generator
) -> dict[str, dict[str, float]]:
    rows = {}
    for name, control in made.items():
        if name == OTHER_REAL and judge.training:
            # This control is the training data, so held-out data stands in for it as to copying.
            rows[name] = replace(judge, training=None).measure(control)
            first, second = (half.anchored() for half in judge.real.halves(rng))
            rows[name]["membership_auc"] = judge.training.membership_auc(first, second)
        else:
            rows[name] = judge.measure(control)
    return rows


def _has_classes(sets: dict[str, Sample]) -> bool:
    labels = [sample.segments.label for sample in sets.values()]
    examined = sets.get("test", sets["real"]).segments.label
    return all(each is not None for each in labels) and len(np.unique(np.asarray(examined))) > 1


def _add_utility(
    by_class: pd.DataFrame, metrics: dict[str, float], rows: dict[str, dict[str, float]]
) -> None:
    f1 = {name: float(mean) for name, mean in by_class.groupby("trained_on")["f1"].mean().items()}
    f1[OTHER_REAL] = f1["real"]
    for name, row in {"synthetic": metrics, **rows}.items():
        row |= {"utility_f1": f1[name], "real_utility_f1": f1["real"]}
    metrics["utility_f1_added"] = f1["real + synthetic"]


def _notes(sets: dict[str, Sample], signal: str | None, controls: bool) -> tuple[str, ...]:
    real, synthetic = sets["real"], sets["synthetic"]
    recordings = [sample.recording for sample in sets.values() if sample.recording]
    units = sorted({recording.units for recording in recordings} - {""})
    channels = sorted({recording.channel for recording in recordings} - {""})
    gaps = sum(len(each.x) // real.segments.length for each in recordings)
    gaps -= sum(len(sample.x) for sample in sets.values() if sample.recording)
    trained = "training" in sets
    notes = {
        f"Compared {len(real.x):,} real and {len(synthetic.x):,} synthetic segments "
        f"of {real.segments.length:,} samples.": True,
        f"Fewer than {_RELIABLE_COUNT} segments a side make these figures rough.": (
            min(len(real.x), len(synthetic.x)) < _RELIABLE_COUNT
        ),
        f"{gaps:,} windows with missing samples were left out.": gaps > 0,
        f"The channels have different names: {channels}.": len(channels) > 1,
        f"The units differ, {units}, and were not converted.": len(units) > 1,
        "Recordings were cut at even steps, so they will not match segments aligned on beats.": (
            0 < len(recordings) < len(sets)
        ),
        "If this is ECG, --signal ecg adds heart rate and the mean beat.": (
            signal is None and real.recording and synthetic.recording
        ),
        "The controls were made from one half of the real data and scored against the other.": (
            controls and not trained
        ),
        "The tests for copying are evidence, not a privacy guarantee.": trained,
        "Copying was not tested: --train gives the generator's training data.": not trained,
        "The F1 may be for patients that were trained on: --test takes unseen ones.": (
            _has_classes(sets) and not _unseen_patients(sets)
        ),
    }
    return tuple(note for note, applies in notes.items() if applies)


def _unseen_patients(sets: dict[str, Sample]) -> bool:
    taught = sets.get("training", sets["real"]).segments.subject
    examined = sets.get("test", sets["real"]).segments.subject
    if taught is None or examined is None:
        return "test" in sets
    return not np.isin(examined, taught).any()
