"""The commands around the pipeline: `list`, `ui` and `stage`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from physiosynth import project
from physiosynth.cli.run import run as run
from physiosynth.errors import InputError


def list_choices() -> None:
    """List the experiments and datasets."""
    for group in ("experiment", "data"):
        print(f"{group}=")
        for name, path in project.choices(group).items():
            lines = path.read_text("utf-8").splitlines()
            first = next((line for line in lines if "@package" not in line), "")
            print(f"  {name:24}{first.partition('# ')[2]}")


def ui(port: Annotated[int, typer.Option(help="The port to listen on.")] = 5000) -> None:
    """Serve MLflow's pages of this project's runs, to this computer only."""
    from physiosynth.tracking.links import experiments_link
    from physiosynth.tracking.store import serve_ui

    print(f"Open {experiments_link(port)}", flush=True)
    serve_ui(port)


def stage(
    name: Literal["configure", "download", "denoise", "segment", "train", "evaluate"],
    paths: Annotated[list[Path], typer.Argument(help="Its settings, its inputs, then its output.")],
) -> None:
    """Run one stage, as dvc.yaml does."""
    from importlib import import_module
    from inspect import getfullargspec

    from physiosynth.settings import read_yaml
    from physiosynth.stages.folders import write_checksum

    home = "physiosynth.runner.preflight" if name == "configure" else f"physiosynth.stages.{name}"
    function = getattr(import_module(home), name)
    if len(paths) != len(parameters := getfullargspec(function).args):
        raise InputError(f"the {name} stage takes these paths: {', '.join(parameters)}")
    function(paths[0] if name == "configure" else read_yaml(paths[0]), *paths[1:])
    if name not in ("configure", "evaluate"):
        write_checksum(paths[-1])
