"""Table 1 of Hazra and Byun 2020: each denoiser, with its chosen settings, on the test windows."""

from pathlib import Path

import pandas as pd

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.dsp.noise import snr
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.distances import prd, rmse
from physiosynth.models.denoiser_search import CLEAN, DenoiserSearch
from physiosynth.report.figures.denoising import denoising_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import prefix_of, save_figures

_MEASURES = {"snr": snr, "rmse": rmse, "prd": prd}


def evaluate(trained: list[Trained], out: Path) -> dict[str, float]:
    """Apply each denoiser to each kind of noise, and write `denoising.csv`.

    SNR is in dB, RMSE in the signal's units and PRD in %. The method "none" is the noisy input.
    """
    metrics: dict[str, float] = {}
    for each in trained:
        task, model = SegmentTask.require(each.task), DenoiserSearch.require(each.model)
        prefix, test = prefix_of(task, trained), task.test
        clean, rows, examples = test.x[test.label == CLEAN], [], {}
        for noise in model.noises:
            noisy = test.x[test.label == noise]
            chosen = {method: model.settings(method, noise) for method in model.candidates}
            results = {"none": noisy} | {m: model.denoise(noisy, m, chosen[m]) for m in chosen}
            examples[noise] = {method: x[0] for method, x in results.items()}
            for method, x in results.items():
                means = {name: measure(clean, x).mean() for name, measure in _MEASURES.items()}
                settings = " ".join(f"{k}={v}" for k, v in chosen.get(method, {}).items())
                rows.append({"noise": noise, "method": method, **means, "settings": settings})
                stem = f"{prefix}{noise.replace(' ', '_')}_{method}"
                metrics |= {f"{stem}_{name}": value for name, value in means.items()}
        write_csv(pd.DataFrame(rows).round(4), out / f"{prefix}denoising.csv")
        figure = denoising_figure(clean[0], examples, model.about.rate, task.title)
        save_figures({"denoising": figure}, out, prefix)
    return metrics
