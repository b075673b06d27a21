"""`physiosynth run -m` with Hydra's launchers."""

import io
import json
import logging
from pathlib import Path

import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from physiosynth.config import composed, resolve

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture
def fresh_workers():
    """joblib keeps its workers, which stay in the folder where they began."""
    yield
    get_reusable_executor().shutdown(kill_workers=True)


@pytest.mark.parametrize(
    ("launcher", "rates"),
    [
        (["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"], "0.01,1e37,0.02"),
        (["hydra/launcher=submitit_local"], "0.01,1e37"),
    ],
)
def test_parallel_jobs_share_a_new_store_and_outlive_a_failure(
    launcher, rates, cli, tiny_run, stored_runs, capsys, fresh_workers
):
    Path("mlruns/mlflow.db").unlink()
    swept = ["data.paths=[slow.csv]", f"model.learning_rate={rates}", "out=sweep"]
    tiny = [each for each in tiny_run if "data.paths" not in each]
    assert cli("run", "-m", *tiny, *swept, *launcher) == 2
    printed, table = capsys.readouterr(), pd.read_csv("sweep/sweep.csv")
    statuses = ["finished", "failed", "finished"][: len(rates.split(","))]
    assert table["status"].tolist() == statuses
    assert [line.split()[2] for line in printed.out.splitlines()[1 : len(table) + 1]] == statuses
    assert "job 1: slow diverged" in printed.out and f"1 of {len(table)} jobs failed" in printed.err
    error = json.loads(Path("sweep/0/metrics.json").read_text())["source_error"]
    assert table["source_error"][0] == pytest.approx(error)
    runs = stored_runs()[1]
    jobs = {run.data.tags["overrides"]: run for run in runs if "sweep" in run.data.tags}
    assert len(runs) == 2 * len(jobs)
    assert [jobs[each].info.status.lower() for each in table["overrides"]] == statuses
    (name,) = {run.data.tags["sweep"] for run in jobs.values()}
    assert f"tags.sweep = '{name}'" in printed.out
    assert jobs[table["overrides"][0]].info.run_name == "learning_rate=0.01"
    assert all(each in printed.out.split("/#/")[1] for each in table["mlflow_run"].dropna())
    for stage in "download", "denoise", "segment":
        assert len([*Path("outputs/stages").glob(f"{stage}-*/manifest.json")]) == 1


def test_the_same_sweep_again_runs_only_the_jobs_that_did_not_finish(
    cli, tiny_run, stored_runs, monkeypatch
):
    tiny = [each for each in tiny_run if "data.paths" not in each]
    command = ["run", "-m", *tiny, "data.paths=[slow.csv],[late.csv]", "experiment=belo2017/ecg"]
    command += ['out="it\'s ${now:%H%M%S%f}"', "--config-dir", "."]
    assert cli(*command) == 2
    Path("fast.csv").rename("late.csv")
    log = io.StringIO()
    monkeypatch.setattr(logging.getLogger("physiosynth"), "handlers", [logging.StreamHandler(log)])
    assert cli(*command) == 0
    assert log.getvalue().startswith("resuming") and "\njob 1: late: trained in" in log.getvalue()
    assert len(stored_runs()[1]) == 4
    (folder,) = Path().glob("it's *")
    assert pd.read_csv(folder / "sweep.csv")["status"].tolist() == ["finished"] * 2


def test_a_sweep_of_experiments_takes_their_own_keys_and_refuses_a_mistyped_one(
    cli, tiny_run, capsys
):
    sweep = "experiment=chen2018/binary,chen2018/multiclass"
    assert cli("run", "-m", sweep, "model.latent_size=3", "segment.splt=random") == 2
    assert capsys.readouterr().out.count("segment.splt is not a setting; try split") == 2


@pytest.mark.parametrize("sweep", [[], ["-m", "experiment=chen2018/binary,chen2018/multiclass"]])
def test_a_group_of_other_experiments_is_not_suggested_in_its_own_place(cli, sweep, capsys):
    assert cli("run", *sweep, "segment/noise=slight") == 2
    assert "only some experiments have it" in capsys.readouterr().err


@pytest.mark.parametrize("trainer", ["gpu", "ddp"])
def test_a_choice_of_hardware_keeps_the_experiments_method(trainer):
    plain, chosen = (
        resolve(composed(["recipe=tuned", *extra]))["trainer"]
        for extra in ([], [f"trainer={trainer}"])
    )
    changed = {key for key in plain if plain[key] != chosen[key]}
    assert changed == {"workers", "accelerator" if trainer == "gpu" else "lightning"}
    assert chosen["keep"] == "best"


@pytest.mark.parametrize(
    ("overrides", "betas"),
    [
        ("experiment=zhu2019/gan", [0.9, 0.999]),
        ("experiment=zhu2019/gan recipe=tuned", [0.5, 0.99]),
        ("experiment=zhu2019/gan model.betas=[0.0,0.9]", [0.0, 0.9]),
        ("experiment=hazra2020/ppg", [0.5, 0.99]),
    ],
)
def test_tables_inside_a_list_are_resolved_and_a_list_replaces_them(overrides, betas):
    assert resolve(composed(overrides.split()))["model"]["betas"] == betas


def test_the_default_trainer_still_replaces_belos():
    assert resolve(composed(["recipe=tuned", "trainer=default"]))["trainer"]["keep"] == "last"


def test_a_job_that_loses_the_race_to_insert_its_dataset_goes_on(
    cli, tiny_run, stored_runs, monkeypatch
):
    log_inputs, losses = MlflowClient.log_inputs, [MlflowException("UNIQUE constraint failed")]

    def lose_once(*arguments):
        if losses:
            raise losses.pop()
        log_inputs(*arguments)

    monkeypatch.setattr(MlflowClient, "log_inputs", lose_once)
    assert cli("run", *tiny_run) == 0 and not losses
    assert all(run.inputs.dataset_inputs for run in stored_runs()[1])
