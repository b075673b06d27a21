"""The commands around the pipeline: `list`, `ui` and `stage`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from physiosynth import project
from physiosynth.cli.options import Overwrite
from physiosynth.cli.run import run as run
from physiosynth.errors import InputError


def list_choices() -> None:
    """List the experiments, the datasets, and the models that other packages offer."""
    from physiosynth.models.entry_points import offered

    for group in ("experiment", "data"):
        print(f"{group}=")
        for name, path in project.choices(group).items():
            lines = path.read_text("utf-8").splitlines()
            first = next((line for line in lines if "@package" not in line), "")
            print(f"  {name:24}{first.partition('# ')[2]}")
    if models := offered():
        print("model=", *(f"  {name:24}{each.value}" for name, each in models.items()), sep="\n")


def ui(
    port: Annotated[int, typer.Option(help="The port to listen on.")] = 5000,
    host: Annotated[
        str | None, typer.Option(help="This computer's name, to serve your jobs on a cluster too.")
    ] = None,
) -> None:
    """Serve MLflow's pages of the published runs and this project's own, to you alone."""
    from physiosynth.runner.import_results import import_results
    from physiosynth.tracking.server import serve

    with suppress(KeyboardInterrupt):
        if not host:  # a cluster's jobs would have to wait
            import_results()
        serve(port, host)


def stage(
    name: Literal["configure", "download", "denoise", "segment", "train", "evaluate"],
    paths: Annotated[list[Path], typer.Argument(help="Its settings, its inputs, then its output.")],
    overwrite: Overwrite = False,
) -> None:
    """Run one stage, as dvc.yaml does."""
    from importlib import import_module
    from inspect import getfullargspec

    from physiosynth.datasets.access import umask_after
    from physiosynth.report.pseudonyms import recordings_digest
    from physiosynth.runner.publish import arriving, check_folder
    from physiosynth.settings import read_yaml
    from physiosynth.stages.folders import write_checksum
    from physiosynth.stages.workspace import private

    home = "physiosynth.runner.preflight" if name == "configure" else f"physiosynth.stages.{name}"
    function = getattr(import_module(home), name)
    if len(paths) != len(parameters := getfullargspec(function).args):
        raise InputError(f"the {name} stage takes these paths: {', '.join(parameters)}")
    settings, *inputs, out = paths
    if out.resolve() in map(Path.resolve, inputs):
        raise InputError(f"{out} is an input of this stage; choose another output folder")
    recordings = recordings_digest(*inputs) if inputs else None
    check_folder(out, ["manifest.json"], recordings, overwrite=overwrite)
    with private(umask_after(*inputs)), arriving(out, overwrite=overwrite) as scratch:
        function(settings if name == "configure" else read_yaml(settings), *inputs, scratch)
        if name not in ("configure", "evaluate"):
            write_checksum(scratch)
