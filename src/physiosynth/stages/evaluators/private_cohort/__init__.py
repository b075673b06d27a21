"""Judge private fits of a cohort of ECGs: what they give away, and what they are worth.

It fits the same people many times, so it is for public data, on which the method is studied.
"""

from pathlib import Path

import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from physiosynth.datasets.tasks import CohortTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.report.figures.cohort import people_figure, trade_off_figure
from physiosynth.settings import read_yaml
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators.cohort import shown_people
from physiosynth.stages.evaluators.private_cohort import attacks
from physiosynth.stages.evaluators.private_cohort.study import Study

_QUALITY = ["utility_share", "utility_auroc", "beat_auc", "c2st_auc", "coverage", "labels"]


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    epsilon: PositiveFloat,
    fits: PositiveInt,
    count: PositiveInt,
    scored: PositiveInt,
    shadows: PositiveInt,
    epsilons: list[PositiveFloat],
    sizes: list[PositiveInt],
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Write each fit's attacks.csv and quality.csv, and return their means at `epsilon`.

    conf/evaluate/private_cohort.yaml explains the settings.
    """
    task = CohortTask.require(trained[0].task, "this evaluation")
    own = CohortSynthesiser.require(trained[0].model)
    if task.epsilon is not None or "beat" not in own.fitted.schema.shapes:
        raise InputError("this spends many budgets; give public ECGs and segment.epsilon=null")
    known = Study.of(task, own.about, read_yaml(out / "config.yaml"))
    study, seeds, quality = known.with_unknown_names(), range(seed, seed + fits), []

    def note(of: Study, model: CohortSynthesiser, made: Segments, k: int) -> None:
        names = "known" if of is known else "unknown"
        row = {"names": names, "epsilon": model.about.epsilon, "people": model.training_windows}
        metrics = of.quality(made, k) | {"labels": len(model.about.labels)}
        quality.append(row | {"fit": k} | {name: metrics.get(name) for name in _QUALITY})

    models = [study.fit(epsilon, None, k) for k in seeds]
    ratios, control = attacks.ShadowAttack(study).run(models, shadows, seed)
    rows = [{"target": "copy", "attack": "likelihood ratio", "fit": seed} | control]
    for k, model, ratio in zip(seeds, models, ratios, strict=True):
        note(study, model, made := study.summaries(model, count, k), k)
        found = {
            "file": {"misfit": attacks.misfit_attack(study, model), "likelihood ratio": ratio},
            "output": attacks.nearness_attacks(study, made)
            | {"refit": attacks.refit_attack(study, model, count, k)},
        }
        for target, results in found.items():
            rows += [{"target": target, "attack": a, "fit": k} | r for a, r in results.items()]
    write_csv(table := pd.DataFrame(rows), out / "attacks.csv")

    others = [(study, each, None) for each in epsilons] + [(study, epsilon, n) for n in sizes]
    for of, budget, people in [(known, epsilon, None), *others]:
        for k in seeds:
            note(of, model := of.fit(budget, people, k), of.summaries(model, scored, k), k)
            if of is known and k == seed:
                people_figure(shown_people(model, seed)).savefig(out / "figures" / "people.png")
    write_csv(points := pd.DataFrame(quality), out / "quality.csv")
    trade_off_figure(points, epsilon).savefig(out / "figures" / "trade_off.png")

    strongest = table.groupby(["target", "attack"])[["auc", "found"]].mean().groupby("target").max()
    metrics = {f"{t}_membership_{n}": v for (t, n), v in strongest.stack().items()}
    return (
        metrics | points[:fits][_QUALITY].mean().dropna().to_dict() | {"people": known.task.people}
    )
