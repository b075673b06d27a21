"""Judge one next-level predictor a subject: what it generates, and whom it predicts best."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import softmax

from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.errors import InputError, require_positive
from physiosynth.io import Recording
from physiosynth.io.tables import write_csv
from physiosynth.metrics.cycles import CYCLIC, cycles_per_minute
from physiosynth.metrics.rhythm import compare_rhythm
from physiosynth.models.gru import GRUSynthesiser
from physiosynth.report.prediction import matrix_figure, summary_figure, synthesis_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.folders import Task


def _held_out(task: Task, model: GRUSynthesiser) -> Recording:
    return Recording(task.sets["continuous"].x[0], model.about.rate, task.channel, task.units)


def _draw_synthesis(task: Task, model: GRUSynthesiser, generated: Recording, path: Path) -> None:
    """Figures 6–8. The probabilities come from feeding the generated levels back in."""
    real = _held_out(task, model).x
    length = min(model.preview().shape[1], longest_stretch(real), len(generated.x) // 2)
    starts = window_starts(real, length, length)
    real = model.quantiser.encode(cut(real, starts[len(starts) // 2], length))
    levels = model.quantiser.encode(generated.x[: 2 * length])
    probabilities = softmax(model.logits(levels[None, :-1])[0], axis=1)
    shown = levels[-length:], probabilities[-length:]
    synthesis_figure(real, *shown, generated.rate, task.title).savefig(path)


def _likeness(real: Recording, generated: Recording, signal: str) -> dict[str, float]:
    if signal == "ecg":
        return compare_rhythm(real, generated)
    if signal not in CYCLIC:
        return {}
    expected, found = (cycles_per_minute(each.x, each.rate, signal) for each in (real, generated))
    error = abs(found / expected - 1) if expected else 1.0
    return {"real_cycle_rate": expected, "cycle_rate": found, "cycle_rate_error": error}


def _summarise(mean: pd.DataFrame, signals: np.ndarray) -> pd.DataFrame:
    """Each model's mean error on its source, on others of that type, and on other types."""
    own, alike = np.eye(len(mean), dtype=bool), signals[:, None] == signals
    groups = {"source": own, "same_type": alike & ~own, "other_types": ~alike}
    return pd.DataFrame({name: mean.where(mask).mean(axis=1) for name, mask in groups.items()})


def _own_is_lowest(errors: np.ndarray) -> np.ndarray:
    """For each column, whether its diagonal entry is strictly below all the others."""
    return (errors <= errors.diagonal()).sum(axis=0) == 1


def evaluate(
    trained: list[Trained], out: Path, *, windows: int | None, seconds: float, seed: int
) -> dict[str, float]:
    """Score `windows` evenly spread test windows (None: all), and `seconds` of generated signal.

    As in the paper, every signal is quantised over its own training range.
    """
    require_positive(windows=1 if windows is None else windows, seconds=seconds)
    tasks = [each.task for each in trained]
    models = [each.model for each in trained if isinstance(each.model, GRUSynthesiser)]
    if len(models) < len(tasks):
        raise InputError("evaluate=prediction needs a next-level predictor; use model=gru")
    names = pd.Index([task.name for task in tasks], name="model")
    levels, likeness, usual = [], [], []
    for task, model in zip(tasks, models, strict=True):
        test = task.sets["test"].x
        levels.append(model.quantiser.encode(test[spread(len(test), windows)]))
        usual.append(model.quantiser.encode(task.sets["train"].x).mean())
        generated = model.generate(seconds=seconds, seed=seed)
        generated.save(out / "generated" / f"{task.name}.npz")
        _draw_synthesis(task, model, generated, out / "figures" / f"synthesis-{task.name}.png")
        likeness.append(_likeness(_held_out(task, model), generated, task.signal))

    errors = [[model.errors(signal) for signal in levels] for model in models]
    mean, std = (
        pd.DataFrame([[reduce(e) for e in row] for row in errors], names, list(names))
        for reduce in (np.mean, np.std)
    )
    summary = _summarise(mean, np.array([task.signal for task in tasks]))
    summary["repeat_last"] = [np.mean(np.diff(signal) ** 2) for signal in levels]
    # A "model" that always answers its subject's mean level shows what the quantiser gives away.
    constant = np.array([[np.mean((signal - level) ** 2) for signal in levels] for level in usual])
    verdicts = {
        "own_model_lowest": _own_is_lowest(mean.to_numpy()),
        "own_signal_lowest": _own_is_lowest(mean.to_numpy().T),
        "constant_own_model_lowest": _own_is_lowest(constant),
        "beats_repeat_last": (summary["source"] < summary["repeat_last"]).to_numpy(),
    }
    scores = summary.add_suffix("_error").assign(**verdicts).join(pd.DataFrame(likeness, names))
    about = pd.DataFrame([(t.signal, t.origin) for t in tasks], names, ["signal", "origin"])

    write_csv(mean, out / "error_matrix_mean.csv", index=True)
    write_csv(std, out / "error_matrix_std.csv", index=True)
    write_csv(about.join(scores), out / "subjects.csv", index=True)
    titles = {task.name: task.title for task in tasks}
    mean, std, summary = (table.rename(titles, axis=0) for table in (mean, std, summary))
    figure = matrix_figure(
        mean.rename(columns=titles), std.rename(columns=titles), summary["repeat_last"]
    )
    figure.savefig(out / "figures" / "error_matrix.png")
    summary_figure(summary).savefig(out / "figures" / "error_summary.png")
    return {"subjects": len(tasks), **scores.astype(float).mean().dropna().to_dict()}
