"""`physiosynth compare`: several runs in one table."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from physiosynth.cli.options import Overwrite
from physiosynth.cli.report import Identifiable

_SHOWN = ["c2st_auc", "network_auc", "coverage", "precision"]
_SHOWN += ["prd_random", "rmse_random", "frechet_random"]
_METRICS_ONLY = ["validation.csv", "privacy.csv"]
_ACCURACIES = ["accuracy", "cluster_accuracy", "input_accuracy", "raw_accuracy"]


def compare(
    folders: Annotated[
        list[Path],
        Argument(
            help="The out folders of runs or sweeps, and published results such as extra/flow. "
            "Or else only comparisons."
        ),
    ],
    out: Annotated[Path, Option(help="The folder for the tables and figures.")],
    identifiable: Identifiable = False,
    overwrite: Overwrite = False,
) -> None:
    """Join runs into common tables and figures, with means over their seeds."""
    from physiosynth.datasets.access import masked, umask_after
    from physiosynth.report import compare, compare_accuracy, compare_joined, compare_metrics
    from physiosynth.report.export import refuse_dirty, write_sources
    from physiosynth.report.pseudonyms import NO_PSEUDONYMS, Pseudonyms, recordings_digest
    from physiosynth.report.results import SOURCES
    from physiosynth.runner.publish import publish

    runs = compare.runs_to_join(folders, out)
    pseudonyms = NO_PSEUDONYMS if identifiable else Pseudonyms.of_runs(runs)
    is_joining = any(map(compare_joined.is_comparison, runs))
    with masked(umask_after(*runs)), TemporaryDirectory() as folder:
        if is_joining:
            table = compare_joined.compare(runs, Path(folder), identifiable).filter(_SHOWN)
        elif (runs[0] / "accuracy.csv").exists():
            table = compare_accuracy.compare(runs, Path(folder), pseudonyms)[_ACCURACIES]
        elif any((runs[0] / name).exists() for name in _METRICS_ONLY):
            table = compare_metrics.compare(runs, Path(folder), pseudonyms)
        else:
            table = compare.compare(runs, Path(folder), pseudonyms).filter(_SHOWN)
            compare_metrics.compare(runs, Path(folder), pseudonyms)
        is_known = ((run / "manifest.json").exists() or (run / SOURCES).exists() for run in runs)
        if all(is_known) and not is_joining:
            write_sources(runs, Path(folder))
        refuse_dirty(Path(folder), out)
        publish(Path(folder), out, recordings_digest(*runs), overwrite=overwrite)
    print(table.to_string(float_format="{:.3f}".format, index_names=False))
    print(f"Results are in {out}")
