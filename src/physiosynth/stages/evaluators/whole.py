"""Judge a generator of whole recordings against the raw blocks that were held out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat
from scipy.ndimage import median_filter

from physiosynth.applications.fit import fit
from physiosynth.applications.held_out import held_out_scorecard
from physiosynth.datasets.tasks import RecordingTask
from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Recording, channel_signals
from physiosynth.io.dataframes import write_csv
from physiosynth.io.symbols import BEAT_SYMBOLS, ECTOPIC_SYMBOLS
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.hrv import measure_rhythm, pulse_arrival_time, variability
from physiosynth.metrics.network import SECOND, NetworkTest
from physiosynth.models.whole import RecordingSynthesiser
from physiosynth.report.figures.whole import whole_figure
from physiosynth.stages.evaluate import Trained

_SCORES = ("c2st_auc", "network_auc", "spectral_difference_db")
_INTERVAL = ("network_auc_low", "network_auc_high")
_RATE_FACTORS = (0.8, 1.3)  # of the subject's heart rate, for the test of steering
_STEERED_SECONDS = 120
_ODD_INTERVAL = 0.2
_TOLERANCE_SECONDS = 0.1
_HIGHER_IS_BETTER = ("detector_f1", "real_detector_f1")


def _whole(task: RecordingTask) -> Recording:
    """Put the training and the held-out blocks together again."""
    train, test = task.train, task.test
    whole = replace(train, x=np.where(np.isnan(train.x), test.x, train.x))
    return whole.with_annotations(train.annotations + test.annotations)


def _beats(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    rows = np.isin(recording.mark_labels, BEAT_SYMBOLS)
    return recording.mark_times[rows], recording.mark_labels[rows]


def _detector_f1(lead: Recording) -> float:
    """Compare the annotations with sleepecg's Pan-Tompkins detector, which the model never uses."""
    true, found = _beats(lead)[0], r_peaks(lead.x, lead.rate, "sleepecg")
    after = found.searchsorted(true - _TOLERANCE_SECONDS)
    is_hit = np.append(found, np.inf)[after] <= true + _TOLERANCE_SECONDS
    return 2 * len(np.unique(after[is_hit])) / (len(true) + len(found))


def _steady_variability(times: np.ndarray, lead: Recording) -> dict[str, float]:
    """Measure again without the intervals that are far from those around them, as clinicians do."""
    intervals, x = np.diff(times), lead.x.copy()
    is_odd = np.abs(intervals / median_filter(intervals, 11, mode="mirror") - 1) > _ODD_INTERVAL
    x[((times[1:] - intervals / 2)[is_odd] * lead.rate).astype(int).clip(0, len(x) - 1)] = np.nan
    found = variability(times, x, lead.rate)
    return {f"nn_{name}": found[name] for name in ("sdnn", "rmssd")}


def _heart(real: Recording, synthetic: Recording, signal: str) -> dict[str, float]:
    """Compare the rhythms by their annotations, or by one detector if the real one has none."""
    names = channel_signals(real.channels, signal)
    if "ecg" not in names or not len(synthetic.mark_times):
        return {}
    row: dict[str, float] = {}
    is_annotated = len(_beats(real)[0]) > 2
    for prefix, recording in ("real_", real), ("", synthetic):
        channels = recording.split()
        lead, (times, symbols) = channels[names.index("ecg")], _beats(recording)
        times = times if is_annotated else measure_rhythm(lead.x, lead.rate).beat_times
        own = variability(times, lead.x, lead.rate)
        own |= _steady_variability(times, lead)
        if is_annotated:
            own["ectopic_share"] = float(np.isin(symbols, ECTOPIC_SYMBOLS).mean())
        if len(symbols):
            own["detector_f1"] = _detector_f1(lead)
        if "ppg" in names:
            pulse = channels[names.index("ppg")].x
            own["pulse_arrival_time"] = pulse_arrival_time(times, pulse, lead.rate)
        row |= {prefix + name: value for name, value in own.items()}
    for name in "sdnn", "rmssd", "nn_sdnn", "nn_rmssd", "ectopic_share":
        if row.get(f"real_{name}"):
            row[f"{name}_error"] = abs(row[name] / row[f"real_{name}"] - 1)
    if "ppg" in names:
        row["pulse_arrival_error"] = abs(row["pulse_arrival_time"] - row["real_pulse_arrival_time"])
    return row


def _steering_error(model: RecordingSynthesiser, usual: float, seed: int) -> float:
    """Ask for a slower and a faster heart, and return the larger error in beats a minute."""
    errors = []
    for asked in usual * np.array(_RATE_FACTORS):
        times = _beats(model.generate(seconds=_STEERED_SECONDS, heart_rate=asked, seed=seed))[0]
        errors.append(abs(60 / np.diff(times).mean() - asked))
    return float(max(errors))


def _scores(card: Scorecard, prefix: str = "") -> dict[str, float]:
    scores = {name: card.metrics[name] for name in _SCORES if name in card.metrics}
    scores["stronger_auc"] = max(scores["c2st_auc"], scores.get("network_auc", 0))
    return {prefix + name: value for name, value in scores.items()}


def _second_network(test: Recording, synthetic: Recording, window: int, seed: int) -> float:
    """Judge the same blocks by a network of another shape."""
    real = np.atleast_2d(test.x)
    own = np.where(np.isnan(real), np.nan, synthetic.x[..., : real.shape[1]])
    return NetworkTest.of_recordings(real, own, window).run(seed, SECOND)["network_auc"]


def _noise_auc(task: RecordingTask, seed: int) -> float:
    """Let the trees judge a trivial baseline: the training signal with random Fourier phases."""
    train, rng = task.train, np.random.default_rng(seed)
    x = train.x[..., np.isfinite(np.atleast_2d(train.x)[0])]
    spectra = np.fft.rfft(x)
    spectra[..., 1:] *= np.exp(2j * np.pi * rng.random(spectra.shape[-1] - 1))
    noise = replace(train, x=np.fft.irfft(spectra).take(range(train.x.shape[-1]), -1, mode="wrap"))
    card = held_out_scorecard(task.test, noise, None, task.signal, seed, network=False)
    return card.metrics["c2st_auc"]


def _gru_scores(task: RecordingTask, updates: int, seed: int) -> dict[str, float]:
    """Train `fit --model gru` on the same blocks of the first channel, and judge it there."""
    train, test = task.train.split()[0], task.test.split()[0]
    gru = fit(train, signal=task.signal, model="gru", updates=updates, seed=seed)
    synthetic = gru.generate(seconds=test.seconds, seed=seed)
    return _scores(held_out_scorecard(test, synthetic, None, task.signal, seed), "gru_")


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    seconds: PositiveFloat,
    gru_updates: NonNegativeInt,
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Score each model, with a row in subjects.csv and a figure of real beside generated signal.

    The rhythm of `seconds` of generated signal is compared with the whole recording's. The
    baseline, `fit --model gru` on the first channel, gets `gru_updates`, or is left out with 0.
    Return the median of each column, and with the prefix `worst_` its worst value. The prefix
    `real_` marks the same measure on real data, such as training against test blocks, and
    `noise_` on noise with the spectrum of the training signal.
    `stronger_auc` is the higher of `c2st_auc` and `network_auc`, and `second_network_auc` confirms
    the latter with a network that the model was not developed against.
    """
    rows = {}
    for each in trained:
        task = RecordingTask.require(each.task, "this evaluation")
        model = RecordingSynthesiser.require(each.model)
        train, test, real = task.train, task.test, _whole(task)
        synthetic = model.generate(seconds=test.seconds, seed=seed)
        card = held_out_scorecard(test, synthetic, train, task.signal, seed)
        # The training blocks that lie furthest from the held-out ones, at the same places.
        other = replace(train, x=np.roll(train.x, 2 * task.block, axis=-1))
        row = _scores(card) | _scores(
            held_out_scorecard(test, other, None, task.signal, seed), "real_"
        )
        row |= {name: card.metrics[name] for name in _INTERVAL if name in card.metrics}
        if "network_auc" in row:
            row["second_network_auc"] = _second_network(test, synthetic, card.real.length, seed)
        row["noise_c2st_auc"] = _noise_auc(task, seed)
        row["copy_excess"] = card.metrics["copy_rate"] - card.metrics["real_copy_rate"]
        if card.channels:
            first = next(iter(card.channels.values())).metrics
            row |= {f"first_channel_{name}": first[name] for name in _SCORES if name in first}
        row |= _heart(real, model.generate(seconds=seconds, seed=seed + 1), task.signal)
        if row.get("real_heart_rate"):
            row["steering_error"] = _steering_error(model, row["real_heart_rate"], seed)
        rows[task.title] = row | (_gru_scores(task, gru_updates, seed) if gru_updates else {})
        whole_figure(real, synthetic, task.title).savefig(
            out / "figures" / f"whole-{task.name}.png"
        )
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    write_csv(table, out / "subjects.csv", index=True)
    judged = table.filter(regex="_error$|_auc$|_db$|_excess$|_f1$")
    worst = judged.max().where(~judged.columns.isin(_HIGHER_IS_BETTER), judged.min())
    return {"subjects": len(table), **table.median(), **worst.add_prefix("worst_")}
