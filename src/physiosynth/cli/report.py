"""`physiosynth report` and `physiosynth export`: results for others to read."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from physiosynth import project
from physiosynth.cli.options import Overwrite

Identifiable = Annotated[
    bool,
    Option("--identifiable", help="Keep the names and pictures of your own recordings."),
]


def report(
    folders: Annotated[
        list[Path] | None, Argument(help="Where to look for runs.  [default: the project]")
    ] = None,
    out: Annotated[Path | None, Option(help="The page.  [default: report.html there]")] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print a row for each claim, and write a page only to --out.")
    ] = False,
    identifiable: Identifiable = False,
    overwrite: Overwrite = False,
) -> None:
    """Write one HTML page: the papers' claims with verdicts, figures, and your finished runs."""
    from physiosynth.report.claims import judged
    from physiosynth.report.page import write_report

    if as_json:
        rows = [{"paper": name} | each.row() for name, p in judged().items() for each in p.claims]
        if out:
            write_report(folders or [project.root()], out, identifiable, overwrite)
        print(json.dumps(rows, indent=1))
        return
    out = out or project.root() / "report.html"
    count = write_report(folders or [project.root()], out, identifiable, overwrite)
    print(f"The report, with {count} run{'s' * (count != 1)} of yours, is {out.absolute()}")


def _names(listed: str) -> list[str]:
    return [name for name in listed.split(",") if name]


def export(
    run: Annotated[Path, Argument(help="The out folder of a finished run.")],
    out: Annotated[Path, Option(help="Such as pipelines/belo2017/results/ecg.")],
    figures: Annotated[str, Option(help="Names to copy too, such as 'losses,history-*'.")] = "",
    models: Annotated[str, Option(help="Models to keep, in half precision, such as '*'.")] = "",
    identifiable: Identifiable = False,
    overwrite: Overwrite = False,
) -> None:
    """Copy a run's settings, metrics, small tables and curves, as published results have them."""
    from physiosynth.datasets.access import masked, umask_after
    from physiosynth.errors import InputError
    from physiosynth.report.export import export, refuse_dirty
    from physiosynth.report.pseudonyms import recordings_digest
    from physiosynth.runner.publish import publish

    if (out / "manifest.json").exists() or out.is_file():
        raise InputError(f"{out} is a file or holds a run; choose another --out folder")
    with masked(umask_after(run)), TemporaryDirectory() as folder:
        export(run, Path(folder), _names(figures), identifiable, _names(models))
        refuse_dirty(Path(folder), out)
        publish(Path(folder), out, recordings_digest(run), overwrite=overwrite)
    print(f"Results are in {out}")
