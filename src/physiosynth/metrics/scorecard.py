"""The scorecard: whether synthetic signals are realistic, varied, useful and not copies."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS, Several, channel_signals, error_context, guess_signal
from physiosynth.metrics._controls import OTHER_REAL, make_controls
from physiosynth.metrics._inputs import Sample, Source, has_classes, load, prepare
from physiosynth.metrics._joint import combined, paired
from physiosynth.metrics._notes import notes_on
from physiosynth.metrics._readings import interpret
from physiosynth.metrics._recordings import WINDOWS_PER_BLOCK, recording_auc
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.cohorts import score_cohorts
from physiosynth.metrics.copying import TrainingSet
from physiosynth.metrics.cycles import compare_pace
from physiosynth.metrics.distances import paired_distances
from physiosynth.metrics.neighbours import precision_and_coverage
from physiosynth.metrics.realism import c2st_auc, mmd, spectral_distances
from physiosynth.metrics.utility import utility

_WINDOW_SECONDS = {"resp": 10.0}  # a breath or two; other signals get 2 s
_MAX_CONTROL_SEGMENTS = 4000
_MIN_RHYTHM_SECONDS = 5  # of segments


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
    channels: Several = None,
    segments: bool | None = None,
    labels: str | Path | None = None,
) -> Scorecard:
    """Judge whether synthetic signals are realistic, varied, useful and not copies.

    Each set of data is a path, `Segments`, a `Recording` or an array. An array of shape (count,
    length) or (count, channels, length) holds segments, and one of shape (samples,) a recording.
    If the paths are folders, they are cohorts, and are compared person by person.

    Parameters
    ----------
    real : path, Segments, Recording or ndarray
        Real data that the generator was not trained on.
    synthetic : path, Segments, Recording or ndarray
        The data to judge, at the same rate and in the same units.
    train : path, Segments, Recording or ndarray, optional
        The generator's training data. It adds the tests for copying.
    test : path or Segments, optional
        Labelled segments of unseen patients, to test the classifier that is trained on `synthetic`.
    controls : bool
        Whether also to score trivial generators and other real data, for comparison.
    signal : "ecg", "resp", "emg", "eeg" or "ppg", optional
        The kind of signal, by default guessed from the real channel's name. Continuous ECG gets the
        measures of rhythm, and respiration, PPG and EMG their cycle rates.
    channel : str, optional
        The channel to read from files.
    rate : float, optional
        Sampling rate in Hz, for arrays and for files that state none.
    window : float, optional
        Length in seconds of the windows that recordings are cut into: by default 2, or 10 for
        respiration. If any set holds segments, their length is used instead.
    seed : int
        Seed for every random choice.
    channels : str or sequence of str or int, optional
        Several channels to judge, each alone and all together: "all", or their names or numbers.
        Segments and data in memory are judged on all their channels by default.
    segments : bool, optional
        Whether a bare matrix holds segments or a recording. By default its numbers decide.
    labels : str or Path, optional
        For cohorts, a table of the real and the training records' labels, as `fit` takes it.

    Returns
    -------
    Scorecard
        The metrics, the controls' metrics, and a sentence on each.

    Examples
    --------
    A classifier tells noisy sine waves from clean ones:

    >>> rng = np.random.default_rng(0)
    >>> real, other = np.sin(np.arange(32) / 3 + rng.uniform(0, 2 * np.pi, (2, 60, 1)))
    >>> noisy = other + rng.normal(0, 0.3, other.shape)
    >>> card = score(real, noisy, controls=False)
    >>> card.metrics["c2st_auc"] > 0.9
    True
    >>> card.readings["c2st_auc"]
    'A classifier easily tells it from real.'
    """
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"Unknown signal {signal!r}; choose one of {', '.join(SIGNALS)}.")
    require_seed(seed)
    folders = {
        role: Path(each).expanduser()
        for role, each in {"real": real, "synthetic": synthetic, "train": train}.items()
        if isinstance(each, str | Path) and Path(each).expanduser().is_dir()
    }
    if folders:
        if len(folders) < 2 + (train is not None):
            raise InputError("A cohort is compared with other cohorts; give a folder for each.")
        if not (test is window is segments is None):
            raise InputError("--test, --window and --segments are not for cohorts; leave them out.")
        reading = {"signal": signal, "channel": channel, "channels": channels, "rate": rate}
        return score_cohorts(**folders, **reading, labels=labels, controls=controls, seed=seed)  # type: ignore[arg-type]
    if labels is not None:
        raise InputError("--labels is for cohorts; give folders, or leave it out.")
    given = {"real": real, "synthetic": synthetic, "training": train, "test": test}
    data = {
        role: load(role, source, rate, signal, channel, channels, segments)
        for role, source in given.items()
        if source is not None
    }
    by_channel = paired(data)
    if len(by_channel) == 1:
        return _score_channel(next(iter(by_channel.values())), signal, window, controls, seed)
    return _score_channels(by_channel, signal, window, controls, seed)


def _score_channels(
    data: dict[str, dict[str, Any]],
    signal: str | None,
    window: float | None,
    controls: bool,
    seed: int,
) -> Scorecard:
    """Score each channel, average the metrics that all have, and judge the channels together."""
    flat = [name for name, sets in data.items() if not np.nanstd(sets["real"].x) > 0]
    data = {name: sets for name, sets in data.items() if name not in flat} or data
    cards, signals = {}, channel_signals(list(data), signal)
    for (name, sets), own in zip(data.items(), signals, strict=True):
        with error_context(f"Channel {name!r}"):
            cards[name] = _score_channel(sets, own or None, window, controls, seed)
    metrics, rows, notes = combined(cards, list(data.values()), signals, seed)
    notes += [f"These real channels are flat, and were left out: {flat}."] * bool(flat)
    first = next(iter(cards.values()))
    readings, unique = interpret(metrics, rows), tuple(dict.fromkeys(notes))
    return Scorecard(metrics, rows, readings, None, unique, first.real, first.synthetic, cards)


def _score_channel(
    data: dict[str, Any], signal: str | None, window: float | None, controls: bool, seed: int
) -> Scorecard:
    if signal is None:
        signal = guess_signal(data["real"].channel)
    sets = prepare(data, _WINDOW_SECONDS.get(signal or "", 2.0) if window is None else window)
    if "test" in sets and not has_classes(sets):
        raise InputError("A test set needs a `label` array of two or more classes in every set.")

    metrics, rows, by_class = _measure(sets, signal or "", controls, seed)
    return Scorecard(
        metrics=metrics,
        controls=rows,
        readings=interpret(metrics, rows),
        utility=by_class,
        notes=notes_on(sets, signal, controls),
        real=sets["real"].segments,
        synthetic=sets["synthetic"].segments,
    )


def _measure(
    sets: dict[str, Sample], signal: str, controls: bool, seed: int
) -> tuple[dict[str, float], dict[str, dict[str, float]], pd.DataFrame | None]:
    """Return the metrics of the synthetic set, those of each control, and the F1 by class."""
    rng = np.random.default_rng(seed)
    reference, control_source = sets["real"], sets.get("training")
    training = TrainingSet(control_source.aligned(), seed) if control_source else None
    scorer = _Scorer(reference, training, signal, seed)
    metrics = scorer.measure(sets["synthetic"])
    if control_source is None:
        reference, control_source = reference.halves(rng)
    count = min(len(sets["synthetic"].x), _MAX_CONTROL_SEGMENTS)
    baselines = make_controls(control_source, count, rng) if controls else {}
    rows = _control_rows(replace(scorer, real=reference), baselines, rng)
    if training:
        real_copy_rate = training.copy_rate(reference.aligned())
        for row in metrics, *rows.values():
            row["real_copy_rate"] = real_copy_rate
        if controls:
            rows[OTHER_REAL]["copy_rate"] = real_copy_rate
    by_class = None
    if has_classes(sets):
        # With a test set of its own, all the real data is free to train on.
        train = sets.get("training", sets["real"]) if "test" in sets else control_source
        test = sets.get("test", reference)
        others = {name: baselines[name].segments for name in baselines if name != OTHER_REAL}
        by_class = utility(train.segments, sets["synthetic"].segments, test.segments, others, seed)
        _add_utility(by_class, metrics, rows)
    rows = {name: {key: row[key] for key in metrics if key in row} for name, row in rows.items()}
    return metrics, rows, by_class


@dataclass(frozen=True)
class _Scorer:
    real: Sample
    training: TrainingSet | None
    signal: str
    seed: int

    @cached_property
    def coverage_floor(self) -> float:
        """Coverage by the mean segment, which is nearer to unaligned windows than any other is."""
        centre = np.broadcast_to(self.real.x.mean(axis=0), self.real.x.shape)
        return precision_and_coverage(self.real.x, centre, seed=self.seed)[1]

    def _auc(self, candidate: Sample) -> float:
        real, other = self.real.recording, candidate.recording
        if real and other:
            window = candidate.segments.length
            return recording_auc(
                real.x[None], other.x[None], real.rate, window, [self.signal], self.seed
            )
        block = WINDOWS_PER_BLOCK if real or other else 1
        return c2st_auc(self.real.x, candidate.x, block, seed=self.seed)

    def measure(self, candidate: Sample) -> dict[str, float]:
        real, x, seed = self.real.x, candidate.x, self.seed
        row = {"c2st_auc": self._auc(candidate)}
        precision, row["coverage"] = precision_and_coverage(real, x, seed=seed)
        row["coverage_floor"] = self.coverage_floor
        row |= {"precision": precision, "mmd": mmd(real, x, seed=seed)}
        row["spectral_distance"], row["spectral_difference_db"] = spectral_distances(real, x)
        if self.training:
            aligned = candidate.aligned()
            row["copy_rate"] = self.training.copy_rate(aligned)
            row["membership_auc"] = self.training.membership_auc(self.real.aligned(), aligned)
        whole, own = (each.continuous(_MIN_RHYTHM_SECONDS) for each in (self.real, candidate))
        if whole and own:
            row |= compare_pace(whole, own, self.signal)
        return row | paired_distances(real, x, seed)


def _control_rows(
    scorer: _Scorer, baselines: dict[str, Sample], rng: np.random.Generator
) -> dict[str, dict[str, float]]:
    rows = {}
    for name, control in baselines.items():
        if name == OTHER_REAL and scorer.training:
            # This control is the training data, so the copying tests use held-out data instead.
            rows[name] = replace(scorer, training=None).measure(control)
            first, second = (half.aligned() for half in scorer.real.halves(rng))
            rows[name]["membership_auc"] = scorer.training.membership_auc(first, second)
        else:
            rows[name] = scorer.measure(control)
    return rows


def _add_utility(
    by_class: pd.DataFrame, metrics: dict[str, float], rows: dict[str, dict[str, float]]
) -> None:
    f1 = {name: float(mean) for name, mean in by_class.groupby("trained_on")["f1"].mean().items()}
    f1[OTHER_REAL] = f1["real"]
    for name, row in {"synthetic": metrics, **rows}.items():
        row |= {"utility_f1": f1[name], "real_utility_f1": f1["real"]}
    metrics["utility_f1_added"] = f1["real + synthetic"]
