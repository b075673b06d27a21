"""Judge one next-level predictor a subject: what it generates, and whom it predicts best."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt
from scipy.special import softmax

from physiosynth.datasets.tasks import WindowTask
from physiosynth.dsp.shapes import pearson, unit_shape
from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.cycle_rate import compare_rates
from physiosynth.metrics.hrv import measure_rhythm
from physiosynth.metrics.scorecard import score
from physiosynth.models.file import load
from physiosynth.models.gru import GRUSynthesiser
from physiosynth.report.figures.prediction import (
    epochs_figure,
    matrix_figure,
    summary_figure,
    synthesis_figure,
)
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import save_figures

_log = logging.getLogger(__name__)
_HEADLINES = ["c2st_auc", "coverage", "coverage_floor", "spectral_difference_db", "copy_rate"]
_RATE_ERRORS = ["heart_rate_error", "beat_correlation", "cycle_rate_error"]

_Models = dict[str, tuple[WindowTask, GRUSynthesiser]]  # by the name of the task


def _draw_synthesis(
    task: WindowTask, model: GRUSynthesiser, generated: Recording, path: Path
) -> None:
    """Draw Figures 6–8. The probabilities come from feeding the generated levels back in."""
    real = task.whole_test.x
    length = min(model.preview().shape[1], longest_stretch(real), len(generated.x) // 2)
    starts = window_starts(real, length, length)
    real = model.quantiser.encode(cut(real, starts[len(starts) // 2], length))
    levels = model.quantiser.encode(generated.x[: 2 * length])
    probabilities = softmax(model.logits(levels[None, :-1])[0], axis=1)
    shown = levels[-length:], probabilities[-length:]
    synthesis_figure(real, *shown, generated.rate, task.title).savefig(path)


def _summarise(mean: pd.DataFrame, signals: np.ndarray) -> pd.DataFrame:
    """Average each model's error on its source, on others of that type, and on other types."""
    own, alike = np.eye(len(mean), dtype=bool), signals[:, None] == signals
    groups = {"source": own, "same_type": alike & ~own, "other_types": ~alike}
    return pd.DataFrame({name: mean.where(mask).mean(axis=1) for name, mask in groups.items()})


def _own_is_lowest(errors: np.ndarray) -> np.ndarray:
    """Tell for each column whether its diagonal entry is strictly below all the others."""
    return (errors <= errors.diagonal()).sum(axis=0) == 1


def _scorecard(
    task: WindowTask, model: GRUSynthesiser, seconds: float, seed: int
) -> pd.DataFrame | None:
    """Score the model, and real data quantised to its levels: the best it could generate."""
    real, train = task.whole_test, task.whole_train
    generated = model.generate(seconds=seconds, seed=seed, restore=False)
    quantiser, x = model.quantiser, train.x[: len(generated.x)]
    stepped = np.where(np.isnan(x), x, quantiser.decode(quantiser.encode(np.nan_to_num(x))))
    try:
        card = score(real, generated, train, signal=task.signal, seed=seed)
        best = score(real, replace(train, x=stepped), controls=False, signal=task.signal, seed=seed)
    except InputError as error:  # a few seconds of signal still make a row of the matrix
        _log.warning("%s gets no scorecard: %s", task.name, error)
        return None
    return pd.concat([card.table(), best.table("quantised real")])


def _rate_controls(task: WindowTask, generated: Recording) -> dict[str, float]:
    """Score the training signal and a flat line as if each had been generated."""
    flat = replace(generated, x=np.zeros_like(generated.x))
    scores: dict[str, float] = {}
    for prefix, signal in ("train_", task.whole_train), ("flat_", flat):
        rates = compare_rates(task.whole_test, signal, task.signal)
        scores |= {prefix + name: rates[name] for name in _RATE_ERRORS if name in rates}
    return scores


def _others_beat_correlations(tasks: list[WindowTask]) -> dict[str, float]:
    """Correlate each subject's held-out mean beat with the mean of all the others' beats."""
    parts = {task.name: task.whole_test for task in tasks if task.signal == "ecg"}
    beats = {
        name: unit_shape(measure_rhythm(part.x, part.rate).mean_beat)
        for name, part in parts.items()
    }
    total = sum(beats.values())
    return {name: float(pearson(own, total - own)) for name, own in beats.items() if len(beats) > 1}


def _judge_synthesis(
    models: _Models, out: Path, seconds: float, scorecard_seconds: float, seed: int
) -> pd.DataFrame:
    """Return a row for each model, on how much its synthetic signal resembles its subject."""
    rows: dict[str, dict[str, float]] = {}
    cards = {}
    for name, (task, model) in models.items():
        rows[name] = {}
        if seconds:
            generated = model.generate(seconds=max(seconds, 1), seed=seed, restore=False)
            generated.save(out / "generated" / f"{name}.npz")
            _draw_synthesis(task, model, generated, out / "figures" / f"synthesis-{name}.png")
            rows[name] = compare_rates(task.whole_test, generated, task.signal)
            rows[name] |= _rate_controls(task, generated)
        card = _scorecard(task, model, scorecard_seconds, seed) if scorecard_seconds else None
        if card is not None:
            cards[name] = card
            rows[name] |= card.iloc[0][_HEADLINES].to_dict()
    if seconds:
        for name, value in _others_beat_correlations([task for task, _ in models.values()]).items():
            rows[name]["others_beat_correlation"] = value
    if cards:
        write_csv(pd.concat(cards, names=["model"]), out / "scorecard.csv", index=True)
    return pd.DataFrame(list(rows.values()), list(rows))


def _error_by_epoch(levels: dict[str, np.ndarray], out: Path) -> pd.DataFrame:
    """Return each saved snapshot's error on its own subject, with a row for each epoch."""
    errors: dict[str, dict[int, float]] = {name: {} for name in levels}
    for name, signal in levels.items():
        for path in (out / "training" / name).glob("epoch*.safetensors"):
            snapshot = GRUSynthesiser.require(load(path))
            errors[name][int(path.stem.removeprefix("epoch"))] = snapshot.errors(signal).mean()
    return pd.DataFrame(errors).sort_index().rename_axis("epoch")


def _judge_prediction(models: _Models, out: Path, windows: int | None) -> pd.DataFrame:
    """Draw Figure 10 and return a row a model. Each signal keeps its own model's levels."""
    levels, means = [], []
    for task, model in models.values():
        test = task.test.x
        levels.append(model.quantiser.encode(test[spread(len(test), windows)]))
        means.append(model.quantiser.encode(task.train.x).mean())
    errors = [[model.errors(signal) for signal in levels] for _, model in models.values()]
    names = pd.Index(list(models), name="model")
    mean, std = (
        pd.DataFrame([[reduce(e) for e in row] for row in errors], names, list(names))
        for reduce in (np.mean, np.std)
    )
    write_csv(mean, out / "error_matrix_mean.csv", index=True)
    write_csv(std, out / "error_matrix_std.csv", index=True)
    signals = np.array([task.signal for task, _ in models.values()])
    summary = _summarise(mean, signals)
    summary["repeat_last"] = [np.mean(np.diff(signal) ** 2) for signal in levels]
    titles = {name: task.title for name, (task, _) in models.items()}
    left, right, rows = (t.rename(index=titles, columns=titles) for t in (mean, std, summary))
    matrix = matrix_figure(left, right, rows["repeat_last"])
    save_figures({"error_matrix": matrix, "error_summary": summary_figure(rows)}, out)
    by_epoch = _error_by_epoch(dict(zip(models, levels, strict=True)), out)
    if len(by_epoch) > 1:
        write_csv(by_epoch, out / "error_by_epoch.csv", index=True)
        figure = epochs_figure(by_epoch.rename(columns=titles), rows["repeat_last"])
        save_figures({"error_by_epoch": figure}, out)

    # A "model" that always answers its subject's mean level shows what the quantiser gives away.
    constant = np.array([[np.mean((signal - level) ** 2) for signal in levels] for level in means])
    by_constant = _summarise(pd.DataFrame(constant, names), signals).add_prefix("constant_")
    scores = summary.join(by_constant).add_suffix("_error")
    scores["beats_repeat_last"] = summary["source"] < summary["repeat_last"]
    if len(models) > 1:
        scores["own_model_lowest"] = _own_is_lowest(mean.to_numpy())
        scores["own_signal_lowest"] = _own_is_lowest(mean.to_numpy().T)
        scores["constant_own_model_lowest"] = _own_is_lowest(constant)
        scores["constant_own_signal_lowest"] = _own_is_lowest(constant.T)
    return scores


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    windows: PositiveInt | None,
    seconds: NonNegativeFloat,
    scorecard_seconds: NonNegativeFloat,
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Judge each model's predictions and synthetic signal, and average over the subjects.

    subjects.csv has a row for each.
    """
    models: _Models = {}
    for each in trained:
        task = WindowTask.require(each.task, "evaluate=prediction")
        models[task.name] = task, GRUSynthesiser.require(each.model)
    scores = _judge_prediction(models, out, windows)
    scores = scores.join(_judge_synthesis(models, out, seconds, scorecard_seconds, seed))
    kinds = [(each.task.signal, each.task.origin) for each in trained]
    signal_info = pd.DataFrame(kinds, scores.index, ["signal", "origin"])
    write_csv(signal_info.join(scores), out / "subjects.csv", index=True)
    return {"subjects": len(models), **scores.astype(float).mean().dropna().to_dict()}
