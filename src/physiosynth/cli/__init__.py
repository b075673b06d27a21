"""The `physiosynth` command. Each subcommand imports what it needs, so that help is quick."""

import atexit
import gc
import os
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from physiosynth.cli import (
    applications,
    benchmark,
    compare,
    files,
    fit,
    generate,
    pipeline,
    plot,
    report,
    score,
    verify,
)
from physiosynth.errors import InputError
from physiosynth.logs import exit_with, log_to_stderr

# The commands in the groups of `--help`, each as an example that starts with its name.
_GROUPS: dict[str, dict[str, Any]] = {
    "Make and judge signals": {
        "generate ecg12 --seconds 10 --label AFIB --out af.hea": generate.generate,
        "fit holter.edf --signal ecg --out me.safetensors": fit.fit,
        "score holter.edf synthetic.edf --html scorecard.html": score.score,
        "benchmark beats samples.npz": benchmark.benchmark,
    },
    "Look at files": {
        "plot af.hea --out af.png": plot.plot,
        "inspect holter.edf": files.inspect,
        "convert holter.edf --channels all --out holter.hea": files.convert,
    },
    "Use a person's model": {
        "identify unknown.edf ann.safetensors bob.safetensors": applications.identify,
        "scan me.safetensors holter.edf --out flagged.csv": applications.scan,
        "repair me.safetensors holter.edf --out repaired.edf": applications.repair,
    },
    "Reproduce the papers": {
        "list": pipeline.list_choices,
        "run experiment=belo2017/ecg profile=cpu": pipeline.run,
        "ui": pipeline.ui,
        "verify chen2018": verify.verify,
        "report": report.report,
        "compare outputs/first outputs/second --out comparison": compare.compare,
        "export outputs/first --out results/first": report.export,
        "stage download download.yaml raw": pipeline.stage,
    },
}


class _Grouped(TyperGroup):
    """Lists the commands in groups, each with its whole first sentence and an example."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, commands in _GROUPS.items():
            with formatter.section(title):
                for example, function in commands.items():
                    summary = function.__doc__.splitlines()[0]
                    formatter.write_dl([(f"{example.split()[0]:9}", summary)])
                    formatter.write(f"{'':13}$ physiosynth {example}\n")


app = typer.Typer(
    cls=_Grouped,
    epilog="`physiosynth COMMAND --help` lists a command's options.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _commands in _GROUPS.values():
    for _example, _function in _commands.items():
        _takes_any = _function is pipeline.run  # Hydra parses its arguments
        app.command(
            _example.split()[0],
            context_settings={"allow_extra_args": _takes_any, "ignore_unknown_options": _takes_any},
            epilog=None if _takes_any else f"\b\nFor example:\n  physiosynth {_example}",
        )(_function)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"physiosynth {version('physiosynth')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Learn, synthesise and judge biosignals."""


def main() -> None:
    """Run the command line. Bad input ends it with one line on stderr and exit code 2."""
    # Importing PyTorch and MLflow makes a million lasting objects. Scanning them for cycles, during
    # the imports and again at exit, would take a quarter of a short stage's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # By default the idle threads of PyTorch and of OpenBLAS spin. They then take the cores from one
    # another and from our kernels, and on a busy computer from the thread that they wait for.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    log_to_stderr()
    try:
        app(prog_name="physiosynth")
    except (InputError, OSError) as error:
        exit_with(error)
