"""The commands that drive the pipeline."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.logs import exit_with


def _options(group: str) -> dict[str, Path]:
    folder = project.CONF / group
    paths = sorted(folder.rglob("*.yaml"))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def list_choices() -> None:
    """List the experiments and datasets."""
    for group in ("experiment", "data"):
        print(f"{group}=")
        for name, path in _options(group).items():
            lines = (
                line for line in path.read_text("utf-8").splitlines() if "@package" not in line
            )
            print(f"  {name:24}{next(lines, '').partition('# ')[2]}")


@contextmanager
def _config_mistakes() -> Iterator[None]:
    """Turn Hydra's and OmegaConf's several-line errors into one line."""
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException

    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).strip().splitlines()[0].rstrip(".")
        group = (getattr(error, "missing_cfg_file", None) or "").partition("/")[0]
        if options := getattr(error, "options", None) or (group and _options(group)):
            raise InputError(f"{cause}; choose from {', '.join(options)}") from error
        remedy = "see `physiosynth list` and `physiosynth run --cfg job` for the choices"
        raise InputError(f"{cause}; {remedy}") from error


def _job(config: Any) -> None:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode

    from physiosynth.logs import log_to_stderr
    from physiosynth.stages import pipeline
    from physiosynth.stages.config import resolve

    log_to_stderr()
    out = Path(HydraConfig.get().runtime.output_dir)
    try:
        with _config_mistakes():
            metrics = pipeline.run(resolve(config), out)
    except InputError as error:
        if HydraConfig.get().mode == RunMode.MULTIRUN:
            raise  # Hydra names the job, after the others have run
        exit_with(error)
    finally:
        with suppress(OSError):
            out.rmdir()  # Hydra made it; this succeeds only if nothing came of the job
    for name, value in metrics.items():
        print(f"{name:36}{value:.4g}")
    print(f"Results are in {out}")


def run(context: typer.Context) -> None:
    """Run an experiment, or with -m a sweep. Takes any Hydra override or flag.

    \b
    physiosynth run experiment=belo2017/ecg profile=cpu recipe=tuned out=DIR
    physiosynth run profile=cpu data=files 'data.paths=[a.hea,b.edf]' data.channel=ECG
    physiosynth run -m model.learning_rate=0.003,0.01 seed=0,1
    physiosynth run --cfg job experiment=belo2017/resp   # print the settings
    """
    import hydra

    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, instead of printing and exiting
    # Hydra's parser needs the overrides together, wherever the user put -m.
    sys.argv[1:] = sorted(context.args, key=lambda argument: argument not in ("-m", "--multirun"))
    with _config_mistakes():
        hydra.main(str(project.CONF), "config", version_base="1.3")(_job)()


def ui(port: int = 5000) -> None:
    """Open the MLflow UI on this project's store, on loopback."""
    from physiosynth.tracking.store import serve_ui

    print(f"Open http://127.0.0.1:{port} and switch to “Model training”.", flush=True)
    serve_ui(port)


def stage(
    name: Literal["configure", "download", "denoise", "segment", "train", "evaluate"],
    paths: Annotated[list[Path], typer.Argument(help="Its settings, its inputs, then its output.")],
) -> None:
    """Run one stage, as dvc.yaml does."""
    from importlib import import_module
    from inspect import signature

    from physiosynth.stages import config

    home = config if name == "configure" else import_module(f"physiosynth.stages.{name}")
    function = getattr(home, name)
    if len(paths) != len(parameters := signature(function).parameters):
        raise InputError(f"the {name} stage takes these paths: {', '.join(parameters)}")
    with _config_mistakes():
        function(paths[0] if name == "configure" else config.read_yaml(paths[0]), *paths[1:])
