"""`physiosynth compare`: several runs in one table."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_SHOWN = ["c2st_auc", "coverage", "precision", "prd_random", "rmse_random", "frechet_random"]


def compare(
    folders: Annotated[list[Path], Argument(help="The out folders of runs, or of sweeps.")],
    out: Annotated[Path, Option(help="The folder for the tables and figures.")],
) -> None:
    """Join runs of segment generators into tables with control rows, and overlaid figures."""
    from physiosynth.stages import compare

    table = compare.compare(folders, out)
    print(table[_SHOWN].to_string(float_format="{:.3f}".format, index_names=False))
    print(f"Results are in {out}")
