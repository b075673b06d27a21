"""`physiosynth compare`: several runs in one table."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

_SHOWN = ["c2st_auc", "coverage", "precision", "prd_random", "rmse_random", "frechet_random"]
_ACCURACIES = ["accuracy", "cluster_accuracy", "input_accuracy", "raw_accuracy"]


def compare(
    folders: Annotated[list[Path], Argument(help="The out folders of runs, or of sweeps.")],
    out: Annotated[Path, Option(help="The folder for the tables and figures.")],
) -> None:
    """Join runs of segment generators, or of chen2018, into common tables and figures."""
    from physiosynth.report import compare, compare_accuracy
    from physiosynth.report.export import write_sources
    from physiosynth.runner.publish import publish

    runs = compare.runs_to_join(folders, out)
    with TemporaryDirectory() as folder:
        if (runs[0] / "accuracy.csv").exists():
            table = compare_accuracy.compare(runs, Path(folder))[_ACCURACIES]
        else:
            table = compare.compare(runs, Path(folder))[_SHOWN]
        if all((run / "manifest.json").exists() for run in runs):
            write_sources(runs, Path(folder))
        publish(Path(folder), out)
    print(table.to_string(float_format="{:.3f}".format, index_names=False))
    print(f"Results are in {out}")
