"""Judge `physiosynth.scan` on ventricular beats, and on added noise."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt
from scipy.signal import butter, detrend, sosfiltfilt
from scipy.stats import median_abs_deviation
from sklearn.metrics import roc_auc_score

from physiosynth.applications.scan import Scan, scan
from physiosynth.dsp.beats import BEAT_TIMES, find_beats
from physiosynth.dsp.filters import resample
from physiosynth.dsp.intervals import covered
from physiosynth.dsp.noise import mix, white
from physiosynth.dsp.windows import cut, cut_beats, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.dataframes import write_csv
from physiosynth.models.base import Model
from physiosynth.report.figures.applications import scan_figure
from physiosynth.settings import target
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._recorded import recorded

_WINDOW_SECONDS = 10
_RAMP_SECONDS = 2
_SHORT_WINDOW_SECONDS = 2
_CORRUPTED_SECONDS = 180
_CORRUPTED_SNR = 0  # dB
_NO_EVENT = ["N", "+", "~"]  # a normal beat, and notes on rhythm and quality


def _auc(low: np.ndarray, high: np.ndarray) -> float:
    """Return the ROC AUC, or NaN if a class is empty. A missing score counts as the lowest."""
    if not (len(low) and len(high)):
        return np.nan
    scores = np.nan_to_num(np.append(low, high))
    return float(roc_auc_score(np.arange(len(scores)) >= len(low), scores))


def _beats(recording: Recording, times: np.ndarray) -> np.ndarray:
    beats = np.nan_to_num(cut_beats(recording.x.astype(float), times, BEAT_TIMES, recording.rate))
    return detrend(beats) if len(beats) else beats


def _flagged(found: Scan) -> np.ndarray:
    edges = np.rint(found.intervals[["start", "stop"]].to_numpy() * found.recording.rate)
    return covered(edges.astype(int), len(found.recording.x))


def _judge_corruption(model: Model, test: Recording, noise: np.ndarray) -> dict[str, float]:
    """Measure the flagged share of the first minutes with noise throughout, and of noise alone."""
    x = test.x[: round(_CORRUPTED_SECONDS * test.rate)]
    noise = noise[: len(x)] - noise[: len(x)].mean()
    signals = {
        "corrupted_flagged": x + noise * np.nanstd(x) / noise.std() / 10 ** (_CORRUPTED_SNR / 20),
        "white_noise_flagged": white(x.shape, np.random.default_rng(0)),
    }
    return {k: _flagged(scan(model, Recording(y, test.rate))).mean() for k, y in signals.items()}


def _judge_beats(found: Scan, template: np.ndarray) -> dict[str, float]:
    """Judge the score at each annotated beat. The baselines are told where the beats are."""
    test = found.recording
    times = test.mark_times[np.isin(test.mark_labels, ["N", "V"])]
    ventricular = test.mark_labels[np.isin(test.mark_labels, ["N", "V"])] == "V"
    if ventricular.all() or not ventricular.any():
        return {}
    places, beats = np.rint(times * test.rate).astype(int), _beats(test, times)
    flagged = _flagged(found)[places]
    scores = {
        "v_auc": found.score[places],
        "amplitude_v_auc": np.abs(np.ptp(beats, axis=1) - np.ptp(template)),
        "mean_beat_v_auc": (beats - template).std(axis=1),
    }
    return {
        "v_beats": ventricular.sum(),
        **{name: _auc(score[~ventricular], score[ventricular]) for name, score in scores.items()},
        "v_flagged": flagged[ventricular].mean(),
        "n_flagged": flagged[~ventricular].mean(),
    }


def _with_noise(test: Recording, noise: np.ndarray, snr: float) -> tuple[Recording, np.ndarray]:
    """Add noise at `snr` dB to windows, fading it outside them. Also return their starts."""
    length, ramp = round(_WINDOW_SECONDS * test.rate), round(_RAMP_SECONDS * test.rate)
    fade = np.concatenate([np.linspace(0, 1, ramp), np.ones(length), np.linspace(1, 0, ramp)])
    x, starts = test.x.copy(), window_starts(test.x, len(fade), len(fade))
    for start in starts:
        burst, inner = noise[start : start + len(fade)], slice(ramp, ramp + length)
        clean = test.x[start:][inner]
        scale = (mix(clean, burst[inner], snr) - clean).std() / burst[inner].std()
        x[start : start + len(fade)] += scale * fade * (burst - burst[inner].mean())
    return replace(test, x=x), starts + ramp


def _band_deviation(windows: np.ndarray, rate: float) -> np.ndarray:
    """Return the median deviation from 1 to 10 Hz, which brief QRS complexes hardly move."""
    band = butter(2, [min(1, rate / 25), min(10, rate / 2.5)], "bandpass", fs=rate, output="sos")
    return median_abs_deviation(sosfiltfilt(band, windows), axis=1) if len(windows) else np.empty(0)


def _judge_noise(
    clean: Scan, noisy: Scan, starts: np.ndarray, template: np.ndarray | None
) -> dict[str, float]:
    """Compare the mean score of each window with noise and without."""
    test, pair = clean.recording, (clean, noisy)
    length, short = round(_WINDOW_SECONDS * test.rate), round(_SHORT_WINDOW_SECONDS * test.rate)
    events = test.mark_times[~np.isin(test.mark_labels, _NO_EVENT)] * test.rate
    normal = starts[events.searchsorted(starts) == events.searchsorted(starts + length)]
    parts = (normal[:, None] + np.arange(0, length - short + 1, short)).ravel()
    windows = [cut(each.recording.x, normal, length) for each in pair]
    scores = {
        "noise_auc": [cut(each.score, normal, length).mean(axis=1) for each in pair],
        "noise_auc_2s": [cut(each.score, parts, short).mean(axis=1) for each in pair],
        "noise_auc_any_beats": [cut(each.score, starts, length).mean(axis=1) for each in pair],
        "amplitude_noise_auc": [x.std(axis=1) for x in windows],
        "spread_noise_auc": [_band_deviation(x, test.rate) for x in windows],
    }
    if template is not None and len(times := find_beats(test.x, test.rate).times):
        inside = np.abs(times * test.rate - normal[:, None] - length / 2) < length / 2
        weights = inside / np.maximum(inside.sum(axis=1, keepdims=True), 1)
        distances = [(_beats(each.recording, times) - template).std(axis=1) for each in pair]
        scores["mean_beat_noise_auc"] = [weights @ distance for distance in distances]
    return {"noise_windows": len(normal)} | {name: _auc(*both) for name, both in scores.items()}


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    data: dict[str, Any],
    noise: dict[str, Any] | None,
    snr: float,
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Scan each test part with and without noise at `snr` dB, and average over the subjects.

    The noise is the last two thirds of the first record of `noise`, or else white. subjects.csv has
    a row for each subject.
    """
    signal, rows = trained[0].task.signal, {}
    source = target({"data": noise}, "data")(signal=signal)[0].read() if noise else None
    for each, earlier, test in recorded(trained, data):
        added = white(test.x.shape, np.random.default_rng(seed))
        if source is not None:
            later = resample(source.x[len(source.x) // 3 :], source.rate, test.rate)
            added = np.pad(later, (0, max(0, len(test.x) - len(later))), "reflect")
        contaminated, starts = _with_noise(test, added, snr)
        if not len(starts):
            raise InputError(f"{each.task.name} has too short a test part; use a longer recording")
        clean, noisy = scan(each.model, test), scan(each.model, contaminated)
        template, row = None, {}
        if signal == "ecg":
            normal = earlier.mark_times[earlier.mark_labels == "N"]
            times = normal if len(normal) else find_beats(earlier.x, earlier.rate).times
            if len(times):
                template = _beats(earlier, times).mean(axis=0)
                row = _judge_beats(clean, template)
        row |= _judge_corruption(each.model, test, added)
        rows[each.task.title] = row | _judge_noise(clean, noisy, starts, template)
        figure = scan_figure(**vars(clean), title=f"{each.task.title}, test part")
        figure.savefig(out / "figures" / f"scan-{each.task.name}.png")
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    write_csv(table, out / "subjects.csv", index=True)
    return {"subjects": len(table), **table.mean().dropna().to_dict()}
