"""`physiosynth run`: one experiment or a sweep, through Hydra."""

import logging
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer

from physiosynth import project
from physiosynth.cli.options import Overwrite
from physiosynth.errors import InputError, one_line
from physiosynth.logs import exit_with, log_to_stderr, printable

_log = logging.getLogger(__name__)
_MAX_LINKED_RUNS = 40
_SWEEP_FLAGS = ("-m", "--multirun")


def _launch(job: Callable[[Any], object], arguments: list[str]) -> None:
    import hydra

    from physiosynth.config import offer_model
    from physiosynth.runner.overrides import config_mistakes

    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, instead of printing and exiting
    # Hydra's parser needs the overrides together, wherever the user put -m.
    sys.argv[1:] = sorted(arguments, key=lambda argument: argument not in _SWEEP_FLAGS)
    with config_mistakes(arguments):
        offer_model(arguments)
        hydra.main(str(project.conf()), "config", version_base="1.3")(job)()


def _single(config: Any, overwrite: bool) -> None:
    from hydra.core.hydra_config import HydraConfig

    from physiosynth.config import resolve
    from physiosynth.runner import pipeline
    from physiosynth.runner.overrides import check_chosen_files, config_mistakes
    from physiosynth.stages.folders import read_manifest

    out = Path(HydraConfig.get().runtime.output_dir)
    try:
        with config_mistakes():
            check_chosen_files(HydraConfig.get())
            metrics = pipeline.run(resolve(config), out, overwrite=overwrite)
    except (InputError, OSError) as error:
        exit_with(error)
    finally:
        with suppress(OSError):
            out.rmdir()  # Hydra made it; this succeeds only if nothing came of the job
    for name, value in metrics.items():
        print(f"{name:35} {value:.4g}")
    print(f"Results are in {out}")
    _print_link("Its curves are", [read_manifest(out)["mlflow_run"]])


def _print_link(what: str, run_ids: list[str]) -> None:
    from physiosynth.tracking.links import runs_link

    with suppress(InputError):  # the results are safe, whatever has become of the store
        print(f"{what} at this address, while `physiosynth ui` runs:\n{runs_link(run_ids)}")


def _print_table(table: Any, name: str, objective: str | None) -> None:
    from physiosynth.report.page import HEADLINES
    from physiosynth.runner.sweep import DESCRIPTION

    metrics = [column for column in table if column not in DESCRIPTION]
    shown = [column for column in HEADLINES if column in metrics] or metrics[:4]
    shown = list(dict.fromkeys([objective, *shown])) if objective in metrics else shown
    table = table.assign(overrides=table["overrides"].map(printable))
    columns = ["job", "overrides", "status", *shown]
    print(table[columns].to_string(index=False, na_rep="", float_format="{:.4g}".format))
    for job in table.dropna(subset="error").itertuples():
        print(f"job {job.job}: {printable(job.error)}")
    print(f"In MLflow, these runs have tags.sweep = '{name}'.")
    if run_ids := table["mlflow_run"].dropna().tolist()[:_MAX_LINKED_RUNS]:
        _print_link("They are compared", run_ids)


def _sweep(arguments: list[str], overwrite: bool) -> None:
    from hydra.core.override_parser.types import Quote, QuotedString

    from physiosynth.runner.objective import BadObjective, best_job
    from physiosynth.runner.overrides import check_chosen_files, config_mistakes, for_sweeping
    from physiosynth.runner.sweep import FINISHED, Sweep

    with config_mistakes():
        overrides, swept = for_sweeping(arguments)
    sweep = Sweep.of(arguments, swept, overwrite)
    if sweep.out:
        _log.info("resuming the unfinished sweep in %s", sweep.out)
        folder = QuotedString(str(sweep.out).replace("${", r"\${"), Quote.single).with_quotes()
        last = max((n for n, text in enumerate(overrides) if re.match(r"[^-].*=", text)), default=0)
        overrides.insert(last + 1, f"hydra.sweep.dir={folder}")

    def job(config: Any) -> object:
        from hydra.core.hydra_config import HydraConfig

        log_to_stderr()
        check_chosen_files(HydraConfig.get())
        try:
            return sweep.run_job(config, HydraConfig.get())
        except BadObjective:
            raise
        except Exception as error:  # its row has the cause, and the other jobs go on
            mistake, number = isinstance(error, InputError | OSError), HydraConfig.get().job.num
            _log.error("job %s failed: %s", number, one_line(error), exc_info=not mistake)
            return None

    whole = False
    try:
        _launch(job, overrides)
        whole = True
    except RuntimeError as error:  # what joblib and submitit raise when a process is lost
        raise InputError(f"the sweep stopped ({one_line(error)[:200]}); repeat it") from error
    except ValueError as error:
        if not str(error).startswith("No trials are completed"):  # Optuna's; the table says why
            raise
    finally:
        out, objective, table = sweep.out, sweep.objective, sweep.finish(whole)
        if out:
            _print_table(table, sweep.name, objective)
            print(f"Results are in {out}, and all metrics in its sweep.csv")
    if out and objective in table and (best := best_job(out, table, objective)) is not None:
        print(f"The best job has {objective} {best[objective]:.4g}, and is in {best['out']}")
    if failed := int((table["status"] != FINISHED).sum()):
        raise InputError(f"{failed} of {len(table)} jobs failed; the same command repeats those")


def run(context: typer.Context, overwrite: Overwrite = False) -> None:
    """Run an experiment, or with -m a sweep. Takes any Hydra override or flag.

    \b
    physiosynth run experiment=belo2017/ecg profile=cpu recipe=tuned out=DIR
    physiosynth run profile=cpu data=files 'data.paths=[a.hea,b.edf]' data.channel=ECG
    physiosynth run -m model.learning_rate=0.003,0.01 seed=0,1 hydra/launcher=joblib
    physiosynth run -m hydra/sweeper=optuna objective=source_error 'model.hidden_size=range(8,64)'
    physiosynth run --cfg job experiment=belo2017/resp   # print the settings
    """
    from physiosynth.runner.overrides import quote_override

    arguments = [quote_override(argument) for argument in context.args]
    if {*_SWEEP_FLAGS, "hydra.mode=MULTIRUN"} & set(arguments):
        _sweep(arguments, overwrite)
    else:
        _launch(lambda config: _single(config, overwrite), arguments)
